/* The hint that the data have the other sign. An excess is what an objective has above that of the
 * fit without the constraint. */
#ifndef NSPSD_SOLVER_SIGN_H
#define NSPSD_SOLVER_SIGN_H

#include "solver/core.h"

enum { SIGN_ITERATIONS = 15 }; /* the most that are spent on the other sign */

/* The most excess that the other sign may leave, to be advised; 0 where it cannot be.
 * `value` is the core's at the optimum, and `zero_value` at Y = 0. `offset` is the core's, `free`
 * the free fit's objective, and `b_square` is |B|^2.
 *
 * For nspsd W is PSD, so W Y is a dual point for the other sign, and proves what Y has gained. */
static inline double sign_allowance(bool hermitian, double value, double zero_value, double offset,
                                    double free, double b_square) {
    double excess = value + offset - free;
    double allowance = 0.05 * excess + 0.25 * free;
    double least = offset - free + (hermitian ? 0 : zero_value - value);
    return excess > 1.25 * free + 1e-12 * b_square && least <= allowance ? allowance : 0;
}

/* That allowance for a solved core, in the caller's units and as a root. */
double sign_suspicion(const Core *core, double value);

/* Whether some A of the other sign is within it. */
bool sign_other_fits(Reducer *reducer, const Data *data, nspsd_options options, double suspicion);

#endif
