/* B is Gaussian, or comes from a Gaussian model, so a unitary change of basis leaves its
 * distribution as it is, and only X's singular values shape the problem. X = U S V* therefore takes
 * U and V from fast random rotations and not from an SVD. Each is a column of blocks with
 * orthonormal columns, which are scaled so that the whole has orthonormal columns too. */
#include "cli/generate_family.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/generate_physics.h"
#include "cli/generate_random.h"
#include "io/sizes.h"

/* LAPACK: the singular values of a bidiagonal matrix, largest first. */
void dlasq1_(const int *n, double *diagonal, double *beside, double *work, int *info);

enum { SHORTEST_BLOCK = 32, MIXING_PASSES = 2 };
enum { STREAM_X, STREAM_B, STREAM_SPECTRUM, STREAM_U, STREAM_V, STREAM_EXPERIMENT };

static const double ILL_CONDITION = 1e6;

static const struct {
    const char *name;
    double samples; /* for each row, by default */
} FAMILIES[] = {
    [FAMILY_WELL] = {"well", 1},
    [FAMILY_ILL] = {"ill", 1},
    [FAMILY_DEFICIENT] = {"deficient", 1},
    [FAMILY_CHAIN] = {"chain", 4},
    [FAMILY_QUIET_CHAIN] = {"quiet-chain", 4},
    [FAMILY_MODEL] = {"model", 1.2},
    [FAMILY_TWO_SCALES] = {"two-scales", 1.2},
    [FAMILY_BEAM] = {"beam", 2},
    [FAMILY_THERMAL] = {"thermal", 4},
};

const char *family_name(int family) {
    int count = sizeof FAMILIES / sizeof *FAMILIES;
    return family >= 0 && family < count ? FAMILIES[family].name : NULL;
}

int64_t family_samples(int family, int64_t n) {
    return llround(fmin(FAMILIES[family].samples * (double)n, 0x1p62));
}

struct generator {
    const generate_arguments *request;
    int64_t parts;        /* doubles in an entry */
    int64_t order;        /* min(n, m) */
    int64_t block_length; /* the last block of U or V also takes the remainder */
    int64_t problem;      /* the one whose spectrum and experiment are held */
    double *spectrum;     /* `order` values, then room for dlasq1 */
    double *left, *right; /* rows of U S, and of X: by entry, then part, then row */
    experiment held;      /* empty for the paper's families */
};

/* The rows first .. first + length - 1 of U or V. */
typedef struct {
    int64_t first, length;
    double scale;
    random_stream stream;
} factor_block;

generator *generator_create(const generate_arguments *request) {
    generator *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    int64_t order = least(request->n, request->m);
    *self = (generator){.request = request,
                        .parts = request->is_complex ? 2 : 1,
                        .order = order,
                        .block_length = greatest(order, SHORTEST_BLOCK),
                        .problem = -1};
    size_t panel = (size_t)(2 * self->block_length * self->parts) * FAMILY_ROWS_AT_ONCE;
    self->spectrum = calloc(6 * (size_t)order + 2 * panel, sizeof(double));
    if (!self->spectrum ||
        (request->family >= FAMILY_CHAIN && !experiment_create(&self->held, request))) {
        generator_destroy(self);
        return NULL;
    }
    self->left = self->spectrum + 6 * order;
    self->right = self->left + panel;
    return self;
}

void generator_destroy(generator *self) {
    if (!self)
        return;
    free(self->held.x);
    free(self->spectrum);
    free(self);
}

static random_stream stream_of(const generator *self, int64_t problem, int purpose) {
    random_stream seed = {.key = (uint64_t)self->request->seed};
    return random_branch(random_branch(seed, (uint64_t)problem), (uint64_t)purpose);
}

static double *entry_at(const generator *self, const block *in, int64_t k, int64_t i, int64_t j) {
    return (double *)in->data + self->parts * box_offset(&in->extent, k, i, j);
}

static void fill_gaussian(const generator *self, int purpose, const block *to) {
    const box *at = &to->extent;
    for (int64_t k = at->start[0]; k < box_end(at, 0); k++) {
        random_stream stream = stream_of(self, k, purpose);
        for (int64_t i = at->start[1]; i < box_end(at, 1); i++)
            random_normals(stream, (i * self->request->m + at->start[2]) * self->parts,
                           at->count[2] * self->parts, entry_at(self, to, k, i, at->start[2]));
    }
}

static void geometric_spectrum(generator *self) {
    self->spectrum[0] = 1;
    for (int64_t i = 1; i < self->order; i++)
        self->spectrum[i] = pow(ILL_CONDITION, (double)i / (double)(self->order - 1));
}

static void two_scale_spectrum(generator *self) {
    for (int64_t i = 0; i < self->order; i++)
        self->spectrum[i] = i < self->order / 2 ? ILL_CONDITION : 1;
}

/* Householder bidiagonalisation turns a Gaussian matrix into independent chi variables. */
static void halved_gaussian_spectrum(generator *self, random_stream stream) {
    int order = (int)self->order;
    int64_t longer = self->request->n + self->request->m - order;
    double *beside = self->spectrum + order;
    for (int i = 0; i < order; i++) {
        self->spectrum[i] = random_chi(&stream, self->parts * (longer - i));
        beside[i] = i + 1 < order ? random_chi(&stream, self->parts * (order - 1 - i)) : 0;
    }
    int info = 0; /* without convergence the values are still positive, and that will do */
    dlasq1_(&order, self->spectrum, beside, beside + order, &info);
    for (int i = order - order / 2; i < order; i++)
        self->spectrum[i] = 0;
}

