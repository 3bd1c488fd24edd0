#include "solver/reduce.h"

#include <float.h>
#include <math.h>

#include "solver/methods.h"
#include "solver/structures.h"

static const double LEAST_SIGMA = 1e-100; /* relative; keeps squares and weights in range */

Reducer reducer_new(Space *space) {
    return (Reducer){.basis = basis_new(space), .weighted.basis = basis_new(space)};
}

void reducer_forget_b(Reducer *reducer) {
    basis_forget_b(&reducer->basis);
}

void reducer_forget(Reducer *reducer) {
    basis_forget(&reducer->basis);
    basis_forget(&reducer->weighted.basis);
}

Matrix reduced_z(Pool *pool, const Reduced *reduced) {
    Matrix z = la_clone(pool, LA_PLAIN, la_rows(reduced->g, reduced->r, reduced->q - reduced->r));
    la_scale_columns(z, la_powers(pool, reduced->sigma, reduced->r, -1));
    return z;
}

static double power_of_two_near(double value) {
    return value > 0 ? ldexp(1, la_min(1000, la_max(-1000, ilogb(value)))) : 1;
}

/* Scales sigma and G; `unreached` is the norm of what M cannot change. */
static void normalise(Reduced *reduced, double unreached, double b_norm) {
    reduced->x_scale = power_of_two_near(reduced->r > 0 ? reduced->sigma[0] : 0);
    reduced->b_scale = power_of_two_near(b_norm);
    for (int i = 0; i < reduced->r; i++)
        reduced->sigma[i] /= reduced->x_scale;
    for (int i = 0; i < reduced->q - reduced->r; i++)
        reduced->dropped[i] /= reduced->x_scale;
    la_scale(reduced->g, 1 / reduced->b_scale);
    reduced->offset = pow(unreached / reduced->b_scale, 2);
    reduced->b_norm = b_norm / reduced->b_scale;
    reduced->x_cancelled /= reduced->x_scale;
    reduced->b_cancelled /= reduced->b_scale;
}

static bool has_weighted_ridge(const Data *data, const nspsd_options *options) {
    return options->ridge > 0 && data->l.kind != ROW_WEIGHT_NONE;
}

/* Q spans the whole space where A is not of low rank. */
static int basis_order(const Data *data, const nspsd_options *options) {
    bool weighted_ridge = has_weighted_ridge(data, options);
    if (weighted_ridge && options->factored)
        la_fail(data->pool.space, NSPSD_ERROR_ARGUMENT,
                "a factored answer cannot have both a ridge and row weights: A is not of low rank");
    if (weighted_ridge || (method_of(options->method)->whole_space && !options->factored))
        return data->n;
    return (int)nspsd_factor_order(data->n, data->fit.x.cols);
}

static Matrix require_in_range(Matrix a) {
    if (!isfinite(la_norm(a)))
        la_fail(a.space, NSPSD_ERROR_DATA, "the weighted data overflow: rescale the row weight");
    return a;
}

static Matrix weighted(Pool *pool, const Data *data, RowAction action, Matrix a) {
    Matrix result = row_weight_times(pool, &data->l, action, a);
    return data->l.kind == ROW_WEIGHT_NONE ? result : require_in_range(result);
}

static Explained explained(const Data *data, RowAction action, Matrix share) {
    if (data->inputs.rank == 0)
        return (Explained){0, 0};
    Pool pool = {.space = data->pool.space};
    Matrix terms = weighted(&pool, data, action, share);
    Explained part = {la_norm(la_product(&pool, LA_PLAIN, terms, LA_PLAIN, data->inputs.root)),
                      la_norm(terms)};
    la_release(&pool);
    return part;
}

/* L comes first, so that the SVD and the rank see X in the units that the user has chosen. */
static void decompose_x(Reducer *reducer, const Data *data, double floor, int order) {
    if (basis_has_x(&reducer->basis, floor, order))
        return;
    Pool pool = {.space = data->pool.space};
    Matrix x = weighted(&pool, data, TIMES_L_INVERSE_ADJOINT, data->fit.x);
    reducer_forget(reducer);
    basis_set_x(&reducer->basis, x, floor, order);
    reducer->x_explained = explained(data, TIMES_L_INVERSE_ADJOINT, data->inputs.x);
    la_release(&pool);
}

/* How many singular vectors Q must span. Projecting A onto those within the rank and their part of
 * B V keeps it feasible, and raises neither the misfit nor the norm. But an unattained psd answer
 * must see the vectors that were cut, and tall factors have no memory to spare for a second Q. */
