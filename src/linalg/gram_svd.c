/* The SVD from eigendecompositions and matrix products, which scale far better than pdgesvd.
 *
 * X X* resolves only the singular values near the largest. So each level keeps those, and the next
 * level works on what remains of X* U. Throughout, v holds V in its first `count` columns and
 * that remainder in the others. */
#include <math.h>

#include "linalg/eigen.h"
#include "linalg/ops.h"
#include "linalg/svd.h"

static const double LEVEL_RANGE = 1e-2; /* V is orthogonal to about eps / LEVEL_RANGE^2 */
static const double BACKWARD_ERROR = 1e-13;
static const double ORTHOGONALITY = 1e-11;
enum { PROBES = 4 };

/* A <- A P */
static void rotate(Matrix a, Matrix p) {
    Pool pool = {.space = a.space};
    la_copy(la_product(&pool, LA_PLAIN, a, LA_PLAIN, p), a);
    la_release(&pool);
}

/* Makes the remainder's columns orthogonal, largest first. Returns how many are accurate. */
static int diagonalise_remainder(Svd *svd) {
    Pool pool = {.space = svd->u.space};
    int left = svd->u.cols - svd->count;
    Matrix remainder = la_columns(svd->v, svd->count, left);
    Eigen eigen = la_eigen_new(&pool, remainder.type, left);
    la_gram(-1, LA_ADJOINT, remainder, 0, eigen.a);
    la_eigen(&eigen);
    int kept = 0;
    while (!la_failed(pool.space) && kept < left &&
           eigen.values[kept] < LEVEL_RANGE * LEVEL_RANGE * eigen.values[0])
        kept++;
    rotate(remainder, eigen.vectors);
    if (svd->count == 0)
        la_copy(eigen.vectors, svd->u);
    else
        rotate(la_columns(svd->u, svd->count, left), eigen.vectors);
    la_release(&pool);
    return kept;
}

static void accept_columns(Svd *svd, int kept) {
    Pool pool = {.space = svd->u.space};
    Matrix fresh = la_columns(svd->v, svd->count, kept);
    double *sigma = svd->sigma + svd->count;
    double *inverse = la_vector(&pool, (size_t)kept);
    la_column_norms(fresh, sigma);
    for (int i = 0; inverse && i < kept; i++)
        inverse[i] = 1 / sigma[i];
    la_scale_columns(fresh, inverse);
    svd->count += kept;
    la_release(&pool);
}

/* Removes from the remainder its parts along V. They are small, but up to 1 / LEVEL_RANGE times the
 * rounding of X, so they cannot be dropped: U turns by their angles, to first order, and V follows.
 */
static void deflate(Svd *svd) {
    Pool pool = {.space = svd->u.space};
    int done = svd->count;
    int left = svd->u.cols - done;
    if (left == 0)
        return;
    Matrix v = la_columns(svd->v, 0, done);
    Matrix remainder = la_columns(svd->v, done, left);
    Matrix u = la_columns(svd->u, 0, done);
    Matrix u_left = la_columns(svd->u, done, left);
    const double *inverse = la_powers(&pool, svd->sigma, done, -1);
    Matrix angles = la_product(&pool, LA_ADJOINT, v, LA_PLAIN, remainder);
    la_multiply(-1, LA_PLAIN, v, LA_PLAIN, angles, 1, remainder);
    la_scale_rows(angles, inverse);
    la_multiply(-1, LA_PLAIN, u, LA_PLAIN, angles, 1, u_left);
    la_multiply(1, LA_PLAIN, u_left, LA_ADJOINT, angles, 1, u);
    la_scale_rows(angles, inverse);
    la_multiply(1, LA_PLAIN, remainder, LA_ADJOINT, angles, 1, v);
    la_release(&pool);
}

/* Tests scale X* U = V Sigma and the orthogonality of both, on a few random vectors. */
static bool passes_check(Matrix x, double scale, const Svd *svd, double floor) {
    Pool pool = {.space = x.space};
    int n = x.rows;
    Matrix v = la_columns(svd->v, 0, svd->count);
    Matrix probe = la_new(&pool, x.type, n, PROBES);
    la_fill_probe(probe);
    double size = la_norm(probe);
    Matrix mixed = la_product(&pool, LA_PLAIN, svd->u, LA_PLAIN, probe);
    Matrix image = la_product(&pool, LA_ADJOINT, x, LA_PLAIN, mixed);
    Matrix top = la_clone(&pool, LA_PLAIN, la_rows(probe, 0, svd->count));
    Matrix spread = la_product(&pool, LA_PLAIN, v, LA_PLAIN, top);
    la_multiply(1, LA_ADJOINT, v, LA_PLAIN, spread, -1, top);
    double skewness = la_norm(top);
    la_copy(la_rows(probe, 0, svd->count), top);
    la_scale_rows(top, svd->sigma);
    la_multiply(1, LA_PLAIN, v, LA_PLAIN, top, -scale, image);
    la_multiply(1, LA_ADJOINT, svd->u, LA_PLAIN, mixed, -1, probe);
    skewness += la_norm(probe);
    double error = la_norm(image) * sqrt(n); /* estimates size times the Frobenius norm */
    la_release(&pool);
    return skewness <= ORTHOGONALITY * size && error <= (BACKWARD_ERROR + 2 * floor) * size;
}

bool la_gram_svd(Matrix x, double floor, Svd *svd) {
    int n = x.rows;
    double norm = la_norm(x);
    svd->count = 0;
    if (!isnormal(norm) || !isnormal(1 / norm))
        return false;
    double scale = ldexp(1, -ilogb(norm) - 1);
    la_add(scale, LA_ADJOINT, x, 0, svd->v);
    while (svd->count < n) {
        int kept = diagonalise_remainder(svd);
        if (kept == 0)
            return false;
        accept_columns(svd, kept);
        deflate(svd);
        double rest = la_norm(la_columns(svd->v, svd->count, n - svd->count));
        if (la_failed(x.space) || rest <= fmax(floor, 0x1p-200) * svd->sigma[0])
            break;
    }
    bool good = passes_check(x, scale, svd, floor) && !la_failed(x.space);
    for (int i = 0; good && i < svd->count; i++)
        svd->sigma[i] /= scale;
    return good;
}
