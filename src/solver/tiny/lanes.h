/* Numbers with a value for each lane, real or complex as TINY_WIDTH says.
 *
 * A lane's answer must not depend on its neighbours. So any() may only skip work that would leave
 * every lane's values as they are. */
#ifndef NSPSD_SOLVER_TINY_LANES_H
#define NSPSD_SOLVER_TINY_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

#if defined(__AVX512DQ__)
enum { LANES = 8 };
#elif defined(__AVX2__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif

typedef double Real __attribute__((vector_size(LANES * sizeof(double))));
typedef int64_t Mask
    __attribute__((vector_size(sizeof(Real)))); /* all ones in the lanes where it holds */

static const Real ZERO = {0};
static const Mask NOWHERE = {0};

static inline Real all(double value) {
    return value - ZERO;
}

static inline Real choose(Mask mask, Real yes, Real no) {
    return (Real)(((Mask)yes & mask) | ((Mask)no & ~mask));
}

static inline Real only(Mask mask, Real value) {
    return (Real)((Mask)value & mask);
}

static inline Real larger(Real a, Real b) {
    return choose(a > b, a, b);
}

static inline Real smaller(Real a, Real b) {
    return choose(a < b, a, b);
}

static inline bool any(Mask mask) {
#if defined(__AVX512DQ__)
    return _mm512_movepi64_mask((__m512i)mask) != 0;
#elif defined(__AVX2__)
    return _mm256_movemask_pd((__m256d)mask) != 0;
#else
    return (mask[0] | mask[1]) != 0;
#endif
}

static inline Real root(Real value) {
#if defined(__AVX512DQ__)
    return _mm512_sqrt_pd(value);
#elif defined(__AVX2__)
    return _mm256_sqrt_pd(value);
#else
    return (Real){sqrt(value[0]), sqrt(value[1])};
#endif
}

/* A positive double's bits, read as a number, are its logarithm to within 6 %, up to a factor and
 * a shift. These two map back and forth, which is enough for geometric means. */
typedef uint64_t Bits __attribute__((vector_size(sizeof(Real))));
static const double UNIT_PLACES = 0x1p52; /* from here on, the last bit of a double is worth 1 */

static inline Real rough_log(Real value) {
    return (Real)((Bits)value >> 12 | (Bits)all(UNIT_PLACES)) - UNIT_PLACES;
}

static inline Real rough_exp(Real value) {
    return (Real)((Bits)(value + UNIT_PLACES) << 12);
}

static inline Real dot(int length, const Real *a, const Real *b) {
    Real sum = ZERO;
    for (int i = 0; i < length; i++)
        sum += a[i] * b[i];
    return sum;
}

/* ---- An entry of a matrix. Matrices are column-major, without padding. ---- */

#if TINY_WIDTH == 2

typedef struct {
    Real re, im;
} Entry;

static inline Entry entry(Real re, Real im) {
    return (Entry){re, im};
}

static inline Real imaginary(Entry a) {
    return a.im;
}

/* sum + a b */
static inline Entry add_product(Entry sum, Entry a, Entry b) {
    return (Entry){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

static inline Real square(Entry a) {
    return a.re * a.re + a.im * a.im;
}

#else

typedef struct {
    Real re;
} Entry;

static inline Entry entry(Real re, Real im) {
    (void)im;
    return (Entry){re};
}

static inline Real imaginary(Entry a) {
    (void)a;
    return ZERO;
}

static inline Entry add_product(Entry sum, Entry a, Entry b) {
    return (Entry){sum.re + a.re * b.re};
}

static inline Real square(Entry a) {
    return a.re * a.re;
}

#endif

static inline Entry real_entry(Real re) {
    return entry(re, ZERO);
}

static inline Entry conjugate(Entry a) {
    return entry(a.re, -imaginary(a));
}

static inline Entry negative(Entry a) {
    return entry(-a.re, -imaginary(a));
}

static inline Entry times(Real factor, Entry a) {
    return entry(factor * a.re, factor * imaginary(a));
}

static inline Entry add_times(Entry sum, Real factor, Entry a) {
    return entry(sum.re + factor * a.re, imaginary(sum) + factor * imaginary(a));
}

static inline Entry choose_entry(Mask mask, Entry yes, Entry no) {
    return entry(choose(mask, yes.re, no.re), choose(mask, imaginary(yes), imaginary(no)));
}

static inline void clear(int length, Entry *a) {
    for (int i = 0; i < length; i++)
        a[i] = real_entry(ZERO);
}

static inline void copy(int length, const Entry *from, Entry *to) {
    for (int i = 0; i < length; i++)
        to[i] = from[i];
}

/* a* b, for two columns */
static inline Entry inner(int length, const Entry *a, const Entry *b) {
    Entry sum = real_entry(ZERO);
    for (int i = 0; i < length; i++)
        sum = add_product(sum, conjugate(a[i]), b[i]);
    return sum;
}

/* row <- row - q q* row. Returns q* row. */
static inline Entry project_out(int length, const Entry *q, Entry *row) {
    Entry part = inner(length, q, row);
    for (int j = 0; j < length; j++)
        row[j] = add_product(row[j], negative(part), q[j]);
    return part;
}

static inline Real squares(int length, const Entry *a) {
    Real sum = ZERO;
    for (int i = 0; i < length; i++)
        sum += square(a[i]);
    return sum;
}

#endif
