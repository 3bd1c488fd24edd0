/* Cuppen's divide and conquer for a tridiagonal matrix that every rank has, with the stable vectors
 * of Gu and Eisenstat. A rank keeps some rows of the eigenvectors, so only vectors travel. p?stedc
 * moves matrices, and finds each root twice.
 *
 * Part of row_eigen_kernel.h. Ranks take their decisions on values that they have summed or
 * broadcast, so all decide alike. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "linalg/grid/row.h"
#include "linalg/local/lapack.h"
#include "linalg/simd.h"

enum { LEAF = 24, ROOTS_AT_ONCE = 80 };
enum { TOP = 1, BOTTOM = 2 };
static const double NEGLIGIBLE = 4 * (sizeof(Real) == sizeof(float) ? FLT_EPSILON : DBL_EPSILON);

/* An eigenpair of one half, as a term of diag(value) + rho z z'. */
typedef struct {
    Real value, z;
    int column;
    int halves; /* in which its vector is not zero */
    int place;  /* among the merge's columns, which are sorted by `halves` */
} Pole;

typedef struct {
    Matrix z;    /* this rank keeps the rows of Q whose numbers its columns of Z have */
    Real *d, *e; /* d becomes the eigenvalues, in the order of Q's columns */
    Real *q, *old;
    int ld; /* of both */
    Pole *poles;
    Real *values, *weights, *distances, *exact; /* n each */
    Real *roots;                                /* 2 n: the nearest pole, and it less the root */
    Real *rotation, *fresh;                     /* ROOTS_AT_ONCE columns each */
    int info;
} Division;

static void combine_over_ranks(Matrix a, MPI_Op how, Real *values, int count) {
    const Grid *grid = a.space->state;
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_REAL_TYPE, how, grid->comm);
}

static Real *vector_of(const Division *s, int column) {
    return s->q + (size_t)column * s->ld;
}

static int compare_poles(const void *left, const void *right) {
    const Pole *a = left;
    const Pole *b = right;
    return a->value < b->value ? -1 : a->value > b->value ? 1 : a->column - b->column;
}

static void solve_leaf(Division *s, int first, int end) {
    const Grid *grid = s->z.space->state;
    int n = end - first;
    Real pairs[LEAF * (LEAF + 1)] = {0}; /* the values, then the vectors */
    Real work[2 * LEAF];
    int info = 0;
    memcpy(pairs, s->d + first, n * sizeof *pairs);
    if (s->z.space->cols.position == 0)
        NAMED(steqr_)("I", &n, pairs, s->e + first, pairs + n, &n, work, &info, 1);
    s->info |= info;
    MPI_Bcast(pairs, n * (n + 1), MPI_REAL_TYPE, 0, grid->comm);
    memcpy(s->d + first, pairs, n * sizeof *pairs);
    for (int i = row_held(s->z, first); i < row_held(s->z, end); i++)
        for (int j = 0, row = row_index(s->z, i) - first; j < n; j++)
            vector_of(s, first + j)[i] = pairs[(j + 1) * n + row];
}

/* z joins the last row of the upper half's vectors to the first of the lower's. */
static void find_poles(Division *s, int first, int middle, int end, Real coupling) {
    for (int half = 0; half < 2; half++) {
        int i = row_held(s->z, middle - 1 + half);
        bool mine = row_held(s->z, middle + half) > i;
        Real factor = (Real)(half && coupling < 0 ? -M_SQRT1_2 : M_SQRT1_2);
        for (int j = half ? middle : first; j < (half ? end : middle); j++)
            s->weights[j] = mine ? factor * vector_of(s, j)[i] : 0;
    }
    combine_over_ranks(s->z, MPI_SUM, s->weights + first, end - first);
    for (int j = first; j < end; j++)
        s->poles[j - first] = (Pole){s->d[j], s->weights[j], j, j < middle ? TOP : BOTTOM, 0};
    qsort(s->poles, (size_t)(end - first), sizeof *s->poles, compare_poles);
}

/* Turns two poles' vectors so that the lower has no z, if that leaves them uncoupled to
 * `tolerance`. Only the rows from `top` to `bottom` are not zero. */
static bool absorb(Division *s, const Pole *low, Pole *high, double tolerance, int top,
                   int bottom) {
    double size = sqrt((double)low->z * low->z + (double)high->z * high->z);
    double cosine = high->z / size;
    double sine = low->z / size;
    double gap = (double)high->value - low->value;
    if (fabs(gap * cosine * sine) > tolerance)
        return false;
    Real *x = vector_of(s, low->column);
    Real *y = vector_of(s, high->column);
    for (int i = top; i < bottom; i++) {
        Real turned = (Real)(cosine * x[i] - sine * y[i]);
        y[i] = (Real)(sine * x[i] + cosine * y[i]);
        x[i] = turned;
    }
    s->d[low->column] = (Real)(low->value + gap * sine * sine);
    high->value = (Real)(high->value - gap * sine * sine);
    high->z = (Real)size;
    high->halves |= low->halves;
    return true;
}

