/* What only the grid's back end has: more eigensolvers, a row's own products, and PBLAS's buffers.
 */
#include <stdlib.h>
#include <string.h>

#include "../solver/rig.h"
#include "linalg/eigen.h"
#include "linalg/grid/grid.h"
#include "linalg/singles.h"
#include "nspsd/nspsd_mpi.h"
#include "solver/solver.h"

enum { LOW_LIMIT = 16 << 10, LONG_SIDE = 3001 };

static int largest_buffer;

/* In place of PBLAS's allocator. OpenBLAS's complex gemv reads a little past its operands. */
__attribute__((visibility("default"))) char *PB_Cmalloc(int bytes);
char *PB_Cmalloc(int bytes) {
    largest_buffer = la_max(largest_buffer, bytes);
    return bytes > 0 ? malloc((size_t)bytes + 64) : NULL;
}

static Grid *the_grid(void) {
    return rig_solver()->space.state;
}

static Matrix spread(Pool *pool, Dense a) {
    Matrix spread = la_new(pool, a.is_complex ? LA_COMPLEX : LA_DOUBLE, a.rows, a.cols);
    nspsd_matrix mine = share(a);
    la_import(&mine, LA_PLAIN, spread);
    return spread;
}

static Dense gather(Matrix a) {
    nspsd_matrix mine = share(zeros(a.rows, a.cols, a.type == LA_COMPLEX));
    la_export(a, LA_PLAIN, &mine);
    assert_false(la_failed(a.space));
    return collect(mine);
}

/* H = Q diag(d) Q*, with `distinct` different eigenvalues, is put together again from its own. */
static void assert_decomposed(int n, bool is_complex, double scale, int distinct) {
    Pool pool = {.space = &rig_solver()->space};
    Matrix basis = spread(&pool, gaussian(n, n, is_complex));
    la_qr(basis, NULL, true);
    Dense q = gather(basis);
    Dense d = zeros(n, n, false);
    for (int i = 0; i < n; i++) {
        int value = i % distinct - distinct / 2;
        *at(d, i, i) = value;
    }
    Dense h = product(q, product(d, adjoint(q)));
    Eigen eigen = la_eigen_new(&pool, basis.type, n);
    la_copy(spread(&pool, scaled(scale, h)), eigen.a);
    la_keep_upper(eigen.a, 1);
    la_eigen(&eigen);
    Dense z = gather(eigen.vectors);
    for (int i = 0; i < n; i++)
        *at(d, i, i) = eigen.values[i] / scale;
    assert_close(distance(product(z, product(d, adjoint(z))), h), 0, 1e-12 * norm(h));
    assert_close(distance(product(adjoint(z), z), identity(n)), 0, 1e-12);
    la_release(&pool);
}

static void choose_eigensolver(const char *name, int block) {
    if (!strstr(nspsd_mpi_eigensolver_name(), "ELPA")) {
        print_message("this build has no ELPA\n");
        skip();
    }
    setenv("NSPSD_EIGENSOLVER", name, 1);
    rig_renew(block);
    unsetenv("NSPSD_EIGENSOLVER");
}

static void elpa_decomposes_what_it_is_given(void **state) {
    (void)state;
    static const double scales[] = {1, 1e-100, 1e100};
    static const int distinct[] = {50, 3, 1};
    choose_eigensolver("elpa", 16);
    for (int k = 0; k < 2 * 3 * 3; k++) {
        assert_decomposed(50, k & 1, scales[k / 2 % 3], distinct[k / 6]);
        assert_int_equal(the_grid()->elpa_solves, k + 1);
    }
    assert_decomposed(9, false, 1, 9); /* some ranks are empty, so ScaLAPACK takes it */
    assert_int_equal(the_grid()->elpa_solves, 2 * 3 * 3);
}

static void a_trial_runs_each_eigensolver_once(void **state) {
    (void)state;
    choose_eigensolver("faster", 64);
    for (int k = 0; k < 2; k++) {
        assert_decomposed(256, false, 1, 256);
        assert_int_equal(the_grid()->elpa_solves, k);
    }
    assert_int_not_equal(the_grid()->eigensolver, USE_FASTER);
}

