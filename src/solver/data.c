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

void data_begin(Data *data, Scalar type, int64_t n, int64_t p, int64_t m,
                const nspsd_options *options) {
    Space *space = data->pool.space;
    if (n < 1 || m < 0)
        la_fail(space, NSPSD_ERROR_DATA,
                "X has the order %lld and %lld samples, so A would be empty", (long long)n,
                (long long)m);
    if (n > INT32_MAX / 2)
        la_fail(space, NSPSD_ERROR_SIZE, "the order %lld is beyond 32-bit sizes", (long long)n);
    else if (p < 0 || p >= INT32_MAX - 2 * la_max((int)n, 0))
        la_fail(space, NSPSD_ERROR_SIZE, "%lld inputs are beyond 32-bit sizes", (long long)p);
    data->type = type;
    data->side = options->side == NSPSD_SIDE_LEFT ? LA_PLAIN : LA_ADJOINT;
    data->n = la_failed(space) ? 0 : (int)n;
    data->inputs.given = la_failed(space) ? 0 : (int)p;
    data->inputs.count = data->inputs.given + (options->offset != 0);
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

static void require_inputs(const Data *data, const nspsd_matrix *u, int64_t count) {
    Space *space = data->pool.space;
    bool left = data->side == LA_PLAIN;
    int p = data->inputs.given;
    if (p == 0 && (left ? u->rows : u->cols) == 0)
        return;
    if ((left ? u->cols : u->rows) != count || (left ? u->rows : u->cols) != p)
        la_fail(space, NSPSD_ERROR_DATA,
                "U is %lld x %lld, but needs a %s for each of %lld samples%s", (long long)u->rows,
                (long long)u->cols, left ? "column" : "row", (long long)count,
                (left ? u->cols : u->rows) == count ? ", and the stream's number of inputs" : "");
    if (require_array(space, u, "U", u->rows, u->cols) && type_of(u) > data->type)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "U is complex, but the loaded problem is real");
}

int data_count_samples(const Data *data, const nspsd_problem *problem) {
    int64_t count = data->side == LA_PLAIN ? problem->x.cols : problem->x.rows;
    if (count < 0 || count > INT32_MAX / 2)
        la_fail(data->pool.space, NSPSD_ERROR_SIZE,
                "%lld samples are beyond 32-bit sizes: stream them", (long long)count);
    require_samples(data, &problem->x, "X", count);
    require_samples(data, &problem->b, "B", count);
    require_inputs(data, &problem->inputs, count);
    return la_failed(data->pool.space) ? 0 : (int)count;
}

static void clear_masked(const double *roots, Matrix samples) {
    for (int j = 0; roots && j < samples.cols; j++)
        if (roots[j] == 0)
            la_scale(la_columns(samples, j, 1), 0);
}

static void import(const Data *data, const nspsd_matrix *from, const char *name,
                   const double *roots, int64_t first, Matrix to) {
    if (la_failed(to.space) || to.rows == 0)
        return;
    la_import(from, data->side, to);
    clear_masked(roots, to);
    la_require_finite(to, data->side, name, first);
}

void data_import_x(const Data *data, const nspsd_problem *from, const double *roots, int64_t first,
                   Samples to) {
    int p = data->inputs.given;
    import(data, &from->x, "X", roots, first, to.x);
    import(data, &from->inputs, "U", roots, first, la_rows(to.u, 0, p));
    if (data->inputs.count > p) {
        la_fill(la_rows(to.u, p, 1), 1);
        clear_masked(roots, la_rows(to.u, p, 1));
    }
}

void data_import_b(const Data *data, const nspsd_matrix *from, const double *roots, int64_t first,
                   Samples to) {
    import(data, from, "B", roots, first, to.b);
}

Samples data_new_samples(Pool *pool, const Data *data, int count) {
    Samples samples = {.x = la_new(pool, data->type, data->n, count)};
    samples.b = la_new(pool, data->type, data->n, count);
    samples.u = la_new(pool, data->type, data->inputs.count, count);
    return samples;
}

void data_settle_x(Data *data) {
    if (data->inputs.count == 0)
        return;
    inputs_decompose(&data->inputs, &data->pool, data->fit.u, data->n, data->samples);
    inputs_remove(&data->inputs, data->fit.x, data->inputs.x);
    data->fit.u = la_rows(data->fit.u, 0, 0);
}

void data_settle_b(Data *data) {
    if (data->inputs.count > 0)
        inputs_remove(&data->inputs, data->fit.b, data->inputs.b);
    data->has_b = !la_failed(data->pool.space);
}

static void weigh(const Data *data, Matrix plain, Matrix fit) {
    if (data_changes_samples(data))
        la_copy(plain, fit);
    if (!data->root_weights)
        return;
    la_scale_columns(fit, data->root_weights);
    if (!isfinite(la_norm(fit)))
        la_fail(fit.space, NSPSD_ERROR_DATA, "the weighted samples overflow: rescale the weights");
}

void data_load(Data *data, const nspsd_problem *problem, const nspsd_options *options) {
    const nspsd_matrix *x = &problem->x;
    const nspsd_matrix *u = &problem->inputs;
    bool left = options->side == NSPSD_SIDE_LEFT;
    data_begin(
        data, type_of(x) | type_of(&problem->b) | type_of(&problem->row_weights) | type_of(u),
        left ? x->rows : x->cols, left ? u->rows : u->cols, left ? x->cols : x->rows, options);
    int count = data_count_samples(data, problem);
    if (la_failed(data->pool.space))
        return;
    int fitted = (int)data->samples;
    data->all = data_new_samples(&data->pool, data, count);
    data->plain = samples_range(data->all, 0, fitted);
    data->root_weights = sample_weights_load(&data->pool, &problem->sample_weights, count, 0);
    data->has_sample_weights = data->root_weights != NULL;
    data->used = sample_weights_count(data->root_weights, 0, fitted);
    bool holds_any = sample_weights_count(data->root_weights, fitted, count) > 0;
    data->held = samples_range(data->all, fitted, holds_any ? count - fitted : 0);
    data_import_x(data, problem, data->root_weights, 0, data->all);
    data->fit =
        data_changes_samples(data) ? data_new_samples(&data->pool, data, fitted) : data->plain;
    weigh(data, data->plain.x, data->fit.x);
    weigh(data, data->plain.u, data->fit.u);
    data_settle_x(data);
    data->l = row_weight_load(&data->pool, &problem->row_weights, data->type, data->n);
    data->has_x = !la_failed(data->pool.space);
    if (data->has_x)
        data_load_b(data, &problem->b);
}

void data_load_b(Data *data, const nspsd_matrix *b) {
    require_samples(data, b, "B", data->all.x.cols);
    data_import_b(data, b, data->root_weights, 0, data->all);
    weigh(data, data->plain.b, data->fit.b);
    data_settle_b(data);
}

void data_require_places(const Data *data, const nspsd_answer *answer) {
    if (answer->g.rows != 0 && answer->g.cols != 0 && data->inputs.given == 0)
        la_fail(data->pool.space, NSPSD_ERROR_ARGUMENT, "there is no G without inputs");
    if (is_present(&answer->c) && data->inputs.count == data->inputs.given)
        la_fail(data->pool.space, NSPSD_ERROR_ARGUMENT, "there is no c without offset");
}
