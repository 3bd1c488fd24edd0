/* From X and B to the core, for an X of full row or column rank. */
#ifndef NSPSD_SOLVER_TINY_REDUCE_H
#define NSPSD_SOLVER_TINY_REDUCE_H

#include <float.h>

#include "solver/inputs.h"
#include "solver/ridge.h"
#include "solver/tiny/inputs.h"

static const double WORST_CONDITION = 1e8;
enum { MOST_SVD_SWEEPS = 16 };

/* How many samples from `first` up to `end` have a weight above zero. */
static inline Real count_samples(const Batch *batch, int first, int end) {
    Real count = all(end - first);
    for (int j = first; is_weighted(batch->task) && j < end; j++)
        count -= only(batch->weights[j].re == 0, all(1));
    return count;
}

/* A sample of zero weight may hold anything. */
static inline void clear_masked_samples(Batch *batch) {
    int m = batch->task->m;
    for (int j = 0; is_weighted(batch->task) && j < m; j++) {
        Mask masked = batch->weights[j].re == 0;
        if (!any(masked))
            continue;
        for (int i = j; i < (batch->n + batch->task->p) * m; i += m)
            batch->x[i] = choose_entry(masked, real_entry(ZERO), batch->x[i]);
        for (int i = j; i < batch->n * m; i += m)
            batch->b[i] = choose_entry(masked, real_entry(ZERO), batch->b[i]);
    }
}

/* Copies the fitted samples, each times the root of its weight, and sums their squares. */
static inline void select_samples(Batch *batch) {
    int n = batch->n;
    int m = batch->task->m;
    int fitted = batch->task->fitted;
    batch->whole.x = batch->whole.b = ZERO;
    for (int j = 0; j < fitted; j++) {
        Real factor = is_weighted(batch->task) ? root(batch->weights[j].re) : all(1);
        Real x_squares = ZERO;
        Real b_squares = ZERO;
        for (int i = 0; i < n; i++) {
            x_squares += square(batch->fit_x[i * fitted + j] = times(factor, batch->x[i * m + j]));
            b_squares += square(batch->fit_b[i * fitted + j] = times(factor, batch->b[i * m + j]));
        }
        for (int i = n; i < n + batch->task->p; i++)
            batch->fit_x[i * fitted + j] = times(factor, batch->x[i * m + j]);
        batch->whole.x += x_squares;
        batch->whole.b += b_squares;
        spend(batch, 4 * n);
    }
}

static inline Mask has_valid_weights(const Batch *batch) {
    Mask valid = ~NOWHERE;
    for (int j = 0; is_weighted(batch->task) && j < batch->task->m; j++)
        valid &= (batch->weights[j].re >= 0) & (batch->weights[j].re < WIDEST_SQUARE);
    return valid;
}

/* X = L Q and B = G Q + what stays in fit_b, by modified Gram-Schmidt. With B carried along, that
 * is as stable as Householder's QR. */
static inline void compress(Batch *batch, Entry *l, Entry *g) {
    int n = batch->n;
    int length = batch->task->fitted - batch->task->p;
    for (int k = 0; k < n; k++) {
        Entry *q = batch->fit_x + k * length;
        Real norm = root(squares(length, q));
        Real inverse = 1 / norm;
        for (int j = 0; j < length; j++)
            q[j] = times(inverse, q[j]);
        for (int i = 0; i < n; i++) {
            l[k * n + i] = i > k ? project_out(length, q, batch->fit_x + i * length)
                                 : real_entry(i == k ? norm : ZERO);
            g[k * n + i] = project_out(length, q, batch->fit_b + i * length);
            spend(batch, 4 * length);
        }
    }
}

/* With fewer samples than states there is nothing to compress: [L 0] and [G 0] are X and B. */
static inline void take_samples(Batch *batch, Entry *l, Entry *g) {
    int n = batch->n;
    int rank = batch->rank;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            l[j * n + i] = j < rank ? batch->fit_x[i * rank + j] : real_entry(ZERO);
            g[j * n + i] = j < rank ? batch->fit_b[i * rank + j] : real_entry(ZERO);
        }
}