static void any_order_and_block_are_decomposed(void **state) {
    (void)state;
    static const int cases[][3] = {{1, 6, 6}, {3, 33, 33}, {8, 65, 1}, {7, 97, 3}, {20, 130, 130}};
    static const double scales[] = {1, 1e-150, 1e150};
    for (int k = 0; k < 5; k++) {
        rig_renew(cases[k][0]);
        assert_decomposed(cases[k][1], false, scales[k % 3], cases[k][2]);
    }
}

/* Spectra that deflate in every way: graded, glued Wilkinson matrices, tight clusters, weak
 * couplings, a constant band, and zero. */
static Dense hard_tridiagonal(int n, int kind) {
    Dense h = zeros(n, n, false);
    Dense noise = gaussian(n, 2, false);
    for (int i = 0; i < n; i++) {
        double x = creal(*at(noise, i, 0));
        double y = creal(*at(noise, i, 1));
        double grade = pow(0.7, i);
        double diagonals[] = {x, x * grade, abs(i % 21 - 10), 1 + 1e-13 * x, i % 3, i, 2, 0};
        double couplings[] = {y, y * grade, i % 21 ? 1 : 1e-9, 1e-7 * y, 1e-5 * y, 1e-9 * y, -1, 0};
        *at(h, i, i) = diagonals[kind];
        if (i > 0)
            *at(h, i, i - 1) = *at(h, i - 1, i) = couplings[kind];
    }
    return h;
}

/* A as a view, `shift` rows and columns into a larger matrix. */
static Matrix spread_shifted(Pool *pool, Dense a, int shift) {
    Matrix whole = spread(pool, gaussian(a.rows + shift + 1, a.cols + shift + 2, a.is_complex));
    Matrix view = la_view(whole, shift, shift, a.rows, a.cols);
    la_copy(spread(pool, a), view);
    return view;
}

static Matrix narrowed(Pool *pool, Matrix a) {
    Matrix narrow = la_new(pool, a.type | LA_SINGLE, a.rows, a.cols);
    la_narrow(a, narrow);
    return narrow;
}

static Matrix widened(Pool *pool, Matrix a) {
    Matrix wide = la_new(pool, a.type & LA_COMPLEX, a.rows, a.cols);
    la_single_add(1, a, 0, wide);
    return wide;
}

static void assert_near(Matrix a, Dense expected, double tolerance) {
    assert_close(distance(gather(a), expected), 0, tolerance * norm(expected));
}

static void hard_spectra_are_decomposed(void **state) {
    (void)state;
    enum { N = 105 };
    rig_renew(16);
    for (int k = 0; k < 2 * 8; k++) {
        Pool pool = {.space = &rig_solver()->space};
        bool single = k & 1;
        Dense h = hard_tridiagonal(N, k / 2);
        Eigen eigen = la_eigen_new(&pool, LA_DOUBLE, N);
        eigen.a = single ? narrowed(&pool, spread(&pool, h)) : spread(&pool, h);
        eigen.vectors.type = eigen.a.type;
        la_eigen(&eigen);
        Matrix z = single ? widened(&pool, eigen.vectors) : eigen.vectors;
        Matrix scaled = la_clone(&pool, LA_PLAIN, z);
        la_scale_columns(scaled, eigen.values);
        double tolerance = single ? 4e-6 : 1e-14;
        assert_near(la_product(&pool, LA_PLAIN, scaled, LA_ADJOINT, z), h, tolerance);
        assert_near(la_product(&pool, LA_ADJOINT, z, LA_PLAIN, z), identity(N), tolerance);
        for (int i = 1; i < N; i++)
            assert_true(eigen.values[i - 1] <= eigen.values[i]);
        la_release(&pool);
    }
}

