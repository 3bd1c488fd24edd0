#include "solver/auto_ridge.h"

#include <math.h>

#include "linalg/packed.h"
#include "solver/core.h"

/* Whether a feasible A fits exactly: Y = T + delta I misses by delta sqrt(r), as W's diagonal is 1.
 */
static bool fits_exactly(Reducer *reducer, const Data *data, nspsd_options options) {
    Pool pool = {.space = data->pool.space};
    options.ridge = 0;
    Reduced reduced = reduce(&pool, reducer, data, &options);
    Core core = core_new(&pool, &reduced, options.structure);
    double miss = RIDGE_EXACT_MISS * reduced.b_norm;
    Matrix y = la_new(&pool, data->type, reduced.r, reduced.r);
    la_unpack(1, core.t, y);
    la_add_diagonal(y, miss / sqrt(reduced.r), NULL);
    bool exact = core.offset <= miss * miss && la_cholesky(y);
    la_release(&pool);
    return exact;
}

/* The ridge acts on X itself, not on the L^-* X that was decomposed. Returns sigma_1. */
static double undo_row_weight(Pool *pool, const Reducer *reducer, const Data *data,
                              Spectrum *spectrum) {
    const Basis *basis = &reducer->basis;
    int rank = spectrum->rank;
    Matrix x = la_clone(pool, LA_PLAIN, la_columns(basis->svd.u, 0, rank));
    la_scale_columns(x, basis->svd.sigma);
    row_weight_apply(&data->l, TIMES_L_ADJOINT, x);
    Svd svd = la_svd(pool, x, la_new(pool, x.type, x.rows, rank), 0);
    Matrix turned = la_product(pool, LA_PLAIN, la_columns(basis->g, 0, rank), LA_PLAIN, svd.v);
    double *squares = la_vector(pool, (size_t)rank);
    double *energy = la_vector(pool, (size_t)rank);
    la_scale(turned, 1 / reducer->b_norm);
    la_column_norms(turned, energy);
    if (la_failed(pool->space) || svd.count == 0)
        return 0;
    for (int j = 0; j < svd.count; j++) {
        squares[j] = pow(svd.sigma[j] / svd.sigma[0], 2);
        energy[j] *= energy[j];
    }
    *spectrum = (Spectrum){svd.count, squares, energy, spectrum->unreached, spectrum->samples};
    return svd.sigma[0];
}

nspsd_options auto_ridge_settle(Reducer *reducer, const Data *data, nspsd_options options) {
    if (!options.auto_ridge)
        return options;
    Pool pool = {.space = data->pool.space};
    options.auto_ridge = 0;
    options.ridge = 1; /* the basis is that of any ridge */
    int rank = reducer_prepare(reducer, data, &options);
    Spectrum spectrum = reducer_spectrum(&pool, reducer, data, rank);
    options.ridge = 0;
    if (spectrum.rank > 0) {
        double sigma = data->l.kind == ROW_WEIGHT_NONE
                           ? reducer->basis.svd.sigma[0]
                           : undo_row_weight(&pool, reducer, data, &spectrum);
        options.ridge = la_failed(pool.space) ? 0 : ridge_choose(&spectrum) * sigma * sigma;
        if (!isnormal(sigma * sigma) || !isfinite(options.ridge))
            la_fail(pool.space, NSPSD_ERROR_DATA,
                    "the ridge would be beyond double precision: rescale X");
    }
    la_release(&pool);
    /* Without spare samples the free fit is exact for any B, and only the constraint tells noise.
     */
    if (options.ridge > 0 && spectrum.samples <= rank && fits_exactly(reducer, data, options))
        options.ridge = 0;
    return options;
}
