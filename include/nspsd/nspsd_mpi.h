/* libnspsd_mpi: solvers whose matrices are spread over a process grid.
 *
 * Such a solver works with every function of nspsd.h. Each matrix is then 2-D block-cyclic, as in
 * ScaLAPACK, with square blocks and its first block on process (0, 0): an nspsd_matrix gives the
 * global shape and this rank's local array. */
#ifndef NSPSD_NSPSD_MPI_H
#define NSPSD_NSPSD_MPI_H

#include <mpi.h>

#include "nspsd.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    size_t size;
    int rows, cols;   /* rows * cols is the communicator's size */
    int block_size;   /* of rows and of columns */
    int column_major; /* 0: rank k is process (k / cols, k % cols); else (k % rows, k / rows) */
} nspsd_grid;

/* The grid that suits an n x m problem on `ranks` ranks. `size` is sizeof(nspsd_grid). Not
 * collective. */
NSPSD_API void nspsd_mpi_default_grid(nspsd_grid *grid, size_t size, int ranks, int64_t n,
                                      int64_t m);

/* How many of `count` global rows (or columns) lie on process row (or column) `position` of
 * `processes`. Not collective. */
NSPSD_API int64_t nspsd_mpi_local_count(int64_t count, int block_size, int position, int processes);

/* Makes a solver on a private copy of `comm`, with a BLACS context of its own. nspsd_destroy()
 * frees both, and must come before MPI_Finalize(). Errors: argument (MPI is not running, or the
 * grid does not match `comm`), memory. Collective. */
NSPSD_API nspsd_error nspsd_mpi_create(nspsd_solver **solver, MPI_Comm comm,
                                       const nspsd_grid *grid);

/* The same on the ranks of the caller's BLACS grid, each in its place there, so that arrays on
 * that grid can be passed as they are. A rank outside it gets an argument error at once. */
NSPSD_API nspsd_error nspsd_mpi_create_blacs(nspsd_solver **solver, int context, int block_size);

/* The distributed eigensolvers of this build. The string is static. */
NSPSD_API const char *nspsd_mpi_eigensolver_name(void);

#ifdef __cplusplus
}
#endif
#endif