/* The buffer is so small that the inner dimension takes two panels. */
static void products_take_any_views(void **state) {
    (void)state;
    enum { M = 41, N = 37, K = 101 };
    rig_renew(4);
    for (int k = 0; k < 16; k++) {
        Pool pool = {.space = &rig_solver()->space};
        Op op_a = k & 1 ? LA_ADJOINT : LA_PLAIN;
        Op op_b = k & 2 ? LA_ADJOINT : LA_PLAIN;
        bool is_complex = k & 4;
        int shift = k & 8 ? 5 : 2;
        the_grid()->buffer_bytes = is_complex ? 140000 : 70000;
        Dense a = gaussian(M, K, is_complex);
        Dense b = gaussian(K, N, is_complex);
        Dense c = gaussian(M, N, is_complex);
        Matrix left = spread_shifted(&pool, op_a ? adjoint(a) : a, 3);
        Matrix right = spread_shifted(&pool, op_b ? adjoint(b) : b, shift);
        Matrix result = spread_shifted(&pool, c, 2);
        la_multiply(3, op_a, left, op_b, right, -2, result);
        assert_near(result, sum(3, product(a, b), -2, c), 1e-13);
        Matrix square = spread_shifted(&pool, gaussian(M, M, is_complex), shift);
        la_full_gram(op_a, left, square);
        assert_near(square, product(a, adjoint(a)), 1e-13);
        la_release(&pool);
    }
}

static void hermitian_operations_read_one_triangle(void **state) {
    (void)state;
    enum { N = 101, K = 37, COUNT = 4 };
    rig_renew(4);
    for (int k = 0; k < 4; k++) {
        Pool pool = {.space = &rig_solver()->space};
        bool is_complex = k & 1;
        the_grid()->buffer_bytes = k < 2 ? (is_complex ? 180000 : 90000) : LOW_LIMIT;
        Dense a = gaussian(N, K, is_complex);
        Dense b = gaussian(N, K, is_complex);
        Dense h = sum(1, product(a, adjoint(b)), 1, product(b, adjoint(a)));
        Matrix cross = la_new(&pool, is_complex ? LA_SINGLE_COMPLEX : LA_SINGLE, N, N);
        la_cross_gram(1, narrowed(&pool, spread(&pool, a)), narrowed(&pool, spread(&pool, b)),
                      cross);
        Matrix upper = widened(&pool, cross);
        la_keep_upper(upper, 1);
        for (int shift = 2; shift <= 3; shift++) {
            Matrix image = spread_shifted(&pool, a, 2);
            la_hermitian_multiply(upper, spread_shifted(&pool, b, shift), image);
            assert_near(image, product(h, b), 1e-5);
        }
        Matrix inverses[COUNT];
        for (int i = 0; i < COUNT; i++) {
            Matrix definite = la_clone(&pool, LA_PLAIN, upper);
            la_add_diagonal(definite, 1000 * (i + 1), NULL);
            inverses[i] = narrowed(&pool, definite);
        }
        assert_true(la_invert_definite(inverses, COUNT));
        for (int i = 0; i < COUNT; i++) {
            Matrix definite = spread(&pool, sum(1, h, 1000 * (i + 1), identity(N)));
            assert_near(
                la_product(&pool, LA_PLAIN, widened(&pool, inverses[i]), LA_PLAIN, definite),
                identity(N), 1e-5);
        }
        inverses[1] = cross;
        assert_false(la_invert_definite(inverses, COUNT));
        la_release(&pool);
    }
}

static void lower_the_limit(void) {
    rig_renew(8);
    the_grid()->buffer_bytes = LOW_LIMIT;
    largest_buffer = 0;
}

static void assert_holds(Matrix a, Dense expected) {
    assert_close(distance(gather(a), expected), 0, 1e-13 * norm(expected));
    assert_between(largest_buffer, 0, 2 * LOW_LIMIT);
}

