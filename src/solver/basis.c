#include "solver/basis.h"

#include <float.h>
#include <math.h>

#include "linalg/ops.h"

int64_t nspsd_factor_order(int64_t n, int64_t m) {
    return m >= n || 2 * m >= n ? n : 2 * m;
}

Basis basis_new(Space *space) {
    return (Basis){.x_pool = {.space = space}, .b_pool = {.space = space}};
}

void basis_forget_b(Basis *basis) {
    la_release(&basis->b_pool);
    basis->has_b = false;
}

void basis_forget(Basis *basis) {
    basis_forget_b(basis);
    la_release(&basis->x_pool);
    basis->has_x = false;
}

bool basis_has_x(const Basis *basis, double floor, int order) {
    return basis->has_x && basis->whole.cols == order &&
           (floor >= basis->floor || basis->svd.count == basis->svd.u.cols);
}

void basis_set_x(Basis *basis, Matrix x, double floor, int order) {
    int k = la_min(x.rows, x.cols);
    basis_forget(basis);
    basis->floor = floor;
    basis->whole = la_new(&basis->x_pool, x.type, x.rows, order);
    basis->svd = la_svd(&basis->x_pool, x, la_columns(basis->whole, 0, k), floor);
    basis->has_x = !la_failed(x.space);
}

/* Householder QR gives orthonormal columns whatever the rank. */
void basis_extend(Matrix q, int kept) {
    Pool pool = {.space = q.space};
    Matrix first = la_clone(&pool, LA_PLAIN, la_columns(q, 0, kept));
    la_qr(q, NULL, true);
    la_copy(first, la_columns(q, 0, kept));
    la_release(&pool);
}

/* A Q of its own must pay for its memory. */
static int spanned_for(const Basis *basis, int needed) {
    int some = la_max(needed, 1);
    return some < (basis->svd.u.cols + 1) / 2 ? some : basis->svd.u.cols;
}

bool basis_has_b(const Basis *basis, int needed) {
    return basis->has_b && basis->spanned == spanned_for(basis, needed);
}

static void form_q(Basis *basis, Matrix bv) {
    int k = basis->spanned;
    Matrix q = basis->whole;
    if (k < basis->svd.u.cols) {
        q = la_new(&basis->b_pool, q.type, q.rows, 2 * k);
        la_copy(la_columns(basis->svd.u, 0, k), la_columns(q, 0, k));
    }
    basis->q = q;
    if (q.cols == k)
        return;
    la_scale(la_columns(q, k, q.cols - k), 0);
    if (q.cols < q.rows)
        la_copy(bv, la_columns(q, k, bv.cols));
    basis_extend(q, k);
}

/* Safe from overflow; `a` is lost. */
static double *column_lengths(Pool *pool, Matrix a) {
    double *lengths = la_vector(pool, (size_t)a.cols);
    double unit = fmax(la_norm(a), DBL_MIN);
    la_scale(a, 1 / unit);
    la_column_norms(a, lengths);
    for (int j = 0; lengths && j < a.cols; j++)
        lengths[j] *= unit;
    return lengths;
}

Matrix basis_set_b(Basis *basis, Matrix b, int needed, Pool *pool) {
    Matrix v = basis->svd.v;
    basis_forget_b(basis);
    basis->spanned = spanned_for(basis, needed);
    Matrix bv = la_product(pool, LA_PLAIN, b, LA_PLAIN, v);
    Matrix within = la_columns(bv, 0, la_min(basis->spanned, bv.cols));
    form_q(basis, within);
    basis->g = la_product(&basis->b_pool, LA_ADJOINT, basis->q, LA_PLAIN, within);
    Matrix beyond = la_clone(pool, LA_PLAIN, la_columns(b, 0, v.cols < v.rows ? b.cols : 0));
    la_multiply(-1, LA_PLAIN, bv, LA_ADJOINT, v, 1, beyond);
    basis->lengths = column_lengths(&basis->b_pool, bv);
    basis->has_b = !la_failed(b.space);
    return beyond;
}
