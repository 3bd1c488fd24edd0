/* Checks on the caller's arrays. Each is collective, and leaves its error in the space. */
#ifndef NSPSD_SOLVER_ARRAYS_H
#define NSPSD_SOLVER_ARRAYS_H

#include "linalg/ops.h"

static inline bool is_present(const nspsd_matrix *array) {
    return array && (array->rows != 0 || array->cols != 0);
}

static inline Scalar type_of(const nspsd_matrix *array) {
    return is_present(array) && array->scalar == NSPSD_COMPLEX ? LA_COMPLEX : LA_DOUBLE;
}

/* Whether *array is a usable view of that shape; else an argument error. */
bool require_array(Space *space, const nspsd_matrix *array, const char *name, int64_t rows,
                   int64_t cols);

/* Whether *array is a usable view of a square matrix whose order fits an int. */
bool require_square(Space *space, const nspsd_matrix *array, const char *name);

/* *to <- op(from), if *to can hold it. */
void deliver(Matrix from, Op op, const nspsd_matrix *to, const char *name);

/* A new copy of *from as `type`, if it has that shape and fits the type. */
Matrix receive(Pool *pool, const nspsd_matrix *from, const char *name, Scalar type, int rows,
               int cols);

#endif
