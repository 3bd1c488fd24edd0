/* The real symmetric eigenproblem on a grid of one row: Householder's reduction in panels that
 * every rank holds, divide and conquer, and the reflectors again on each rank's own
 * columns.
 *
 * Compiled once for each precision. The including file defines Real, MPI_REAL_TYPE, and NAMED(),
 * which gives a name LAPACK's prefix. */
#include <string.h>

#include "linalg/grid/row_division_kernel.h"
#include "linalg/local/lapack.h"
#include "linalg/simd.h"

typedef Real Pack __attribute__((vector_size(32), may_alias, aligned(sizeof(Real))));
enum { PANEL = 32, BACK_PANEL = 64, TOGETHER = 4, LANES = sizeof(Pack) / sizeof(Real) };
static const int ONE = 1;

typedef struct {
    Matrix a; /* column i becomes reflector i, which acts on the first i rows */
    Real *d, *e, *tau;
    Real *pairs; /* the panel's reflectors v, each followed by its w: A has lost v w' + w v' */
    Real *swapped, *picked;
    int ld, count; /* the rows of `pairs`, and its columns so far */
} Work;

/* NULL on the ranks that do not hold it. */
static Real *column_of(Matrix a, int col) {
    int j = row_held(a, col);
    return row_held(a, col + 1) > j ? (Real *)a.data + (size_t)j * a.ld : NULL;
}

/* y <- y + what `count` columns, from column `first` on, give to A v. Each is read once. */
LA_INLINE void add_columns(const Real *x, size_t ld, int first, int count, const Real *v, Real *y) {
    Pack factors[TOGETHER] = {0};
    Pack sums[TOGETHER] = {0};
    int shared = count == TOGETHER ? first / LANES * LANES : 0;
    for (int k = 0; shared > 0 && k < TOGETHER; k++)
        factors[k] += v[first + k];
    for (int i = 0; i < shared; i += LANES) {
        Pack along = *(const Pack *)(v + i);
        Pack image = *(Pack *)(y + i);
#pragma GCC unroll 4
        for (int k = 0; k < TOGETHER; k++) {
            Pack entries = *(const Pack *)(x + k * ld + i);
            sums[k] += entries * along;
            image += entries * factors[k];
        }
        *(Pack *)(y + i) = image;
    }
    for (int k = 0, col = first; k < count; k++, col++, x += ld) {
        Real sum = x[col] * v[col];
        for (int i = 0; i < LANES; i++)
            sum += sums[k][i];
        for (int i = shared; i < col; i++) {
            sum += x[i] * v[i];
            y[i] += x[i] * v[col];
        }
        y[col] += sum;
    }
}

/* y <- y + this rank's share of A v, on the leading block of that order. Passes alternate in
 * direction, so that each starts on what is still in cache. */
LA_FUSED static void add_product(Matrix a, int order, const Real *v, Real *y) {
    int block = a.space->block;
    int held = row_held(a, order);
    for (int i = 0, blocks = (held + block - 1) / block; i < blocks; i++) {
        int start = (order % 2 ? i : blocks - 1 - i) * block;
        int first = row_index(a, start);
        for (int j = 0, count = la_min(block, held - start); j < count; j += TOGETHER)
            add_columns((const Real *)a.data + ((size_t)start + j) * a.ld, (size_t)a.ld, first + j,
                        la_min(TOGETHER, count - j), v, y);
    }
}

/* y <- y - this rank's share of (V W' + W V') x, on `rows` rows. NULL is the last unit vector. */
static void subtract_pairs(const Work *r, int rows, const Real *x, Real *y) {
    static const Real plus = 1;
    static const Real minus = -1;
    static const Real zero = 0;
    Axis axis = r->a.space->cols;
    int first = r->count / 2 * axis.position / axis.count * 2;
    int count = r->count / 2 * (axis.position + 1) / axis.count * 2 - first;
    const Real *pairs = r->pairs + (size_t)first * r->ld;
    Real dots[2 * PANEL] = {0};
    Real factors[2 * PANEL] = {0};
    if (x)
        NAMED(gemv_)("T", &rows, &count, &plus, pairs, &r->ld, x, &ONE, &zero, dots, &ONE, 1);
    for (int k = 0; k < count; k++)
        factors[k ^ 1] = x ? dots[k] : pairs[(size_t)k * r->ld + rows - 1];
    NAMED(gemv_)("N", &rows, &count, &minus, pairs, &r->ld, factors, &ONE, &plus, y, &ONE, 1);
}

