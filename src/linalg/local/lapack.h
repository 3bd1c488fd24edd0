/* The Fortran BLAS and LAPACK routines in use. Routines that differ only in their scalar share a
 * function type, so that a table can choose among them. Trailing sizes are string lengths. */
#ifndef NSPSD_LINALG_LOCAL_LAPACK_H
#define NSPSD_LINALG_LOCAL_LAPACK_H

#include <stddef.h>

typedef const int *Int;
typedef const char *Flag;

typedef void Gemm(Flag, Flag, Int m, Int n, Int k, const void *alpha, const void *a, Int lda,
                  const void *b, Int ldb, const void *beta, void *c, Int ldc, size_t, size_t);
Gemm dgemm_, zgemm_, sgemm_, cgemm_;

typedef void Herk(Flag, Flag, Int n, Int k, const void *alpha, const void *a, Int lda,
                  const void *beta, void *c, Int ldc, size_t, size_t);
Herk dsyrk_, zherk_, ssyrk_, cherk_;

typedef void Paired(Flag, Flag, Int, Int, const void *alpha, const void *a, Int lda, const void *b,
                    Int ldb, const void *beta, void *c, Int ldc, size_t, size_t);
Paired dsymm_, zhemm_, ssymm_, chemm_, ssyr2k_, cher2k_;

typedef void Trsm(Flag, Flag, Flag, Flag, Int m, Int n, const void *alpha, const void *a, Int lda,
                  void *b, Int ldb, size_t, size_t, size_t, size_t);
Trsm dtrsm_, ztrsm_, strsm_, ctrsm_;

typedef void Gemv(Flag, Int m, Int n, const void *alpha, const void *a, Int lda, const void *x, Int,
                  const void *beta, void *y, Int, size_t);
Gemv dgemv_, sgemv_;

typedef void Larfg(Int n, void *alpha, void *x, Int, void *tau);
Larfg dlarfg_, slarfg_;

typedef void Larft(Flag, Flag, Int n, Int k, void *v, Int ldv, const void *tau, void *t, Int ldt,
                   size_t, size_t);
Larft dlarft_, slarft_;

typedef void Larfb(Flag, Flag, Flag, Flag, Int m, Int n, Int k, const void *v, Int ldv,
                   const void *t, Int ldt, void *c, Int ldc, void *work, Int ldwork, size_t, size_t,
                   size_t, size_t);
Larfb dlarfb_, slarfb_;

typedef void Potrf(Flag, Int n, void *a, Int lda, int *info, size_t);
Potrf dpotrf_, zpotrf_, spotrf_, cpotrf_, spotri_, cpotri_;

typedef void Geqrt(Int m, Int n, Int nb, void *a, Int lda, void *t, Int ldt, void *work, int *info);
Geqrt dgeqrt_, zgeqrt_;

typedef void Orgqr(Int m, Int n, Int k, void *a, Int lda, const void *tau, void *work, Int lwork,
                   int *info);
Orgqr dorgqr_, zungqr_;

void dgesdd_(Flag, Int m, Int n, void *a, Int lda, double *s, void *u, Int ldu, void *vt, Int ldvt,
             void *work, Int lwork, int *iwork, int *info, size_t);
void zgesdd_(Flag, Int m, Int n, void *a, Int lda, double *s, void *u, Int ldu, void *vt, Int ldvt,
             void *work, Int lwork, double *rwork, int *iwork, int *info, size_t);

typedef void Syevd(Flag, Flag, Int n, void *a, Int lda, void *w, void *work, Int lwork, int *iwork,
                   Int liwork, int *info, size_t, size_t);
Syevd dsyevd_, ssyevd_;

typedef void Stedc(Flag, Int n, void *d, void *e, void *z, Int ldz, void *work, Int lwork,
                   int *iwork, Int liwork, int *info, size_t);
Stedc dstedc_, sstedc_;

typedef void Steqr(Flag, Int n, void *d, void *e, void *z, Int ldz, void *work, int *info, size_t);
Steqr dsteqr_, ssteqr_;

typedef void Laed4(Int n, Int i, const void *d, const void *z, void *delta, const void *rho,
                   void *root, int *info);
Laed4 dlaed4_, slaed4_;

typedef void Heevd(Flag, Flag, Int n, void *a, Int lda, void *w, void *work, Int lwork, void *rwork,
                   Int lrwork, int *iwork, Int liwork, int *info, size_t, size_t);
Heevd zheevd_, cheevd_;

#endif
