/* Coordinates in which X is diagonal.
 *
 * Q (n x q) is orthonormal. It starts with X's left singular vectors, and goes on to span B V:
 *
 *     X = Q [diag(sigma); 0] V*        B = Q G V* + (a part that no A can reach)
 *
 * So the best A is Q M Q* for a q x q matrix M, and q is at most 2 min(n, m). Where only a few
 * singular vectors count, Q spans just those and their part of B V. */
#ifndef NSPSD_SOLVER_BASIS_H
#define NSPSD_SOLVER_BASIS_H

#include "linalg/svd.h"

typedef struct {
    Pool x_pool, b_pool; /* what depends on X alone, and what on B too */
    bool has_x, has_b;
    double floor; /* relative singular values below this may be missing */
    Svd svd;      /* svd.u is a view of `whole` */
    Matrix whole; /* the Q for all singular vectors */
    int spanned;  /* how many of them Q starts with */
    Matrix q;
    Matrix g;        /* q x min(spanned, svd.count) */
    double *lengths; /* of the svd.count columns of B V */
} Basis;

Basis basis_new(Space *space);

/* Whether X is decomposed already for this floor and order q. */
bool basis_has_x(const Basis *basis, double floor, int order);

void basis_set_x(Basis *basis, Matrix x, double floor, int order);

/* Whether Q and G are formed already for this many singular vectors. */
bool basis_has_b(const Basis *basis, int needed);

/* Forms Q and G for at least `needed` singular vectors. Returns B - B V V*, in `pool`; it has no
 * columns where it is zero. */
Matrix basis_set_b(Basis *basis, Matrix b, int needed, Pool *pool);

/* Makes the columns of q after the first `kept`, which are orthonormal, an orthonormal sequel that
 * spans what they did. */
void basis_extend(Matrix q, int kept);

void basis_forget_b(Basis *basis);
void basis_forget(Basis *basis);

#endif
