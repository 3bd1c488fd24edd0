/* The optimal A of least norm (Gillis and Sicilia, arXiv 2406.02203), by Newton's method on
 *
 *     phi(E) = |2 E F* - Z|^2 + |E* E|^2,     gradient / 4 = E K - Z F,     K = 2 F* F + E* E,
 *
 * which is smooth and convex. Its Hessian maps V to (V K + E E* V) + E V* E. The bracket is
 * diagonal in the eigenvectors of E E* and K, and the last term is at most half of it. So with the
 * bracket as preconditioner, conjugate gradients meet a condition number of 3, whatever the scales
 * in F and Z.
 */
#include <math.h>

#include "linalg/eigen.h"
#include "solver/complete.h"

static const double TOLERANCE = 1e-14; /* on phi's excess, relative to |Z|^2 + |F F*|^2 */
static const double ROUNDING = 1e-15;  /* of eigenvalues, relative to the largest */
static const double LEAST_SHARE = 0.2; /* of 2 F* F in K's diagonal, for descend() */
static const double LEAST_GAIN = 2.5;  /* of each of its steps, in the mean */
enum { START_STEPS = 8, NEWTON_STEPS = 60, CG_STEPS = 12, BISECTIONS = 50 };

typedef struct {
    const double *twice_d; /* 2 F* F is diagonal */
    double scale;          /* |Z|^2 + |F F*|^2 */
    Matrix e, zf;          /* s x p, with s <= p */
    Eigen left, right;     /* of E E* and K */
    /* s x p, in those eigenvectors: E, and the conjugate gradients' own */
    Matrix turned, step, residual, search, image;
    Matrix small, cross; /* s x s, in the eigensolvers' scratch */
    double slope;        /* of phi / 4, down the step */
    int products;        /* with the Hessian */
} Newton;

/* A_ij <- A_ij (rows_i + cols_j)^power, for a power of 1 or -1. */
static void scale_by_sums(Matrix a, const double *rows, const double *cols, int power) {
    Pool pool = {.space = a.space};
    const double *spread = la_local_row_values(&pool, a, rows);
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        double *column = la_column(local, j);
        double own = cols[la_col_index(a, local, j)];
        for (size_t i = 0; i < local.length; i++) {
            double sum = spread[i] + own;
            column[i] = power > 0 ? column[i] * sum : sum > 0 ? column[i] / sum : 0;
        }
    }
    la_release(&pool);
}

/* Decomposes op(A) op(A)*. */
static void decompose_gram(Eigen *eigen, Op op, Matrix a) {
    la_gram(1, op, a, 0, eigen->a);
    la_eigen(eigen);
}

/* F <- F V, for the eigenvectors V of F* F. Returns the lengths of its columns. */
static double *orthogonalise(Pool *pool, Matrix f) {
    Pool scratch = {.space = f.space};
    double *lengths = la_vector(pool, (size_t)f.cols);
    Eigen eigen = la_eigen_new(&scratch, f.type, f.cols);
    decompose_gram(&eigen, LA_ADJOINT, f);
    la_copy(la_product(&scratch, LA_PLAIN, f, LA_PLAIN, eigen.vectors), f);
    la_column_norms(f, lengths);
    la_release(&scratch);
    return lengths;
}

/* New orthonormal columns that span all of E that counts: a row of E can lower phi by no more than
 * the squares of its row of Z, within the range of F. Data from a model leave few such rows. */
static Matrix row_basis(Pool *pool, Matrix zf, const double *lengths, double scale) {
    Pool scratch = {.space = zf.space};
    Matrix reach = la_clone(&scratch, LA_PLAIN, zf);
    scale_by_sums(reach, la_vector(&scratch, (size_t)zf.rows), lengths, -1);
    Eigen eigen = la_eigen_new(&scratch, zf.type, zf.rows);
    decompose_gram(&eigen, LA_PLAIN, reach);
    int first = la_max(zf.rows - zf.cols, 0);
    while (!la_failed(zf.space) && first < zf.rows && !(eigen.values[first] > ROUNDING * scale))
        first++;
    Matrix basis = la_clone(pool, LA_PLAIN, la_columns(eigen.vectors, first, zf.rows - first));
    la_release(&scratch);
    return basis;
}

/* The optimum has E K = Z F. Were its columns orthogonal, K would be diagonal, with
 * k = 2 d + |Z f / k|^2. Returns that K's inverse. */
static double *lone_inverse(Pool *pool, Matrix zf, const double *twice_d) {
    double *values = la_vector(pool, (size_t)zf.cols);
    la_column_norms(zf, values);
    for (int j = 0; !la_failed(zf.space) && j < zf.cols; j++) {
        double norm = values[j];
        double k = twice_d[j] + cbrt(norm * norm);
        for (int step = 0; k > 0 && step < START_STEPS; step++)
            k -= (k - twice_d[j] - (norm / k) * (norm / k)) / (3 - 2 * twice_d[j] / k);
        values[j] = k > 0 ? 1 / k : 0;
    }
    return values;
}

