/* Generalised cross-validation of the ridge fit without the constraint, which needs only numbers
 * that the reduction has. Both the general path and the vector lanes use it. */
#ifndef NSPSD_SOLVER_RIDGE_H
#define NSPSD_SOLVER_RIDGE_H

#include <stdbool.h>

/* In units where X's largest singular value and |B| are near 1. */
typedef struct {
    int rank;
    const double *squares; /* sigma_j^2, in any order */
    const double *energy;  /* |B v_j|^2 */
    double unreached;      /* |B - B V V*|^2 */
    double samples;
} Spectrum;

/* The ridge of least predicted error. */
double ridge_choose(const Spectrum *spectrum);

/* Without spare samples, a feasible A that misses B by this share of it makes the ridge 0. */
static const double RIDGE_EXACT_MISS = 3e-10;

/* An A of this norm, over |B| / sigma_1, may be mostly noise. */
static const double RIDGE_SUSPECT_NORM = 100;

/* Whether an A of that norm and with that residual is mostly noise. */
bool ridge_finds_noise(const Spectrum *spectrum, double norm, double residual);

#endif