static void choose_problem(generator *self, int64_t problem) {
    int family = self->request->family;
    if ((family == FAMILY_ILL || family == FAMILY_MODEL) && self->problem < 0)
        geometric_spectrum(self);
    if (family == FAMILY_TWO_SCALES && self->problem < 0)
        two_scale_spectrum(self);
    if (family == FAMILY_DEFICIENT && self->problem != problem)
        halved_gaussian_spectrum(self, stream_of(self, problem, STREAM_SPECTRUM));
    self->problem = problem;
}

static factor_block block_holding(const generator *self, int factor, int64_t row) {
    int64_t rows = factor == STREAM_U ? self->request->n : self->request->m;
    int64_t last = rows < self->block_length ? 0 : rows / self->block_length - 1;
    int64_t index = least(row / self->block_length, last);
    int64_t first = index * self->block_length;
    int64_t length = index < last ? self->block_length : rows - first;
    return (factor_block){first, length, sqrt((double)length / (double)rows),
                          random_branch(stream_of(self, self->problem, factor), (uint64_t)index)};
}

static void rotate(random_stream *stream, double *restrict a, double *restrict b, int64_t count) {
    double cosine = 1;
    double sine = 0;
    random_rotation(stream, &cosine, &sine);
    for (int64_t i = 0; i < count; i++) {
        double old = a[i];
        a[i] = cosine * old + sine * b[i];
        b[i] = cosine * b[i] - sine * old;
    }
}

/* Applies the block's unitary matrix, random phases and butterflies, to `lanes` vectors. */
static void mix(const generator *self, factor_block by, double *vectors, int64_t lanes) {
    int64_t width = self->parts * lanes;
    for (int pass = 0; pass < MIXING_PASSES; pass++) {
        for (int64_t i = 0; self->parts == 2 && i < by.length; i++)
            rotate(&by.stream, vectors + i * width, vectors + i * width + lanes, lanes);
        for (int64_t stride = 1; stride < by.length; stride *= 2)
            for (int64_t start = 0; start < by.length; start += 2 * stride)
                for (int64_t i = start; i < least(start + stride, by.length - stride); i++)
                    rotate(&by.stream, vectors + i * width, vectors + (i + stride) * width, width);
    }
}

/* Rows row .. row + lanes - 1 of U S, which lie in one block. */
static void make_left(generator *self, factor_block of_u, int64_t row, int64_t lanes) {
    int64_t width = self->parts * lanes;
    memset(self->left, 0, (size_t)(of_u.length * width) * sizeof(double));
    for (int64_t lane = 0; lane < lanes; lane++)
        self->left[(row + lane - of_u.first) * width + lane] = of_u.scale;
    mix(self, of_u, self->left, lanes);
    for (int64_t i = 0; i < self->order; i++)
        for (int64_t j = 0; j < width; j++)
            self->left[i * width + j] *= self->spectrum[i];
}

/* Multiplies those rows by V*, a block at a time. */
static void fill_rows(generator *self, const block *to, int64_t row, int64_t lanes) {
    size_t width = (size_t)(self->parts * lanes);
    for (int64_t col = to->extent.start[2]; col < box_end(&to->extent, 2);) {
        factor_block of_v = block_holding(self, STREAM_V, col);
        memset(self->right, 0, (size_t)of_v.length * width * sizeof(double));
        memcpy(self->right, self->left, (size_t)self->order * width * sizeof(double));
        mix(self, of_v, self->right, lanes);
        for (; col < least(of_v.first + of_v.length, box_end(&to->extent, 2)); col++) {
            const double *column = self->right + (size_t)(col - of_v.first) * width;
            for (int64_t lane = 0; lane < lanes; lane++)
                for (int64_t part = 0; part < self->parts; part++)
                    entry_at(self, to, self->problem, row + lane, col)[part] =
                        of_v.scale * column[part * lanes + lane];
        }
    }
}

static void fill_from_spectrum(generator *self, const block *to) {
    const box *at = &to->extent;
    for (int64_t k = at->start[0]; k < box_end(at, 0); k++) {
        choose_problem(self, k);
        for (int64_t row = at->start[1]; row < box_end(at, 1);) {
            factor_block of_u = block_holding(self, STREAM_U, row);
            int64_t end = least(of_u.first + of_u.length, box_end(at, 1));
            int64_t lanes = least(end - row, FAMILY_ROWS_AT_ONCE);
            make_left(self, of_u, row, lanes);
            fill_rows(self, to, row, lanes);
            row += lanes;
        }
    }
}

static block whole_problem(const generator *self, int64_t problem, double *data) {
    box extent = {.start = {problem}, .count = {1, self->request->n, self->request->m}};
    return (block){extent, (size_t)self->parts * sizeof(double), data};
}

/* `matrix` is the held experiment's X or B. */
static void fill_from_experiment(generator *self, double *matrix, const block *to) {
    for (int64_t k = to->extent.start[0]; k < box_end(&to->extent, 0); k++) {
        if (self->problem != k) {
            block x = whole_problem(self, k, self->held.x);
            if (has_random_model(self->held.family))
                fill_from_spectrum(self, &x);
            experiment_run(&self->held, stream_of(self, k, STREAM_EXPERIMENT));
            self->problem = k;
        }
        block from = whole_problem(self, k, matrix);
        block_copy(to, &from);
    }
}

void generator_fill_x(generator *self, const block *to) {
    if (self->held.x)
        fill_from_experiment(self, self->held.x, to);
    else if (self->request->family == FAMILY_WELL)
        fill_gaussian(self, STREAM_X, to);
    else
        fill_from_spectrum(self, to);
}

void generator_fill_b(generator *self, const block *to) {
    if (self->held.x)
        fill_from_experiment(self, self->held.b, to);
    else
        fill_gaussian(self, STREAM_B, to);
}
