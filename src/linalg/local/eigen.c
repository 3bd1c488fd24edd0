/* The Hermitian eigenproblem: by our own solver at small orders, else by LAPACK's divide and
 * conquer. */
#include <limits.h>
#include <string.h>

#include "linalg/local/lapack.h"
#include "linalg/local/local.h"
#include "linalg/local/small_eigen.h"
#include "linalg/local/tridiagonal.h"

/* Ours passes over the whole matrix for each column, on one thread, so it needs a cache. Each
 * scalar reaches that limit at an order of its own, where little is left to gain. */
enum { NARROW_UP_TO = 128, ANY_BLAS_UP_TO = 256, CACHED_BYTES = 4 << 20 };

static const SmallEigen *const small_solvers[] = {&small_eigen_d, &small_eigen_z, &small_eigen_s,
                                                  &small_eigen_c};

static bool is_cached(Scalar type, int n) {
    return n <= TRIDIAGONAL_MOST && (size_t)n * n * la_entry_bytes(type) <= CACHED_BYTES;
}

static bool has_wide_vectors(void) {
#if defined(__AVX2__)
    return true;
#elif defined(LA_HAS_CLONES)
    return __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

static bool ours_beats_any_blas(Scalar type, int n) {
    return has_wide_vectors() ? n <= ANY_BLAS_UP_TO : type == LA_DOUBLE && n <= NARROW_UP_TO;
}

static bool ours_is_faster(Scalar type, int n) {
    return ours_beats_any_blas(type, n) ||
           (is_cached(type, n) && has_wide_vectors() && local_is_serial_openblas(n));
}

typedef struct {
    size_t scalars, reals, integers;
} Counts;

/* LAPACK's minimum, and room for blocked reflectors. */
static Counts counts_for(Scalar type, size_t n) {
    size_t blocked = 128 * n + 8192;
    if (type & LA_COMPLEX)
        return (Counts){n * n + blocked, 2 * n * n + 5 * n + 2, 5 * n + 3};
    return (Counts){2 * n * n + blocked, 0, 5 * n + 3};
}

static size_t lapack_bytes(Scalar type, int n) {
    Counts counts = counts_for(type, (size_t)n);
    if (counts.scalars > INT_MAX || counts.reals > INT_MAX)
        return 0;
    return counts.scalars * la_entry_bytes(type) + counts.reals * sizeof(double) +
           counts.integers * sizeof(int);
}

static size_t at_least_ours(size_t bytes, Scalar type, int n) {
    size_t ours = is_cached(type, n) ? small_solvers[type]->work_bytes(n) : 0;
    return ours > bytes ? ours : bytes;
}

/* The same workspace serves in single precision, and on any number of threads. */
size_t local_eigen_bytes(Space *space, Scalar type, int n) {
    (void)space;
    size_t bytes = ours_beats_any_blas(type | LA_SINGLE, n) ? 0 : lapack_bytes(type, n);
    return at_least_ours(at_least_ours(bytes, type, n), type | LA_SINGLE, n);
}

Outcome local_eigen(Matrix a, double *values, Matrix z, void *work) {
    if (ours_is_faster(a.type, a.rows))
        return small_solvers[a.type]->decompose(a, values, z, work);
    Counts counts = counts_for(a.type, (size_t)a.rows);
    int scalars = (int)counts.scalars;
    int reals = (int)counts.reals;
    int integers = (int)counts.integers;
    char *real_work = (char *)work + counts.scalars * la_entry_bytes(a.type);
    int *integer_work = (int *)(real_work + counts.reals * sizeof(double));
    bool single = a.type & LA_SINGLE;
    int info = 0;
    memcpy(z.data, a.data, (size_t)a.ld * a.cols * la_entry_bytes(a.type));
    if (a.type & LA_COMPLEX)
        (single ? cheevd_ : zheevd_)("V", "U", &z.rows, z.data, &z.ld, values, work, &scalars,
                                     real_work, &reals, integer_work, &integers, &info, 1, 1);
    else
        (single ? ssyevd_ : dsyevd_)("V", "U", &z.rows, z.data, &z.ld, values, work, &scalars,
                                     integer_work, &integers, &info, 1, 1);
    if (single)
        la_widen_in_place(values, a.rows);
    return info == 0 ? LA_DONE : LA_BROKE_DOWN;
}
