/* The factorisations, over orders and block sizes that have tripped ScaLAPACK up. */
#include <stdlib.h>

#include "../solver/rig.h"
#include "linalg/eigen.h"
#include "linalg/packed.h"
#include "linalg/tangent.h"
#include "solver/solver.h"

static Matrix load(Pool *pool, Dense a) {
    nspsd_matrix shared = share(a);
    Matrix loaded = la_new(pool, a.is_complex ? LA_COMPLEX : LA_DOUBLE, a.rows, a.cols);
    la_import(&shared, LA_PLAIN, loaded);
    return loaded;
}

static Dense fetch(Matrix a) {
    nspsd_matrix shared = share(zeros(a.rows, a.cols, a.type == LA_COMPLEX));
    la_export(a, LA_PLAIN, &shared);
    assert_string_equal(a.space->message, "");
    return collect(shared);
}

static void assert_splits(int n, bool is_complex, bool single) {
    Pool pool = {.space = &rig_solver()->space};
    Dense h = hermitian_part(gaussian(n, n, is_complex));
    Matrix a = load(&pool, h);
    double *packed = la_vector(&pool, la_packed_length(a));
    double *plus = la_vector(&pool, la_packed_length(a));
    Eigen eigen = la_eigen_new(&pool, a.type, n);
    la_pack(a, NULL, packed);
    la_split(&eigen, packed, plus, single);
    la_unpack_full(1, plus, a);
    Dense positive = fetch(a);
    Dense negative = sum(1, positive, -1, h);
    double slack = (single ? 1e-5 : 1e-13) * norm(h);
    assert_true(least_eigenvalue(positive) >= -slack && least_eigenvalue(negative) >= -slack);
    assert_close(inner(positive, negative), 0, slack * norm(h));
    la_release(&pool);
}

static void splitting_gives_orthogonal_psd_parts(void **state) {
    (void)state;
    static const int blocks[] = {1, 7, 32, 64};
    static const int orders[] = {1, 2, 10, 32, 33, 70};
    for (int i = 0; i < 4; i++) {
        rig_renew(blocks[i]);
        for (int k = 0; k < 4 * (blocks[i] == 1 ? 3 : 6); k++)
            assert_splits(orders[k / 4], k & 1, k & 2);
    }
}

static void assert_decomposes(Dense h) {
    Pool pool = {.space = &rig_solver()->space};
    int n = h.rows;
    Eigen eigen = la_eigen_new(&pool, LA_DOUBLE, n);
    la_copy(load(&pool, scaled(1e-200, h)), eigen.a);
    la_eigen(&eigen);
    Dense q = fetch(eigen.vectors);
    Dense values = zeros(n, n, false);
    for (int i = 0; i < n; i++) {
        *at(values, i, i) = eigen.values[i] * 1e200;
        assert_true(i == 0 || eigen.values[i - 1] <= eigen.values[i]);
    }
    assert_close(distance(product(h, q), product(q, values)), 0, 1e-14 * norm(h));
    assert_close(distance(product(adjoint(q), q), identity(n)), 0, 2e-13);
    la_release(&pool);
}

/* Repeated, zero and graded eigenvalues, on both sides of LA_SMALL_ORDER. */
static void hard_spectra_are_decomposed(void **state) {
    (void)state;
    rig_renew(32);
    for (int k = 0; k < (rig_is_grid() ? 3 : 8); k++) {
        int n = k < 4 ? 37 : 125 + k;
        Dense f = k % 4 == 3 ? identity(n) : graded(n, n, k % 4 * n / 2, k % 2 ? 1 : 1e30, false);
        assert_decomposes(product(f, adjoint(f)));
    }
}

static Dense tridiagonal(int n, double slope, double coupling) {
    Dense h = zeros(n, n, false);
    for (int i = 0; i < n; i++) {
        *at(h, i, i) = slope * fabs(i - n / 2.0 + 0.5);
        if (i > 0)
            *at(h, i, i - 1) = *at(h, i - 1, i) = coupling;
    }
    return h;
}

