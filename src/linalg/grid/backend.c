/* The back end for a grid: reductions, sums and products.
 *
 * PBLAS counts the bytes of its buffers in an int. A sum buffers a rank's whole share of an
 * operand, and a product buffers panels that are as long as any of its three dimensions. So long
 * operands go to PBLAS in pieces, which also keeps those buffers small beside the matrices. */
#include <limits.h>
#include <math.h>

#include "linalg/grid/row.h"

enum { PANEL_WIDTH = 128 }; /* what the program's pilaenv() answers; PBLAS's own says 32 */

static MPI_Comm comm_of(const Space *space) {
    return ((const Grid *)space->state)->comm;
}

static void reduce(Space *space, Reduction how, double *values, int count) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, how == LA_SUM ? MPI_SUM : MPI_MAX,
                  comm_of(space));
}

Outcome grid_agree(const Space *space, Outcome outcome) {
    int worst = (int)outcome;
    MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm_of(space));
    return (Outcome)worst;
}

void grid_broadcast(const Space *space, double *values, int count) {
    MPI_Bcast(values, count, MPI_DOUBLE, 0, comm_of(space));
}

static double buffer_entries(Matrix a) {
    const Grid *grid = a.space->state;
    return (double)grid->buffer_bytes / (double)la_entry_bytes(a.type);
}

/* PBLAS may lay a dimension along either axis of the grid. */
static int shorter_axis(const Space *space) {
    return la_min(space->rows.count, space->cols.count);
}

/* The most of `count` indices that a rank holds. */
static double local_length(const Space *space, int count) {
    return (double)la_local_count(count, space->block, (Axis){shorter_axis(space), 0});
}

/* The length of a piece, in whole blocks, of which no rank holds more than `local` indices. */
static int piece_length(const Space *space, double local) {
    double blocks = fmax(floor(local / space->block), 1) * shorter_axis(space);
    return (int)fmin(blocks * space->block, INT_MAX / 2.0);
}

static int panel_length(Matrix a) {
    return piece_length(a.space, buffer_entries(a) / PANEL_WIDTH);
}

typedef struct {
    int first, count;
} Range;

static Range range_from(int first, int most, int end) {
    return (Range){first, la_min(most, end - first)};
}

/* The view whose op() is these rows and columns of op(A). */
static Operand piece_of(Op op, Matrix a, Range rows, Range cols) {
    a.row0 += op == LA_PLAIN ? rows.first : cols.first;
    a.col0 += op == LA_PLAIN ? cols.first : rows.first;
    return grid_operand(a);
}

void grid_add(double alpha, Op op, Matrix a, double beta, Matrix b) {
    static Pgeadd *const geadd[] = {pdgeadd_, pzgeadd_, psgeadd_, pcgeadd_};
    BlasScalar factor = la_blas_scalar(b.type, alpha);
    BlasScalar kept = la_blas_scalar(b.type, beta);
    double entries = buffer_entries(b);
    double width = fmin(local_length(b.space, b.cols), sqrt(entries));
    int height = la_min(b.rows, piece_length(b.space, entries / width));
    int length = piece_length(b.space, entries / local_length(b.space, height));
    for (int j = 0; j < b.cols; j += length)
        for (int i = 0; i < b.rows; i += height) {
            Range rows = range_from(i, height, b.rows);
            Range cols = range_from(j, length, b.cols);
            Operand from = piece_of(op, a, rows, cols);
            Operand to = piece_of(LA_PLAIN, b, rows, cols);
            geadd[b.type](la_blas_op(b.type, op), &rows.count, &cols.count, &factor, OPERAND(from),
                          &kept, OPERAND(to));
        }
}