static int needed_vectors(const Basis *basis, int rank, const Data *data,
                          const nspsd_options *options) {
    if (has_weighted_ridge(data, options) || method_of(options->method)->whole_space ||
        (options->factored && basis->whole.cols < data->n))
        return basis->svd.u.cols;
    bool may_be_unattained = structure_of(options->structure)->hermitian && options->ridge == 0;
    return may_be_unattained ? basis->svd.count : rank;
}

static void project_b(Reducer *reducer, const Data *data, int needed) {
    if (basis_has_b(&reducer->basis, needed))
        return;
    Pool pool = {.space = data->pool.space};
    Matrix b = weighted(&pool, data, TIMES_L, data->fit.b);
    reducer->unreached = la_norm(basis_set_b(&reducer->basis, b, needed, &pool));
    reducer->b_norm = la_norm(b);
    reducer->b_explained = explained(data, TIMES_L, data->inputs.b);
    la_release(&pool);
}

/* The problem for X at its rank, with the sign, the ridge and the margin applied.
 *
 * A ridge adds the samples (sqrt(ridge) e_j, 0). Rotating each against its (sigma_j e_j, g_j) gives
 * (hypot e_j, cosine g_j) and (0, sine g_j), so X does not grow. Returns the norm of all that M
 * cannot change. */
static double apply_model(Pool *pool, Reduced *reduced, const Basis *basis,
                          const nspsd_options *options) {
    int count = basis->svd.count;
    double root = sqrt(options->ridge);
    reduced->r = root > 0 ? reduced->q : reduced->rank;
    reduced->sigma = la_vector(pool, (size_t)reduced->r);
    reduced->g = la_new(pool, basis->q.type, reduced->q, reduced->r);
    double *cosine = la_vector(pool, (size_t)reduced->rank);
    if (la_failed(pool->space))
        return 0;
    for (int j = 0; j < reduced->r; j++)
        reduced->sigma[j] = fmax(hypot(j < reduced->rank ? basis->svd.sigma[j] : 0, root),
                                 LEAST_SIGMA * reduced->sigma[0]);
    for (int j = reduced->r; j < basis->g.cols; j++)
        reduced->dropped[j - reduced->r] = basis->svd.sigma[j];
    for (int j = 0; j < reduced->rank; j++)
        cosine[j] = sign_of(options) * basis->svd.sigma[j] / reduced->sigma[j];
    Matrix kept = la_columns(reduced->g, 0, reduced->rank);
    la_copy(la_columns(basis->g, 0, reduced->rank), kept);
    la_scale_columns(kept, cosine);
    la_add_diagonal(reduced->g, -options->margin, reduced->sigma);
    reduced->outer_dual = root * options->margin;
    double unreached = reduced->outer_dual * sqrt(basis->q.rows - reduced->q);
    for (int j = 0; j < count; j++) {
        double sine = j < reduced->rank ? root / reduced->sigma[j] : 1;
        unreached = hypot(unreached, sine * basis->lengths[j]);
    }
    return unreached;
}

/* The samples [U Sigma, root L^-*] and [sign Q G, 0] - margin L L* X, for X at its rank. */
static Samples weighted_samples(Pool *pool, const Basis *basis, int rank, const RowWeight *l,
                                const nspsd_options *options) {
    Matrix q = basis->q;
    int added = options->ridge > 0 ? q.rows : 0;
    Samples samples = {.x = la_new(pool, q.type, q.rows, rank + added)};
    la_copy(la_columns(q, 0, rank), la_columns(samples.x, 0, rank));
    la_scale_columns(la_columns(samples.x, 0, rank), basis->svd.sigma);
    if (added > 0) {
        la_add_diagonal(la_columns(samples.x, rank, added), sqrt(options->ridge), NULL);
        row_weight_apply(l, TIMES_L_INVERSE_ADJOINT, la_columns(samples.x, rank, added));
    }
    samples.b = la_clone(pool, LA_PLAIN, samples.x);
    la_scale(samples.b, -options->margin);
    row_weight_apply(l, TIMES_L_ADJOINT, samples.b);
    row_weight_apply(l, TIMES_L, samples.b);
    la_multiply(sign_of(options), LA_PLAIN, q, LA_PLAIN, la_columns(basis->g, 0, rank), 1,
                la_columns(samples.b, 0, rank));
    return (Samples){.x = require_in_range(samples.x), .b = require_in_range(samples.b)};
}

