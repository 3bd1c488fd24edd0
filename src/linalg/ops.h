/* The operations that the solver is written in. All are collective, accept empty matrices, and do
 * nothing after a failure. Arrays of doubles are whole on every rank. Matrices are in double
 * precision unless a comment says otherwise. */
#ifndef NSPSD_LINALG_OPS_H
#define NSPSD_LINALG_OPS_H

#include "linalg/backend.h"

/* ---- Through the back end (ops.c); backend.h has the equations ---- */

void la_reduce(Space *space, Reduction how, double *values, int count);
double la_sum(Space *space, double value);
bool la_any(Space *space, bool value);

void la_add(double alpha, Op op, Matrix a, double beta, Matrix b);
void la_copy(Matrix from, Matrix to);
/* The next three also take single precision. */
void la_multiply(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta, Matrix c);
void la_gram(double alpha, Op op, Matrix a, double beta, Matrix c);
void la_hermitian_multiply(Matrix a, Matrix b, Matrix c);
/* These two take only single precision. */
bool la_invert_definite(const Matrix *a, int count);
void la_cross_gram(double alpha, Matrix a, Matrix b, Matrix c);

/* New matrices: op(A), and op(A) op(B). */
Matrix la_clone(Pool *pool, Op op, Matrix a);
Matrix la_product(Pool *pool, Op op_a, Matrix a, Op op_b, Matrix b);

/* A <- (A + sign A*) / 2 */
void la_symmetrise(Matrix a, double sign);
/* C <- op(A) op(A)*, both triangles */
void la_full_gram(Op op, Matrix a, Matrix c);

/* A <- R, upper triangular with R* R = A; false if upper(A) is not positive definite. */
bool la_cholesky(Matrix a);
/* inverse <- R^-1 for an upper triangular R */
void la_invert_triangle(Matrix r, Matrix inverse);
void la_qr(Matrix a, const Matrix *r, bool form_q);

/* Turns a back end's outcome into the space's error. */
void la_expect(Space *space, Outcome outcome, const char *what);

/* ---- Entry by entry (entries.c) ---- */

/* A <- factor A; 0 clears it */
void la_scale(Matrix a, double factor);
/* Every entry becomes that real value. */
void la_fill(Matrix a, double value);
void la_conjugate(Matrix a);
/* A <- diag(factors) A, and A <- A diag(factors) */
void la_scale_rows(Matrix a, const double *factors);
void la_scale_columns(Matrix a, const double *factors);
/* A <- diag(factors) A diag(factors) */
void la_scale_both(Matrix a, const double *factors);
/* A <- A + factor diag(values), or + factor I if values is NULL */
void la_add_diagonal(Matrix a, double factor, const double *values);
/* The real parts. */
void la_get_diagonal(Matrix a, double *values);
/* Clears A below the diagonal, and scales the diagonal. */
void la_keep_upper(Matrix a, double diagonal_factor);
/* Fixed pseudo-random entries, the same on any grid, for probing a result. */
void la_fill_probe(Matrix a);

/* A new array of values[i]^power. */
double *la_powers(Pool *pool, const double *values, int count, double power);

/* values[row of the view] for each real in a column of la_local(a); the second allocates. */
void la_spread_rows(Matrix a, const double *values, double *spread);
double *la_local_row_values(Pool *pool, Matrix a, const double *values);

/* Re trace(A* B), for views with the same offsets. */
double la_dot(Matrix a, Matrix b);
/* The Frobenius norm, safe from overflow and underflow. */
double la_norm(Matrix a);
/* For entries whose squares are in range. */
void la_column_norms(Matrix a, double *norms);
/* The largest real or imaginary part in each row, without its sign. */
void la_row_sizes(Matrix a, double *sizes);

/* ---- To and from the caller's arrays (transfer.c) ---- */

/* to <- op(*from). A real source may fill a complex matrix. */
void la_import(const nspsd_matrix *from, Op op, Matrix to);
/* A value of A that is not finite is a data error. It names `name` and the position in op(A), with
 * `first` added to the index of A's column. */
void la_require_finite(Matrix a, Op op, const char *name, int64_t first);
/* *to <- op(from), which may be a view. */
void la_export(Matrix from, Op op, const nspsd_matrix *to);
/* Fills this rank's part of *to with NaN. Works after a failure, and is not collective. */
void la_export_nan(const Space *space, const nspsd_matrix *to);

/* ---- BLAS as a whole (local/runtime.c) ---- */

void la_set_threads(int threads);

#endif
