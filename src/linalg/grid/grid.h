/* Shared by the files of the ScaLAPACK back end. They are linked apart from libnspsd, so they use
 * only its inline functions. */
#ifndef NSPSD_LINALG_GRID_GRID_H
#define NSPSD_LINALG_GRID_GRID_H

#include "linalg/backend.h"
#include "linalg/grid/scalapack.h"
#include "nspsd/nspsd_mpi.h"

typedef enum { USE_SCALAPACK, USE_ELPA, USE_FASTER } Eigensolver;

typedef struct {
    MPI_Comm comm; /* our own copy; its rank 0 is process (0, 0) */
    int handle, context;
    Eigensolver eigensolver;
    struct {
        int order;
        Scalar type;
        double seconds;
    } trial;    /* ScaLAPACK's time, for ELPA to beat */
    void *elpa; /* its handle, for matrices of elpa_order */
    int elpa_order;
    int64_t elpa_solves; /* how many matrices it has decomposed */
    size_t buffer_bytes; /* what a PBLAS call may allocate at once */
    char *buffer;        /* as many bytes for row.c, on all ranks or on none */
} Grid;

/* A view as ScaLAPACK takes it. */
typedef struct {
    void *data;
    int row, col; /* from 1 */
    int descriptor[9];
} Operand;

#define OPERAND(x) (x).data, &(x).row, &(x).col, (x).descriptor

static inline Operand grid_operand(Matrix a) {
    const Grid *grid = a.space->state;
    int block = a.space->block;
    return (Operand){a.data,
                     a.row0 + 1,
                     a.col0 + 1,
                     {1, grid->context, a.whole_rows, a.whole_cols, block, block, 0, 0, a.ld}};
}

/* The most indices that any process along the axis holds, and a block to spare. */
static inline size_t grid_share(const Space *space, int count, Axis axis) {
    return (size_t)la_local_count(count, space->block, (Axis){axis.count, 0}) + space->block;
}

extern const Backend grid_backend;

/* Takes over `state`, zeroed and from the heap, which grid_destroy() frees. */
Space grid_open(Grid *state, MPI_Comm comm, const nspsd_grid *grid);
void grid_destroy(Space *space);
void grid_add(double alpha, Op op, Matrix a, double beta, Matrix b);

/* The worst outcome of any rank. */
Outcome grid_agree(const Space *space, Outcome outcome);
/* Copies values from process (0, 0) to all. */
void grid_broadcast(const Space *space, double *values, int count);

Outcome grid_cholesky(Matrix a);
Outcome grid_invert_definite(const Matrix *a, int count);
Outcome grid_qr(Matrix a, const Matrix *r, bool form_q);
Outcome grid_svd(Matrix a, Matrix u, double *sigma, Matrix vh);
size_t grid_eigen_bytes(Space *space, Scalar type, int n);
Outcome grid_eigen(Matrix a, double *values, Matrix z, void *work);

/* From NSPSD_EIGENSOLVER on process (0, 0), else from the size of the grid. */
Eigensolver grid_choose_eigensolver(const Space *space);

/* With NSPSD_ELPA only. The first is false if ELPA cannot take A; the second returns LAPACK's info.
 */
bool grid_elpa_prepare(Matrix a);
int grid_elpa_eigen(Matrix a, double *values, Matrix z);
void grid_elpa_free(Grid *grid);

#endif
