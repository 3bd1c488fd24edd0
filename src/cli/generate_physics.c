#include "cli/generate_physics.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/sizes.h"
#include "linalg/local/lapack.h"

enum { STREAM_SYSTEM, STREAM_SKEW, STREAM_INPUT, STREAM_X_NOISE, STREAM_B_NOISE };
enum { TAYLOR_TERMS = 18, SAMPLES_OF_A_COOLING = 50, VECTORS_OF_A_MOTION = 5 };

static const double SAMPLE_TIME = 0.02;
static const double SENSOR_NOISE = 1e-5, QUIET_NOISE = 1e-8, MODEL_NOISE = 1e-3;
static const double DAMPED_SHARE = 0.3, MOST_DAMPING = 0.2;
static const double LEAST_CONDUCTANCE = 1, MOST_CONDUCTANCE = 100;

bool has_random_model(matrix_family family) {
    return family == FAMILY_MODEL || family == FAMILY_TWO_SCALES;
}

bool experiment_create(experiment *self, const generate_arguments *request) {
    int64_t n = request->n;
    *self = (experiment){.family = (matrix_family)request->family,
                         .n = n,
                         .m = request->m,
                         .parts = request->is_complex ? 2 : 1};
    if (n > INT_MAX || self->m > INT_MAX)
        return false;
    int64_t size = n * self->m * self->parts;
    int64_t work = has_random_model(self->family) ? 2 * n * self->parts : VECTORS_OF_A_MOTION;
    self->x = calloc(2 * (size_t)size + (size_t)n * (size_t)work, sizeof(double));
    if (!self->x)
        return false;
    self->b = self->x + size;
    self->work = self->b + size;
    return true;
}

/* Gaussian noise on X or B, whose norm is about `level` times theirs. */
static void add_noise(const experiment *self, double *to, double level, random_stream stream) {
    enum { AT_ONCE = 256 };
    int64_t size = self->n * self->m * self->parts;
    double squares = 0;
    for (int64_t i = 0; i < size; i++)
        squares += to[i] * to[i];
    double deviation = level * sqrt(squares / (double)size);
    for (int64_t first = 0; first < size; first += AT_ONCE) {
        double noise[AT_ONCE];
        int64_t count = least(AT_ONCE, size - first);
        random_normals(stream, first, count, noise);
        for (int64_t i = 0; i < count; i++)
            to[first + i] += deviation * noise[i];
    }
}

/* The system x' = -Ax. A is tridiagonal, with A(i + 1, i) = mirror * A(i, i + 1). */
typedef struct {
    int64_t n;
    double *diagonal, *beside;
    double mirror;
    double *state, *term, *rate;
} motion;

static motion motion_in(const experiment *self, double mirror) {
    int64_t n = self->n;
    double *at = self->work;
    return (motion){n, at, at + n, mirror, at + 2 * n, at + 3 * n, at + 4 * n};
}

/* The states alternate between a mass's velocity and a spring's strain, scaled so that the energy
 * is |x|^2 / 2. The couplings are the Cholesky factor of the stiffness between two walls; with an
 * odd n, the last mass has no wall. */
static motion spring_chain(const experiment *self, random_stream stream) {
    motion chain = motion_in(self, -1);
    double stiffness = floor((double)self->n / 2);
    for (int64_t i = 0; i < self->n; i++) {
        bool is_mass = i % 2 == 0;
        bool is_damped = is_mass && random_uniform(&stream) < DAMPED_SHARE;
        double ratio = 1 + 1 / (floor((double)i / 2) + 1);
        chain.diagonal[i] = is_damped ? MOST_DAMPING * random_uniform(&stream) : 0;
        chain.beside[i] = sqrt(is_mass ? stiffness * ratio : stiffness / ratio);
    }
    return chain;
}

static double random_conductance(random_stream *stream) {
    return LEAST_CONDUCTANCE * pow(MOST_CONDUCTANCE / LEAST_CONDUCTANCE, random_uniform(stream));
}

/* The temperatures of a layered rod whose ends are kept cold. */
static motion layered_rod(const experiment *self, random_stream stream) {
    motion rod = motion_in(self, 1);
    double before = random_conductance(&stream);
    for (int64_t i = 0; i < self->n; i++) {
        double after = random_conductance(&stream);
        rod.diagonal[i] = before + after;
        rod.beside[i] = -after;
        before = after;
    }
    return rod;
}

/* rate = A of */
static void find_rate(const motion *self, const double *of) {
    for (int64_t i = 0; i < self->n; i++)
        self->rate[i] = self->diagonal[i] * of[i] +
                        (i + 1 < self->n ? self->beside[i] * of[i + 1] : 0) +
                        (i > 0 ? self->mirror * self->beside[i - 1] * of[i - 1] : 0);
}

/* With this many steps to a sample, each has |tA| <= 1, and its series is exact to rounding. */
static int64_t steps_needed(const motion *self) {
    double diagonal = 0;
    double beside = 0;
    for (int64_t i = 0; i < self->n; i++) {
        diagonal = fmax(diagonal, self->diagonal[i]);
        beside = fmax(beside, fabs(self->beside[i]));
    }
    return 1 + (int64_t)(SAMPLE_TIME * (diagonal + 2 * beside));
}