/* Each width of padding; zero pivots; Wilkinson's pairs; and a pair that closes past the point
 * where bisection gives way to QL. */
static void small_orders_are_decomposed(void **state) {
    (void)state;
    if (rig_is_grid())
        skip();
    for (int n = 1; n <= LA_SMALL_ORDER; n += n < 36 ? 1 : 23) {
        assert_decomposes(hermitian_part(gaussian(n, n, false)));
        assert_decomposes(tridiagonal(n, 0, 1));
        assert_decomposes(tridiagonal(n, 1, 1));
    }
    for (int digits = 1; digits < 12; digits++) {
        Dense q = unitary(20, false);
        Dense values = zeros(20, 20, false);
        for (int i = 0; i < 20; i++)
            *at(values, i, i) = i < 19 ? i - 9 : 3 + pow(10, -digits);
        assert_decomposes(hermitian_part(product(q, product(values, adjoint(q)))));
    }
}

static void the_tangent_is_the_derivative_of_the_split(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        Pool pool = {.space = &rig_solver()->space};
        Dense point = sum(1, hermitian_part(gaussian(11, 11, k & 1)), k & 2 ? 1 : -1, identity(11));
        Dense direction = hermitian_part(gaussian(11, 11, k & 1));
        Matrix a = load(&pool, sum(1, point, 1e-7, direction));
        Eigen eigen = la_eigen_new(&pool, a.type, 11);
        Dense splits[2];
        double *packed = la_vector(&pool, la_packed_length(a));
        double *image = la_vector(&pool, la_packed_length(a));
        for (int i = 0; i < 2; i++) {
            la_pack(i ? load(&pool, point) : a, NULL, packed);
            la_split(&eigen, packed, image, false);
            la_unpack_full(1e7, image, a);
            splits[i] = fetch(a);
        }
        Tangent tangent = la_tangent(&eigen);
        la_pack(load(&pool, direction), NULL, packed);
        la_tangent_apply(&tangent, packed, image);
        la_unpack_full(1, image, a);
        assert_close(distance(fetch(a), sum(1, splits[0], -1, splits[1])), 0,
                     1e-5 * norm(direction));
        la_release(&pool);
    }
}

static void assert_is_svd(Dense x, const Svd *svd, int rank) {
    Dense u = fetch(svd->u);
    Dense v = fetch(la_columns(svd->v, 0, svd->count));
    Dense sigma = zeros(u.cols, v.cols, false);
    int found = 0;
    for (int i = 0; i < svd->count; i++) {
        *at(sigma, i, i) = svd->sigma[i];
        found += svd->sigma[i] > 1e-14 * svd->sigma[0];
    }
    assert_int_equal(found, rank);
    assert_close(distance(product(u, product(sigma, adjoint(v))), x), 0, 1e-13 * norm(x));
    assert_close(distance(product(adjoint(u), u), identity(u.cols)), 0, 1e-13);
    assert_close(distance(product(adjoint(v), v), identity(v.cols)), 0, 2e-11);
}

static void both_svds_are_accurate_at_any_condition(void **state) {
    (void)state;
    static const int shapes[][3] = {{3, 3, 3}, {24, 24, 24}, {17, 50, 17}, {20, 23, 9}};
    rig_renew(8);
    for (int k = 0; k < 4 * 4; k++) {
        Pool pool = {.space = &rig_solver()->space};
        const int *shape = shapes[k / 4];
        Dense x = graded(shape[0], shape[1], shape[2], k & 2 ? 1e12 : 50, k & 1);
        Matrix a = load(&pool, x);
        Svd svd = {.u = la_new(&pool, a.type, x.rows, x.rows), .sigma = la_vector(&pool, x.rows)};
        svd.v = la_new(&pool, a.type, x.cols, x.rows);
        assert_true(la_gram_svd(a, 1e-14, &svd));
        assert_is_svd(x, &svd, shape[2]);
        la_direct_svd(a, &svd);
        assert_is_svd(x, &svd, shape[2]);
        Matrix tall = la_clone(&pool, LA_ADJOINT, a);
        svd = la_svd(&pool, tall, la_new(&pool, a.type, x.cols, x.rows), 1e-14);
        assert_is_svd(adjoint(x), &svd, shape[2]);
        la_release(&pool);
    }
}

