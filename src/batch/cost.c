#include "batch/cost.h"

#include <math.h>
#include <stdio.h>

#include "batch/stream.h"
#include "io/output/matrices.h"

/* Fitted to OpenBLAS on one AVX2 core. */
static const double EIGENSOLVE_CUBIC = 1.5e-10;
static const double EIGENSOLVE_QUADRATIC = 6e-8;
static const double SECONDS_PER_MULTIPLY = 1e-10;
static const double SECONDS_PER_ENTRY_MOVED = 5e-9;
static const double COMPLEX_FACTOR = 3;

/* Once a rank's part of the core is smaller than this, squared, start-up and a network's latency
 * can eat what a grid gains. */
static const double LEAST_LOCAL_ORDER = 700;

/* The program's code, the libraries' buffers and those for panels and bundles; and the most that
 * MPI and PBLAS add on a team. */
static const double RESIDENT_BYTES = 32.0 * 1024 * 1024;
static const double TEAM_BYTES = 16.0 * 1024 * 1024;

/* The C library keeps freed arrays up to this size, and the gaps that they leave add up to two. */
static const double LARGEST_KEPT_ARRAY = 32.0 * 1024 * 1024;

static answer_shape shape_of(const output_set *results, const job *work) {
    return (answer_shape){.n = results->n,
                          .q = results->q,
                          .p = results->p,
                          .factored = work->options.factored,
                          .certificate = work->options.certificate,
                          .offset = work->options.offset};
}

/* A solve in eigensolves, between the paper's data and physical data. ADMM alone varies most. */
static double usual_eigensolves(nspsd_method method) {
    switch (method) {
    case NSPSD_METHOD_AUTO:
        return 25;
    case NSPSD_METHOD_LBFGS:
        return 45;
    default:
        return 60;
    }
}

double cost_seconds(const output_set *results, const job *work) {
    double data = (2 * (double)results->n + (double)results->p) * (double)results->m;
    double entries = data + answer_entries(shape_of(results, work));
    double r = fmin((double)results->n, (double)results->m);
    double eigensolve = r * r * (EIGENSOLVE_CUBIC * r + EIGENSOLVE_QUADRATIC);
    double seconds = usual_eigensolves(work->options.method) * eigensolve +
                     entries * (2 * r * SECONDS_PER_MULTIPLY + SECONDS_PER_ENTRY_MOVED);
    return results->scalar == NSPSD_COMPLEX ? COMPLEX_FACTOR * seconds : seconds;
}

int cost_useful_ranks(const output_set *results) {
    double side = fmin((double)results->n, (double)results->m) / LEAST_LOCAL_ORDER;
    return (int)fmin(fmax(side * side, 1), 1e6);
}

static double array_bytes(const array_shape *array) {
    return (double)scalar_size(array->scalar) * (double)array->rows * (double)array->cols;
}

double cost_input_bytes(const problem_set *shape) {
    double bytes = 0;
    for (array_role role = 0; role < ROLE_COUNT; role++)
        bytes += array_bytes(&shape->arrays[role]);
    return bytes;
}

/* A panel of samples, the library's copy of it, and the row weights. */
static double stream_bytes(const problem_set *shape, const output_set *results) {
    int64_t order = stream_order(results->n, results->p);
    double samples = (double)stream_panel_samples(results->scalar, order);
    return 4 * samples * (double)order * (double)scalar_size(results->scalar) +
           array_bytes(&shape->arrays[ROLE_ROW_WEIGHTS]);
}

/* The largest part of `count` indices that one of `processes` holds. */
static double axis_share(int64_t count, int processes, int block) {
    double whole = fmax((double)count, 1);
    double cycle = (double)processes * block;
    return (floor(whole / cycle) * block + fmin(fmod(whole, cycle), block)) / whole;
}

