/* The Hermitian eigenproblem at orders where LAPACK spends most of its time between calls:
 * Householder's reduction, a real tridiagonal solver, and the reflectors again. Each pass over the
 * matrix applies one reflector and prepares the next.
 *
 * Compiled once for each scalar. The including file defines Real, and PARTS: 2 if complex, or 1. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "linalg/local/lapack.h"
#include "linalg/local/local.h"
#include "linalg/local/small_eigen.h"
#include "linalg/local/tridiagonal.h"

/* A row of a strip holds WIDTH entries: their real parts, and then any imaginary parts. A vector
 * has its imaginary parts ld after the real ones. */
typedef Real Pack __attribute__((vector_size(sizeof(Lanes)), may_alias));
typedef Pack Row[STRIP_LANES];
enum {
    ROW_REALS = sizeof(Row) / (sizeof(Real)),
    WIDTH = ROW_REALS / PARTS,
    PART_PACKS = STRIP_LANES / PARTS,
    IS_SINGLE = sizeof(Real) == sizeof(float)
};
enum { BLOCK = 48, BLOCKS_FROM = 256 }; /* by that order a strip has left the first cache */
static const double NO_SQUARES = IS_SINGLE ? 1e-24 : 1e-200; /* far from rounding and underflow */

typedef struct {
    Real re, im;
} Number;

typedef struct {
    int n;
    size_t ld;
    Tridiagonal t;
    Row *a;           /* n x n in strips, transposed; t.q takes its place */
    Real *reflectors; /* n + 1 vectors; the first and the last are zero */
    Real *w, *product;
    Real *phases; /* the diagonal unitary that makes the tridiagonal form real */
} Work;

LA_INLINE size_t strips_in(int count) {
    return ((size_t)count + WIDTH - 1) / WIDTH;
}

LA_INLINE Real *reflector(const Work *s, int k) {
    return s->reflectors + k * s->ld * PARTS;
}

LA_INLINE Number entry(const Work *s, const Real *x, size_t i) {
    return (Number){x[i], PARTS == 2 ? x[s->ld + i] : 0};
}

LA_INLINE Number conjugate(Number x) {
    return (Number){x.re, -x.im};
}

/* Pack j of the entries of x that lie in a strip. */
LA_INLINE Pack *pack(const Work *s, const Real *x, size_t strip, int j) {
    return (Pack *)(x + j / PART_PACKS * s->ld) + strip * PART_PACKS + j % PART_PACKS;
}

LA_INLINE void read_row(const Work *s, const Real *x, size_t strip, Row to) {
    for (int j = 0; j < STRIP_LANES; j++)
        to[j] = *pack(s, x, strip, j);
}

LA_INLINE void write_row(const Work *s, const Row from, Real *x, size_t strip) {
    for (int j = 0; j < STRIP_LANES; j++)
        *pack(s, x, strip, j) = from[j];
}

LA_INLINE void copy_row(const Row from, Row to) {
    for (int j = 0; j < STRIP_LANES; j++)
        to[j] = from[j];
}

/* y <- y + sign factor x, for a sign of 1 or -1 */
LA_INLINE void add_row(Real sign, Number factor, const Row x, Row y) {
    for (int j = 0; j < STRIP_LANES; j++)
        y[j] += sign * factor.re * x[j];
    for (int j = 0; PARTS == 2 && j < STRIP_LANES / 2; j++) {
        y[j] -= sign * factor.im * x[j + STRIP_LANES / 2];
        y[j + STRIP_LANES / 2] += sign * factor.im * x[j];
    }
}

/* The real part of x* y. It runs on to the end of a strip, where x is zero. */
LA_INLINE Real dot(const Work *s, const Real *x, const Real *y, int count) {
    Row sums = {0};
    for (size_t strip = 0; strip < strips_in(count); strip++)
        for (int j = 0; j < STRIP_LANES; j++)
            sums[j] += *pack(s, x, strip, j) * *pack(s, y, strip, j);
    Pack sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    Real total = 0;
    for (size_t i = 0; i < sizeof sum / sizeof(Real); i += 4)
        total += (sum[i] + sum[i + 1]) + (sum[i + 2] + sum[i + 3]);
    return total;
}

