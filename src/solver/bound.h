/* A lower bound on the objective, with which to judge a candidate. It rests on a dual point that is
 * PSD by construction, so no candidate can make it too high. */
#ifndef NSPSD_SOLVER_BOUND_H
#define NSPSD_SOLVER_BOUND_H

#include "solver/proof.h"

/* From the candidate's own dual point, with no iteration. */
Proof bound_from_dual(const Answer *candidate, const Reduced *reduced, const Data *data,
                      const nspsd_options *options);

/* From a search that starts at the candidate, or cold for NULL. Adds to the iterations. */
Proof bound_from_search(const Answer *candidate, const Reduced *reduced, const Data *data,
                        const nspsd_options *options, int64_t *iterations);

#endif
