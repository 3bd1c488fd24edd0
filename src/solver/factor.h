/* A point of the core as a factor, which needs no constraint:
 *
 *     minimise  phi = sum W |F F* - T|^2   over r x k matrices F.     R = W (F F* - T)
 *
 * F F* is Y. Where W is above 1, as for a Hermitian A, it is Lambda instead, and the problem is the
 * dual one, with the weights 1 / W and the target -W T. The core has its first scale.
 *
 * It lives in the scratch of the search's eigensolver, and keeps search->n at F F* - R. */
#ifndef NSPSD_SOLVER_FACTOR_H
#define NSPSD_SOLVER_FACTOR_H

#include "solver/search.h"

typedef struct {
    Search *search;
    bool dual;
    bool precise;    /* the gradient's product is in double precision */
    double unit;     /* F is for Y times this, so that R stays in the range of single precision */
    Matrix f;        /* r x k */
    double *product; /* F F*, packed, without the unit */
    double value;    /* the core's, at the Y that belongs to this point */
} Factor;

/* From the eigenpairs of the last split, and the factors that bring its scale to the first. It has
 * spare columns, which raise phi by no more than `slack`. */
Factor factor_new(Pool *pool, Search *search, double slack);

/* Both last until the next call of another function here, and are r x k in single precision: one
 * of two matrices for any use, and F. */
Matrix factor_scratch(const Factor *factor, int which);
Matrix factor_narrow(const Factor *factor);

/* gradient <- R F, in single precision. */
void factor_gradient(const Factor *factor, Matrix gradient);

typedef struct {
    double length, decrease; /* t, and what phi has lost; without the unit */
} Step;

/* F <- F + t D, with the t that minimises phi. `slope` is <R F, D>. */
Step factor_step(Factor *factor, Matrix direction, double slope);

/* Splits a matrix to find a dual point for Y = F F*, and returns the pair's certificate. The point
 * stays as it is. Not for the dual problem. */
Certificate factor_certify(Factor *factor);

/* Makes F the search's answer, with the dual point of the last certificate. */
void factor_hand_over(const Factor *factor);

#endif
