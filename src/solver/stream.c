#include "solver/stream.h"

#include <math.h>

#include "solver/options.h"
#include "solver/solver.h"

/* Samples in one QR update: many beside R's rows, but few enough for the cache. On a grid it is
 * messages that cost, and their number does not grow with the chunk. */
enum { LEAST_CHUNK = 768, LEAST_GRID_CHUNK = 16384, CHUNK_PER_ORDER = 4 };

void stream_clear(Stream *stream) {
    la_release(&stream->pool);
    *stream = (Stream){.pool = stream->pool};
}

static int order_of(const Data *data) {
    return 2 * data->n + data->inputs.count;
}

static Matrix factor_of(nspsd_solver *solver, int part) {
    Stream *stream = &solver->stream;
    int order = order_of(&solver->data);
    if (!stream->factors[part].data)
        stream->factors[part] = la_new(&stream->pool, solver->data.type, order, order);
    return stream->factors[part];
}

static void absorb(nspsd_solver *solver, int part, Samples samples) {
    Pool pool = {.space = &solver->space};
    int n = solver->data.n;
    int order = order_of(&solver->data);
    int total = samples.x.cols;
    if (total == 0)
        return;
    int least = la_is_grid(pool.space) ? LEAST_GRID_CHUNK : LEAST_CHUNK;
    int chunks = la_max(1, total / la_max(least, CHUNK_PER_ORDER * order));
    int chunk = (total + chunks - 1) / chunks;
    Matrix r = factor_of(solver, part);
    Matrix stacked = la_new(&pool, r.type, order + chunk, order);
    for (int first = 0; first < total; first += chunk) {
        int count = la_min(chunk, total - first);
        Samples some = samples_range(samples, first, count);
        Matrix added = la_rows(stacked, order, count);
        la_copy(r, la_rows(stacked, 0, order));
        la_add(1, LA_ADJOINT, some.x, 0, la_columns(added, 0, n));
        la_add(1, LA_ADJOINT, some.b, 0, la_columns(added, n, n));
        la_add(1, LA_ADJOINT, some.u, 0, la_columns(added, 2 * n, some.u.rows));
        la_qr(la_rows(stacked, 0, order + count), &r, false);
    }
    la_release(&pool);
}

/* R* as samples, in `pool`. */
static Samples samples_of(Pool *pool, Matrix r, int n) {
    Samples samples = {.x = la_clone(pool, LA_ADJOINT, la_columns(r, 0, n))};
    samples.b = la_clone(pool, LA_ADJOINT, la_columns(r, n, n));
    samples.u = la_clone(pool, LA_ADJOINT, la_columns(r, 2 * n, r.cols - 2 * n));
    return samples;
}

static bool enter_stream(nspsd_solver *solver) {
    if (solver_enter(solver) && !solver->stream.open)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "no stream is open");
    return solver && solver->stream.open;
}

static nspsd_error error_of(const nspsd_solver *solver) {
    return solver ? solver->space.error : NSPSD_ERROR_ARGUMENT;
}

nspsd_error nspsd_stream_begin(nspsd_solver *solver, nspsd_scalar scalar, int64_t n, int64_t m,
                               const nspsd_options *options) {
    return nspsd_stream_begin_inputs(solver, scalar, n, 0, m, options);
}

nspsd_error nspsd_stream_begin_inputs(nspsd_solver *solver, nspsd_scalar scalar, int64_t n,
                                      int64_t p, int64_t m, const nspsd_options *options) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    solver_unload(solver);
    nspsd_options settings = options_read(&solver->space, options);
    la_set_threads(settings.threads);
    data_begin(&solver->data, scalar == NSPSD_COMPLEX ? LA_COMPLEX : LA_DOUBLE, n, p, m, &settings);
    solver->stream.total = m;
    solver->stream.open = !la_failed(&solver->space);
    return solver->space.error;
}

static void add_panel(nspsd_solver *solver, int64_t first, const nspsd_problem *panel, int count) {
    Pool pool = {.space = &solver->space};
    const Data *data = &solver->data;
    double *counts = solver->stream.counts;
    Samples samples = data_new_samples(&pool, data, count);
    const double *roots = sample_weights_load(&pool, &panel->sample_weights, count, first);
    data_import_x(data, panel, roots, first, samples);
    data_import_b(data, &panel->b, roots, first, samples);
    int fitted = (int)fmax(0, fmin(count, (double)(data->samples - first)));
    Samples fit = samples_range(samples, 0, fitted);
    absorb(solver, STREAM_HELD, samples_range(samples, fitted, count - fitted));
    absorb(solver, STREAM_PLAIN, fit);
    if (roots) {
        la_scale_columns(fit.x, roots);
        la_scale_columns(fit.b, roots);
        la_scale_columns(fit.u, roots);
        absorb(solver, STREAM_WEIGHTED, fit);
        counts[STREAM_WEIGHTED] += fitted;
    }
    if (!la_failed(pool.space)) {
        counts[STREAM_PLAIN] += fitted;
        counts[STREAM_HELD] += count - fitted;
        counts[STREAM_USED] += sample_weights_count(roots, 0, fitted);
        counts[STREAM_HELD_USED] += sample_weights_count(roots, fitted, count);
    }
    la_release(&pool);
}

