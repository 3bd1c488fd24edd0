/* The derivative J of the split N -> N+, at the N that was split last. With N = Q diag(l) Q*,
 *
 *     J(H) = Q (Omega o (Q* H Q)) Q*,     Omega_ij = (l_i+ + l_j+) / (|l_i| + |l_j|).
 *
 * Omega is 0 or 1 where the signs agree, so only the smaller side's columns are needed: four thin
 * products. They are in single precision, as their error is relative to H and not to N. */
#ifndef NSPSD_LINALG_TANGENT_H
#define NSPSD_LINALG_TANGENT_H

#include "linalg/eigen.h"

typedef struct {
    Matrix side, others; /* the eigenvectors of the smaller side, and the rest */
    Matrix h;            /* n x n */
    Matrix left;         /* shaped like `side` */
    Matrix omega, right; /* others by side; omega holds 2 Omega - 1 */
    double *spare;       /* a packed vector, for the caller */
    bool side_is_positive;
} Tangent;

/* What it needs of the workspace of an Eigen whose matrix is `a`. */
size_t la_tangent_bytes(Matrix a);

/* Lives in the Eigen's memory, and spoils its eigenvectors. */
Tangent la_tangent(Eigen *eigen);

/* image <- J(h), both packed. */
void la_tangent_apply(const Tangent *tangent, const double *h, double *image);

#endif
