#include "solver/data.h"

#include <math.h>

#include "solver/options.h"

nspsd_problem problem_read(Space *space, const nspsd_problem *given) {
    nspsd_problem problem = NSPSD_PROBLEM_INIT;
    if (given && given->size >= offsetof(nspsd_problem, row_weights) + sizeof(nspsd_matrix))
        sized_copy(&problem, given);
    else
        la_fail(space, NSPSD_ERROR_ARGUMENT,
                "the problem is NULL or has no size: start from NSPSD_PROBLEM_INIT");
    return problem;
}

void data_clear(Data *data) {
    la_release(&data->pool);
    *data = (Data){.pool = data->pool};
}

/* Rounds up, but not where holdout * m misses a whole number only by rounding. */
int64_t nspsd_holdout_count(int64_t m, double holdout) {
    return holdout > 0 && holdout < 1 ? (int64_t)ceil(holdout * (double)m * (1 - 1e-15)) : 0;
}

void data_begin(Data *data, Scalar type, int64_t n, int64_t m, const nspsd_options *options) {
    Space *space = data->pool.space;
    if (n < 1 || m < 0)
        la_fail(space, NSPSD_ERROR_DATA,
                "X has the order %lld and %lld samples, so A would be empty", (long long)n,
                (long long)m);
    if (n > INT32_MAX / 2)
        la_fail(space, NSPSD_ERROR_SIZE, "the order %lld is beyond 32-bit sizes", (long long)n);
    data->type = type;
    data->side = options->side == NSPSD_SIDE_LEFT ? LA_PLAIN : LA_ADJOINT;
    data->n = la_failed(space) ? 0 : (int)n;
    data->samples = m - nspsd_holdout_count(m, options->holdout);
    if (m > 0 && data->samples == 0)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "the holdout leaves none of the %lld samples to fit",
                (long long)m);
}

static void require_samples(const Data *data, const nspsd_matrix *array, const char *name,
                            int64_t count) {
    Space *space = data->pool.space;
    long long rows = data->side == LA_PLAIN ? data->n : count;
    long long cols = data->side == LA_PLAIN ? count : data->n;
    if (array && (array->rows != rows || array->cols != cols))
        la_fail(space, NSPSD_ERROR_DATA, "X is %lld x %lld but %s is %lld x %lld%s", rows, cols,
                name, (long long)array->rows, (long long)array->cols,
                array->rows == cols && array->cols == rows ? ", the shape of X transposed" : "");
    if (require_array(space, array, name, rows, cols) && type_of(array) > data->type)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "%s is complex, but the loaded problem is real", name);
}

int data_count_samples(const Data *data, const nspsd_problem *problem) {
    int64_t count = data->side == LA_PLAIN ? problem->x.cols : problem->x.rows;
    if (count < 0 || count > INT32_MAX / 2)
        la_fail(data->pool.space, NSPSD_ERROR_SIZE,
                "%lld samples are beyond 32-bit sizes: stream them", (long long)count);
    require_samples(data, &problem->x, "X", count);
    require_samples(data, &problem->b, "B", count);
    return la_failed(data->pool.space) ? 0 : (int)count;
}

void data_import(const Data *data, const nspsd_matrix *from, const char *name, const double *roots,
                 int64_t first, Matrix to) {
    if (la_failed(to.space))
        return;
    la_import(from, data->side, to);
    for (int j = 0; roots && j < to.cols; j++)
        if (roots[j] == 0)
            la_scale(la_columns(to, j, 1), 0);
    la_require_finite(to, data->side, name, first);
}

static Samples new_samples(Data *data, int count) {
    Samples samples = {.x = la_new(&data->pool, data->type, data->n, count)};
    samples.b = la_new(&data->pool, data->type, data->n, count);
    return samples;
}

static void weigh(const Data *data, Matrix plain, Matrix fit) {
    if (!data->root_weights)
        return;
    la_copy(plain, fit);
    la_scale_columns(fit, data->root_weights);
    if (!isfinite(la_norm(fit)))
        la_fail(fit.space, NSPSD_ERROR_DATA, "the weighted samples overflow: rescale the weights");
}

void data_load(Data *data, const nspsd_problem *problem, const nspsd_options *options) {
    const nspsd_matrix *x = &problem->x;
    bool left = options->side == NSPSD_SIDE_LEFT;
    data_begin(data, type_of(x) | type_of(&problem->b) | type_of(&problem->row_weights),
               left ? x->rows : x->cols, left ? x->cols : x->rows, options);
    int count = data_count_samples(data, problem);
    if (la_failed(data->pool.space))
        return;
    int fitted = (int)data->samples;
    data->all = new_samples(data, count);
    data->plain = samples_range(data->all, 0, fitted);
    data->root_weights = sample_weights_load(&data->pool, &problem->sample_weights, count, 0);
    data->used = sample_weights_count(data->root_weights, 0, fitted);
    bool holds_any = sample_weights_count(data->root_weights, fitted, count) > 0;
    data->held = samples_range(data->all, fitted, holds_any ? count - fitted : 0);
    data_import(data, x, "X", data->root_weights, 0, data->all.x);
    data->fit = data->root_weights ? new_samples(data, fitted) : data->plain;
    weigh(data, data->plain.x, data->fit.x);
    data->l = row_weight_load(&data->pool, &problem->row_weights, data->type, data->n);
    data->has_x = !la_failed(data->pool.space);
    if (data->has_x)
        data_load_b(data, &problem->b);
}

void data_load_b(Data *data, const nspsd_matrix *b) {
    require_samples(data, b, "B", data->all.x.cols);
    data_import(data, b, "B", data->root_weights, 0, data->all.b);
    weigh(data, data->plain.b, data->fit.b);
    data->has_b = !la_failed(data->pool.space);
}