/* state = exp(-time A) state */
static void advance(const motion *self, double time) {
    memcpy(self->term, self->state, (size_t)self->n * sizeof(double));
    for (int k = 1; k <= TAYLOR_TERMS; k++) {
        find_rate(self, self->term);
        for (int64_t i = 0; i < self->n; i++) {
            self->term[i] = -time / k * self->rate[i];
            self->state[i] += self->term[i];
        }
    }
}

/* X holds the states and B = AX, from a new random state after every `run` samples. */
static void record(const experiment *self, motion system, int64_t run, double noise,
                   random_stream stream) {
    int64_t steps = steps_needed(&system);
    for (int64_t part = 0; part < self->parts; part++)
        for (int64_t j = 0; j < self->m; j++) {
            if (j % run == 0)
                random_normals(random_branch(stream, STREAM_INPUT),
                               (j * self->parts + part) * self->n, self->n, system.state);
            find_rate(&system, system.state);
            for (int64_t i = 0; i < self->n; i++) {
                int64_t at = (i * self->m + j) * self->parts + part;
                self->x[at] = system.state[i];
                self->b[at] = system.rate[i];
            }
            for (int64_t step = 0; step < steps; step++)
                advance(&system, SAMPLE_TIME / (double)steps);
        }
    add_noise(self, self->x, noise, random_branch(stream, STREAM_X_NOISE));
    add_noise(self, self->b, noise, random_branch(stream, STREAM_B_NOISE));
}

/* X = inverse(T) X for T = tridiag(-1, 2, -1), whose pivot i is (i + 2) / (i + 1). */
static void integrate_twice(const experiment *self) {
    int64_t width = self->m * self->parts;
    for (int64_t i = 1; i < self->n; i++)
        for (int64_t j = i * width; j < (i + 1) * width; j++)
            self->x[j] += (double)i / (double)(i + 1) * self->x[j - width];
    for (int64_t i = self->n - 1; i >= 0; i--)
        for (int64_t j = i * width; j < (i + 1) * width; j++) {
            double next = i + 1 < self->n ? self->x[j + width] : 0;
            self->x[j] = (double)(i + 1) / (double)(i + 2) * (self->x[j] + next);
        }
}

/* From loads to bending moments, and from those to deflections. */
static void load_beam(const experiment *self, random_stream stream) {
    int64_t size = self->n * self->m * self->parts;
    random_normals(random_branch(stream, STREAM_INPUT), 0, size, self->b);
    memcpy(self->x, self->b, (size_t)size * sizeof(double));
    integrate_twice(self);
    integrate_twice(self);
}

/* a = (S - S*) / sqrt(n), for a Gaussian S. */
static void fill_skew(const experiment *self, double *a, random_stream stream) {
    int64_t n = self->n;
    int64_t parts = self->parts;
    random_normals(stream, 0, n * n * parts, a);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++)
            for (int64_t part = 0; part < parts; part++) {
                double *lower = a + (i * n + j) * parts + part;
                double *upper = a + (j * n + i) * parts + part;
                double sign = part == 0 ? -1 : 1;
                *lower = (*lower + sign * *upper) / sqrt((double)n);
                *upper = sign * *lower;
            }
}

/* B = AX and noise, where A is skew but for FF* / n, and F is Gaussian with n / 2 columns.
 * BLAS sees every matrix transposed. */
static void apply_random_model(const experiment *self, random_stream stream) {
    Gemm *gemm = self->parts == 2 ? zgemm_ : dgemm_;
    int n = (int)self->n;
    int m = (int)self->m;
    int rank = n / 2;
    const double zero[2] = {0};
    const double one[2] = {1};
    const double scale[2] = {1.0 / n};
    double *a = self->work;
    double *factor = a + self->n * n * self->parts;
    fill_skew(self, a, random_branch(stream, STREAM_SKEW));
    random_normals(random_branch(stream, STREAM_SYSTEM), 0, self->n * rank * self->parts, factor);
    gemm("N", "C", &n, &n, &rank, scale, factor, &n, factor, &n, one, a, &n, 1, 1);
    gemm("N", "N", &m, &n, &n, one, self->x, &m, a, &n, zero, self->b, &m, 1, 1);
    add_noise(self, self->b, MODEL_NOISE, random_branch(stream, STREAM_B_NOISE));
}

void experiment_run(const experiment *self, random_stream stream) {
    random_stream system = random_branch(stream, STREAM_SYSTEM);
    switch (self->family) {
    case FAMILY_CHAIN:
        record(self, spring_chain(self, system), self->m, SENSOR_NOISE, stream);
        break;
    case FAMILY_QUIET_CHAIN:
        record(self, spring_chain(self, system), self->m, QUIET_NOISE, stream);
        break;
    case FAMILY_THERMAL:
        record(self, layered_rod(self, system), SAMPLES_OF_A_COOLING, SENSOR_NOISE, stream);
        break;
    case FAMILY_BEAM:
        load_beam(self, stream);
        break;
    default:
        apply_random_model(self, stream);
    }
}
