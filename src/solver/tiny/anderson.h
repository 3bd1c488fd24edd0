/* Anderson acceleration of type II. The lanes share the ring of slots, but each has its own set of
 * slots that count. */
#ifndef NSPSD_SOLVER_TINY_ANDERSON_H
#define NSPSD_SOLVER_TINY_ANDERSON_H

#include "solver/tiny/batch.h"

static const double GRAM_RAISE = 1e-10; /* of its diagonal */

typedef struct {
    int steps;        /* taken so far */
    Mask has_last;    /* batch->plain and last_step hold the step before */
    Mask accelerated; /* the current point is not the plain one */
    Mask counts[MEMORY];
    Real gram[MEMORY][MEMORY]; /* of the changes of the step */
} History;

static inline void history_clear(History *history, Mask lanes) {
    history->has_last &= ~lanes;
    for (int slot = 0; slot < MEMORY; slot++)
        history->counts[slot] &= ~lanes;
}

/* Moves the point by the plain step, and records how both changed. Returns the slots in use. */
static inline int history_record(History *history, Batch *batch) {
    int length = packed_length(batch->r);
    int used = history->steps < MEMORY ? history->steps : MEMORY;
    int slot = (history->steps + MEMORY - 1) % MEMORY;
    Real *step_change = batch->step_changes + slot * length;
    for (int i = 0; i < length; i++) {
        batch->point[i] += batch->step[i];
        if (used > 0) {
            batch->plain_changes[slot * length + i] = batch->point[i] - batch->plain[i];
            step_change[i] = batch->step[i] - batch->last_step[i];
        }
        batch->plain[i] = batch->point[i];
        batch->last_step[i] = batch->step[i];
    }
    for (int other = 0; other < used; other++)
        history->gram[slot][other] = history->gram[other][slot] =
            dot(length, step_change, batch->step_changes + other * length);
    history->accelerated = history->counts[slot] = history->has_last;
    history->has_last = ~NOWHERE;
    history->steps++;
    return used;
}

/* mix <- gram^-1 mix, by elimination. A slot that does not count gets 0. */
static inline void solve_gram(const History *history, int used, Real *mix) {
    Real upper[MEMORY][MEMORY];
    Real inverse[MEMORY];
    for (int i = 0; i < used; i++) {
        for (int j = i; j < used; j++)
            upper[i][j] = history->gram[i][j];
        upper[i][i] *= 1 + GRAM_RAISE;
        for (int k = 0; k < i; k++) {
            Real factor = upper[k][i] * inverse[k];
            for (int j = i; j < used; j++)
                upper[i][j] -= factor * upper[k][j];
            mix[i] -= factor * mix[k];
        }
        inverse[i] = only(history->counts[i] & (upper[i][i] > 0), 1 / upper[i][i]);
    }
    for (int i = used - 1; i >= 0; i--) {
        for (int j = i + 1; j < used; j++)
            mix[i] -= upper[i][j] * mix[j];
        mix[i] *= inverse[i];
    }
}

static inline void accelerated_step(History *history, Batch *batch) {
    int length = packed_length(batch->r);
    int used = history_record(history, batch);
    Real mix[MEMORY];
    for (int slot = 0; slot < used; slot++)
        mix[slot] = dot(length, batch->step, batch->step_changes + slot * length);
    solve_gram(history, used, mix);
    for (int slot = 0; slot < used; slot++)
        for (int i = 0; i < length; i++)
            batch->point[i] -= mix[slot] * batch->plain_changes[slot * length + i];
}

#endif