/* One sweep of one-sided Jacobi on l, which g follows. Returns the lanes that it changed. */
static inline Mask orthogonalise_sweep(int n, int rank, Entry *l, Entry *g, Mask wanted) {
    double cosine_squared = n * DBL_EPSILON * DBL_EPSILON;
    Mask changed = NOWHERE;
    for (Pair pair = {0, 1}; pair.p < rank - 1; pair = next_pair(rank, pair)) {
        const Entry *p = l + pair.p * n;
        const Entry *q = l + pair.q * n;
        Real pp = squares(n, p);
        Real qq = squares(n, q);
        Entry pq = inner(n, p, q);
        Mask oblique = wanted & (square(pq) > cosine_squared * pp * qq);
        if (!any(oblique))
            continue;
        Rotation j = rotation(pp, qq, pq, oblique);
        rotate_columns(n, j, l, pair.p, pair.q);
        rotate_columns(n, j, g, pair.p, pair.q);
        changed |= oblique;
    }
    return changed;
}

/* u = L becomes U Sigma = L V, and g becomes G V. */
static inline void orthogonalise(Batch *batch, Entry *g) {
    int n = batch->n;
    Mask changed = batch->good;
    for (int sweep = 0; sweep < MOST_SVD_SWEEPS && any(changed); sweep++) {
        changed = orthogonalise_sweep(n, batch->rank, batch->u, g, changed);
        spend(batch, 4 * n * n * (n + 16));
    }
    batch->good &= ~changed;
}

/* Splits U Sigma, and gives up the lanes whose rank is in any doubt. */
static inline void extract_sigma(Batch *batch) {
    int n = batch->n;
    Real largest = ZERO;
    Real least = all(INFINITY);
    for (int j = 0; j < batch->rank; j++) {
        Real sigma = batch->sigma[j] = root(squares(n, batch->u + j * n));
        Real inverse = 1 / sigma;
        for (int i = 0; i < n; i++)
            batch->u[j * n + i] = times(inverse, batch->u[j * n + i]);
        largest = larger(largest, sigma);
        least = smaller(least, sigma);
    }
    batch->x_scale = largest;
    batch->condition = largest / least;
    Real spread = batch->task->p > 0 ? root(batch->whole.x) / least : batch->condition;
    batch->good &= (spread < WORST_CONDITION) & (spread * batch->task->options->rank_tol < 0.5);
}

/* Completes U, with sigma = 0. Each column comes from the axis that those before it span least,
 * which keeps at least 1 / n of its squares. */
static inline void extend_u(Batch *batch) {
    int n = batch->n;
    for (int j = batch->rank; j < n; j++) {
        Real least = all(INFINITY);
        Real axis = ZERO;
        for (int i = 0; i < n; i++) {
            Real spanned = ZERO;
            for (int k = 0; k < j; k++)
                spanned += square(batch->u[k * n + i]);
            axis = choose(spanned < least, all(i), axis);
            least = smaller(spanned, least);
        }
        Entry *column = batch->u + j * n;
        for (int i = 0; i < n; i++)
            column[i] = real_entry(only(axis == (double)i, all(1)));
        for (int k = 0; k < 2 * j; k++) /* twice, for orthogonality to rounding */
            project_out(n, batch->u + k % j * n, column);
        Real inverse = 1 / root(squares(n, column));
        for (int i = 0; i < n; i++)
            column[i] = times(inverse, column[i]);
        batch->sigma[j] = ZERO;
    }
}

static inline void keep_spectrum(Batch *batch, Real b_squares) {
    int n = batch->n;
    for (int j = 0; j < batch->rank; j++) {
        batch->spectrum.squares[j] = batch->sigma[j] * batch->sigma[j];
        batch->spectrum.energy[j] = squares(n, batch->c + j * n);
    }
    batch->spectrum.unreached = batch->offset;
    batch->spectrum.samples = count_samples(batch, 0, batch->task->fitted) - (double)batch->task->p;
    batch->spectrum.x_squares = batch->x_scale * batch->x_scale;
    batch->spectrum.b_squares = b_squares;
}

