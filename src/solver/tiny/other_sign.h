/* The hint about the sign, as solver/sign.h defines it. */
#ifndef NSPSD_SOLVER_TINY_OTHER_SIGN_H
#define NSPSD_SOLVER_TINY_OTHER_SIGN_H

#include <string.h>

#include "solver/sign.h"
#include "solver/tiny/iterate.h"
#include "solver/tiny/reduce.h"

static inline void turn_sign(Batch *batch) {
    int n = batch->n;
    Real margins = 2 * batch->task->options->margin * batch->x_scale / batch->b_scale;
    for (int i = 0; i < n * n; i++)
        batch->c[i] = negative(batch->c[i]);
    for (int j = 0; j < n; j++)
        batch->c[j * n + j].re -= margins * batch->sigma[j];
    batch->offset = batch->free_value;
    form_core(batch);
}

/* The good lanes where a few iterations bring the core's value down to `most`. */
static inline Mask reaches(Batch *batch, Real most) {
    Mask definite;
    Mask open = try_closed_forms(batch, &definite);
    Mask reached = batch->good & (batch->value <= most);
    if (!any(open & ~reached))
        return reached;
    Admm admm = {.active = open & ~reached};
    start(&admm, batch);
    for (int iteration = 1;; iteration++) {
        evaluate(&admm, batch);
        reached |= admm.active & (admm.value <= most);
        admm.active &= ~reached & (admm.value - admm.gap <= most);
        if (!any(admm.active & batch->good) || iteration >= SIGN_ITERATIONS)
            return reached;
        advance(&admm, batch, iteration);
    }
}

/* The lanes where the other sign fits far better. It uses up the core, and `good`. */
static inline Mask other_sign_fits(Batch *batch) {
    double allowances[LANES];
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++)
        allowances[lane] = sign_allowance(batch->psd, batch->value[lane], batch->zero_value[lane],
                                          batch->offset[lane], batch->free_value[lane], 1);
    Real allowance;
    memcpy(&allowance, allowances, sizeof allowance);
    batch->good &= allowance > 0;
    if (!any(batch->good))
        return NOWHERE;
    turn_sign(batch);
    return reaches(batch, allowance + batch->free_value - batch->offset);
}

#endif