/* Drops the poles that are eigenpairs of the whole already. Returns how many remain. */
static int deflate(Division *s, int first, int end, Real rho) {
    double tolerance = 0;
    for (int j = 0; j < end - first; j++)
        tolerance = fmax(tolerance, NEGLIGIBLE * fmax(fabs((double)s->poles[j].value),
                                                      fabs((double)s->poles[j].z)));
    int top = row_held(s->z, first);
    int bottom = row_held(s->z, end);
    int count = 0;
    for (int j = 0; j < end - first; j++) {
        Pole pole = s->poles[j];
        if (rho * fabs((double)pole.z) <= tolerance)
            continue;
        if (count > 0 && absorb(s, &s->poles[count - 1], &pole, tolerance, top, bottom))
            count--;
        s->poles[count++] = pole;
    }
    return count;
}

/* Leaves in `distances` each pole less root j; but for one or two poles, the root's vector. */
static Real find_root(Division *s, int count, int j, Real rho) {
    Real root = 0;
    int info = 0;
    int number = j + 1;
    NAMED(laed4_)(&count, &number, s->values, s->weights, s->distances, &rho, &root, &info);
    s->info |= info;
    return root;
}

/* Root j's factor in the squares of the z for which the computed roots are exact. */
LA_FUSED static void include_root(const Division *s, int count, int j) {
    const Real *values = s->values;
    Real nearest = s->roots[j];
    Real offset = s->roots[count + j];
    Real own = values[j];
#pragma omp simd
    for (int i = 0; i < count; i++)
        s->exact[i] *= ((values[i] - nearest) + offset) / (i == j ? -1 : values[i] - own);
}

static void find_roots(Division *s, int count, Real rho) {
    Axis axis = s->z.space->cols;
    for (int i = 0; i < count; i++) {
        s->values[i] = s->poles[i].value;
        s->weights[i] = s->poles[i].z;
        s->roots[i] = s->roots[count + i] = 0;
        s->exact[i] = 1;
    }
    /* A run of neighbours, as their factors nearly cancel and so stay in range. */
    int64_t end = (int64_t)count * (axis.position + 1) / axis.count;
    for (int j = (int)((int64_t)count * axis.position / axis.count); j < end; j++) {
        s->roots[j] = find_root(s, count, j, rho);
        if (count <= 2)
            continue;
        int nearest = j + (j + 1 < count && s->distances[j + 1] < -s->distances[j]);
        s->roots[j] = s->values[nearest];
        s->roots[count + j] = s->distances[nearest];
        include_root(s, count, j);
    }
    combine_over_ranks(s->z, MPI_SUM, s->roots, 2 * count);
    combine_over_ranks(s->z, MPI_PROD, s->exact, count);
    for (int i = 0; count > 2 && i < count; i++) {
        const Pole *pole = &s->poles[i];
        s->values[pole->place] = pole->value;
        s->weights[pole->place] = (Real)copysign(sqrt((double)s->exact[i]), pole->z);
    }
}

/* Eigenvector j of diag(value) + rho z z', in the order of the places. */
LA_FUSED static void form_vector(Division *s, int count, int j, Real rho, Real *vector) {
    if (count <= 2) {
        find_root(s, count, j, rho);
        for (int i = 0; i < count; i++)
            vector[s->poles[i].place] = s->distances[i];
        return;
    }
    Real nearest = s->roots[j];
    Real offset = s->roots[count + j];
    for (int i = 0; i < count; i++)
        vector[i] = s->weights[i] / ((s->values[i] - nearest) + offset);
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (int i = 0; i < count; i++)
        squares += (double)vector[i] * vector[i];
    s->info |= !isnormal(squares);
    Real factor = (Real)(1 / sqrt(squares));
    for (int i = 0; i < count; i++)
        vector[i] *= factor;
}

/* Copies the remaining poles' vectors to `old`: those of the top half, of both, of the bottom. */
static void place_poles(Division *s, int count, const int rows[3], int ends[3]) {
    static const int order[] = {TOP, TOP | BOTTOM, BOTTOM};
    for (int group = 0, place = 0; group < 3; ends[group++] = place)
        for (Pole *pole = s->poles; pole < s->poles + count; pole++)
            if (pole->halves == order[group]) {
                memcpy(s->old + (size_t)place * s->ld + rows[0],
                       vector_of(s, pole->column) + rows[0], (rows[2] - rows[0]) * sizeof(Real));
                pole->place = place++;
            }
}