/* The first E has the left singular vectors of Z F over that K. Along each, its squares l solve
 * l = |y / (l + 2 d)|^2, and each geometric mean of the two sides halves the error of log l. */
static void start(Newton *s) {
    Pool pool = {.space = s->e.space};
    double *l = la_vector(&pool, (size_t)s->e.rows);
    double *norms = la_vector(&pool, (size_t)s->e.rows);
    la_copy(s->zf, s->e);
    la_scale_columns(s->e, lone_inverse(&pool, s->zf, s->twice_d));
    decompose_gram(&s->left, LA_PLAIN, s->e);
    Matrix y = la_product(&pool, LA_ADJOINT, s->zf, LA_PLAIN, s->left.vectors);
    Matrix rows = la_clone(&pool, LA_PLAIN, y);
    for (int step = 0; step <= START_STEPS; step++) {
        la_column_norms(rows, norms);
        for (int i = 0; !la_failed(pool.space) && i < s->e.rows; i++)
            l[i] = step == 0 ? pow(norms[i], 2.0 / 3) : sqrt(l[i]) * norms[i];
        la_copy(y, rows);
        scale_by_sums(rows, s->twice_d, l, -1);
    }
    la_multiply(1, LA_PLAIN, s->left.vectors, LA_ADJOINT, rows, 0, s->e);
    la_release(&pool);
}

static void turn(const Newton *s, Matrix from, Matrix to) {
    la_multiply(1, LA_ADJOINT, s->left.vectors, LA_PLAIN, from, 0, s->image);
    la_multiply(1, LA_PLAIN, s->image, LA_PLAIN, s->right.vectors, 0, to);
}

/* Finds the eigenvectors, and puts E and the residual, minus the gradient, in their terms. */
static bool linearise(Newton *s) {
    decompose_gram(&s->left, LA_PLAIN, s->e);
    la_full_gram(LA_ADJOINT, s->e, s->right.a);
    la_add_diagonal(s->right.a, 1, s->twice_d);
    la_copy(s->zf, s->residual);
    la_multiply(-1, LA_PLAIN, s->e, LA_PLAIN, s->right.a, 1, s->residual);
    la_eigen(&s->right);
    turn(s, s->residual, s->residual);
    turn(s, s->e, s->turned);
    if (la_failed(s->e.space))
        return false;
    double *k = s->right.values;
    for (int j = 0; j < s->e.cols; j++)
        k[j] = fmax(k[j], ROUNDING * k[s->e.cols - 1]);
    for (int i = 0; i < s->e.rows; i++)
        s->left.values[i] = fmax(s->left.values[i], 0);
    return true;
}

/* image <- (the bracket)^power V */
static void precondition(const Newton *s, Matrix v, int power) {
    la_copy(v, s->image);
    scale_by_sums(s->image, s->left.values, s->right.values, power);
}

/* Solves Hessian step = residual roughly. False if phi's excess is negligible already. */
static bool find_step(Newton *s) {
    double first = 0;
    double last = 0;
    la_scale(s->step, 0);
    s->slope = 0;
    for (int i = 0; i < CG_STEPS; i++, s->products++) {
        precondition(s, s->residual, -1);
        double size = la_dot(s->residual, s->image);
        first = i == 0 ? size : first;
        if (!(size > TOLERANCE * s->scale && size > fmin(0.01, sqrt(first / s->scale)) * first))
            break;
        la_add(1, LA_PLAIN, s->image, i == 0 ? 0 : size / last, s->search);
        precondition(s, s->search, 1);
        la_multiply(1, LA_PLAIN, s->turned, LA_ADJOINT, s->search, 0, s->small);
        la_multiply(1, LA_PLAIN, s->small, LA_PLAIN, s->turned, 1, s->image);
        double curvature = la_dot(s->search, s->image);
        if (!(curvature > 0))
            break;
        la_add(size / curvature, LA_PLAIN, s->search, 1, s->step);
        la_add(-size / curvature, LA_PLAIN, s->image, 1, s->residual);
        s->slope += size * size / curvature;
        last = size;
    }
    return last > 0;
}

/* The t in [0, 4] that minimises phi(E + t step), whose derivative is an increasing cubic. The
 * conjugate gradients leave <step, Hessian step> equal to the slope. */
