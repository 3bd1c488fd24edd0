#include "solver/iterate.h"

#include <math.h>

#include "linalg/packed.h"
#include "solver/penalty.h"
#include "solver/solver.h"

void iterate_clear(Iterate *iterate) {
    la_release(&iterate->pool);
    *iterate = (Iterate){.pool = iterate->pool};
}

static Matrix singular_vectors(const Reduced *reduced) {
    return la_columns(reduced->basis, 0, reduced->r);
}

void iterate_capture(Iterate *iterate, const Search *search, bool lasting) {
    const Reduced *reduced = search->core->reduced;
    int r = reduced->r;
    iterate_clear(iterate);
    double *lengths = la_vector(&iterate->pool, (size_t)r);
    if (!lengths || r == 0)
        return;
    double logarithm = 0;
    for (int i = 0; i < r; i++) {
        lengths[i] = search->core->scale[i] / sqrt(reduced->sigma[i]);
        logarithm += log(lengths[i]) / r;
    }
    iterate->penalty = exp(4 * logarithm);
    for (int i = 0; i < r; i++)
        lengths[i] *= exp(-logarithm);
    iterate->basis = la_clone(&iterate->pool, LA_PLAIN, singular_vectors(reduced));
    la_scale_columns(iterate->basis, lengths);
    iterate->point = lasting
                         ? la_new(&iterate->pool, reduced->g.type, r, r)
                         : la_over(reduced->g.space, search->eigen.a.data, reduced->g.type, r, r);
    la_unpack_full(reduced->b_scale, search->n, iterate->point);
    iterate->present = !la_failed(iterate->pool.space);
}

/* Puts the point into the search, in terms of its singular vectors. */
static bool turn_point(const Iterate *iterate, const double *lengths, Search *search) {
    const Reduced *reduced = search->core->reduced;
    Matrix basis = iterate->basis;
    Pool pool = {.space = basis.space};
    la_scale_columns(basis, la_powers(&pool, lengths, basis.cols, -1));
    Matrix turn = la_product(&pool, LA_ADJOINT, singular_vectors(reduced), LA_PLAIN, basis);
    Matrix half = la_product(&pool, LA_PLAIN, turn, LA_PLAIN, iterate->point);
    la_multiply(1 / reduced->b_scale, LA_PLAIN, half, LA_ADJOINT, turn, 0, search->eigen.a);
    la_release(&pool);
    la_pack(search->eigen.a, NULL, search->n);
    /* A start from data of another scale altogether is worse than none. */
    return la_norm(search->eigen.a) < 1e15;
}

/* The scale that the iterate had, as factors for core_rescale(). False if it was adapted to weights
 * of a much wider range than these: ADMM would take longer to undo that than to start afresh. */
static bool inherit_scale(const Iterate *iterate, const double *lengths, Search *search) {
    const Core *core = search->core;
    double most = 1.25 * penalty_limit(core);
    bool suits = !la_failed(core->space);
    for (int i = 0; suits && i < core->reduced->r; i++) {
        double factor = lengths[la_min(i, iterate->basis.cols - 1)] * pow(iterate->penalty, 0.25);
        search->factors[i] = factor;
        suits = factor <= most && factor >= 1 / most;
    }
    return suits;
}

void iterate_restore(Iterate *iterate, const Path *path, Search *search) {
    Core *core = search->core;
    Matrix basis = iterate->basis;
    if (!iterate->present || basis.rows != core->reduced->basis.rows ||
        basis.type != core->shape.type)
        return;
    Pool pool = {.space = basis.space};
    double *lengths = la_vector(&pool, (size_t)basis.cols);
    la_column_norms(basis, lengths);
    if (inherit_scale(iterate, lengths, search)) {
        search->predicted = path_predict(path, search);
        search->warm = search->predicted || turn_point(iterate, lengths, search);
    }
    if (search->warm) {
        core_rescale(core, search->factors, search->predicted ? search->n : NULL, search->y);
        search->iterations = iterate->iterations;
    }
    la_release(&pool);
}

int64_t nspsd_iterate_order(const nspsd_solver *solver) {
    if (solver && solver->search)
        return solver->search->core->reduced->r;
    return solver && solver->iterate.present ? solver->iterate.point.rows : 0;
}

nspsd_error nspsd_get_iterate(nspsd_solver *solver, const nspsd_matrix *basis,
                              const nspsd_matrix *point, double *penalty) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    Iterate *iterate = &solver->iterate;
    if (solver->search)
        iterate_capture(iterate, solver->search, false);
    if (iterate->present && penalty) {
        deliver(iterate->basis, LA_PLAIN, basis, "the iterate's basis");
        deliver(iterate->point, LA_PLAIN, point, "the iterate's point");
        *penalty = iterate->penalty;
    } else {
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "there is no iterate, or no place for it");
    }
    if (solver->search)
        iterate_clear(iterate);
    return solver->space.error;
}

nspsd_error nspsd_set_iterate(nspsd_solver *solver, const nspsd_matrix *basis,
                              const nspsd_matrix *point, double penalty, int64_t iterations) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    Space *space = &solver->space;
    Iterate *iterate = &solver->iterate;
    iterate_clear(iterate);
    path_clear(&solver->path);
    if (!basis || basis->cols < 1 || basis->rows < basis->cols || basis->rows > INT32_MAX ||
        !(penalty > 0 && isfinite(penalty)) || iterations < 0) {
        la_fail(space, NSPSD_ERROR_ARGUMENT, "this is no iterate from nspsd_get_iterate()");
        return space->error;
    }
    int r = (int)basis->cols;
    Scalar type = type_of(basis);
    iterate->basis =
        receive(&iterate->pool, basis, "the iterate's basis", type, (int)basis->rows, r);
    iterate->point = receive(&iterate->pool, point, "the iterate's point", type, r, r);
    iterate->penalty = penalty;
    iterate->iterations = iterations;
    iterate->present = !la_failed(space);
    return space->error;
}
