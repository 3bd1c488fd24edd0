/* The least-norm completion is stationary after few steps, whatever the scales in F and Z. */
#include "rig.h"
#include "solver/complete.h"
#include "solver/solver.h"

enum { ORDER = 24, MOST_STEPS = 30 };

static Matrix load(Pool *pool, Dense a) {
    nspsd_matrix given = share(a);
    return receive(pool, &given, "a", type_of(&given), a.rows, a.cols);
}

static Dense fetch(Matrix a) {
    nspsd_matrix place = share(zeros(a.rows, a.cols, a.type == LA_COMPLEX));
    deliver(a, LA_PLAIN, &place, "a");
    return collect(place);
}

/* Holds the gradient of phi to zero. Returns the steps. */
static int assert_least(Dense f, Dense z) {
    Pool pool = {.space = &rig_solver()->space};
    Matrix turned = load(&pool, f);
    Matrix block = load(&pool, zeros(z.rows, f.cols, f.is_complex));
    int steps = min_norm_block(turned, load(&pool, z), block);
    Dense h = product(f, adjoint(f));
    Dense e = fetch(block);
    f = fetch(turned);
    la_release(&pool);
    assert_close(distance(product(f, adjoint(f)), h), 0, 1e-13 * norm(h));
    Dense k = sum(2, product(adjoint(f), f), 1, product(adjoint(e), e));
    double size = hypot(norm(z), norm(h));
    assert_close(distance(product(e, k), product(z, f)), 0, 1e-6 * pow(size, 1.5));
    assert_between(steps, 0, MOST_STEPS);
    return steps;
}

static void any_scales_take_few_steps(void **state) {
    (void)state;
    static const int shapes[][2] = {{ORDER, ORDER}, {5, ORDER}, {40, 7}, {1, 1}};
    for (int i = 0; i < 64; i++) {
        bool is_complex = i & 1;
        const int *shape = shapes[i >> 1 & 3];
        Dense f = graded(ORDER, shape[1], shape[1], i & 8 ? 1e6 : 3, is_complex);
        assert_least(f, scaled(pow(100, (i >> 4) - 2), gaussian(shape[0], ORDER, is_complex)));
    }
}

static void a_z_of_low_rank_or_zero_is_completed(void **state) {
    (void)state;
    Dense f = graded(ORDER, 16, 12, 1e5, true);
    assert_true(assert_least(f, graded(30, ORDER, 3, 1e3, true)) > 0);
    assert_int_equal(assert_least(f, zeros(30, ORDER, true)), 0);
}

static void a_small_z_beside_a_definite_h_takes_few_steps(void **state) {
    (void)state;
    for (int rows = 3; rows < 100; rows *= 3) {
        Dense z = scaled(0.02, gaussian(rows, ORDER, true));
        assert_between(assert_least(graded(ORDER, ORDER, ORDER, 1.5, true), z), 1, 12);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(any_scales_take_few_steps),
        RIG_TEST(a_small_z_beside_a_definite_h_takes_few_steps),
        RIG_TEST(a_z_of_low_rank_or_zero_is_completed),
    };
    return RIG_MAIN(tests);
}
