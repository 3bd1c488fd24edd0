/* The BLACS, PBLAS and ScaLAPACK routines in use. Routines that differ only in their scalar share
 * a function type. Each matrix is four arguments: data, first row, first column, descriptor. */
#ifndef NSPSD_LINALG_GRID_SCALAPACK_H
#define NSPSD_LINALG_GRID_SCALAPACK_H

#include <mpi.h>
#include <stddef.h>

typedef const int *Int;
typedef const char *Flag;

enum { CONTEXT_HANDLE = 10 }; /* asks Cblacs_get() for a handle to a context's communicator */
int Csys2blacs_handle(MPI_Comm comm);
MPI_Comm Cblacs2sys_handle(int handle);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, Flag order, int rows, int cols);
void Cblacs_gridinfo(int context, int *rows, int *cols, int *row, int *col);
void Cblacs_get(int context, int what, int *value);
void Cblacs_gridexit(int context);

typedef void Pgeadd(Flag, Int m, Int n, const void *alpha, const void *a, Int, Int, Int,
                    const void *beta, void *c, Int, Int, Int);
Pgeadd pdgeadd_, pzgeadd_, psgeadd_, pcgeadd_;

typedef void Pgemm(Flag, Flag, Int m, Int n, Int k, const void *alpha, const void *a, Int, Int, Int,
                   const void *b, Int, Int, Int, const void *beta, void *c, Int, Int, Int);
Pgemm pdgemm_, pzgemm_, psgemm_, pcgemm_;

typedef void Pherk(Flag, Flag, Int n, Int k, const void *alpha, const void *a, Int, Int, Int,
                   const void *beta, void *c, Int, Int, Int);
Pherk pdsyrk_, pzherk_, pssyrk_, pcherk_;

typedef void Ppaired(Flag, Flag, Int, Int, const void *alpha, const void *a, Int, Int, Int,
                     const void *b, Int, Int, Int, const void *beta, void *c, Int, Int, Int);
Ppaired pdsymm_, pzhemm_, pssymm_, pchemm_, pssyr2k_, pcher2k_;

typedef void Ptrsm(Flag, Flag, Flag, Flag, Int m, Int n, const void *alpha, const void *a, Int, Int,
                   Int, void *b, Int, Int, Int);
Ptrsm pdtrsm_, pztrsm_;

typedef void Ppotrf(Flag, Int n, void *a, Int, Int, Int, int *info, size_t);
Ppotrf pdpotrf_, pzpotrf_, pspotrf_, pcpotrf_, pspotri_, pcpotri_;

typedef void Pgeqrf(Int m, Int n, void *a, Int, Int, Int, void *tau, void *work, Int lwork,
                    int *info);
Pgeqrf pdgeqrf_, pzgeqrf_;

typedef void Porgqr(Int m, Int n, Int k, void *a, Int, Int, Int, const void *tau, void *work,
                    Int lwork, int *info);
Porgqr pdorgqr_, pzungqr_;

void pdgesvd_(Flag, Flag, Int m, Int n, void *a, Int, Int, Int, double *s, void *u, Int, Int, Int,
              void *vt, Int, Int, Int, void *work, Int lwork, int *info, size_t, size_t);
void pzgesvd_(Flag, Flag, Int m, Int n, void *a, Int, Int, Int, double *s, void *u, Int, Int, Int,
              void *vt, Int, Int, Int, void *work, Int lwork, double *rwork, int *info, size_t,
              size_t);

typedef void Psyevd(Flag, Flag, Int n, void *a, Int, Int, Int, void *w, void *z, Int, Int, Int,
                    void *work, Int lwork, int *iwork, Int liwork, int *info, size_t, size_t);
Psyevd pdsyevd_, pssyevd_;

typedef void Pheevd(Flag, Flag, Int n, void *a, Int, Int, Int, void *w, void *z, Int, Int, Int,
                    void *work, Int lwork, void *rwork, Int lrwork, int *iwork, Int liwork,
                    int *info, size_t, size_t);
Pheevd pzheevd_, pcheevd_;

#endif