/* The column comes from a sum over the ranks, so that all reflect the same one, even if it is
 * nothing but rounding. */
static void reflect_column(Work *r, int i) {
    Real *v = r->pairs + (size_t)r->count * r->ld;
    Real *w = v + r->ld;
    Real *own = column_of(r->a, i);
    memset(v, 0, 2 * sizeof *v * r->ld);
    if (own)
        memcpy(v, own, (i + 1) * sizeof *v);
    subtract_pairs(r, i + 1, NULL, v);
    combine_over_ranks(r->a, MPI_SUM, v, i + 1);
    r->d[i] = v[i];
    if (i == 0)
        return;
    NAMED(larfg_)(&i, &v[i - 1], v, &ONE, &r->tau[i]);
    r->e[i - 1] = v[i - 1];
    v[i - 1] = 1;
    if (own)
        memcpy(own, v, i * sizeof *v);
    add_product(r->a, i, v, w);
    subtract_pairs(r, i, v, w);
    combine_over_ranks(r->a, MPI_SUM, w, i);
    Real tau = r->tau[i];
    Real dot = 0;
#pragma omp simd reduction(+ : dot)
    for (int k = 0; k < i; k++)
        dot += w[k] * v[k];
    for (int k = 0; k < i; k++)
        w[k] = tau * (w[k] - tau * dot / 2 * v[k]);
    r->count += 2;
}

static void tridiagonalise(Work *r) {
    for (int end = r->a.rows; end > 0; end -= PANEL) {
        Matrix rest = r->a;
        rest.rows = rest.cols = la_max(end - PANEL, 0);
        r->ld = end;
        r->count = 0;
        for (int i = end - 1; i >= rest.rows; i--)
            reflect_column(r, i);
        for (size_t k = 0; k < (size_t)r->count; k++)
            memcpy(r->swapped + (k ^ 1) * end, r->pairs + k * end, end * sizeof(Real));
        Panel right = {(char *)r->swapped, end, LA_ADJOINT};
        row_update_upper(-1, (Panel){(char *)r->pairs, end, LA_PLAIN},
                         row_pick(right, r->count, rest, r->picked), r->count, 1, rest);
    }
}

static void transform_back(const Work *r, Matrix z) {
    int held = row_held(z, z.cols);
    for (int first = 1; first < z.rows; first += BACK_PANEL) {
        Matrix v = r->a;
        v.col0 = first;
        v.cols = la_min(BACK_PANEL, z.rows - first);
        v.rows = first + v.cols - 1;
        row_gather(v, LA_PLAIN, r->pairs);
        Real t[BACK_PANEL * BACK_PANEL];
        NAMED(larft_)
        ("B", "C", &v.rows, &v.cols, r->pairs, &v.rows, r->tau + first, t, &v.cols, 1, 1);
        NAMED(larfb_)
        ("L", "N", "B", "C", &v.rows, &held, &v.cols, r->pairs, &v.rows, t, &v.cols, z.data, &z.ld,
         r->picked, &held, 1, 1, 1, 1);
    }
}

static int decompose(Matrix a, void *values, Matrix z, void *work) {
    size_t n = (size_t)a.rows;
    const Grid *grid = a.space->state;
    Work r = {.a = a, .d = values, .e = work};
    r.tau = r.e + n;
    r.pairs = r.tau + n;
    r.swapped = r.pairs + n * 2 * PANEL;
    r.picked = r.swapped + n * 2 * PANEL;
    tridiagonalise(&r);
    MPI_Bcast(r.d, a.rows, MPI_REAL_TYPE, 0, grid->comm);
    MPI_Bcast(r.e, a.rows - 1, MPI_REAL_TYPE, 0, grid->comm);
    int info = solve_tridiagonal(r.d, r.e, z, r.pairs);
    transform_back(&r, z);
    return info;
}
