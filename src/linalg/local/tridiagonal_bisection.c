/* All eigenpairs at once, one in each vector lane: bisection in single precision separates the
 * values, Newton's method on the determinant finishes them, and one twisted factorisation (Dhillon
 * and Parlett) gives each vector. Distinct values with small residuals prove the result. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "linalg/local/local.h"
#include "linalg/local/tridiagonal.h"
#include "linalg/simd.h"

enum { MOST = TRIDIAGONAL_MOST, MOST_HALVINGS = 23, MOST_NEWTON_STEPS = 6 };
enum { RESCALE_EVERY = 64 };             /* rows, so that a minor stays in range */
static const float SEPARATION = 12;      /* the least distance of two estimates, over their error */
static const double FIRST_MINOR = 1e150; /* leaves room to shrink */
/* These three are relative to the bound on the eigenvalues. */
static const double LEAST_DISTANCE = 1e-6;
static const double LAST_STEP = 1e-11; /* the next would be about its square over the distance */
static const double RESIDUAL = 16 * DBL_EPSILON;

/* T divided by a power of two, so that its eigenvalues x are within [-1, 1]. */
typedef struct {
    int n, padded;
    double d[MOST], e[MOST];
    double x[MOST];
} Scaled;

LA_INLINE double scale_down(const Tridiagonal *t, Scaled *s) {
    double bound = TINY;
    for (int k = 0; k < t->n; k++) {
        double reach = fabs(t->d[k]) + fabs(t->e[k]) + (k > 0 ? fabs(t->e[k - 1]) : 0);
        bound = reach > bound ? reach : bound;
    }
    int exponent = 0;
    (void)frexp(bound, &exponent);
    double inverse = ldexp(1, -exponent);
    s->n = t->n;
    s->padded = (int)t->ld;
    for (int k = 0; k < t->n; k++) {
        s->d[k] = t->d[k] * inverse;
        s->e[k] = t->e[k] * inverse;
        s->x[k] = 0;
    }
    return 1 / inverse;
}

/* Moves x[j] by `step` towards eigenvalue j. T - x I has a negative pivot for each one below x. */
LA_INLINE void bisect(const Scaled *s, float *x, float step) {
    float pivot[MOST];
    float below[MOST];
    for (int j = 0; j < s->padded; j++) {
        pivot[j] = 1;
        below[j] = 0;
    }
    for (int k = 0; k < s->n; k++) {
        float d = (float)s->d[k];
        float coupling = k > 0 ? (float)(s->e[k - 1] * s->e[k - 1] + 1e-30) : 0;
        for (int first = 0; first < s->padded; first += STRIP)
#pragma omp simd
            for (int j = first; j < first + STRIP; j++) {
                /* NOLINTNEXTLINE(clang-analyzer-core.Undefined*): padded is whole strips */
                pivot[j] = d - x[j] - coupling / pivot[j];
                below[j] += pivot[j] < 0 ? 1.0F : 0.0F;
            }
    }
    for (int j = 0; j < s->padded; j++)
        x[j] += below[j] <= (float)la_min(j, s->n - 1) ? step : -step;
}

/* Whether so many estimates are still equal that two of their values are likely too close: the
 * least distance among k random points of an interval is about its length over k squared. */
LA_INLINE bool is_hopeless(const float *x, int n, float error) {
    int many = 2 + (int)sqrt(4 * error / LEAST_DISTANCE);
    int found = 0;
    for (int j = many; j < n; j++)
        found |= x[j] == x[j - many];
    return found;
}

LA_INLINE bool separate(Scaled *s) {
    float x[MOST] = {0};
    float error = 1;
    int crowded = 1;
    for (int halving = 0; crowded && halving < MOST_HALVINGS; halving++) {
        error /= 2;
        bisect(s, x, error);
        if (is_hopeless(x, s->n, error))
            return false;
        crowded = error > 1e-3F;
        for (int j = 1; j < s->n; j++)
            crowded |= x[j] - x[j - 1] < SEPARATION * error;
    }
    for (int j = 0; j < s->padded; j++)
        s->x[j] = x[j];
    return !crowded;
}

LA_INLINE void rescale(Lanes *minor, Lanes *before, Lanes *slope, Lanes *slope_before) {
    Lanes factor = {0};
    for (int j = 0; j < LANES; j++)
        factor[j] = FIRST_MINOR / (fabs((*minor)[j]) + fabs((*before)[j]));
    *minor *= factor;
    *before *= factor;
    *slope *= factor;
    *slope_before *= factor;
}

/* One step towards det(T - x I) = 0 for a strip of x. Returns the sum of their sizes. */
LA_INLINE double newton_step(const Scaled *s, double *x) {
    StripRow steps;
    for (int first = 0; first < STRIP; first += 2 * LANES) {
        Lanes at[2];
        memcpy(at, x + first, sizeof at);
        Lanes minor[2];
        Lanes before[2] = {0};
        Lanes slope[2] = {0};
        Lanes slope_before[2] = {0};
        minor[0] = minor[1] = before[0] + FIRST_MINOR;
        for (int k = 0; k < s->n; k++) {
            double coupling = k > 0 ? s->e[k - 1] * s->e[k - 1] : 0;
            for (int i = 0; i < 2; i++) {
                Lanes shifted = s->d[k] - at[i];
                Lanes next = shifted * minor[i] - coupling * before[i];
                Lanes next_slope = shifted * slope[i] - (coupling * slope_before[i] + minor[i]);
                before[i] = minor[i];
                minor[i] = next;
                slope_before[i] = slope[i];
                slope[i] = next_slope;
                if (k % RESCALE_EVERY == RESCALE_EVERY - 1)
                    rescale(&minor[i], &before[i], &slope[i], &slope_before[i]);
            }
        }
        Lanes ratios[] = {minor[0] / slope[0], minor[1] / slope[1]};
        memcpy(steps + first, ratios, sizeof ratios);
    }
    double size = 0;
    for (int j = 0; j < STRIP; j++) {
        x[j] -= steps[j];
        size += fabs(steps[j]);
    }
    return size;
}