/* One lane's, in `values`: room for 2 TINY_MOST_ORDER. */
static inline Spectrum lane_spectrum(const Batch *batch, int lane, double *values) {
    int n = batch->rank;
    double x_unit = 1 / batch->spectrum.x_squares[lane];
    double b_unit = 1 / batch->spectrum.b_squares[lane];
    for (int j = 0; j < n; j++) {
        values[j] = batch->spectrum.squares[j][lane] * x_unit;
        values[n + j] = batch->spectrum.energy[j][lane] * b_unit;
    }
    return (Spectrum){n, values, values + n, batch->spectrum.unreached[lane] * b_unit,
                      batch->spectrum.samples[lane]};
}

/* The A without the constraint is U C Sigma (Sigma^2 + ridge)^-1 U*. */
static inline void form_free_a(Batch *batch) {
    int n = batch->n;
    Entry *left = batch->spare[0];
    clear(n * n, left);
    for (int j = 0; j < batch->rank; j++) {
        Real gain = batch->sigma[j] / (batch->spectrum.squares[j] + batch->ridge);
        for (int k = 0; k < n; k++) {
            Entry factor = times(gain, batch->c[j * n + k]);
            for (int i = 0; i < n; i++)
                left[j * n + i] = add_product(left[j * n + i], batch->u[k * n + i], factor);
        }
    }
    product_adjoint(n, left, batch->u, batch->free);
}

/* A ridge adds the samples (sqrt(ridge) e_j, 0). Rotating each against its (sigma_j e_j, c_j) gives
 * (hypot e_j, cosine c_j), and (0, sine c_j) for the offset. */
static inline void apply_ridge(Batch *batch) {
    int n = batch->n;
    Real ridge = batch->ridge;
    for (int j = 0; j < n; j++) {
        Entry *c = batch->c + j * n;
        Real sum = batch->sigma[j] * batch->sigma[j] + ridge;
        Real raised = root(sum);
        Real cosine = batch->sigma[j] / raised;
        batch->offset += ridge / sum * squares(n, c);
        for (int i = 0; i < n; i++)
            c[i] = times(cosine, c[i]);
        batch->sigma[j] = raised;
    }
    batch->x_scale = root(batch->x_scale * batch->x_scale + ridge);
    if (batch->rank < n)
        batch->good &= batch->x_scale < WORST_CONDITION * root(ridge);
}

/* C <- sign C - margin Sigma, after the ridge. */
static inline void apply_model(Batch *batch) {
    const nspsd_options *options = batch->task->options;
    int n = batch->n;
    if (any(batch->ridge > 0))
        apply_ridge(batch);
    for (int i = 0; batch->task->sign < 0 && i < n * n; i++)
        batch->c[i] = negative(batch->c[i]);
    for (int j = 0; j < n; j++)
        batch->c[j * n + j].re -= options->margin * batch->sigma[j];
}

/* Scales the largest sigma, and B before or after the margin, to 1. */
static inline void normalise(Batch *batch) {
    int n = batch->n;
    batch->baseline = squares(n * n, batch->c) + batch->offset;
    Real explained = batch->whole.b - batch->spectrum.b_squares;
    Real b_squares = larger(batch->spectrum.b_squares, batch->baseline) +
                     INPUTS_EXPLAINED_SHARE * INPUTS_EXPLAINED_SHARE * explained;
    batch->good &= is_well_scaled(b_squares) & is_well_scaled(batch->x_scale * batch->x_scale);
    batch->b_scale = root(b_squares);
    Real inverse = 1 / batch->b_scale;
    batch->free_value = batch->offset *= inverse * inverse;
    for (int i = 0; i < n * n; i++)
        batch->c[i] = times(inverse, batch->c[i]);
    inverse = 1 / batch->x_scale;
    for (int j = 0; j < batch->r; j++) {
        batch->sigma[j] *= inverse;
        batch->inverse_root[j] = 1 / root(batch->sigma[j]);
    }
}

