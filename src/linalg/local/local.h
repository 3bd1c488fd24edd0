/* Shared by the files of the one-process back end. */
#ifndef NSPSD_LINALG_LOCAL_LOCAL_H
#define NSPSD_LINALG_LOCAL_LOCAL_H

#include "linalg/backend.h"

static inline void *local_start(Matrix a) {
    return (char *)a.data + ((size_t)a.col0 * a.ld + a.row0) * la_entry_bytes(a.type);
}

void local_add(double alpha, Op op, Matrix a, double beta, Matrix b);
/* b(i, j) <- alpha a[i a_stride + j] + beta b(i, j), for a real b */
void local_add_transposed(double alpha, const double *a, size_t a_stride, double beta, Local b);
/* As multiply() of the back end; false if it leaves the product to BLAS. */
bool local_small_multiply(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta,
                          Matrix c);
Outcome local_cholesky(Matrix a);
Outcome local_invert_definite(const Matrix *a, int count);
Outcome local_qr(Matrix a, const Matrix *r, bool form_q);
Outcome local_svd(Matrix a, Matrix u, double *sigma, Matrix vh);
bool local_is_serial_openblas(int n); /* OpenBLAS, with no second thread to gain from at order n */
size_t local_eigen_bytes(Space *space, Scalar type, int n);
Outcome local_eigen(Matrix a, double *values, Matrix z, void *work);

#endif
