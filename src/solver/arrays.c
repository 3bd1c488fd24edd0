#include "solver/arrays.h"

static bool lacks_data(const Space *space, const nspsd_matrix *array) {
    return !array->data && la_local_count(array->rows, space->block, space->rows) > 0 &&
           la_local_count(array->cols, space->block, space->cols) > 0;
}

bool require_array(Space *space, const nspsd_matrix *array, const char *name, int64_t rows,
                   int64_t cols) {
    if (la_any(space, !array || lacks_data(space, array)) || !array)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "%s has no data", name);
    else if (la_any(space, array->rows != rows || array->cols != cols))
        la_fail(space, NSPSD_ERROR_ARGUMENT, "%s must be %lld x %lld", name, (long long)rows,
                (long long)cols);
    else if (array->scalar != NSPSD_REAL && array->scalar != NSPSD_COMPLEX)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "%s has an unknown scalar", name);
    return array && !la_failed(space);
}

bool require_square(Space *space, const nspsd_matrix *array, const char *name) {
    int64_t n = array ? array->rows : 0;
    if (n < 0 || n > INT32_MAX / 2)
        la_fail(space, NSPSD_ERROR_SIZE, "%s has %lld rows", name, (long long)n);
    return require_array(space, array, name, n, n);
}

void deliver(Matrix from, Op op, const nspsd_matrix *to, const char *name) {
    bool plain = op == LA_PLAIN;
    if (!require_array(from.space, to, name, plain ? from.rows : from.cols,
                       plain ? from.cols : from.rows))
        return;
    if (from.type == LA_COMPLEX && to->scalar != NSPSD_COMPLEX)
        la_fail(from.space, NSPSD_ERROR_ARGUMENT, "%s must be complex, as the problem is", name);
    la_export(from, op, to);
}

Matrix receive(Pool *pool, const nspsd_matrix *from, const char *name, Scalar type, int rows,
               int cols) {
    if (require_array(pool->space, from, name, rows, cols) && type_of(from) > type)
        la_fail(pool->space, NSPSD_ERROR_DATA, "%s is complex, but the problem is real", name);
    Matrix copy = la_new(pool, type, rows, cols);
    if (!la_failed(pool->space))
        la_import(from, LA_PLAIN, copy);
    la_require_finite(copy, LA_PLAIN, name, 0);
    return copy;
}