static void long_sums_keep_within_the_limit(void **state) {
    (void)state;
    static const int shapes[][2] = {{5, LONG_SIDE}, {LONG_SIDE, 5}, {210, 190}};
    lower_the_limit();
    for (int k = 0; k < 3 * 2; k++) {
        Pool pool = {.space = &rig_solver()->space};
        const int *shape = shapes[k / 2];
        Dense a = gaussian(shape[1] + 3, shape[0], k & 1);
        Dense b = gaussian(shape[0], shape[1], k & 1);
        Matrix result = spread(&pool, b);
        la_add(3, LA_ADJOINT, la_rows(spread(&pool, a), 3, shape[1]), -2, result);
        assert_holds(result, sum(3, adjoint(part(a, 3, 0, shape[1], shape[0])), -2, b));
        la_release(&pool);
    }
}

static void a_long_adjoint_is_exported_in_strips(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        Pool pool = {.space = &rig_solver()->space};
        Dense a = gaussian(301, 11, k);
        nspsd_matrix mine = share(zeros(a.cols, a.rows, k));
        la_export(spread(&pool, a), LA_ADJOINT, &mine);
        assert_close(distance(collect(mine), adjoint(a)), 0, 0);
        la_release(&pool);
    }
}

static void long_products_keep_within_the_limit(void **state) {
    (void)state;
    static const int shapes[][3] = {{LONG_SIDE, 5, 7}, {5, LONG_SIDE, 7}, {5, 7, LONG_SIDE}};
    lower_the_limit();
    for (int k = 0; k < 3 * 4; k++) {
        Pool pool = {.space = &rig_solver()->space};
        const int *shape = shapes[k / 4];
        Op op_a = k & 1 ? LA_ADJOINT : LA_PLAIN;
        Op op_b = k & 2 ? LA_ADJOINT : LA_PLAIN;
        bool is_complex = k % 3 == 0;
        Dense a = gaussian(shape[0], shape[2], is_complex);
        Dense b = gaussian(shape[2], shape[1], is_complex);
        Dense c = gaussian(shape[0], shape[1], is_complex);
        Matrix left = spread(&pool, op_a ? adjoint(a) : a);
        Matrix result = spread(&pool, c);
        la_multiply(3, op_a, left, op_b, spread(&pool, op_b ? adjoint(b) : b), -2, result);
        assert_holds(result, sum(3, product(a, b), -2, c));
        if (a.rows < LONG_SIDE) {
            Matrix gram = la_new(&pool, left.type, a.rows, a.rows);
            la_full_gram(op_a, left, gram);
            assert_holds(gram, product(a, adjoint(a)));
        }
        la_release(&pool);
    }
}

/* Every step of a solve: the transposes, QR, the SVD and the residual. */
static void a_long_solve_on_the_right_keeps_within_the_limit(void **state) {
    (void)state;
    Dense x = gaussian(5, LONG_SIDE, false);
    Dense b = gaussian(5, LONG_SIDE, false);
    nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
    nspsd_problem problem = problem_of(x, b);
    nspsd_result result = NSPSD_RESULT_INIT;
    options.side = NSPSD_SIDE_RIGHT;
    options.factored = true;
    lower_the_limit();
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
    assert_int_equal(nspsd_run(rig_solver(), &options, &result), NSPSD_OK);
    assert_int_equal(result.status, NSPSD_OPTIMAL);
    assert_between(largest_buffer, 0, 2 * LOW_LIMIT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(elpa_decomposes_what_it_is_given),
        RIG_TEST(a_trial_runs_each_eigensolver_once),
        RIG_TEST(any_order_and_block_are_decomposed),
        RIG_TEST(hard_spectra_are_decomposed),
        RIG_TEST(products_take_any_views),
        RIG_TEST(hermitian_operations_read_one_triangle),
        RIG_TEST(long_sums_keep_within_the_limit),
        RIG_TEST(a_long_adjoint_is_exported_in_strips),
        RIG_TEST(long_products_keep_within_the_limit),
        RIG_TEST(a_long_solve_on_the_right_keeps_within_the_limit),
    };
    return RIG_MAIN(tests);
}
