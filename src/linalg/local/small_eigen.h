/* Our own Hermitian eigensolver, for each scalar, up to the order TRIDIAGONAL_MOST. */
#ifndef NSPSD_LINALG_LOCAL_SMALL_EIGEN_H
#define NSPSD_LINALG_LOCAL_SMALL_EIGEN_H

#include "linalg/backend.h"

typedef struct {
    size_t (*work_bytes)(int n);
    Outcome (*decompose)(Matrix a, double *values, Matrix z, void *work); /* as eigen() */
} SmallEigen;

extern const SmallEigen small_eigen_d, small_eigen_z, small_eigen_s, small_eigen_c;

#endif
