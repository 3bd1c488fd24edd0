/* Whole matrices in single precision, as vectors: this rank's entries have no gaps. */
#ifndef NSPSD_LINALG_SINGLES_H
#define NSPSD_LINALG_SINGLES_H

#include "linalg/matrix.h"

/* How many reals this rank holds. */
size_t la_local_length(Matrix a);

/* to <- wide, which is whole too and in double precision. */
void la_narrow(Matrix wide, Matrix to);

/* B <- alpha A + beta B, where B may be in either precision. */
void la_single_add(double alpha, Matrix a, double beta, Matrix b);

/* Re trace(A* B). Collective. */
double la_single_dot(Matrix a, Matrix b);

/* A <- (1 + relative) A + absolute I, on the diagonal. */
void la_single_raise_diagonal(Matrix a, double relative, double absolute);

#endif
