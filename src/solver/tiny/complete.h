/* From the core's answer to A, and how well that fits the data. */
#ifndef NSPSD_SOLVER_TINY_COMPLETE_H
#define NSPSD_SOLVER_TINY_COMPLETE_H

#include <float.h>
#include <string.h>

#include "solver/tiny/iterate.h"
#include "solver/tiny/min_norm.h"
#include "solver/tiny/reduce.h"

static const double MODERATE = 30; /* |[F; E]| over |F| for psd, as in the general path */
enum { GROUP = 4 };

/* h <- (H + S)*, with the best skew part S for the Hermitian H in the top block of h. */
static inline void add_skew_part(const Batch *batch, Entry *h) {
    int n = batch->n;
    for (int j = 0; j < batch->r; j++)
        for (int i = 0; i <= j; i++) {
            Real si = batch->sigma[i];
            Real sj = batch->sigma[j];
            Entry hij = h[j * n + i];
            Entry sum =
                add_times(times(sj, batch->c[j * n + i]), -si, conjugate(batch->c[i * n + j]));
            Entry skew = times(1 / (si * si + sj * sj), add_times(sum, (si - sj) * (si + sj), hij));
            if (i == j)
                skew.re = ZERO;
            h[i * n + j] = conjugate(add_times(hij, all(1), skew));
            h[j * n + i] = add_times(hij, all(-1), skew);
        }
}

/* Z, and the E of solver/complete.h. For psd, F is a Cholesky factor. */
static inline void find_free_block(Batch *batch) {
    int r = batch->r;
    int rest = batch->n - r;
    for (int j = 0; j < r; j++)
        for (int i = 0; i < rest; i++)
            batch->z[j * rest + i] = times(1 / batch->sigma[j], batch->c[j * batch->n + r + i]);
    if (batch->psd) {
        copy(rest * r, batch->z, batch->e);
        divide_by_adjoint(rest, r, batch->e, batch->f);
        batch->good &=
            squares(rest * r, batch->e) < (MODERATE * MODERATE - 1) * squares(r * r, batch->f);
    } else if (batch->task->options->completion == NSPSD_COMPLETION_MIN_NORM) {
        find_least_norm(batch);
    } else {
        clear(rest * r, batch->e);
    }
}

/* m <- M*, but for the skew part of its top block. `g` is scratch. */
static inline void complete_deficient(Batch *batch, Entry *m, Entry *g) {
    int n = batch->n;
    int r = batch->r;
    int rest = n - r;
    find_free_block(batch);
    clear(n * n, g);
    for (int j = 0; j < r; j++) {
        copy(r, batch->f + j * r, g + j * n);
        copy(rest, batch->e + j * rest, g + j * n + r);
    }
    product_adjoint(n, g, g, m);
    for (int j = 0; !batch->psd && j < r; j++)
        for (int i = r; i < n; i++) {
            Entry z = batch->z[j * rest + i - r];
            m[j * n + i] = add_times(negative(z), all(2), m[j * n + i]);
            m[i * n + j] = conjugate(z);
        }
}

/* A <- sign (U M U* + margin I), in the caller's scale. */
static inline void form_a(Batch *batch) {
    const nspsd_options *options = batch->task->options;
    int n = batch->n;
    Entry *middle = batch->spare[0];
    Entry *left = batch->spare[1];
    int r = batch->r;
    for (int j = 0; j < r; j++)
        for (int i = 0; i < r; i++)
            batch->f[j * r + i] = times(batch->inverse_root[i], batch->f[j * r + i]);
    if (r == n)
        product_adjoint(n, batch->f, batch->f, middle);
    else
        complete_deficient(batch, middle, left);
    if (!batch->psd)
        add_skew_part(batch, middle);
    product_adjoint(n, batch->u, middle, left);
    Real scale = batch->task->sign * batch->b_scale / batch->x_scale;
    for (int j = 0; j < n; j++) {
        Entry *column = batch->a + j * n;
        for (int i = 0; i < n; i++)
            column[i] = batch->psd && i < j ? conjugate(batch->a[i * n + j])
                                            : times(scale, outer(n, left, batch->u, i, j));
        column[j] = entry(column[j].re + batch->task->sign * options->margin,
                          batch->psd ? ZERO : imaginary(column[j]));
    }
}

typedef struct {
    Real plain, weighted; /* of A X + G U + c - B */
    Real b;
} Squares;

/* Adds `count` samples from `first` on, at most GROUP. Their sums run side by side. */
__attribute__((always_inline)) static inline void add_misfit(Batch *batch, const Entry *model,
                                                             int first, int count, Squares *sums) {
    int n = batch->n;
    int m = batch->task->m;
    int columns = n + batch->task->p;
    Real column[GROUP] = {0};
    for (int i = 0; i < n; i++) {
        Entry miss[GROUP];
#pragma GCC unroll 4
        for (int j = 0; j < count; j++) {
            miss[j] = negative(batch->b[i * m + first + j]);
            sums->b += square(miss[j]);
        }
        for (int k = 0; k < columns; k++) {
#pragma GCC unroll 4
            for (int j = 0; j < count; j++)
                miss[j] = add_product(miss[j], model[k * n + i], batch->x[k * m + first + j]);
        }
#pragma GCC unroll 4
        for (int j = 0; j < count; j++)
            column[j] += square(miss[j]);
    }
#pragma GCC unroll 4
    for (int j = 0; j < count; j++) {
        sums->plain += column[j];
        sums->weighted +=
            is_weighted(batch->task) ? batch->weights[first + j].re * column[j] : column[j];
    }
    spend(batch, count * n * columns);
}