/* Views with gaps, in shapes on both sides of the small kernel's tiles and of its limit. */
static void products_match_their_definition(void **state) {
    (void)state;
    static const int shapes[][3] = {{1, 1, 1},  {15, 7, 30}, {16, 3, 5}, {17, 4, 64},
                                    {30, 2, 1}, {64, 64, 2}, {65, 5, 33}};
    for (int k = 0; k < 7 * 8; k++) {
        Pool pool = {.space = &rig_solver()->space};
        const int *shape = shapes[k / 8];
        Op op_a = k & 1 ? LA_ADJOINT : LA_PLAIN;
        Op op_b = k & 2 ? LA_ADJOINT : LA_PLAIN;
        double beta = k & 4 ? -2 : 0;
        Dense a = gaussian(shape[0], shape[2], false);
        Dense b = gaussian(shape[2], shape[1], false);
        Dense around = gaussian(shape[0] + 2, shape[1] + 2, false);
        Matrix c = load(&pool, around);
        la_multiply(3, op_a, load(&pool, op_a ? adjoint(a) : a), op_b,
                    load(&pool, op_b ? adjoint(b) : b), beta, la_view(c, 1, 1, shape[0], shape[1]));
        Dense expected = sum(3, product(a, b), beta, part(around, 1, 1, shape[0], shape[1]));
        for (int i = 0; i < shape[0] * shape[1]; i++)
            *at(around, 1 + i % shape[0], 1 + i / shape[0]) = expected.data[i];
        assert_close(distance(fetch(c), around), 0, 1e-14 * norm(around));
        la_release(&pool);
    }
}

static void adjoints_are_added_at_any_shape(void **state) {
    (void)state;
    static const int sides[] = {1, 3, 4, 6, 37};
    for (int k = 0; k < 5 * 5 * 4; k++) {
        Pool pool = {.space = &rig_solver()->space};
        int rows = sides[k / 20];
        int cols = sides[k / 4 % 5];
        double beta = k & 1 ? -2 : 0;
        Dense a = gaussian(cols, rows, k & 2);
        Dense around = gaussian(rows + 2, cols + 2, k & 2);
        Matrix b = load(&pool, around);
        la_add(3, LA_ADJOINT, load(&pool, a), beta, la_view(b, 1, 1, rows, cols));
        Dense expected = sum(3, adjoint(a), beta, part(around, 1, 1, rows, cols));
        for (int i = 0; i < rows * cols; i++)
            *at(around, 1 + i % rows, 1 + i / rows) = expected.data[i];
        assert_close(distance(fetch(b), around), 0, 1e-15 * norm(around));
        la_release(&pool);
    }
}

static void norms_neither_overflow_nor_underflow(void **state) {
    (void)state;
    Pool pool = {.space = &rig_solver()->space};
    Dense a = gaussian(9, 6, true);
    assert_close(la_norm(load(&pool, scaled(1e200, a))) / 1e200, norm(a), 1e-13);
    assert_close(la_norm(load(&pool, scaled(1e-200, a))) * 1e200, norm(a), 1e-13);
    la_release(&pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(splitting_gives_orthogonal_psd_parts),
        RIG_TEST(hard_spectra_are_decomposed),
        RIG_TEST(small_orders_are_decomposed),
        RIG_TEST(the_tangent_is_the_derivative_of_the_split),
        RIG_TEST(both_svds_are_accurate_at_any_condition),
        RIG_TEST(products_match_their_definition),
        RIG_TEST(adjoints_are_added_at_any_shape),
        RIG_TEST(norms_neither_overflow_nor_underflow),
    };
    return RIG_MAIN(tests);
}
