/* From the core's Y to the whole q x q matrix M. Where r < q the data leave part of M free:
 *
 *     M = [ H + S   2 F E* - Z* ]     with H = F F*.
 *         [   Z        E E*     ]
 *
 * Its Hermitian part is [F; E] [F; E]*, so every E gives a feasible M, and all are optimal. */
#ifndef NSPSD_SOLVER_COMPLETE_H
#define NSPSD_SOLVER_COMPLETE_H

#include "solver/search.h"

/* A new M. If the infimum cannot be reached, updates the search's certificate and status. */
Matrix complete(Pool *pool, Search *search);

/* Whether a singular H would leave the infimum out of reach. */
bool completion_may_fall_short(const Search *search);

void complete_nspsd(Search *search, Matrix m);

/* The structure psd, where M must be Hermitian: E F* = Z. */
void complete_psd(Search *search, Matrix m);

/* The paper's A_opt or A_epsilon, with M's upper right block zero. The top block holds H + S. */
void complete_paper(Search *search, Matrix m);

/* Fills the E that minimises |2 E F* - Z|^2 + |E* E|^2, and so |M|. F's columns are made
 * orthogonal, which keeps F F*. Returns the inner steps that it took. */
int min_norm_block(Matrix f, Matrix z, Matrix e);

/* How much f may grow for an M that only approaches the infimum. */
double completion_budget(const Search *search);

/* Whether leaving the part of Z in the kernel unfitted keeps the answer optimal; if so it is added
 * to the certificate. That part adds |z K K* diag(factors)|^2 to f. */
bool completion_ignores_kernel(Search *search, Matrix z, Matrix kernel, const double *factors);

/* Adds `excess` to the certificate; an optimal search becomes unattained. */
void completion_falls_short(Search *search, double excess);

/* How many of the ascending eigenvalues are zero or less, to rounding. */
int kernel_size(const Search *search);

#endif
