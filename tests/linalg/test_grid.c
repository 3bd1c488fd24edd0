/* What only the grid's back end has: a second eigensolver, and PBLAS's buffers. */
#include <stdlib.h>
#include <string.h>

#include "../solver/rig.h"
#include "linalg/eigen.h"
#include "linalg/grid/grid.h"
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

static void lower_the_limit(void) {
    rig_renew(8);
    the_grid()->buffer_bytes = LOW_LIMIT;
    largest_buffer = 0;
}

static void assert_holds(Matrix a, Dense expected) {
    assert_close(distance(gather(a), expected), 0, 1e-13 * norm(expected));
    assert_in_range(largest_buffer, 0, 2 * LOW_LIMIT);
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
    assert_in_range(largest_buffer, 0, 2 * LOW_LIMIT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(elpa_decomposes_what_it_is_given),
        RIG_TEST(a_trial_runs_each_eigensolver_once),
        RIG_TEST(long_sums_keep_within_the_limit),
        RIG_TEST(a_long_adjoint_is_exported_in_strips),
        RIG_TEST(long_products_keep_within_the_limit),
        RIG_TEST(a_long_solve_on_the_right_keeps_within_the_limit),
    };
    return RIG_MAIN(tests);
}
