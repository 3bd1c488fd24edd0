/* A grid of one row, where each rank holds whole columns. Thin panels are copied to all ranks, and
 * the rest is plain BLAS, which spares most of PBLAS's copies and messages. */
#ifndef NSPSD_LINALG_GRID_ROW_H
#define NSPSD_LINALG_GRID_ROW_H

#include "linalg/grid/grid.h"

/* A column-major array on this rank, to be used as op(array). */
typedef struct {
    char *data;
    int ld;
    Op op;
} Panel;

/* Which of the back end's four products is meant. */
typedef enum { ROW_GENERAL, ROW_GRAM, ROW_CROSS_GRAM, ROW_HERMITIAN } ProductKind;

/* C <- alpha op(A) op(B) + beta C */
typedef struct {
    double alpha, beta;
    Op op_a, op_b;
    Matrix a, b, c;
    ProductKind kind;
} Product;

/* Whether the grid is one row, and so many columns keep all of it busy. */
static inline bool row_suits(const Space *space, int cols) {
    return space->rows.count == 1 && cols / 2 / space->cols.count >= space->block;
}

/* How many of the view's columns before `col` this rank holds; and which one its j-th is. */
int row_held(Matrix a, int col);
int row_index(Matrix a, int j);
/* This rank's columns of the view. */
Panel row_own(Matrix a);

/* The whole view, copied to `memory` on every rank. */
Panel row_gather(Matrix a, Op op, void *memory);
/* Of op(whole), depth x c.cols, the columns that this rank holds of C, copied to `memory`. */
Panel row_pick(Panel whole, int depth, Matrix c, void *memory);
/* upper(C) <- alpha op(left) op(right) + beta C, for a whole `left` and a picked `right` */
void row_update_upper(double alpha, Panel left, Panel right, int depth, double beta, Matrix c);

/* These do nothing and return false where PBLAS or ScaLAPACK should do the work. */
bool row_multiply(const Product *product);
bool row_invert_definite(const Matrix *a, int count, Outcome *outcome);

/* As eigen() of the back end, for real matrices; they return LAPACK's info. The workspace holds
 * this rank's part of A and ROW_EIGEN_VECTORS n entries more. */
enum { ROW_EIGEN_VECTORS = 200 };
typedef int RowEigen(Matrix a, void *values, Matrix z, void *work);
extern RowEigen *const row_eigen_d, *const row_eigen_s;

#endif