/* x <- x / |x|, or 1 if x is zero. Returns |x|. */
LA_INLINE double take_size(Number *x) {
    double re = x->re;
    if (PARTS == 1) {
        x->re = (Real)copysign(1, re);
        return fabs(re);
    }
    double im = x->im;
    double squares = re * re + im * im;
    double size = sqrt(squares);
    *x = squares > TINY ? (Number){(Real)(re / size), (Real)(im / size)} : (Number){1, 0};
    return size;
}

/* Turns v[0 .. k-1] into the v, of norm sqrt 2 or 0, for which I - v v* maps it onto its last
 * entry. That entry is e[k - 1] times the phase returned. */
LA_INLINE Number make_reflector(const Work *s, Real *v, int k) {
    Number phase = entry(s, v, k - 1);
    double last = take_size(&phase);
    double squares = dot(s, v, v, k);
    double norm = squares <= NO_SQUARES ? 0 : sqrt(squares); /* keeps a NaN */
    Real factor = squares <= NO_SQUARES ? 0 : (Real)(1 / sqrt(squares + last * norm));
    v[k - 1] += (Real)norm * phase.re;
    if (PARTS == 2)
        v[s->ld + k - 1] += (Real)norm * phase.im;
    for (size_t strip = 0; strip < strips_in(k); strip++)
        for (int j = 0; j < STRIP_LANES; j++)
            *pack(s, v, strip, j) *= factor;
    s->t.e[k - 1] = PARTS == 2 ? -norm : -norm * phase.re;
    return phase;
}

/* phases[i] <- turn phases[i + 1]. A real form keeps its signs in e instead. */
LA_INLINE void extend_phases(const Work *s, int i, Number turn) {
    if (PARTS == 1)
        return;
    Number last = entry(s, s->phases, i + 1);
    Number next = {turn.re * last.re - turn.im * last.im, turn.re * last.im + turn.im * last.re};
    (void)take_size(&next);
    s->phases[i] = next.re;
    s->phases[s->ld + i] = next.im;
}

/* u <- column k of A - v w* - w v*, above the diagonal. Returns the diagonal entry. */
LA_INLINE Real take_column(const Work *s, int k, const Real *v, Real *u) {
    Number vk = conjugate(entry(s, v, k));
    Number wk = conjugate(entry(s, s->w, k));
    for (size_t strip = 0; strip < strips_in(k + 1); strip++) {
        Row row;
        Row other;
        copy_row(s->a[strip * s->n + k], row);
        read_row(s, s->w, strip, other);
        add_row(-1, vk, other, row);
        read_row(s, v, strip, other);
        add_row(-1, wk, other, row);
        write_row(s, row, u, strip);
    }
    Real diagonal = u[k];
    for (size_t part = 0; part < PARTS; part++)
        memset(u + part * s->ld + k, 0, (s->ld - k) * sizeof *u);
    return diagonal;
}

/* On the leading block of order k: A <- A - v w* - w v*, and product <- A u. */
LA_INLINE void update_and_multiply(const Work *s, int k, const Real *v, const Real *u) {
    for (size_t strip = 0; strip < strips_in(k); strip++) {
        Row vs;
        Row ws;
        Row sums = {0};
        read_row(s, v, strip, vs);
        read_row(s, s->w, strip, ws);
        Row *rows = s->a + strip * s->n;
        for (size_t i = 0; i < (size_t)k; i++) {
            Row row;
            copy_row(rows[i], row);
            add_row(-1, conjugate(entry(s, v, i)), ws, row);
            add_row(-1, conjugate(entry(s, s->w, i)), vs, row);
            add_row(1, entry(s, u, i), row, sums);
            copy_row(row, rows[i]);
        }
        write_row(s, sums, s->product, strip);
    }
}

/* Reflector k acts on the first k rows and columns. */
LA_FUSED static void tridiagonalise(Work s) {
    memset(reflector(&s, s.n), 0, s.ld * PARTS * sizeof(Real));
    memset(s.w, 0, s.ld * PARTS * sizeof(Real));
    memset(s.phases, 0, s.ld * PARTS * sizeof(Real));
    s.phases[s.n - 1] = 1;
    for (int k = s.n - 1; k > 0; k--) {
        Real *u = reflector(&s, k);
        s.t.d[k] = take_column(&s, k, reflector(&s, k + 1), u);
        extend_phases(&s, k - 1, make_reflector(&s, u, k));
        update_and_multiply(&s, k, reflector(&s, k + 1), u);
        Real half = dot(&s, u, s.product, k) / 2;
        for (size_t strip = 0; strip < strips_in(k); strip++)
            for (int j = 0; j < STRIP_LANES; j++)
                *pack(&s, s.w, strip, j) =
                    *pack(&s, s.product, strip, j) - half * *pack(&s, u, strip, j);
    }
    s.t.d[0] = take_column(&s, 0, reflector(&s, 1), reflector(&s, 0));
    s.t.e[s.n - 1] = 0;
}

