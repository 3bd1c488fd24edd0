#include "solver/complete.h"

#include <float.h>
#include <math.h>

/* With an infimum of zero, a relative budget is none. Missing B by t needs |A| of about 1 / t,
 * whose rounding misses it by eps / t; so t = sqrt(eps) is the best to be had. */
double completion_budget(const Search *search) {
    const Core *core = search->core;
    Certificate certificate = search->certificate;
    double allowed =
        search->options->epsilon * (certificate.value - certificate.gap + core->offset);
    return fmax(fmax(allowed - certificate.gap, allowed / 2),
                DBL_EPSILON * pow(core->reduced->b_norm, 2));
}

bool completion_ignores_kernel(Search *search, Matrix z, Matrix kernel, const double *factors) {
    Pool pool = {.space = z.space};
    Matrix inside = la_product(&pool, LA_PLAIN, z, LA_PLAIN, kernel);
    Matrix missed = la_product(&pool, LA_PLAIN, inside, LA_ADJOINT, kernel);
    la_scale_columns(missed, factors);
    double cost = la_dot(missed, missed);
    la_release(&pool);
    Certificate *certificate = &search->certificate;
    double target = core_target(search->core, certificate->value, search->options->tol);
    if (cost > (search->status == NSPSD_OPTIMAL ? target - certificate->gap : target))
        return false;
    certificate->value += cost;
    certificate->gap += cost;
    return true;
}

void completion_falls_short(Search *search, double excess) {
    search->certificate.value += excess;
    search->certificate.gap = fmax(search->certificate.gap + excess, 0);
    if (search->status == NSPSD_OPTIMAL)
        search->status = NSPSD_UNATTAINED;
}

/* The whole matrix may be rounding, as when B is orthogonal to X. */
int kernel_size(const Search *search) {
    const Eigen *eigen = &search->eigen;
    int order = eigen->a.rows;
    if (la_failed(eigen->a.space) || order == 0)
        return 0;
    double largest = fmax(-eigen->values[0], eigen->values[order - 1]);
    double zero = 4 * DBL_EPSILON * fmax(largest, search->core->reduced->b_norm);
    int size = 0;
    while (size < order && eigen->values[size] <= zero)
        size++;
    return size;
}

static void fill_free_blocks(Search *search, Matrix f, Matrix m) {
    const Reduced *reduced = search->core->reduced;
    Pool pool = {.space = m.space};
    int r = reduced->r;
    int rest = reduced->q - r;
    Matrix z = reduced_z(&pool, reduced);
    Matrix corner = la_view(m, 0, r, r, rest);
    la_copy(z, la_view(m, r, 0, rest, r));
    la_add(-1, LA_ADJOINT, z, 0, corner);
    if (search->options->completion == NSPSD_COMPLETION_MIN_NORM && f.cols > 0) {
        Matrix e = la_new(&pool, f.type, rest, f.cols);
        min_norm_block(f, z, e);
        la_multiply(2, LA_PLAIN, f, LA_ADJOINT, e, 1, corner);
        la_full_gram(LA_PLAIN, e, la_view(m, r, r, rest, rest));
    }
    la_release(&pool);
}

void complete_nspsd(Search *search, Matrix m) {
    const Reduced *reduced = search->core->reduced;
    Pool pool = {.space = m.space};
    Matrix top = la_view(m, 0, 0, reduced->r, reduced->r);
    Matrix f = search_factor(&pool, search);
    la_full_gram(LA_PLAIN, f, top);
    if (search->skew.data)
        la_add(1, LA_PLAIN, search->skew, 1, top);
    else
        core_add_skew_part(reduced, top);
    if (reduced->r < reduced->q && search->options->completion == NSPSD_COMPLETION_PAPER)
        complete_paper(search, m);
    else if (reduced->r < reduced->q)
        fill_free_blocks(search, f, m);
    la_release(&pool);
}

Matrix complete(Pool *pool, Search *search) {
    const Reduced *reduced = search->core->reduced;
    if (search->whole.data)
        return la_clone(pool, LA_PLAIN, search->whole);
    Matrix m = la_new(pool, reduced->g.type, reduced->q, reduced->q);
    if (!la_failed(m.space) && reduced->r > 0)
        search->core->structure->complete(search, m);
    return m;
}

bool completion_may_fall_short(const Search *search) {
    const Core *core = search->core;
    const Reduced *reduced = core->reduced;
    double outside = la_norm(la_rows(reduced->g, reduced->r, reduced->q - reduced->r));
    return outside * outside > core->negligible &&
           (core->structure->hermitian || search->options->completion == NSPSD_COMPLETION_PAPER);
}
