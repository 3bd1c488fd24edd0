#include "solver/basis.h"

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
    return basis->has_x && basis->q.cols == order &&
           (floor >= basis->floor || basis->svd.count == basis->svd.u.cols);
}

void basis_set_x(Basis *basis, Matrix x, double floor, int order) {
    int k = la_min(x.rows, x.cols);
    basis_forget(basis);
    basis->floor = floor;
    basis->q = la_new(&basis->x_pool, x.type, x.rows, order);
    basis->svd = la_svd(&basis->x_pool, x, la_columns(basis->q, 0, k), floor);
    basis->has_x = !la_failed(x.space);
}

/* Householder QR of [U, B V, 0] gives orthonormal columns whatever the rank of B V. */
static void extend_q(Basis *basis, Matrix bv) {
    Pool pool = {.space = bv.space};
    Matrix q = basis->q;
    int k = basis->svd.u.cols;
    Matrix u = la_clone(&pool, LA_PLAIN, basis->svd.u);
    la_scale(la_columns(q, k, q.cols - k), 0);
    if (q.cols < q.rows)
        la_copy(bv, la_columns(q, k, bv.cols));
    la_qr(q, NULL, true);
    la_copy(u, basis->svd.u);
    la_release(&pool);
}

Matrix basis_set_b(Basis *basis, Matrix b, Pool *pool) {
    Matrix v = basis->svd.v;
    basis_forget_b(basis);
    Matrix bv = la_product(pool, LA_PLAIN, b, LA_PLAIN, v);
    if (basis->q.cols > basis->svd.u.cols)
        extend_q(basis, bv);
    basis->g = la_product(&basis->b_pool, LA_ADJOINT, basis->q, LA_PLAIN, bv);
    Matrix beyond = la_clone(pool, LA_PLAIN, la_columns(b, 0, v.cols < v.rows ? b.cols : 0));
    la_multiply(-1, LA_PLAIN, bv, LA_ADJOINT, v, 1, beyond);
    basis->has_b = !la_failed(b.space);
    return beyond;
}