nspsd_error nspsd_stream_add(nspsd_solver *solver, int64_t first, const nspsd_problem *panel) {
    if (!enter_stream(solver))
        return error_of(solver);
    nspsd_problem given = problem_read(&solver->space, panel);
    int count = data_count_samples(&solver->data, &given);
    if (first < 0 || first > solver->stream.total - count)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "the panel lies outside the samples");
    if (!la_failed(&solver->space))
        add_panel(solver, first, &given, count);
    return solver->space.error;
}

/* A state is the counts, then each R. This gives part's R, or the state's end for STREAM_PARTS. */
static int64_t state_offset(const Data *data, int part) {
    int64_t order = order_of(data);
    return STREAM_COUNTS + part * order * order * (int64_t)la_width(data->type);
}

static nspsd_matrix state_factor(const Data *data, const double *state, int part) {
    return nspsd_column_major(data->type == LA_COMPLEX ? NSPSD_COMPLEX : NSPSD_REAL, order_of(data),
                              order_of(data), state + state_offset(data, part));
}

int64_t nspsd_stream_state_size(const nspsd_solver *solver) {
    return solver && solver->stream.open ? state_offset(&solver->data, STREAM_PARTS) : 0;
}

static bool enter_state(nspsd_solver *solver, const double *state) {
    if (enter_stream(solver) && (!state || la_is_grid(&solver->space)))
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "a state needs an array and one process");
    return state && error_of(solver) == NSPSD_OK;
}

nspsd_error nspsd_stream_get_state(nspsd_solver *solver, double *state) {
    if (!enter_state(solver, state))
        return error_of(solver);
    for (int64_t i = 0; i < nspsd_stream_state_size(solver); i++)
        state[i] = i < STREAM_COUNTS ? solver->stream.counts[i] : 0;
    for (int part = 0; part < STREAM_PARTS; part++) {
        nspsd_matrix place = state_factor(&solver->data, state, part);
        if (state[part] > 0)
            la_export(solver->stream.factors[part], LA_PLAIN, &place);
    }
    return solver->space.error;
}

nspsd_error nspsd_stream_merge(nspsd_solver *solver, const double *state) {
    if (!enter_state(solver, state))
        return error_of(solver);
    const Data *data = &solver->data;
    for (int part = 0; part < STREAM_PARTS; part++) {
        if (!(state[part] > 0))
            continue;
        Pool pool = {.space = &solver->space};
        nspsd_matrix given = state_factor(data, state, part);
        Matrix r = receive(&pool, &given, "the state", data->type, order_of(data), order_of(data));
        absorb(solver, part, samples_of(&pool, r, data->n));
        la_release(&pool);
    }
    for (int i = 0; i < STREAM_COUNTS; i++)
        solver->stream.counts[i] += state[i];
    return solver->space.error;
}

static void require_all_samples(nspsd_solver *solver) {
    const double *counts = solver->stream.counts;
    double added = counts[STREAM_PLAIN] + counts[STREAM_HELD];
    if (added != (double)solver->stream.total ||
        counts[STREAM_PLAIN] != (double)solver->data.samples)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "the stream has %.0f of its %lld samples",
                added, (long long)solver->stream.total);
    if (counts[STREAM_WEIGHTED] > 0 && counts[STREAM_WEIGHTED] != counts[STREAM_PLAIN])
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "only some panels had sample weights");
}

static Samples finish_part(nspsd_solver *solver, int part) {
    Matrix r = factor_of(solver, part);
    if (!isfinite(la_norm(r)))
        la_fail(&solver->space, NSPSD_ERROR_DATA, "the samples overflow: rescale them");
    return samples_of(&solver->data.pool, r, solver->data.n);
}

nspsd_error nspsd_stream_end(nspsd_solver *solver, const nspsd_matrix *row_weights) {
    if (!enter_stream(solver))
        return error_of(solver);
    Data *data = &solver->data;
    const double *counts = solver->stream.counts;
    require_all_samples(solver);
    data->plain = finish_part(solver, STREAM_PLAIN);
    data->has_sample_weights = counts[STREAM_WEIGHTED] > 0;
    data->fit = data->plain;
    if (data_changes_samples(data))
        data->fit = finish_part(solver, data->has_sample_weights ? STREAM_WEIGHTED : STREAM_PLAIN);
    data->used = (int64_t)counts[STREAM_USED];
    data->held = counts[STREAM_HELD_USED] > 0 ? finish_part(solver, STREAM_HELD)
                                              : samples_range(data->plain, 0, 0);
    stream_clear(&solver->stream);
    data->l = row_weight_load(&data->pool, row_weights, data->type, data->n);
    data_settle_x(data);
    data_settle_b(data);
    return solver->space.error;
}
