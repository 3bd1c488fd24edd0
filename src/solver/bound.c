#include "solver/bound.h"

#include <math.h>

#include "linalg/packed.h"
#include "solver/complete.h"

static const double SANE = 1e100;  /* the most that a scaled candidate's norm may be */
static const double COMPLETED = 3; /* |M| over that of the columns which the data determine */

/* to <- the Hermitian part of A, packed. False if it is absurdly large. */
static bool pack_hermitian_part(Search *search, Matrix a, const double *scale, double *to) {
    Matrix h = search->eigen.a;
    la_add(0.5, LA_ADJOINT, a, 0, h);
    la_add(0.5, LA_PLAIN, a, 1, h);
    if (scale)
        la_scale_both(h, scale);
    la_pack(h, NULL, to);
    return la_norm(h) < SANE && !la_failed(a.space);
}

static Proof finish(Search *search) {
    Pool pool = {.space = search->core->space};
    search_settle_factor(search);
    if (search->stopped)
        la_fail(pool.space, NSPSD_ERROR_STOPPED, "stopped by the monitor");
    Proof proof = proof_of(search, complete(&pool, search));
    la_release(&pool);
    return proof;
}

/* The value that the PSD part of Lambda proves. */
static double dual_value(Search *search, Matrix lambda) {
    Pool pool = {.space = lambda.space};
    if (!pack_hermitian_part(search, lambda, NULL, search->n))
        return 0;
    la_eigen(&search->eigen);
    la_gram(1, LA_PLAIN, la_positive_factor(&pool, &search->eigen), 0, search->eigen.a);
    la_pack(search->eigen.a, NULL, search->y);
    la_release(&pool);
    return core_lower_bound(search->core, search->y);
}

/* Without an M of its own, the rounding that it allows comes from the candidate's. */
static Proof use_dual(Search *search, const Answer *candidate, const Data *data) {
    Pool pool = {.space = search->core->space};
    const Reduced *reduced = search->core->reduced;
    double value = dual_value(search, answer_reduced_dual(&pool, candidate, reduced, data));
    la_release(&pool);
    search->certificate = (Certificate){value, 0};
    search->status = completion_may_fall_short(search) ? NSPSD_UNATTAINED : NSPSD_OPTIMAL;
    Matrix m = answer_reduced_m(&pool, candidate, reduced, data, search->options);
    double excess = la_norm(m) / (COMPLETED * la_norm(la_columns(m, 0, reduced->r)));
    Proof proof = proof_of(search, m);
    if (!proof.unattained && excess > 1)
        proof.product_norm /= excess;
    la_release(&pool);
    return proof;
}

Proof bound_from_dual(const Answer *candidate, const Reduced *reduced, const Data *data,
                      const nspsd_options *options) {
    Pool pool = {.space = data->pool.space};
    Core core = core_new(&pool, reduced, options->structure);
    Search search = search_new(&pool, &core, options, clock_seconds());
    Proof proof =
        search_closed_form(&search) ? finish(&search) : use_dual(&search, candidate, data);
    la_release(&pool);
    return proof;
}

/* At the optimum, Lambda = W (Y - T). */
static void start_at(Search *search, const Answer *candidate, const Data *data) {
    const Core *core = search->core;
    Pool pool = {.space = core->space};
    int r = core->reduced->r;
    Matrix m = answer_reduced_m(&pool, candidate, core->reduced, data, search->options);
    search->warm = pack_hermitian_part(search, la_view(m, 0, 0, r, r), core->scale, search->y);
    la_release(&pool);
    for (size_t i = 0; search->warm && i < core->length; i++)
        search->n[i] = search->y[i] - core->w[i] * (search->y[i] - core->t[i]);
    search->predicted = search->warm;
    search->single = search->single && !search->warm;
}

Proof bound_from_search(const Answer *candidate, const Reduced *reduced, const Data *data,
                        const nspsd_options *options, int64_t *iterations) {
    Pool pool = {.space = data->pool.space};
    Core core = core_new(&pool, reduced, options->structure);
    Search search = search_new(&pool, &core, options, clock_seconds());
    if (!search_closed_form(&search)) {
        if (candidate)
            start_at(&search, candidate, data);
        method_of(options->method)->run(&search);
    }
    *iterations += search.iterations;
    Proof proof = finish(&search);
    la_release(&pool);
    return proof;
}