static void multiply(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta, Matrix c) {
    static Pgemm *const gemm[] = {pdgemm_, pzgemm_, psgemm_, pcgemm_};
    if (row_multiply(&(Product){alpha, beta, op_a, op_b, a, b, c, ROW_GENERAL}))
        return;
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    int depth = op_a == LA_PLAIN ? a.cols : a.rows;
    int most = panel_length(c);
    for (int j = 0; j < c.cols; j += most)
        for (int i = 0; i < c.rows; i += most)
            for (int k = 0; k < depth; k += most) {
                BlasScalar kept = la_blas_scalar(c.type, k == 0 ? beta : 1);
                Range rows = range_from(i, most, c.rows);
                Range cols = range_from(j, most, c.cols);
                Range inner = range_from(k, most, depth);
                Operand left = piece_of(op_a, a, rows, inner);
                Operand right = piece_of(op_b, b, inner, cols);
                Operand result = piece_of(LA_PLAIN, c, rows, cols);
                gemm[c.type](la_blas_op(c.type, op_a), la_blas_op(c.type, op_b), &rows.count,
                             &cols.count, &inner.count, &factor, OPERAND(left), OPERAND(right),
                             &kept, OPERAND(result));
            }
}

/* C is square, so only the inner dimension can be long. The remaining products are square too. */
static void gram(double alpha, Op op, Matrix a, double beta, Matrix c) {
    static Pherk *const herk[] = {pdsyrk_, pzherk_, pssyrk_, pcherk_};
    Op other = op == LA_PLAIN ? LA_ADJOINT : LA_PLAIN;
    if (row_multiply(&(Product){alpha, beta, op, other, a, a, c, ROW_GRAM}))
        return;
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    Operand result = grid_operand(c);
    int depth = op == LA_PLAIN ? a.cols : a.rows;
    int most = panel_length(c);
    for (int k = 0; k < depth; k += most) {
        BlasScalar kept = la_blas_scalar(c.type, k == 0 ? beta : 1);
        Range inner = range_from(k, most, depth);
        Operand side = piece_of(op, a, (Range){0, c.rows}, inner);
        herk[c.type]("U", la_blas_op(c.type, op), &c.rows, &inner.count, &factor, OPERAND(side),
                     &kept, OPERAND(result));
    }
}

static void call_paired(Ppaired *routine, const char *flags, double alpha, Matrix a, Matrix b,
                        Matrix c) {
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    BlasScalar zero = la_blas_scalar(c.type, 0);
    Operand left = grid_operand(a);
    Operand right = grid_operand(b);
    Operand result = grid_operand(c);
    routine(flags, flags + 1, &c.rows, &b.cols, &factor, OPERAND(left), OPERAND(right), &zero,
            OPERAND(result));
}

static void hermitian_multiply(Matrix a, Matrix b, Matrix c) {
    static Ppaired *const hemm[] = {pdsymm_, pzhemm_, pssymm_, pchemm_};
    if (!row_multiply(&(Product){1, 0, LA_PLAIN, LA_PLAIN, a, b, c, ROW_HERMITIAN}))
        call_paired(hemm[c.type], "LU", 1, a, b, c);
}

static void cross_gram(double alpha, Matrix a, Matrix b, Matrix c) {
    if (!row_multiply(&(Product){alpha, 0, LA_PLAIN, LA_ADJOINT, a, b, c, ROW_CROSS_GRAM}))
        call_paired(c.type & LA_COMPLEX ? pcher2k_ : pssyr2k_, "UN", alpha, a, b, c);
}

static void divide(Matrix b, Matrix r) {
    BlasScalar one = la_blas_scalar(b.type, 1);
    Operand triangle = grid_operand(r);
    Operand result = grid_operand(b);
    (b.type == LA_COMPLEX ? pztrsm_ : pdtrsm_)("R", "U", "N", "N", &b.rows, &b.cols, &one,
                                               OPERAND(triangle), OPERAND(result));
}

const Backend grid_backend = {.reduce = reduce,
                              .add = grid_add,
                              .multiply = multiply,
                              .gram = gram,
                              .hermitian_multiply = hermitian_multiply,
                              .invert_definite = grid_invert_definite,
                              .cross_gram = cross_gram,
                              .divide = divide,
                              .cholesky = grid_cholesky,
                              .qr = grid_qr,
                              .svd = grid_svd,
                              .eigen_bytes = grid_eigen_bytes,
                              .eigen = grid_eigen,
                              .destroy = grid_destroy};
