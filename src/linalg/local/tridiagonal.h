/* Eigensolvers for a real symmetric tridiagonal matrix of small order and a norm of about 1. */
#ifndef NSPSD_LINALG_LOCAL_TRIDIAGONAL_H
#define NSPSD_LINALG_LOCAL_TRIDIAGONAL_H

#include "linalg/backend.h"
#include "linalg/local/strips.h"

enum { TRIDIAGONAL_MOST = 1024 };
static const double TINY = 1e-280; /* a sum of squares that is zero beside a norm of 1 */

typedef struct {
    int n;
    size_t ld;         /* n, padded */
    double *d, *e;     /* the diagonal; and e[i] between i and i + 1, with e[n - 1] = 0 */
    double *q;         /* the eigenvectors: n columns of ld rows, padded with zeros */
    StripRow *scratch; /* 3 (n + 1) rows */
    double negligible; /* an e this small is rounding */
} Tridiagonal;

/* Lays one out in aligned memory: first its own bytes, then those from q on, which are the
 * caller's until tridiagonal_solve(). */
Tridiagonal tridiagonal_over(void *memory, int n);
size_t tridiagonal_own_bytes(int n);
size_t tridiagonal_bytes(int n);

/* d <- the eigenvalues in ascending order, and q <- their vectors, in the precision of `spare`,
 * an n x n matrix that is overwritten. False if T is not finite or nothing converges. */
bool tridiagonal_solve(Tridiagonal t, Matrix spare);

/* The fast way, which needs eigenvalues that single precision can tell apart. Two vectors are
 * orthogonal only to about eps over their values' distance. If it fails, d is as it was. */
bool tridiagonal_by_bisection(Tridiagonal t);

/* The sure way at the least orders. */
bool tridiagonal_by_ql(Tridiagonal t);

#endif
