/* Chooses among the tridiagonal eigensolvers. */
#include "linalg/local/tridiagonal.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "linalg/local/lapack.h"

enum { BISECTION_FROM = 10, QL_UP_TO = 144 };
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

/* The overlaps are so small that removing them changes no norm and no residual. */
LA_FUSED static void orthogonalise_neighbours(Tridiagonal t) {
    double near = NEIGHBOURHOOD * fmax(-t.d[0], t.d[t.n - 1]);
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
    if (blocks == 1 && t.n >= BISECTION_FROM && tridiagonal_by_bisection(t)) {
        if (!(spare.type & LA_SINGLE))
            orthogonalise_neighbours(t);
        return true;
    }
    return t.n <= QL_UP_TO ? tridiagonal_by_ql(t) : by_division(t, spare);
}
