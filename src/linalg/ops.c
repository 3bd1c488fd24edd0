#include "linalg/ops.h"

static bool idle(Matrix result) {
    return la_failed(result.space) || result.rows == 0 || result.cols == 0;
}

static int rows_of(Op op, Matrix a) {
    return op == LA_PLAIN ? a.rows : a.cols;
}

static int cols_of(Op op, Matrix a) {
    return op == LA_PLAIN ? a.cols : a.rows;
}

void la_expect(Space *space, Outcome outcome, const char *what) {
    if (outcome == LA_BROKE_DOWN)
        la_fail(space, NSPSD_ERROR_NUMERICAL, "the %s failed in LAPACK", what);
    else if (outcome == LA_NO_MEMORY)
        la_fail(space, NSPSD_ERROR_MEMORY, "out of memory for the workspace of the %s", what);
    else if (outcome == LA_TOO_LARGE)
        la_fail(space, NSPSD_ERROR_SIZE, "the %s is beyond 32-bit sizes: use more ranks", what);
}

void la_reduce(Space *space, Reduction how, double *values, int count) {
    if (!la_failed(space) && count > 0)
        space->backend->reduce(space, how, values, count);
}

double la_sum(Space *space, double value) {
    la_reduce(space, LA_SUM, &value, 1);
    return value;
}

bool la_any(Space *space, bool value) {
    return la_sum(space, value) > 0;
}

void la_add(double alpha, Op op, Matrix a, double beta, Matrix b) {
    if (!idle(b))
        b.space->backend->add(alpha, op, a, beta, b);
}

void la_copy(Matrix from, Matrix to) {
    la_add(1, LA_PLAIN, from, 0, to);
}

void la_multiply(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta, Matrix c) {
    if (cols_of(op_a, a) == 0)
        la_scale(c, beta);
    else if (!idle(c))
        c.space->backend->multiply(alpha, op_a, a, op_b, b, beta, c);
}

void la_gram(double alpha, Op op, Matrix a, double beta, Matrix c) {
    if (cols_of(op, a) == 0)
        la_scale(c, beta);
    else if (!idle(c))
        c.space->backend->gram(alpha, op, a, beta, c);
}

void la_hermitian_multiply(Matrix a, Matrix b, Matrix c) {
    if (!idle(c))
        c.space->backend->hermitian_multiply(a, b, c);
}

bool la_invert_definite(const Matrix *a, int count) {
    return !idle(*a) && a->space->backend->invert_definite(a, count) == LA_DONE;
}

void la_cross_gram(double alpha, Matrix a, Matrix b, Matrix c) {
    if (a.cols == 0)
        la_scale(c, 0);
    else if (!idle(c))
        c.space->backend->cross_gram(alpha, a, b, c);
}

Matrix la_clone(Pool *pool, Op op, Matrix a) {
    Matrix copy = la_new(pool, a.type, rows_of(op, a), cols_of(op, a));
    la_add(1, op, a, 0, copy);
    return copy;
}

Matrix la_product(Pool *pool, Op op_a, Matrix a, Op op_b, Matrix b) {
    Matrix c = la_new(pool, a.type, rows_of(op_a, a), cols_of(op_b, b));
    la_multiply(1, op_a, a, op_b, b, 0, c);
    return c;
}

void la_symmetrise(Matrix a, double sign) {
    Pool pool = {.space = a.space};
    la_add(sign / 2, LA_PLAIN, la_clone(&pool, LA_ADJOINT, a), 0.5, a);
    la_release(&pool);
}

void la_full_gram(Op op, Matrix a, Matrix c) {
    la_gram(2, op, a, 0, c);
    la_keep_upper(c, 0.5);
    la_symmetrise(c, 1);
}

bool la_cholesky(Matrix a) {
    bool definite = !idle(a) && a.space->backend->cholesky(a) == LA_DONE;
    if (definite)
        la_keep_upper(a, 1);
    return definite;
}

void la_invert_triangle(Matrix r, Matrix inverse) {
    la_scale(inverse, 0);
    la_add_diagonal(inverse, 1, NULL);
    if (!idle(r))
        r.space->backend->divide(inverse, r);
}

void la_qr(Matrix a, const Matrix *r, bool form_q) {
    if (idle(a))
        return;
    la_expect(a.space, a.space->backend->qr(a, r, form_q), "QR factorisation");
    if (r)
        la_keep_upper(*r, 1);
}
