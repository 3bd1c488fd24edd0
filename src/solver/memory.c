/* A model of the library's peak memory, for planning: the arrays that are alive in each step of a
 * run, counted in entries. scripts/bench/memory.py compares it with real runs. */
#include <math.h>

#include "solver/methods.h"
#include "solver/options.h"
#include "solver/structures.h"

/* X and B are n x m, with k singular values. Q is n x q, and the core is r x r. */
typedef struct {
    double n, m, k, q, r;
    bool is_complex, on_grid;
    nspsd_options options;
} Shape;

static Shape shape_of(nspsd_scalar scalar, int64_t n, int64_t m, const nspsd_options *options,
                      int ranks) {
    Space unused = {0};
    Shape shape = {.n = (double)n,
                   .m = (double)m,
                   .is_complex = scalar == NSPSD_COMPLEX,
                   .on_grid = ranks > 1,
                   .options = options_read(&unused, options)};
    bool whole_space = method_of(shape.options.method)->whole_space && !shape.options.factored;
    shape.k = fmin(shape.n, shape.m);
    shape.q = whole_space ? shape.n : (double)nspsd_factor_order(n, m);
    shape.r = shape.options.ridge > 0 ? shape.q : shape.k;
    return shape;
}

/* X and B, and what the SVD leaves: Q, V and Q* B V; a sweep's path; the dual. */
static double kept(const Shape *s) {
    double path = s->options.warm_start ? 1.5 * s->r * s->r : 0;
    double dual = s->options.certificate ? s->r * s->r : 0;
    return 2 * s->n * s->m + s->n * s->q + s->m * s->k + s->q * s->k + path + dual;
}

static double reducing(const Shape *s) {
    double data = s->n * s->m;
    double squares = s->k * s->k;
    return 2 * data + 3 * squares;
}

/* G, the core's W and T, the eigensolver's four squares and three packed iterates. */
static double core(const Shape *s) {
    return s->q * s->r + 6.5 * s->r * s->r;
}

static double saved_iterate(const Shape *s) {
    return (s->n + s->r) * s->r;
}

/* The monitor may ask for the iterate, whose point then borrows scratch. */
static double iterating(const Shape *s) {
    return core(s) + s->n * s->r + method_of(s->options.method)->squares * s->r * s->r;
}

/* F, Z and E, and for the least norm two eigensolvers, a basis and six blocks. */
static double free_blocks(const Shape *s) {
    double rest = s->q - s->r;
    double rows = fmin(rest, s->r);
    if (rest == 0 || structure_of(s->options.structure)->hermitian ||
        s->options.completion != NSPSD_COMPLETION_MIN_NORM)
        return 1.5 * s->q * s->r;
    return (5 * s->r + 2 * rest + 6 * rows) * s->r + (rest + 4 * rows) * rows;
}

static double completing(const Shape *s) {
    return core(s) + saved_iterate(s) + s->q * s->q + free_blocks(s);
}

static double lifting(const Shape *s) {
    double answer = s->options.factored ? s->n * s->m : s->n * (s->q + s->n);
    double order = s->options.factored ? s->q : s->n;
    double dual = s->options.certificate ? order * order : 0;
    return s->q * s->r + saved_iterate(s) + s->q * s->q + answer + dual;
}

static bool is_beyond_32_bits(const Shape *s, int ranks) {
    if (!s->on_grid)
        return 5 * s->k * (s->k + 2) > INT32_MAX;
    double widest = fmax(s->m, s->options.factored ? s->q : s->n);
    return fmax(3 * s->r * s->r, s->n * widest) / ranks > INT32_MAX;
}

double nspsd_memory_estimate(nspsd_scalar scalar, int64_t n, int64_t m,
                             const nspsd_options *options, int ranks) {
    Shape s = shape_of(scalar, n, m, options, ranks);
    if (is_beyond_32_bits(&s, ranks))
        return INFINITY;
    double step = fmax(fmax(reducing(&s), iterating(&s)), fmax(completing(&s), lifting(&s)));
    return (kept(&s) + step) / la_max(ranks, 1) * (s.is_complex ? 16 : 8);
}
