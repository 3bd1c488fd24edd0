/* A point of the search that outlives it, for a warm start or a checkpoint.
 *
 * Singular vectors differ from one X, or one grid, to the next. So the point is kept with the basis
 * that it refers to, whose column lengths record how far the core's scale has moved. */
#ifndef NSPSD_SOLVER_ITERATE_H
#define NSPSD_SOLVER_ITERATE_H

#include "solver/path.h"

typedef struct {
    Pool pool;
    bool present;
    Matrix basis;       /* n x r: column j is u_j scale_j / (sqrt(sigma_j) penalty^1/4) */
    Matrix point;       /* r x r: N, in the units of B */
    double penalty;     /* ADMM's, in the geometric mean over the rows */
    int64_t iterations; /* to count on from */
} Iterate;

void iterate_clear(Iterate *iterate);
/* Unless it is `lasting`, the point borrows the search's scratch, until the next iteration. */
void iterate_capture(Iterate *iterate, const Search *search, bool lasting);

/* Makes the iterate the search's start, if it has the problem's order and scalar. It is spoilt.
 * A path that can predict the point supplies that, and the iterate only the scale. */
void iterate_restore(Iterate *iterate, const Path *path, Search *search);

#endif