static double step_length(const Newton *s) {
    la_multiply(1, LA_PLAIN, s->turned, LA_ADJOINT, s->step, 0, s->cross);
    la_full_gram(LA_PLAIN, s->step, s->small);
    double slope = s->slope;
    double cubic = 3 * la_dot(s->cross, s->small);
    double quartic = la_dot(s->small, s->small);
    double low = 0;
    double high = 4;
    for (int i = 0; i < BISECTIONS; i++) {
        double t = (low + high) / 2;
        *(t * (slope + t * (cubic + t * quartic)) < slope ? &low : &high) = t;
    }
    return low;
}

static void minimise(Newton *s) {
    start(s);
    for (int i = 0; i < NEWTON_STEPS && linearise(s) && find_step(s); i++) {
        la_multiply(1, LA_PLAIN, s->left.vectors, LA_PLAIN, s->step, 0, s->image);
        la_multiply(step_length(s), LA_PLAIN, s->image, LA_ADJOINT, s->right.vectors, 1, s->e);
    }
}

static Newton newton_new(Pool *pool, Matrix zf, const double *twice_d, double scale) {
    Newton s = {.twice_d = twice_d, .scale = scale, .zf = zf};
    Matrix *wide[] = {&s.e, &s.turned, &s.step, &s.residual, &s.search, NULL};
    for (int i = 0; wide[i]; i++)
        *wide[i] = la_new(pool, zf.type, zf.rows, zf.cols);
    s.left = la_eigen_new(pool, zf.type, zf.rows);
    s.right = la_eigen_new(pool, zf.type, zf.cols);
    s.small = s.left.a;
    s.cross = la_view(s.right.a, 0, 0, zf.rows, zf.rows);
    return s;
}

/* Where 2 F* F is a fair share of K, gradient steps with Barzilai and Borwein's lengths need no
 * eigenvectors. If they prove fast enough, E replaces Z F. The Hessian is at least 2 F* F, so
 * `size` over that share bounds phi's excess. */
static bool descend(Matrix zf, const double *twice_d, double scale, int *products) {
    Pool pool = {.space = zf.space};
    const double *inverse = lone_inverse(&pool, zf, twice_d);
    bool fair = !la_failed(pool.space);
    for (int j = 0; fair && j < zf.cols; j++)
        fair = twice_d[j] * inverse[j] >= LEAST_SHARE;
    if (!fair) {
        la_release(&pool);
        return false;
    }
    Matrix e = la_clone(&pool, LA_PLAIN, zf);
    la_scale_columns(e, inverse);
    Matrix descent = la_new(&pool, e.type, e.rows, e.cols);
    Matrix step = la_clone(&pool, LA_PLAIN, e);
    Matrix k = la_new(&pool, e.type, e.cols, e.cols);
    double size = la_dot(zf, step);
    double length = 1;
    for (double allowed = size * LEAST_GAIN * LEAST_GAIN;; allowed /= LEAST_GAIN, ++*products) {
        la_full_gram(LA_ADJOINT, e, k);
        la_add_diagonal(k, 1, twice_d);
        la_copy(zf, descent);
        la_multiply(-1, LA_PLAIN, e, LA_PLAIN, k, 1, descent);
        length *= size / (size - la_dot(descent, step));
        la_copy(descent, step);
        la_scale_columns(step, inverse);
        size = la_dot(descent, step);
        if (!(size > TOLERANCE * scale && size < allowed))
            break;
        la_add(length, LA_PLAIN, step, 1, e);
    }
    bool done = size <= TOLERANCE * scale;
    if (done)
        la_copy(e, zf);
    la_release(&pool);
    return done;
}

/* E replaces Z F, whose place serves as scratch meanwhile. Returns the products with the Hessian.
 */
static int newton(Matrix e, const double *lengths, const double *twice_d, double scale) {
    Pool pool = {.space = e.space};
    Matrix basis = row_basis(&pool, e, lengths, scale);
    Newton s = newton_new(&pool, la_product(&pool, LA_ADJOINT, basis, LA_PLAIN, e), twice_d, scale);
    s.image = la_rows(e, 0, basis.cols);
    la_scale(e, 0);
    if (basis.cols > 0) {
        minimise(&s);
        la_multiply(1, LA_PLAIN, basis, LA_PLAIN, s.e, 0, e);
    }
    la_release(&pool);
    return s.products;
}

int min_norm_block(Matrix f, Matrix z, Matrix e) {
    Pool pool = {.space = f.space};
    const double *lengths = orthogonalise(&pool, f);
    double *twice_d = la_vector(&pool, (size_t)f.cols);
    double scale = la_dot(z, z);
    for (int j = 0; twice_d && j < f.cols; j++) {
        twice_d[j] = 2 * lengths[j] * lengths[j];
        scale += pow(lengths[j], 4);
    }
    la_multiply(1, LA_PLAIN, z, LA_PLAIN, f, 0, e);
    int products = 0;
    if (twice_d && !descend(e, twice_d, scale, &products))
        products += newton(e, lengths, twice_d, scale);
    la_release(&pool);
    return products;
}
