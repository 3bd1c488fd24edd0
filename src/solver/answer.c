#include "solver/answer.h"

#include <math.h>

#include "solver/structures.h"

void answer_clear(Answer *answer) {
    la_release(&answer->pool);
    *answer = (Answer){.pool = answer->pool};
}

/* A new op(Q) M op(Q)*. */
static Matrix congruence(Pool *pool, Op op, Matrix q, Matrix m) {
    Pool scratch = {.space = m.space};
    Matrix left = la_product(&scratch, op, q, LA_PLAIN, m);
    Matrix result = la_product(pool, LA_PLAIN, left, op == LA_PLAIN ? LA_ADJOINT : LA_PLAIN, q);
    la_release(&scratch);
    return result;
}

/* A new [A 0; 0 0]. */
static Matrix padded(Pool *pool, Matrix a, int rows, int cols) {
    Matrix result = la_new(pool, a.type, rows, cols);
    la_copy(a, la_view(result, 0, 0, a.rows, a.cols));
    return result;
}

/* The factors' shapes do not depend on X's rank. The basis may be borrowed: both last until the
 * next run. */
static Matrix factor_basis(Pool *pool, const Reduced *reduced) {
    if (reduced->q == reduced->factor_order)
        return reduced->basis;
    Matrix q = padded(pool, reduced->basis, reduced->basis.rows, reduced->factor_order);
    basis_extend(q, reduced->q);
    return q;
}

static void lift_dual(Answer *answer, Matrix q, Matrix lambda, double outer) {
    la_add_diagonal(lambda, -outer, NULL);
    if (answer->factored)
        answer->dual = padded(&answer->pool, lambda, q.cols, q.cols);
    else
        answer->dual = congruence(&answer->pool, LA_PLAIN, la_columns(q, 0, lambda.rows), lambda);
    la_add_diagonal(answer->dual, outer, NULL);
    la_symmetrise(answer->dual, 1);
}

void answer_lift(Answer *answer, const Reduced *reduced, Matrix m, Matrix lambda, const Data *data,
                 const nspsd_options *options) {
    Pool pool = {.space = m.space};
    answer->factored = options->factored;
    answer->shift = shift_of(options);
    Matrix q = answer->factored ? factor_basis(&answer->pool, reduced) : reduced->basis;
    q = row_weight_times(answer->factored ? &answer->pool : &pool, &data->l, TIMES_L_INVERSE, q);
    la_scale(m, sign_of(options) * reduced->b_scale / reduced->x_scale);
    if (answer->factored) {
        answer->q = q;
        answer->m = padded(&answer->pool, m, q.cols, q.cols);
    } else {
        answer->m = congruence(&answer->pool, LA_PLAIN, q, m);
        la_add_diagonal(answer->m, answer->shift, NULL);
    }
    if (lambda.data) {
        la_scale(lambda, reduced->b_scale);
        lift_dual(answer, q, lambda, reduced->outer_dual);
    }
    la_release(&pool);
    if (structure_of(options->structure)->hermitian)
        la_symmetrise(answer->m, 1);
    if (!isfinite(la_norm(answer->m)))
        la_fail(m.space, NSPSD_ERROR_DATA, "A overflows double precision: rescale X or B");
    answer_fit_inputs(answer, data);
    if (data->inputs.count > 0 && !isfinite(la_norm(answer->g)))
        la_fail(m.space, NSPSD_ERROR_DATA, "G overflows double precision: rescale U or B");
    answer->present = !la_failed(m.space);
}

/* One of the answer's matrices, on the first `order` vectors of the basis. */
static Matrix pull_back(Pool *pool, const Answer *answer, Matrix m, const Reduced *reduced,
                        const Data *data, int order) {
    Pool scratch = {.space = pool->space};
    Matrix turn =
        row_weight_times(&scratch, &data->l, TIMES_L_ADJOINT, la_columns(reduced->basis, 0, order));
    if (answer->factored)
        turn = la_product(&scratch, LA_ADJOINT, answer->q, LA_PLAIN, turn);
    Matrix result = congruence(pool, LA_ADJOINT, turn, m);
    la_release(&scratch);
    return result;
}