/* The multipliers of T - x I = L D L' from the top, and of U D U' from the bottom. */
typedef struct {
    StripRow *restrict lower; /* row k + 1 couples k and k + 1; row 0 is zero */
    StripRow *restrict upper; /* row k does; row n - 1 is zero */
    StripRow twist;           /* the row at which the two are joined */
    StripRow pivot;           /* the size of the pivot there */
} Twisted;

LA_INLINE void factor(const Scaled *s, const double *x, Twisted *f) {
    int n = s->n;
    memset(f->lower[0], 0, sizeof(StripRow));
    memset(f->upper[n - 1], 0, sizeof(StripRow));
    for (int k = 0, i = n - 1; i > 0; k++, i--) {
        double above = k > 0 ? s->e[k - 1] : 0;
#pragma omp simd
        for (int j = 0; j < STRIP; j++) {
            /* NOLINTNEXTLINE(clang-analyzer-core.Undefined*): x is set for whole strips */
            f->lower[k + 1][j] = s->e[k] / (s->d[k] - x[j] - above * f->lower[k][j]);
            f->upper[i - 1][j] = s->e[i - 1] / (s->d[i] - x[j] - s->e[i] * f->upper[i][j]);
        }
    }
}

/* The least pivot marks a large entry of the vector. */
LA_INLINE void choose_twist(const Scaled *s, const double *x, Twisted *f) {
    for (int j = 0; j < STRIP; j++) {
        f->pivot[j] = INFINITY;
        f->twist[j] = 0;
    }
    for (int k = 0; k < s->n; k++) {
        double above = k > 0 ? s->e[k - 1] : 0;
#pragma omp simd
        for (int j = 0; j < STRIP; j++) {
            double pivot = fabs(s->d[k] - x[j] - above * f->lower[k][j] - s->e[k] * f->upper[k][j]);
            double least = f->pivot[j];
            double twist = f->twist[j];
            f->twist[j] = pivot < least ? k : twist;
            f->pivot[j] = pivot < least ? pivot : least;
        }
    }
}

/* z is 1 at the twist, and follows L above it and U below. Then (T - x I) z is that one pivot. */
LA_INLINE bool form_vectors(int n, const Twisted *f, StripRow *z) {
    StripRow entry = {0};
    StripRow norm = {0};
    for (int k = n - 1; k >= 0; k--)
#pragma omp simd
        for (int j = 0; j < STRIP; j++) {
            z[k][j] = entry[j] + (f->twist[j] == k ? 1 : 0);
            entry[j] = -f->lower[k][j] * z[k][j];
        }
    for (int k = 0; k < n; k++)
#pragma omp simd
        for (int j = 0; j < STRIP; j++) {
            double whole = z[k][j] + entry[j];
            entry[j] = -f->upper[k][j] * (entry[j] + (f->twist[j] == k ? 1 : 0));
            norm[j] += whole * whole;
            z[k][j] = whole;
        }
    int accurate = 1;
    for (int j = 0; j < STRIP; j++) {
        norm[j] = 1 / sqrt(norm[j]);
        accurate &= (f->pivot[j] * norm[j] <= RESIDUAL) & (norm[j] > 0);
    }
    for (int k = 0; k < n; k++)
#pragma omp simd
        for (int j = 0; j < STRIP; j++)
            z[k][j] *= norm[j];
    return accurate;
}

/* z has 3 (n + 1) rows, and the vectors go to the first n. */
LA_INLINE bool solve_strip(const Scaled *s, double *x, StripRow *z) {
    for (int step = 1; !(newton_step(s, x) <= LAST_STEP); step++)
        if (step == MOST_NEWTON_STEPS)
            return false;
    Twisted f = {.lower = z + s->n, .upper = z + s->n + s->n + 1};
    factor(s, x, &f);
    choose_twist(s, x, &f);
    return form_vectors(s->n, &f, z);
}

LA_FUSED static bool solve(const Tridiagonal *t) {
    Scaled s;
    double scale = scale_down(t, &s);
    bool good = separate(&s);
    for (int first = 0; good && first < s.n; first += STRIP) {
        good = solve_strip(&s, s.x + first, t->scratch);
        memset(t->scratch + s.n, 0, (t->ld - s.n) * sizeof(StripRow));
        Local to = {.data = t->q + first * t->ld,
                    .stride = t->ld,
                    .rows = s.padded,
                    .cols = la_min(STRIP, s.n - first)};
        local_add_transposed(1, t->scratch[0], STRIP, 0, to);
    }
    for (int j = 1; good && j < s.n; j++)
        good = s.x[j] - s.x[j - 1] >= LEAST_DISTANCE;
    for (int j = 0; good && j < s.n; j++)
        t->d[j] = s.x[j] * scale;
    return good;
}

bool tridiagonal_by_bisection(Tridiagonal t) {
    return solve(&t);
}