/* As apply_model(), where a row weight meets a ridge or a margin: it takes a second reduction. */
static double apply_weighted_model(Pool *pool, Reduced *reduced, Reducer *reducer,
                                   const RowWeight *l, const nspsd_options *options) {
    Pool scratch = {.space = pool->space};
    const Basis *first = &reducer->basis;
    Basis *basis = &reducer->weighted.basis;
    int rank = reduced->rank;
    Samples samples = weighted_samples(&scratch, first, rank, l, options);
    if (reducer->weighted.ridge != options->ridge || reducer->weighted.rank != rank ||
        !basis_has_x(basis, 0, reduced->q))
        basis_set_x(basis, samples.x, 0, reduced->q);
    reducer->weighted.ridge = options->ridge;
    reducer->weighted.rank = rank;
    double unreached = la_norm(basis_set_b(basis, samples.b, reduced->q, &scratch));
    la_release(&scratch);
    reduced->r = basis->svd.count;
    reduced->basis = basis->q;
    reduced->g = la_clone(pool, LA_PLAIN, basis->g);
    reduced->sigma = la_vector(pool, (size_t)reduced->r);
    for (int j = 0; reduced->sigma && j < reduced->r; j++)
        reduced->sigma[j] = fmax(basis->svd.sigma[j], LEAST_SIGMA * basis->svd.sigma[0]);
    for (int j = rank; j < first->svd.count; j++)
        unreached = hypot(unreached, first->lengths[j]);
    return unreached;
}

Spectrum reducer_spectrum(Pool *pool, const Reducer *reducer, const Data *data, int rank) {
    const Basis *basis = &reducer->basis;
    double *squares = la_vector(pool, (size_t)basis->svd.count);
    double *energy = la_vector(pool, (size_t)basis->svd.count);
    if (la_failed(pool->space) || !isnormal(reducer->b_norm))
        return (Spectrum){0};
    double unreached = pow(reducer->unreached / reducer->b_norm, 2);
    for (int j = 0; j < basis->svd.count; j++) {
        squares[j] = pow(basis->svd.sigma[j] / basis->svd.sigma[0], 2);
        energy[j] = pow(basis->lengths[j] / reducer->b_norm, 2);
        unreached += j < rank ? 0 : energy[j];
    }
    return (Spectrum){rank, squares, energy, unreached, (double)(data->used - data->inputs.rank)};
}

/* The cut is relative to X before the inputs' part left it, or its rounding would be fitted. */
int reducer_prepare(Reducer *reducer, const Data *data, const nspsd_options *options) {
    double usual = fmax(data->n, (double)data->samples) * DBL_EPSILON;
    double tolerance = fmax(options->rank_tol < 0 ? usual : options->rank_tol, LEAST_SIGMA);
    decompose_x(reducer, data, fmin(tolerance, usual), basis_order(data, options));
    const Svd *svd = &reducer->basis.svd;
    if (la_failed(data->pool.space))
        return 0;
    double size = fmax(svd->count > 0 ? svd->sigma[0] : 0, reducer->x_explained.norm);
    double cut = fmax(tolerance * size, 4 * DBL_EPSILON * reducer->x_explained.terms);
    int rank = 0;
    while (rank < svd->count && svd->sigma[rank] > cut)
        rank++;
    project_b(reducer, data, needed_vectors(&reducer->basis, rank, data, options));
    return rank;
}

Reduced reduce(Pool *pool, Reducer *reducer, const Data *data, const nspsd_options *options) {
    const Basis *basis = &reducer->basis;
    Reduced reduced = {.rank = reducer_prepare(reducer, data, options), .condition = 1};
    if (la_failed(pool->space))
        return reduced;
    if (reduced.rank > 0)
        reduced.condition = basis->svd.sigma[0] / basis->svd.sigma[reduced.rank - 1];
    reduced.factor_order = basis->whole.cols;
    reduced.x_cancelled = reducer->x_explained.terms;
    reduced.b_cancelled = reducer->b_explained.terms;
    reduced.basis = basis->q;
    reduced.q = basis->q.cols;
    reduced.dropped = la_vector(pool, (size_t)reduced.q);
    if (la_failed(pool->space))
        return reduced;
    bool diagonal = data->l.kind == ROW_WEIGHT_NONE || options->ridge + options->margin == 0;
    double unreached =
        hypot(reducer->unreached,
              diagonal ? apply_model(pool, &reduced, basis, options)
                       : apply_weighted_model(pool, &reduced, reducer, &data->l, options));
    double b_norm = fmax(reducer->b_norm, hypot(la_norm(reduced.g), unreached));
    b_norm = hypot(b_norm, INPUTS_EXPLAINED_SHARE * reducer->b_explained.norm);
    if (!isfinite(b_norm))
        la_fail(pool->space, NSPSD_ERROR_DATA, "the data overflow: rescale X, B or the margin");
    if (!la_failed(pool->space))
        normalise(&reduced, unreached, b_norm);
    return reduced;
}