/* Applies the reflectors to one strip, from the shortest on. */
LA_INLINE void reflect_strip(const Work *s, Row *rows) {
    Row along = {0};
    for (int k = 0; k < s->n; k++) {
        const Real *v = reflector(s, k);
        const Real *next = reflector(s, k + 1);
        Row sums = {0};
        for (size_t i = 0; i <= (size_t)k; i++) {
            Row row;
            copy_row(rows[i], row);
            add_row(-1, entry(s, v, i), along, row);
            add_row(1, conjugate(entry(s, next, i)), row, sums);
            copy_row(row, rows[i]);
        }
        copy_row(sums, along);
    }
}

/* A strip <- the phases times `count` columns of q. */
LA_INLINE void gather(const Work *s, const double *q, int count, Real *strip) {
    if (count < WIDTH)
        memset(strip, 0, s->n * sizeof(Row));
    if (!IS_SINGLE) {
        Local to = {.data = strip, .stride = ROW_REALS, .rows = count, .cols = s->n};
        local_add_transposed(1, q, s->t.ld, 0, to);
    }
    for (size_t i = 0; i < (size_t)s->n; i++, strip += ROW_REALS) {
        for (int j = 0; IS_SINGLE && j < count; j++)
            strip[j] = (Real)q[j * s->t.ld + i];
        if (PARTS == 1)
            continue;
        Number phase = entry(s, s->phases, i);
        for (int j = 0; j < ROW_REALS / 2; j++) {
            strip[j + ROW_REALS / 2] = phase.im * strip[j];
            strip[j] *= phase.re;
        }
    }
}

LA_INLINE void scatter(const Real *strip, Local z) {
    if (!IS_SINGLE && PARTS == 1) {
        local_add_transposed(1, (const double *)strip, ROW_REALS, 0, z);
        return;
    }
    for (int j = 0; j < z.cols; j++) {
        Real *to = (Real *)z.data + j * z.stride;
        for (size_t i = 0; i < (size_t)z.rows; i++)
            for (size_t part = 0; part < PARTS; part++)
                to[i * PARTS + part] = strip[i * ROW_REALS + part * WIDTH + j];
    }
}

/* z <- the reflectors' product, times the phases, times t.q */
LA_FUSED static void transform_back(Work s, Matrix z) {
    for (int first = 0; first < s.n; first += WIDTH) {
        int count = la_min(WIDTH, s.n - first);
        gather(&s, s.t.q + first * s.t.ld, count, (Real *)s.t.scratch);
        reflect_strip(&s, (Row *)s.t.scratch);
        scatter((Real *)s.t.scratch, la_local(la_columns(z, first, count)));
    }
}

/* z <- the phases times t.q */
LA_FUSED static void copy_vectors(Work s, Local z) {
    for (size_t j = 0; j < (size_t)s.n; j++) {
        const double *from = s.t.q + j * s.t.ld;
        Real *to = (Real *)z.data + j * z.stride;
        for (size_t i = 0; i < (size_t)s.n; i++)
            for (size_t part = 0; part < PARTS; part++)
                to[i * PARTS + part] = (Real)from[i] * (PARTS == 2 ? s.phases[part * s.ld + i] : 1);
    }
}

/* The same by BLAS. A block V of reflectors maps z to z - V w*, where w L* = z* V and L is the
 * lower triangle of V* V with a unit diagonal. All three take the place of t.q. */
