#include "solver/weights.h"

#include <float.h>
#include <math.h>

#include "solver/arrays.h"

/* A new array of the vector's real values, or of its moduli if it is complex. */
static double *load_vector(Pool *pool, const nspsd_matrix *vector, const char *name, int count,
                           int64_t first) {
    Space *space = pool->space;
    if (la_any(space, !vector->data) || !vector->data) {
        la_fail(space, NSPSD_ERROR_ARGUMENT, "the %ss have no data", name);
        return NULL;
    }
    double *values = la_vector(pool, (size_t)count);
    int64_t step = vector->cols == 1 ? vector->row_stride : vector->col_stride;
    bool is_complex = type_of(vector) == LA_COMPLEX;
    for (int i = 0; i < count && !la_failed(space); i++) {
        const double *entry = (const double *)vector->data + i * step * (is_complex ? 2 : 1);
        long long index = first + i;
        values[i] = is_complex ? hypot(entry[0], entry[1]) : entry[0];
        if (!(values[i] >= 0) || isinf(values[i]))
            la_fail(space, NSPSD_ERROR_DATA, "%s %lld (counting from 0) is %s", name, index,
                    isfinite(values[i]) ? "negative" : "not finite");
    }
    return la_failed(space) ? NULL : values;
}

static bool is_vector(const nspsd_matrix *array, int count) {
    return (array->rows == count && array->cols == 1) || (array->rows == 1 && array->cols == count);
}

double *sample_weights_load(Pool *pool, const nspsd_matrix *weights, int count, int64_t first) {
    if (!is_present(weights))
        return NULL;
    if (!is_vector(weights, count))
        la_fail(pool->space, NSPSD_ERROR_DATA,
                "the sample weights are %lld x %lld, but there are %d samples",
                (long long)weights->rows, (long long)weights->cols, count);
    if (weights->scalar != NSPSD_REAL)
        la_fail(pool->space, NSPSD_ERROR_DATA, "the sample weights must be real");
    double *roots = load_vector(pool, weights, "sample weight", count, first);
    for (int i = 0; roots && i < count; i++)
        roots[i] = sqrt(roots[i]);
    return roots;
}

int sample_weights_count(const double *roots, int first, int end) {
    int count = end - first;
    for (int i = first; roots && i < end; i++)
        count -= roots[i] == 0;
    return count;
}

static RowWeight load_diagonal(Pool *pool, const nspsd_matrix *l, int n) {
    RowWeight weight = {.kind = ROW_WEIGHT_DIAGONAL};
    weight.diagonal = load_vector(pool, l, "row weight", n, 0);
    weight.reciprocal = la_vector(pool, (size_t)n);
    for (int i = 0; weight.diagonal && !la_failed(pool->space) && i < n; i++) {
        weight.reciprocal[i] = 1 / weight.diagonal[i];
        if (isinf(weight.reciprocal[i]))
            la_fail(pool->space, NSPSD_ERROR_DATA,
                    "row weight %d (counting from 0) is zero, so the weight is singular", i);
    }
    return weight;
}

/* The condition number of L with its columns at one size, as units make no weight singular. */
static double balanced_condition(const RowWeight *l) {
    Pool pool = {.space = l->factor.space};
    Matrix factor = la_clone(&pool, LA_PLAIN, l->factor);
    Matrix inverse = la_clone(&pool, LA_PLAIN, l->inverse);
    la_scale_columns(factor, l->reciprocal);
    la_scale_rows(inverse, l->diagonal);
    double condition = la_norm(factor) * la_norm(inverse);
    la_release(&pool);
    return condition;
}

static RowWeight load_full(Pool *pool, const nspsd_matrix *l, Scalar type, int n) {
    Pool scratch = {.space = pool->space};
    RowWeight weight = {.kind = ROW_WEIGHT_FULL, .factor = la_new(pool, type, n, n)};
    la_qr(receive(&scratch, l, "the row weight", type, n, n), &weight.factor, false);
    weight.diagonal = la_vector(pool, (size_t)n);
    la_row_sizes(la_clone(&scratch, LA_ADJOINT, weight.factor), weight.diagonal);
    la_release(&scratch);
    weight.reciprocal = la_powers(pool, weight.diagonal, n, -1);
    weight.inverse = la_new(pool, type, n, n);
    la_invert_triangle(weight.factor, weight.inverse);
    if (!(balanced_condition(&weight) < 0.1 / DBL_EPSILON))
        la_fail(pool->space, NSPSD_ERROR_DATA, "the row weight is singular to working precision");
    return weight;
}

RowWeight row_weight_load(Pool *pool, const nspsd_matrix *l, Scalar type, int n) {
    if (!is_present(l))
        return (RowWeight){.kind = ROW_WEIGHT_NONE};
    if (is_vector(l, n))
        return load_diagonal(pool, l, n);
    if (l->rows != n || l->cols != n)
        la_fail(pool->space, NSPSD_ERROR_DATA,
                "the row weight is %lld x %lld, but must be %d x %d or a diagonal of %d",
                (long long)l->rows, (long long)l->cols, n, n, n);
    return load_full(pool, l, type, n);
}

void row_weight_apply(const RowWeight *l, RowAction action, Matrix a) {
    bool inverts = action == TIMES_L_INVERSE || action == TIMES_L_INVERSE_ADJOINT;
    if (l->kind == ROW_WEIGHT_DIAGONAL)
        la_scale_rows(a, inverts ? l->reciprocal : l->diagonal);
    if (l->kind != ROW_WEIGHT_FULL)
        return;
    Pool pool = {.space = a.space};
    Op op = action == TIMES_L || action == TIMES_L_INVERSE ? LA_PLAIN : LA_ADJOINT;
    la_copy(la_product(&pool, op, inverts ? l->inverse : l->factor, LA_PLAIN, a), a);
    la_release(&pool);
}

Matrix row_weight_times(Pool *pool, const RowWeight *l, RowAction action, Matrix a) {
    if (l->kind == ROW_WEIGHT_NONE)
        return a;
    Matrix copy = la_clone(pool, LA_PLAIN, a);
    row_weight_apply(l, action, copy);
    return copy;
}

double row_weight_norm(const RowWeight *l, Matrix a) {
    Pool pool = {.space = a.space};
    double norm = la_norm(row_weight_times(&pool, l, TIMES_L, a));
    la_release(&pool);
    return norm;
}
