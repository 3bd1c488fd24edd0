/* The last step of a run. The certificate is the core's, so the stored A is measured on the data as
 * given, held to what the status claims, and given advice. */
#ifndef NSPSD_SOLVER_REVIEW_H
#define NSPSD_SOLVER_REVIEW_H

#include "solver/solver.h"

/* Fills the rest of *result. It may shrink the answer, and take back a success. */
void review(nspsd_solver *solver, const Proof *proof, const nspsd_options *options,
            nspsd_result *result);

/* Marks a result whose A is mostly noise. */
void review_warn_of_noise(nspsd_result *result);

void review_advise_sign(const nspsd_options *options, nspsd_result *result);

#endif
