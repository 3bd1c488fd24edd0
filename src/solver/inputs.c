#include "solver/inputs.h"

#include <float.h>
#include <math.h>

#include "linalg/svd.h"

/* By their largest entries first, which keeps the squares in range. */
static void normalise_rows(Inputs *inputs) {
    Pool pool = {.space = inputs->u.space};
    double *factors = la_vector(&pool, (size_t)inputs->count);
    la_row_sizes(inputs->u, inputs->norms);
    for (int i = 0; i < inputs->count && !la_failed(pool.space); i++)
        inputs->reciprocals[i] = inputs->norms[i] >= DBL_MIN ? 1 / inputs->norms[i] : 0;
    la_scale_rows(inputs->u, inputs->reciprocals);
    la_column_norms(la_clone(&pool, LA_ADJOINT, inputs->u), factors);
    for (int i = 0; i < inputs->count && !la_failed(pool.space); i++) {
        inputs->norms[i] *= factors[i];
        factors[i] = factors[i] > 0 ? 1 / factors[i] : 0;
        inputs->reciprocals[i] *= factors[i];
    }
    la_scale_rows(inputs->u, factors);
    la_release(&pool);
}

void inputs_decompose(Inputs *inputs, Pool *pool, Matrix u, int n, int64_t samples) {
    inputs->u = u;
    inputs->norms = la_vector(pool, (size_t)u.rows);
    inputs->reciprocals = la_vector(pool, (size_t)u.rows);
    inputs->x = la_new(pool, u.type, n, u.rows);
    inputs->b = la_new(pool, u.type, n, u.rows);
    normalise_rows(inputs);
    double floor = fmax(u.rows, (double)samples) * DBL_EPSILON;
    Svd svd = la_svd(pool, u, la_new(pool, u.type, u.rows, la_min(u.rows, u.cols)), floor);
    int rank = 0;
    while (!la_failed(u.space) && rank < svd.count && svd.sigma[rank] > floor * svd.sigma[0])
        rank++;
    inputs->rank = rank;
    inputs->v = la_columns(svd.v, 0, rank);
    inputs->root = la_columns(svd.u, 0, rank);
    inputs->inverse = la_clone(pool, LA_ADJOINT, inputs->root);
    la_scale_rows(inputs->inverse, la_powers(pool, svd.sigma, rank, -1));
    la_scale_columns(inputs->root, svd.sigma);
}

/* The second pass takes what the error of the SVD has left. */
void inputs_remove(const Inputs *inputs, Matrix a, Matrix share) {
    la_scale(share, 0);
    for (int pass = 0; pass < 2 && inputs->rank > 0; pass++) {
        Pool pool = {.space = a.space};
        Matrix within = la_product(&pool, LA_PLAIN, a, LA_PLAIN, inputs->v);
        Matrix more = la_product(&pool, LA_PLAIN, within, LA_PLAIN, inputs->inverse);
        la_multiply(-1, LA_PLAIN, more, LA_PLAIN, inputs->u, 1, a);
        la_add(1, LA_PLAIN, more, 1, share);
        la_release(&pool);
    }
}
