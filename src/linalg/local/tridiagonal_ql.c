/* The implicit QL iteration. Its recurrence is one long chain of latencies, and rotating the
 * vectors hides behind it. */
#include <math.h>
#include <string.h>

#include "linalg/local/tridiagonal.h"
#include "linalg/simd.h"

enum { MOST_SWEEPS = 60 };

LA_INLINE void rotate(const Tridiagonal *t, double *q, int i, double cosine, double sine) {
    Lanes *left = (Lanes *)(q + i * t->ld);
    Lanes *right = (Lanes *)(q + (i + 1) * t->ld);
    for (int k = 0, count = (t->n + LANES - 1) / LANES; k < count; k++) {
        Lanes x = left[k];
        Lanes y = right[k];
        right[k] = sine * x + cosine * y;
        left[k] = cosine * x - sine * y;
    }
}

/* One QL sweep with Wilkinson's shift, on the unreduced block from `first` to `last`. */
LA_INLINE void sweep(const Tridiagonal *t, double *q, int first, int last) {
    double *d = t->d;
    double *e = t->e;
    double half = (d[first + 1] - d[first]) / (2 * e[first]);
    double g = d[last] - d[first] + e[first] / (half + copysign(sqrt(half * half + 1), half));
    double sine = 1;
    double cosine = 1;
    double moved = 0;
    for (int i = last - 1; i >= first; i--) {
        double bulge = sine * e[i];
        double kept = cosine * e[i];
        double squares = bulge * bulge + g * g;
        double length = sqrt(squares);
        double inverse = 1 / squares; /* beside the root, not after it */
        e[i + 1] = length;
        sine = squares > TINY ? bulge * length * inverse : 0;
        cosine = squares > TINY ? g * length * inverse : 1;
        double lower = d[i + 1] - moved;
        double mixed = (d[i] - lower) * sine + 2 * kept * cosine;
        moved = sine * mixed;
        d[i + 1] = lower + moved;
        g = cosine * mixed - kept;
        rotate(t, q, i, cosine, sine);
    }
    d[first] -= moved;
    e[first] = g;
    e[last] = 0;
}

LA_FUSED static bool diagonalise(const Tridiagonal *t, double *q) {
    for (int first = 0; first < t->n; first++)
        for (int sweeps = 0;; sweeps++) {
            int last = first;
            while (last < t->n - 1 && fabs(t->e[last]) > t->negligible)
                last++;
            if (last == first)
                break;
            if (sweeps == MOST_SWEEPS)
                return false;
            sweep(t, q, first, last);
        }
    return true;
}

LA_INLINE void swap(Lanes *x, Lanes *y, size_t count) {
    for (size_t i = 0; i < count; i++) {
        Lanes kept = x[i];
        x[i] = y[i];
        y[i] = kept;
    }
}

LA_FUSED static void sort(Tridiagonal t) {
    for (int j = 0; j < t.n; j++) {
        int place = j;
        double least = t.d[j];
        for (int i = j + 1; i < t.n; i++)
            if (t.d[i] < least) {
                least = t.d[i];
                place = i;
            }
        t.d[place] = t.d[j];
        t.d[j] = least;
        swap((Lanes *)(t.q + j * t.ld), (Lanes *)(t.q + place * t.ld), t.ld / LANES);
    }
}

bool tridiagonal_by_ql(Tridiagonal t) {
    memset(t.q, 0, t.n * t.ld * sizeof *t.q);
    for (int j = 0; j < t.n; j++)
        t.q[j * t.ld + j] = 1;
    if (!diagonalise(&t, t.q))
        return false;
    sort(t);
    return true;
}
