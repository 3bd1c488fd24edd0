/* ADMM's penalty, as a scale for each row and column of the core.
 *
 * ADMM is fastest on an entry whose weight is near 1. So the scale is moved to bring log W towards
 * zero, in the least-squares sense, on the entries where the step is still large. One number for
 * all rows cannot do that where large and small singular values need different penalties. */
#ifndef NSPSD_SOLVER_PENALTY_H
#define NSPSD_SOLVER_PENALTY_H

#include "solver/core.h"

/* The most by which a row's scale may differ from its first, either way. The weights never call for
 * more, and a fit to rounding errors would run away without it. */
double penalty_limit(const Core *core);

/* These fill the r factors for core_rescale(). */

/* One factor for all rows, which takes that share of the mean of log W away. */
void penalty_start(const Core *core, double share, double *factors);

/* Shrinks the rows of W o T that stand above the noise, for a W of at most 1. `scratch` is packed.
 */
void penalty_grade(const Core *core, double ridge, double *scratch, double *factors);

/* False if the change is too small to be worth a restart of the acceleration. */
bool penalty_propose(const Core *core, const double *step, double *factors);

#endif