static void transform_back_in_blocks(Work s, Matrix z) {
    static Gemm *const gemm[] = {dgemm_, zgemm_, sgemm_, cgemm_};
    static Trsm *const trsm[] = {dtrsm_, ztrsm_, strsm_, ctrsm_};
    static const Real one[2] = {1};
    static const Real minus_one[2] = {-1};
    static const Real zero[2] = {0};
    Local to = la_local(z);
    copy_vectors(s, to);
    Real *v = (Real *)s.t.q;
    Real *w = v + s.ld * BLOCK * PARTS;
    Real *l = w + s.ld * BLOCK * PARTS;
    for (int first = 1; first < s.n; first += BLOCK) {
        int count = la_min(BLOCK, s.n - first);
        int rows = first + count - 1;
        for (int j = 0; j < count; j++)
            for (size_t i = 0; i < (size_t)rows; i++)
                for (size_t part = 0; part < PARTS; part++)
                    v[((size_t)j * rows + i) * PARTS + part] =
                        reflector(&s, first + j)[part * s.ld + i];
        gemm[z.type]("C", "N", &count, &count, &rows, one, v, &rows, v, &rows, zero, l, &count, 1,
                     1);
        gemm[z.type]("C", "N", &s.n, &count, &rows, one, to.data, &z.ld, v, &rows, zero, w, &s.n, 1,
                     1);
        trsm[z.type]("R", "L", "C", "U", &s.n, &count, one, l, &count, w, &s.n, 1, 1, 1, 1);
        gemm[z.type]("N", "C", &rows, &s.n, &count, minus_one, v, &rows, w, &s.n, one, to.data,
                     &z.ld, 1, 1);
    }
}

/* A power of two near the largest entry of the upper triangle. */
LA_INLINE double scale_of(const Work *s, Local a) {
    Real *in_row = s->w;
    memset(in_row, 0, s->ld * PARTS * sizeof *in_row);
    for (size_t j = 0; j < (size_t)s->n; j++) {
        const Real *from = (const Real *)a.data + j * a.stride;
        for (size_t i = 0; i <= j * PARTS; i++) {
            Real size = from[i] > -from[i] ? from[i] : -from[i];
            in_row[i] = size > in_row[i] ? size : in_row[i];
        }
    }
    double largest = 0;
    for (int i = 0; i < s->n * PARTS; i++)
        largest = in_row[i] > largest ? in_row[i] : largest;
    return ldexp(1, ilogb(fmax(largest, IS_SINGLE ? FLT_MIN : DBL_MIN)));
}

/* Fills both triangles, scaled so that the largest entry is about 1. Returns the scale. */
LA_FUSED static double load(Work s, Local a) {
    double scale = scale_of(&s, a);
    Real inverse = (Real)(1 / scale);
    memset(s.a + (strips_in(s.n) - 1) * s.n, 0, s.n * sizeof(Row));
    for (size_t j = 0; j < (size_t)s.n; j++) {
        const Real *from = (const Real *)a.data + j * a.stride;
        Real *mirror = (Real *)s.a[j / WIDTH * s.n] + j % WIDTH;
        for (size_t i = 0; i <= j; i++, mirror += ROW_REALS) {
            Real *own = (Real *)s.a[i / WIDTH * s.n + j] + i % WIDTH;
            *own = *mirror = from[i * PARTS] * inverse;
            if (PARTS == 2) {
                own[WIDTH] = i < j ? from[i * PARTS + 1] * inverse : 0;
                mirror[WIDTH] = -own[WIDTH];
            }
        }
    }
    return scale;
}

/* The bytes of a vector, and of the place that a and t.q share. */
static size_t vector_bytes(int n) {
    return strips_in(n) * sizeof(Row);
}

static size_t shared_bytes(int n) {
    size_t bytes = tridiagonal_bytes(n);
    return bytes > n * vector_bytes(n) ? bytes : n * vector_bytes(n);
}

static size_t work_bytes(int n) {
    return (n + 4) * vector_bytes(n) + tridiagonal_own_bytes(n) + shared_bytes(n);
}

static Outcome decompose(Matrix a, double *values, Matrix z, void *work) {
    int n = a.rows;
    Work s = {.n = n, .ld = strips_in(n) * WIDTH, .reflectors = work};
    s.w = reflector(&s, n + 1);
    s.product = reflector(&s, n + 2);
    s.phases = reflector(&s, n + 3);
    s.t = tridiagonal_over(reflector(&s, n + 4), n);
    s.a = (Row *)s.t.q;
    double scale = load(s, la_local(a));
    tridiagonalise(s);
    if (!tridiagonal_solve(s.t, z))
        return LA_BROKE_DOWN;
    (n < BLOCKS_FROM ? transform_back : transform_back_in_blocks)(s, z);
    for (int j = 0; j < n; j++)
        values[j] = s.t.d[j] * scale;
    return LA_DONE;
}
