/* The nearest matrix with a structure, again and again, with no allocation. */
#ifndef NSPSD_SOLVER_PROJECT_H
#define NSPSD_SOLVER_PROJECT_H

#include "linalg/eigen.h"
#include "solver/structures.h"

typedef struct {
    const Structure *structure;
    Eigen eigen;
    size_t length;
    double *hermitian, *plus; /* packed */
} Projector;

Projector projector_new(Pool *pool, const Structure *structure, Scalar type, int n);

/* In place: the Hermitian part loses its negative eigenvalues, and for psd the skew part goes. */
void project(Projector *projector, Matrix a);

#endif
