/* Coordinates in which X is diagonal.
 *
 * Q (n x q) is orthonormal. It starts with X's left singular vectors, and goes on to span B V:
 *
 *     X = Q [diag(sigma); 0] V*        B = Q G V* + (a part that no A can reach)
 *
 * So the best A is Q M Q* for a q x q matrix M, and q is at most 2 min(n, m). */
#ifndef NSPSD_SOLVER_BASIS_H
#define NSPSD_SOLVER_BASIS_H

#include "linalg/svd.h"

typedef struct {
    Pool x_pool, b_pool; /* what depends on X alone, and what on B too */
    bool has_x, has_b;
    double floor; /* relative singular values below this may be missing */
    Svd svd;      /* svd.u is a view of q */
    Matrix q;
    Matrix g; /* q x svd.count */
} Basis;

Basis basis_new(Space *space);

/* Whether X is decomposed already for this floor and order q. */
bool basis_has_x(const Basis *basis, double floor, int order);

void basis_set_x(Basis *basis, Matrix x, double floor, int order);

/* Finishes Q and forms G. Returns B - B V V*, in `pool`; it has no columns where it is zero. */
Matrix basis_set_b(Basis *basis, Matrix b, Pool *pool);

void basis_forget_b(Basis *basis);
void basis_forget(Basis *basis);

#endif