Matrix answer_reduced_m(Pool *pool, const Answer *answer, const Reduced *reduced, const Data *data,
                        const nspsd_options *options) {
    Pool scratch = {.space = pool->space};
    Matrix m = answer->m;
    if (!answer->factored && answer->shift != 0) {
        m = la_clone(&scratch, LA_PLAIN, m);
        la_add_diagonal(m, -answer->shift, NULL);
    }
    m = pull_back(pool, answer, m, reduced, data, reduced->q);
    la_scale(m, sign_of(options) * reduced->x_scale / reduced->b_scale);
    la_release(&scratch);
    return m;
}

Matrix answer_reduced_dual(Pool *pool, const Answer *answer, const Reduced *reduced,
                           const Data *data) {
    Pool scratch = {.space = pool->space};
    Matrix dual = answer->dual;
    if (reduced->outer_dual > 0) {
        dual = la_clone(&scratch, LA_PLAIN, dual);
        la_add_diagonal(dual, -reduced->outer_dual, NULL);
    }
    Matrix lambda = pull_back(pool, answer, dual, reduced, data, reduced->r);
    la_release(&scratch);
    la_add_diagonal(lambda, reduced->outer_dual, NULL);
    la_scale(lambda, 1 / reduced->b_scale);
    return lambda;
}

/* A new B - A X. */
static Matrix unexplained(Pool *pool, const Answer *answer, Matrix x, Matrix b) {
    Matrix difference = la_clone(pool, LA_PLAIN, b);
    if (answer->factored) {
        Matrix inner = la_product(pool, LA_ADJOINT, answer->q, LA_PLAIN, x);
        Matrix mapped = la_product(pool, LA_PLAIN, answer->m, LA_PLAIN, inner);
        la_add(-answer->shift, LA_PLAIN, x, 1, difference);
        la_multiply(-1, LA_PLAIN, answer->q, LA_PLAIN, mapped, 1, difference);
    } else {
        la_multiply(-1, LA_PLAIN, answer->m, LA_PLAIN, x, 1, difference);
    }
    return difference;
}

void answer_fit_inputs(Answer *answer, const Data *data) {
    const Inputs *inputs = &data->inputs;
    if (inputs->count == 0)
        return;
    answer->g = unexplained(&answer->pool, answer, inputs->x, inputs->b);
    la_scale_columns(answer->g, inputs->reciprocals);
}

/* |L (G - best G) U|, with the weights. */
static double input_excess(const Answer *answer, const Data *data) {
    const Inputs *inputs = &data->inputs;
    if (inputs->rank == 0)
        return 0;
    Pool pool = {.space = data->pool.space};
    Matrix miss = la_clone(&pool, LA_PLAIN, answer->g);
    la_scale_columns(miss, inputs->norms);
    la_add(-1, LA_PLAIN, unexplained(&pool, answer, inputs->x, inputs->b), 1, miss);
    double norm =
        row_weight_norm(&data->l, la_product(&pool, LA_PLAIN, miss, LA_PLAIN, inputs->root));
    la_release(&pool);
    return norm;
}

void answer_scale(Answer *answer, const Data *data, double factor) {
    double shift = answer->factored ? 0 : answer->shift;
    la_add_diagonal(answer->m, -shift, NULL);
    la_scale(answer->m, factor);
    la_add_diagonal(answer->m, shift, NULL);
    answer_fit_inputs(answer, data);
}

/* |A X + G U - B|, or that with L in front unless `l` is NULL. */
static double misfit(const Answer *answer, Samples samples, const RowWeight *l) {
    Pool pool = {.space = answer->pool.space};
    Matrix difference = unexplained(&pool, answer, samples.x, samples.b);
    if (samples.u.rows > 0)
        la_multiply(-1, LA_PLAIN, answer->g, LA_PLAIN, samples.u, 1, difference);
    if (l)
        row_weight_apply(l, TIMES_L, difference);
    double norm = la_norm(difference);
    la_release(&pool);
    return norm;
}

