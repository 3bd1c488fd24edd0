/* Inputs and the offset. Reflections of the samples turn [U; X; B] into [L 0; X1 X2; B1 B2]. Then A
 * is fitted to X2 and B2, and [G c] = (B1 - A X1) L^-1. */
#ifndef NSPSD_SOLVER_TINY_INPUTS_H
#define NSPSD_SOLVER_TINY_INPUTS_H

#include "solver/tiny/batch.h"

static const double WORST_INPUTS = 1e5; /* |L^-1|, with the rows of U at unit norm */

/* Row k of the fitted U, which follows X. */
static inline Entry *input_row(const Batch *batch, int k) {
    return batch->fit_x + (batch->n + k) * batch->task->fitted;
}

static inline void scale_inputs(Batch *batch) {
    int fitted = batch->task->fitted;
    for (int k = 0; k < batch->task->p; k++) {
        Entry *row = input_row(batch, k);
        Real size = squares(fitted, row);
        batch->good &= is_well_scaled(size);
        batch->input_scales[k] = 1 / root(size);
        for (int j = 0; j < fitted; j++)
            row[j] = times(batch->input_scales[k], row[j]);
    }
}

/* Turns `row` into the v of a reflection I - v v*, which maps it to a multiple of the first axis.
 * Returns that multiple. */
static inline Entry make_reflection(int length, Entry *row) {
    Real norm = root(squares(length, row));
    Real first = root(square(row[0]));
    Entry phase =
        choose_entry(first > 1 / WIDEST_SQUARE, times(1 / first, row[0]), real_entry(all(1)));
    Real inverse = 1 / root(norm * (norm + first));
    row[0] = add_times(row[0], norm, phase);
    for (int j = 0; j < length; j++)
        row[j] = times(inverse, row[j]);
    return times(-norm, phase);
}

/* Moves the first p samples of n rows into `first`, n x p, and closes the gaps. */
static inline void split_samples(const Batch *batch, Entry *rows, Entry *first) {
    int fitted = batch->task->fitted;
    int p = batch->task->p;
    for (int i = 0; i < batch->n; i++) {
        for (int k = 0; k < p; k++)
            first[k * batch->n + i] = rows[i * fitted + k];
        copy(fitted - p, rows + i * fitted + p, rows + i * (fitted - p));
    }
}

/* row <- row L^-1, for p entries that lie `stride` apart. */
static inline void divide_by_inputs(const Batch *batch, Entry *row, int stride) {
    for (int k = batch->task->p - 1; k >= 0; k--) {
        Entry sum = row[k * stride];
        for (int i = k + 1; i < batch->task->p; i++)
            sum = add_product(sum, negative(row[i * stride]), input_row(batch, i)[k]);
        row[k * stride] = add_product(real_entry(ZERO), sum, input_row(batch, k)[k]);
    }
}

static inline Mask has_independent_inputs(const Batch *batch) {
    int p = batch->task->p;
    Real sum = ZERO;
    for (int k = 0; k < p; k++) {
        Entry row[TINY_MOST_INPUTS];
        clear(p, row);
        row[k] = real_entry(all(1));
        divide_by_inputs(batch, row, 1);
        sum += squares(p, row);
    }
    return sum < WORST_INPUTS * WORST_INPUTS;
}

/* Leaves X2 and B2 as the fitted samples, and L in U's place, with its diagonal inverted. */
static inline void remove_inputs(Batch *batch) {
    int n = batch->n;
    int p = batch->task->p;
    int fitted = batch->task->fitted;
    scale_inputs(batch);
    for (int k = 0; k < p; k++) {
        Entry *v = input_row(batch, k) + k;
        Entry diagonal = make_reflection(fitted - k, v);
        for (int i = k + 1; i < p; i++)
            project_out(fitted - k, v, input_row(batch, i) + k);
        for (int i = 0; i < n; i++) {
            project_out(fitted - k, v, batch->fit_x + i * fitted + k);
            project_out(fitted - k, v, batch->fit_b + i * fitted + k);
        }
        *v = times(1 / square(diagonal), conjugate(diagonal));
        spend(batch, 2 * (2 * n + p) * fitted);
    }
    split_samples(batch, batch->fit_x, batch->driven_x);
    split_samples(batch, batch->fit_b, batch->driven_b);
    batch->good &= has_independent_inputs(batch);
}

/* Completes a model [A G c] from its A. Returns the squares of [G c] for rows of unit norm. */
static inline Real fit_inputs(const Batch *batch, Entry *model) {
    int n = batch->n;
    int p = batch->task->p;
    Entry *g = model + n * n;
    Real size = ZERO;
    for (int i = 0; p > 0 && i < n; i++) {
        for (int k = 0; k < p; k++) {
            Entry sum = batch->driven_b[k * n + i];
            for (int j = 0; j < n; j++)
                sum = add_product(sum, negative(model[j * n + i]), batch->driven_x[k * n + j]);
            g[k * n + i] = sum;
        }
        divide_by_inputs(batch, g + i, n);
        for (int k = 0; k < p; k++) {
            size += square(g[k * n + i]);
            g[k * n + i] = times(batch->input_scales[k], g[k * n + i]);
        }
    }
    return size;
}

#endif