/* W, T, and what the structure psd adds to the offset. */
static inline void form_core(Batch *batch) {
    int n = batch->n;
    Real *w = batch->w;
    Real *inverse_w = batch->inverse_w;
    Real *t = batch->t;
    for (int j = 0; j < batch->r; j++)
        for (int i = 0; i <= j; i++) {
            Real si = batch->sigma[i];
            Real sj = batch->sigma[j];
            Entry cij = batch->c[j * n + i];
            Entry cji = conjugate(batch->c[i * n + j]);
            Real scale = batch->inverse_root[i] * batch->inverse_root[j];
            Real inverse_sum = 1 / (si * si + sj * sj);
            Real low = 2 * si * sj * inverse_sum;
            Real high = 0.5 * (si * si + sj * sj) * scale * scale;
            Real weight = batch->psd ? high : low;
            Real inverse = batch->psd ? low : high;
            w = put_parts(w, i, j, weight, weight);
            inverse_w = put_parts(inverse_w, i, j, inverse, inverse);
            Entry mixed = batch->psd ? times(low, add_times(times(sj, cij), si, cji))
                                     : add_times(times(si, cij), sj, cji);
            t = pack_entry(t, i, j, times(0.5 * scale, mixed));
            if (batch->psd) {
                Real miss = square(add_times(times(sj, cji), -si, cij)) * inverse_sum;
                batch->offset += i == j ? 0.5 * miss : miss;
            }
        }
}

/* Those of the lanes where a feasible A fits exactly, by the test of solver/auto_ridge.c. */
static inline Mask fits_exactly(const Batch *batch, Mask lanes) {
    Batch trial = *batch;
    int r = trial.r = batch->rank;
    trial.ridge = ZERO;
    trial.c = batch->a;
    trial.sigma = batch->eigenvalues;
    copy(batch->n * batch->n, batch->c, trial.c);
    for (int j = 0; j < batch->n; j++)
        trial.sigma[j] = batch->sigma[j];
    apply_model(&trial);
    normalise(&trial);
    form_core(&trial);
    Entry *y = batch->spare[0];
    unpack(r, trial.t, y);
    for (int j = 0; j < r; j++)
        y[j * r + j].re += RIDGE_EXACT_MISS / sqrt(r);
    return cholesky(r, y, lanes & (trial.offset <= RIDGE_EXACT_MISS * RIDGE_EXACT_MISS));
}

static inline void choose_ridge(Batch *batch) {
    for (int lane = 0; lane < LANES; lane++) {
        if (!batch->good[lane])
            continue;
        double values[2 * TINY_MOST_ORDER];
        Spectrum spectrum = lane_spectrum(batch, lane, values);
        batch->ridge[lane] = ridge_choose(&spectrum) * batch->spectrum.x_squares[lane];
    }
    Mask unproven = (batch->ridge > 0) & (batch->spectrum.samples <= (double)batch->rank);
    if (any(unproven))
        batch->ridge = only(~fits_exactly(batch, unproven), batch->ridge);
    if (batch->rank < batch->n)
        batch->unridged = batch->good & (batch->ridge == 0);
    batch->good &= ~batch->unridged;
}

static inline void reduce_lanes(Batch *batch) {
    int size = batch->n * batch->task->fitted;
    Entry *g = batch->spare[0];
    batch->good &= has_valid_weights(batch);
    clear_masked_samples(batch);
    select_samples(batch);
    Real b_squares = batch->whole.b;
    batch->good &= is_well_scaled(batch->whole.x) & is_well_scaled(b_squares);
    if (batch->task->p > 0) {
        remove_inputs(batch);
        size -= batch->n * batch->task->p;
        b_squares = squares(size, batch->fit_b);
        batch->good &= b_squares * (WORST_CONDITION * WORST_CONDITION) > batch->whole.b;
    }
    if (batch->rank == batch->n) {
        compress(batch, batch->u, g);
        batch->offset = squares(size, batch->fit_b);
    } else {
        take_samples(batch, batch->u, g);
        batch->offset = ZERO;
    }
    orthogonalise(batch, g);
    extract_sigma(batch);
    extend_u(batch);
    adjoint_product(batch->n, batch->u, g, batch->c);
    keep_spectrum(batch, b_squares);
    const nspsd_options *options = batch->task->options;
    batch->ridge = options->auto_ridge ? ZERO : all(options->ridge);
    batch->unridged = NOWHERE;
    if (options->auto_ridge && batch->r == batch->n)
        choose_ridge(batch);
    if (is_weighted(batch->task))
        form_free_a(batch);
    apply_model(batch);
    normalise(batch);
    form_core(batch);
}

#endif