/* |Q M Q* + shift I|, through the Gram matrix, as a candidate's Q need not be orthonormal. */
static double factored_norm(const Answer *answer) {
    Pool pool = {.space = answer->pool.space};
    Matrix gram = la_product(&pool, LA_ADJOINT, answer->q, LA_PLAIN, answer->q);
    Matrix left = la_product(&pool, LA_PLAIN, gram, LA_PLAIN, answer->m);
    Matrix right = la_product(&pool, LA_PLAIN, answer->m, LA_PLAIN, gram);
    double squares = la_dot(left, right);
    squares += answer->shift * (2 * la_dot(gram, answer->m) + answer->shift * answer->q.rows);
    la_release(&pool);
    return sqrt(fmax(squares, 0));
}

double answer_norm(const Answer *answer) {
    return answer->factored ? factored_norm(answer) : la_norm(answer->m);
}

/* The root of the ridge's term. */
static double penalty(const Answer *answer, const Data *data, double ridge) {
    if (ridge == 0)
        return 0;
    return sqrt(ridge) *
           (answer->factored ? factored_norm(answer) : row_weight_norm(&data->l, answer->m));
}

double answer_residual(const Answer *answer, const Data *data, Samples samples) {
    return misfit(answer, samples, &data->l);
}

double answer_baseline(const Data *data, const nspsd_options *options) {
    if (options->margin == 0)
        return row_weight_norm(&data->l, data->fit.b);
    Pool pool = {.space = data->pool.space};
    Matrix difference = la_clone(&pool, LA_PLAIN, data->fit.b);
    la_add(-shift_of(options), LA_PLAIN, data->fit.x, 1, difference);
    double residual = row_weight_norm(&data->l, difference);
    la_release(&pool);
    double l_norm = data->l.kind == ROW_WEIGHT_FULL ? la_norm(data->l.factor) : 0;
    for (int i = 0; data->l.kind != ROW_WEIGHT_FULL && i < data->n; i++)
        l_norm = hypot(l_norm, data->l.diagonal ? data->l.diagonal[i] : 1);
    return hypot(residual, sqrt(options->ridge) * options->margin * l_norm);
}

Fit answer_fit(const Answer *answer, const Data *data, const nspsd_options *options) {
    Fit fit = {.residual = misfit(answer, data->plain, NULL)};
    fit.holdout_residual = data->held.x.cols > 0 ? misfit(answer, data->held, NULL) : NAN;
    double b_norm = la_norm(data->plain.b);
    fit.relative_residual = fit.residual / (b_norm > 0 ? b_norm : 1);
    bool is_plain = !data_has_weights(data) && !data_changes_samples(data);
    fit.input_excess = input_excess(answer, data);
    fit.weighted =
        is_plain ? fit.residual : hypot(answer_residual(answer, data, data->fit), fit.input_excess);
    fit.penalty = penalty(answer, data, options->ridge);
    fit.misfit = hypot(fit.weighted, fit.penalty);
    return fit;
}

double answer_free_residual(const Reducer *reducer, const Reduced *reduced, const Data *data,
                            const nspsd_options *options) {
    if (!data_has_weights(data)) {
        const Basis *basis = &reducer->basis;
        double root = sqrt(options->ridge);
        double residual = reducer->unreached;
        for (int j = 0; j < basis->svd.count; j++) {
            double sine = j < reduced->rank ? root / hypot(basis->svd.sigma[j], root) : 1;
            residual = hypot(residual, sine * sine * basis->lengths[j]);
        }
        return residual;
    }
    Answer free = {
        .pool = {.space = data->pool.space}, .factored = true, .shift = shift_of(options)};
    free.q = row_weight_times(&free.pool, &data->l, TIMES_L_INVERSE, reduced->basis);
    free.m = padded(&free.pool, reduced->g, reduced->q, reduced->q);
    la_scale_columns(la_columns(free.m, 0, reduced->r),
                     la_powers(&free.pool, reduced->sigma, reduced->r, -1));
    la_scale(free.m, sign_of(options) * reduced->b_scale / reduced->x_scale);
    answer_fit_inputs(&free, data);
    double residual = misfit(&free, data->plain, NULL);
    answer_clear(&free);
    return residual;
}