/* Over the samples from `first` up to `end`. */
static inline Squares misfit(Batch *batch, const Entry *model, int first, int end) {
    Squares sums = {0};
    for (; first + GROUP <= end; first += GROUP)
        add_misfit(batch, model, first, GROUP, &sums);
    for (; first < end; first++)
        add_misfit(batch, model, first, 1, &sums);
    return sums;
}

/* The squares of the residual without the constraint. Without weights, the spectrum has them. */
static inline Real free_misfit(Batch *batch) {
    if (is_weighted(batch->task)) {
        fit_inputs(batch, batch->free);
        return misfit(batch, batch->free, 0, batch->task->fitted).plain;
    }
    Real sum = batch->spectrum.unreached;
    for (int j = 0; any(batch->ridge > 0) && j < batch->rank; j++) {
        Real share = batch->ridge / (batch->spectrum.squares[j] + batch->ridge);
        sum += share * share * batch->spectrum.energy[j];
    }
    return sum;
}

/* The lanes where A's own objective is, to rounding, the one that the core has certified, and no
 * worse than that of A = margin I. */
static inline Mask keeps_promise(const Batch *batch, Real objective, Real a_squares,
                                 Real g_squares) {
    double slack = 1 + batch->task->options->tol / 8;
    Real promised = batch->b_scale * root((batch->value + batch->offset) * slack + NEGLIGIBLE);
    Real rounding = 2 * DBL_EPSILON * (root(a_squares) * batch->x_scale + 4 * batch->b_scale);
    Real ceiling = batch->baseline * (1 + 32 * DBL_EPSILON);
    if (batch->task->p > 0) {
        Real terms = root(a_squares * batch->whole.x) + root(g_squares) + root(batch->whole.b);
        rounding += 4 * DBL_EPSILON * terms;
        ceiling += 16 * DBL_EPSILON * (root(g_squares) + root(batch->whole.b)) * root(ceiling);
    }
    return (root(objective) <= promised + rounding) & (objective <= ceiling);
}

static inline void look_for_noise(const Batch *batch, Real a_squares, Real residual_squares,
                                  bool *noisy) {
    Real norm = a_squares * batch->spectrum.x_squares;
    Real b_squares = batch->spectrum.b_squares;
    Mask suspect = batch->good & (norm > RIDGE_SUSPECT_NORM * RIDGE_SUSPECT_NORM * b_squares);
    for (int lane = 0; lane < LANES; lane++) {
        if (!suspect[lane])
            continue;
        double values[2 * TINY_MOST_ORDER];
        Spectrum spectrum = lane_spectrum(batch, lane, values);
        noisy[lane] = ridge_finds_noise(&spectrum, sqrt(norm[lane] / b_squares[lane]),
                                        sqrt(residual_squares[lane] / b_squares[lane]));
    }
}

/* Only the good lanes, as an earlier pass may have filled the others. */
static inline void store(const Batch *batch, double *to, Real value) {
    Real old;
    memcpy(&old, to, sizeof old);
    value = choose(batch->good, value, old);
    memcpy(to, &value, sizeof value);
}

static inline void complete_lanes(Batch *batch, TinyOutcome *outcome) {
    const TinyTask *task = batch->task;
    form_a(batch);
    Real g_squares = fit_inputs(batch, batch->a);
    Squares fit = misfit(batch, batch->a, 0, task->fitted);
    Real held = misfit(batch, batch->a, task->fitted, task->m).plain;
    Real a_squares = squares(task->n * task->n, batch->a);
    Real objective = fit.weighted + batch->ridge * a_squares;
    batch->good &= is_well_scaled(fit.b) & (fit.plain + held < WIDEST_SQUARE) &
                   keeps_promise(batch, objective, a_squares, g_squares);
    look_for_noise(batch, a_squares, fit.weighted, outcome->noisy);
    store(batch, outcome->iterations, batch->iterations);
    store(batch, outcome->condition, batch->condition);
    store(batch, outcome->residual, root(fit.plain));
    store(batch, outcome->relative_residual, root(fit.plain / fit.b));
    store(batch, outcome->holdout_residual,
          choose(count_samples(batch, task->fitted, task->m) > 0, root(held), all(NAN)));
    store(batch, outcome->ridge, batch->ridge);
    store(batch, outcome->norm, root(a_squares));
    store(batch, outcome->hermitian_rank, task->options->margin > 0 ? all(task->n) : batch->y_rank);
    store(batch, outcome->free_residual, root(free_misfit(batch)));
    store(batch, outcome->objective, objective);
    store(batch, outcome->gap, batch->gap * batch->b_scale * batch->b_scale);
}

#endif