static void merge(Division *s, int first, int middle, int end, Real coupling) {
    static const Real one = 1;
    static const Real zero = 0;
    Real rho = 2 * (coupling < 0 ? -coupling : coupling);
    int rows[] = {row_held(s->z, first), row_held(s->z, middle), row_held(s->z, end)};
    int ends[3] = {0};
    find_poles(s, first, middle, end, coupling);
    int count = deflate(s, first, end, rho);
    place_poles(s, count, rows, ends);
    find_roots(s, count, rho);
    for (int done = 0; done < count; done += ROOTS_AT_ONCE) {
        int width = la_min(ROOTS_AT_ONCE, count - done);
        for (int j = 0; j < width; j++)
            form_vector(s, count, done + j, rho, s->rotation + (size_t)j * count);
        for (int half = 0; half < 2; half++) {
            int height = rows[half + 1] - rows[half];
            int start = half ? ends[0] : 0;
            int depth = ends[half + 1] - start;
            NAMED(gemm_)
            ("N", "N", &height, &width, &depth, &one, s->old + (size_t)start * s->ld + rows[half],
             &s->ld, s->rotation + start, &count, &zero, s->fresh + rows[half], &s->ld, 1, 1);
        }
        for (int j = 0; j < width; j++) {
            int column = s->poles[done + j].column;
            s->d[column] = s->roots[done + j] - s->roots[count + done + j];
            memcpy(vector_of(s, column) + rows[0], s->fresh + (size_t)j * s->ld + rows[0],
                   (rows[2] - rows[0]) * sizeof(Real));
        }
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): to the logarithm of the order */
static void divide(Division *s, int first, int end) {
    if (end - first <= LEAF) {
        solve_leaf(s, first, end);
        return;
    }
    int middle = (first + end) / 2;
    Real coupling = s->e[middle - 1];
    for (int i = middle - 1; i <= middle; i++)
        s->d[i] -= coupling < 0 ? -coupling : coupling;
    divide(s, first, middle);
    divide(s, middle, end);
    merge(s, first, middle, end, coupling);
}

/* Z <- Q, and d <- scale d, both in ascending order. */
static void deliver(Division *s, double scale) {
    enum { TILE = 16 };
    int n = s->z.rows;
    for (int j = 0; j < n; j++)
        s->poles[j] = (Pole){.value = s->d[j], .column = j};
    qsort(s->poles, (size_t)n, sizeof *s->poles, compare_poles);
    for (int first = 0; first < n; first += TILE)
        for (size_t i = 0; i < (size_t)s->ld; i++)
            for (int j = first; j < la_min(first + TILE, n); j++)
                s->old[i * n + j] = vector_of(s, s->poles[j].column)[i];
    for (int j = 0; j < n; j++)
        s->d[j] = (Real)(scale * s->poles[j].value);
    Matrix transposed = s->z;
    transposed.data = s->old;
    grid_add(1, LA_ADJOINT, transposed, 0, s->z);
}

/* d <- the eigenvalues, and Z <- their vectors; e is lost. Returns 0, as LAPACK's info does. The
 * workspace has room for this rank's part of Z and for 171 n more. */
static int solve_tridiagonal(Real *d, Real *e, Matrix z, Real *work) {
    size_t n = (size_t)z.rows;
    Division s = {.z = z, .d = d, .e = e, .q = z.data, .ld = row_held(z, z.cols)};
    s.poles = (Pole *)work;
    Real **vectors[] = {&s.values, &s.weights, &s.distances, &s.exact, &s.roots};
    for (size_t i = 0; i < 5; i++)
        *vectors[i] = (Real *)(s.poles + n) + i * n;
    s.rotation = s.roots + 2 * n;
    s.fresh = s.rotation + ROOTS_AT_ONCE * n;
    s.old = s.fresh + ROOTS_AT_ONCE * n;
    e[n - 1] = 0;
    double scale = DBL_MIN;
    for (size_t i = 0; i < n; i++) {
        double size = fabs((double)d[i]) + fabs((double)e[i]);
        if (!isfinite(size))
            return 1;
        scale = fmax(scale, size);
    }
    scale = ldexp(1, ilogb(scale));
    for (size_t i = 0; i < n; i++) {
        d[i] = (Real)(d[i] / scale);
        e[i] = (Real)(e[i] / scale);
    }
    memset(s.q, 0, n * s.ld * sizeof *s.q);
    divide(&s, 0, z.rows);
    deliver(&s, scale);
    return s.info;
}
