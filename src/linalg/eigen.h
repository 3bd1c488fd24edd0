/* Hermitian eigendecompositions of one order, again and again, with no allocation. */
#ifndef NSPSD_LINALG_EIGEN_H
#define NSPSD_LINALG_EIGEN_H

#include "linalg/matrix.h"

typedef struct {
    Matrix a;       /* the input's upper triangle; scratch after a decomposition */
    Matrix vectors; /* of the last decomposition, in its precision */
    double *values; /* ascending */
    int positive;   /* how many values are above zero */
    double *roots;  /* scratch, as long as a column */
    void *work;     /* the back end's; between calls, scratch for three single-precision matrices */
} Eigen;

Eigen la_eigen_new(Pool *pool, Scalar type, int n);

/* Decomposes eigen->a. */
void la_eigen(Eigen *eigen);

/* plus <- the PSD part N+ of N = N+ - N-, both packed. The eigenpairs of N are kept. */
void la_split(Eigen *eigen, const double *n, double *plus, bool single);

/* A new F with F F* = N+, or N-, from the last decomposition, which was in double precision. */
Matrix la_positive_factor(Pool *pool, Eigen *eigen);
Matrix la_negative_factor(Pool *pool, Eigen *eigen);

#endif
