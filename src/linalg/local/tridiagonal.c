/* Chooses among the tridiagonal eigensolvers. */
#include "linalg/local/tridiagonal.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "linalg/local/lapack.h"

enum { BISECTION_FROM = 10, PANELS_FROM = 128, QL_UP_TO = 152, SINGLE_QL_UP_TO = 96 };
static const double NEIGHBOURHOOD = 0.04; /* of the largest eigenvalue */

static size_t padded(int n) {
    return ((size_t)n + STRIP - 1) / STRIP * STRIP;
}

size_t tridiagonal_own_bytes(int n) {
    return 2 * padded(n) * sizeof(double) + 3 * ((size_t)n + 1) * sizeof(StripRow);
}

size_t tridiagonal_bytes(int n) {
    return ((size_t)n + 5) * padded(n) * sizeof(double);
}

Tridiagonal tridiagonal_over(void *memory, int n) {
    Tridiagonal t = {.n = n, .ld = padded(n), .d = memory};
    t.e = t.d + t.ld;
    t.scratch = (StripRow *)(t.e + t.ld);
    t.q = t.d + tridiagonal_own_bytes(n) / sizeof(double);
    return t;
}

/* y <- y - (x'y) x */
LA_INLINE void project_out(const Lanes *x, Lanes *y, size_t count) {
    Lanes sums[STRIP_LANES] = {0};
    for (size_t i = 0; i < count; i += STRIP_LANES)
        for (int k = 0; k < STRIP_LANES; k++)
            sums[k] += x[i + k] * y[i + k];
    Lanes sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double overlap = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    for (size_t i = 0; i < count; i += STRIP_LANES)
        for (int k = 0; k < STRIP_LANES; k++)
            y[i + k] -= overlap * x[i + k];
}

LA_FUSED static void orthogonalise_by_pairs(Tridiagonal t, double near) {
    for (int distance = 1, found = 1; found; distance++) {
        found = 0;
        for (int j = distance; j < t.n; j++)
            if (t.d[j] - t.d[j - distance] < near) {
                project_out((Lanes *)(t.q + (j - distance) * t.ld), (Lanes *)(t.q + j * t.ld),
                            t.ld / LANES);
                found = 1;
            }
    }
}

/* A strip of vectors at a time, against all those from `from` on that precede each. */
static void orthogonalise_by_panels(Tridiagonal t, double near) {
    static const double one = 1;
    static const double minus_one = -1;
    static const double zero = 0;
    int ld = (int)t.ld;
    double *overlaps = t.scratch[0];
    double *result = t.scratch[t.n];
    for (int first = 0, from = 0; first < t.n; first += STRIP) {
        while (t.d[first] - t.d[from] >= near && from < first)
            from++;
        int width = la_min(STRIP, t.n - first);
        int count = first + width - from;
        double *panel = t.q + first * t.ld;
        const double *others = t.q + from * t.ld;
        size_t bytes = width * t.ld * sizeof *panel;
        dgemm_("T", "N", &count, &width, &t.n, &one, others, &ld, panel, &ld, &zero, overlaps,
               &count, 1, 1);
        for (int j = 0; j < width; j++)
            for (int i = first - from + j; i < count; i++)
                overlaps[j * count + i] = 0;
        memcpy(result, panel, bytes);
        dgemm_("N", "N", &t.n, &width, &count, &minus_one, others, &ld, overlaps, &count, &one,
               result, &ld, 1, 1);
        memcpy(panel, result, bytes);
    }
}

/* The overlaps are so small that removing them changes no norm and no residual. */
static void orthogonalise_neighbours(Tridiagonal t) {
    double near = NEIGHBOURHOOD * fmax(-t.d[0], t.d[t.n - 1]);
    (t.n < PANELS_FROM ? orthogonalise_by_pairs : orthogonalise_by_panels)(t, near);
}

/* Sets what is negligible, and counts the blocks into which that splits T: 0 if not finite. */
static int count_blocks(Tridiagonal *t) {
    double largest = 0;
    for (int i = 0; i < t->n; i++) {
        double size = fabs(t->d[i]) + fabs(t->e[i]);
        if (!isfinite(size))
            return 0;
        largest = size > largest ? size : largest;
    }
    t->negligible = DBL_EPSILON / 2 * largest;
    int blocks = 0;
    for (int i = 0; i < t->n; i++)
        blocks += fabs(t->e[i]) <= t->negligible;
    return blocks;
}

/* LAPACK's divide and conquer, which clusters make faster. It works in q and answers in `spare`. */
static bool by_division(Tridiagonal t, Matrix spare) {
    bool single = spare.type & LA_SINGLE;
    Local z = la_local(spare);
    int stride = (int)z.stride;
    int scalars = t.n * (t.n + 4) + 1;
    int integers = 5 * t.n + 3;
    int info = 0;
    float *d = (float *)t.scratch;
    float *e = d + t.n;
    for (int i = 0; single && i < t.n; i++) {
        d[i] = (float)t.d[i];
        e[i] = (float)t.e[i];
    }
    (single ? sstedc_ : dstedc_)("I", &t.n, single ? (void *)d : t.d, single ? (void *)e : t.e,
                                 z.data, &stride, t.q, &scalars, (int *)t.scratch[t.n], &integers,
                                 &info, 1);
    for (int j = 0; j < t.n; j++) {
        double *to = t.q + j * t.ld;
        if (single) {
            t.d[j] = d[j];
            for (int i = 0; i < t.n; i++)
                to[i] = la_single_column(z, j)[i];
        } else {
            memcpy(to, la_column(z, j), t.n * sizeof *to);
        }
    }
    return info == 0;
}

/* A split comes from a repeated eigenvalue, as a rule, and bisection would fail on that. */
bool tridiagonal_solve(Tridiagonal t, Matrix spare) {
    int blocks = count_blocks(&t);
    if (blocks == 0)
        return false;
    bool single = spare.type & LA_SINGLE;
    if (blocks == 1 && t.n >= BISECTION_FROM && tridiagonal_by_bisection(t)) {
        if (!single)
            orthogonalise_neighbours(t);
        return true;
    }
    return t.n <= (single ? SINGLE_QL_UP_TO : QL_UP_TO) ? tridiagonal_by_ql(t)
                                                        : by_division(t, spare);
}