/* The largest part of a matrix that one rank holds. A side of few blocks is not shared evenly. */
static double largest_share(const placement *place, int64_t rows, int64_t cols) {
    const grid_shape *grid = &place->grid;
    if (!placement_has_grid(place))
        return 1;
    return axis_share(rows, grid->rows, grid->block_size) *
           axis_share(cols, grid->cols, grid->block_size);
}

/* The library's bytes on all ranks together, with m samples in memory. Its estimate knows nothing
 * of weights: they add a weighted X and B, or a second basis and the weight's factor. */
static double library_bytes(const problem_set *shape, const output_set *results, int64_t m,
                            const nspsd_options *options, int ranks) {
    double n = (double)results->n;
    double row_weights = array_bytes(&shape->arrays[ROLE_ROW_WEIGHTS]);
    if (row_weights > 0 && options_have_ridge(options) && m < results->n)
        m = results->n; /* A is not of low rank */
    double entries = 0;
    if (array_bytes(&shape->arrays[ROLE_SAMPLE_WEIGHTS]) > 0)
        entries += 2 * n * (double)m;
    if (row_weights > 0)
        entries += 2 * n * ((double)nspsd_factor_order(results->n, m) + fmin(n, (double)m) / 2);
    return ranks * nspsd_memory_estimate(results->scalar, results->n, m, options, ranks) +
           entries * (double)scalar_size(results->scalar) + 2 * row_weights;
}

/* What inputs and an offset add to the library's entries on one rank. Few inputs fill few blocks.
 */
static double driven_entries(const placement *place, int64_t n, int64_t m, int64_t p) {
    if (p == 0)
        return 0;
    double share = fmax(largest_share(place, p, m), largest_share(place, m, p));
    return 2 * (double)n * (double)m * largest_share(place, n, m) +
           6 * (double)p * ((double)n + (double)m) * share;
}

double cost_memory(const problem_set *shape, const output_set *results, const job *work,
                   const placement *place) {
    bool streams = placement_streams(place);
    int64_t n = results->n;
    int64_t m = streams ? 2 * stream_order(n, results->p) : results->m;
    nspsd_options options = job_options_at(work, job_point_count(work) - 1);
    options.method = place->method;
    options.warm_start = job_point_count(work) > 1;
    double entry = (double)scalar_size(results->scalar);
    double share = largest_share(place, n, m);
    double one_array = entry * (double)n * (double)m;
    double square = entry * (double)n * (double)n;
    double input = streams ? stream_bytes(shape, results) : cost_input_bytes(shape);
    double answer = entry * answer_entries(shape_of(results, work));
    double library =
        library_bytes(shape, results, m, &options, placement_has_grid(place) ? place->ranks : 1);
    /* The program frees the input before it makes room for the answer. */
    double peak = share * (library + fmax(input, answer)) +
                  entry * driven_entries(place, n, m, results->p + (options.offset != 0));
    /* On the right, X, B and a copy of one lie across the grid until they are transposed. */
    double across = options.side == NSPSD_SIDE_RIGHT && !streams ? largest_share(place, m, n) : 0;
    double loading = across * (input + one_array) + share * 2 * one_array;
    peak = fmax(peak, loading);
    /* A check holds the stored answer throughout, and ends with a dense one's eigenvalues. */
    if (work->task == TASK_VERIFY)
        peak = fmax(peak + share * answer,
                    options.factored ? 0 : share * (answer + 5.5 * square + 5 * one_array));
    double buffers = place->ranks > 1 ? fmin(TEAM_BYTES, peak / 3) : 0;
    double kept = fmin(fmax(share, across) * one_array, LARGEST_KEPT_ARRAY);
    return RESIDENT_BYTES + buffers + peak + 2 * kept;
}

const char *format_bytes(char text[BYTES_TEXT_SIZE], double bytes) {
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < sizeof units / sizeof *units; unit++)
        bytes /= 1024;
    snprintf(text, BYTES_TEXT_SIZE, "%.*f %s", unit > 0 && bytes < 100, bytes, units[unit]);
    return text;
}
