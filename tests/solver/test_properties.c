/* Seeded properties of the solver, for both structures, real and complex. */
#include <string.h>

#include "rig.h"

/* The four kinds of problem, numbered 0 to 3. */
enum { KINDS = 4 };

static nspsd_structure structure_of(int kind) {
    return kind & 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD;
}

static nspsd_options tight(int kind) {
    nspsd_options options = options_for(structure_of(kind));
    options.tol = 1e-15;
    return options;
}

static double objective(Solved solved, Dense x, Dense b) {
    return pow(residual(solved.a, x, b), 2);
}

/* n is below, at and off a multiple of the block size. */
static void every_shape_meets_the_optimality_conditions(void **state) {
    (void)state;
    static const int shapes[][2] = {{1, 1}, {1, 5}, {3, 3}, {4, 9}, {8, 8}, {13, 30}};
    for (int kind = 0; kind < KINDS; kind++)
        for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
            nspsd_options options = tight(kind);
            options.method = i % 2 ? NSPSD_METHOD_FGM : NSPSD_METHOD_ADMM;
            Dense x = gaussian(shapes[i][0], shapes[i][1], kind & 1);
            Dense b = gaussian(x.rows, x.cols, kind & 1);
            assert_optimal(solve(x, b, &options), x, b, options.structure);
        }
}

/* Above the order 128 the first iterations are in single precision. */
static void mixed_precision_ends_in_double(void **state) {
    (void)state;
    rig_renew(48);
    for (int kind = 0; kind < KINDS; kind += rig_is_grid() ? 3 : 1) {
        Dense x = gaussian(132, 200, kind & 1);
        Dense b = gaussian(132, 200, kind & 1);
        nspsd_options options = tight(kind);
        options.method = kind == 2 ? NSPSD_METHOD_FGM : NSPSD_METHOD_ADMM;
        Solved best = solve(x, b, &options);
        assert_optimal(best, x, b, options.structure);
        options.max_iterations = 2;
        Solved early = run(132, kind & 1, &options);
        assert_feasible(early.a, options.structure);
        assert_true(objective(early, x, b) - objective(best, x, b) <= early.result.gap);
    }
}

static void every_rank_is_solved_by_both_completions(void **state) {
    (void)state;
    static const int shapes[][3] = {{5, 0, 0}, {5, 3, 0},  {6, 1, 1},  {7, 7, 1},
                                    {9, 6, 6}, {21, 5, 5}, {19, 6, 3}, {10, 17, 6}};
    for (size_t i = 0; i < 2 * sizeof shapes / sizeof *shapes; i++) {
        const int *shape = shapes[i / 2];
        Dense x = shape[1] ? graded(shape[0], shape[1], shape[2], 10, i % 2) : zeros(5, 0, i % 2);
        Dense b = gaussian(x.rows, x.cols, i % 2);
        nspsd_options options = tight(0);
        Solved least = solve(x, b, &options);
        options.completion = NSPSD_COMPLETION_SKEW;
        Solved skew = run(x.rows, i % 2, &options);
        assert_optimal(least, x, b, options.structure);
        assert_optimal(skew, x, b, options.structure);
        assert_int_equal(least.result.rank, shape[2]);
        assert_true(norm(least.a) <= norm(skew.a) * (1 + 1e-12));
    }
}

/* The gradient of the norm, over all optimal and feasible A, vanishes. */
static void min_norm_cannot_be_shortened(void **state) {
    (void)state;
    Dense u = unitary(9, true);
    Dense x = product(part(u, 0, 0, 9, 4), gaussian(4, 7, true));
    Dense b = gaussian(9, 7, true);
    nspsd_options options = tight(0);
    Dense m = product(adjoint(u), product(solve(x, b, &options).a, u));
    /* With H = F F*, that is 2 (E F*) H + (E E*) (E F*) = Z H. */
    Dense h = hermitian_part(part(m, 0, 0, 4, 4));
    Dense z = part(m, 4, 0, 5, 4);
    Dense ef = sum(0.5, adjoint(part(m, 0, 4, 4, 5)), 0.5, z);
    Dense left = sum(2, product(ef, h), 1, product(part(m, 4, 4, 5, 5), ef));
    assert_true(norm(ef) > 0.01);
    assert_close(distance(left, product(z, h)), 0, 1e-6 * norm(z) * norm(h));
}

static void psd_approaches_an_infimum_that_it_cannot_reach(void **state) {
    (void)state;
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        Dense x = graded(11, 9, 5, 10, is_complex);
        Dense b = gaussian(11, 9, is_complex);
        nspsd_options options = options_for(NSPSD_STRUCTURE_PSD);
        Solved close = solve(x, b, &options);
        options.epsilon = 1e-3;
        Solved loose = run(11, is_complex, &options);
        assert_int_equal(close.result.status, NSPSD_UNATTAINED);
        assert_non_null(strstr(close.result.message, "ridge"));
        assert_feasible(close.a, options.structure);
        assert_close(objective(loose, x, b) / objective(close, x, b) - 1, 0.9e-3, 0.1e-3);
        assert_true(objective(loose, x, b) - loose.result.gap <= objective(close, x, b));
        assert_true(norm(loose.a) < norm(close.a) / 100);
        assert_true(check(loose.a, &options).optimal);
    }
}

/* The core's target is then rounding, of either sign. */
static void psd_sees_that_b_is_orthogonal_to_x(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        Dense q = unitary(7, k & 1);
        Dense x = part(q, 0, 0, 7, 1);
        Dense b = part(q, 0, 1, 7, 1);
        nspsd_options options = options_for(NSPSD_STRUCTURE_PSD);
        Solved solved = solve(x, b, &options);
        assert_int_equal(solved.result.status, NSPSD_UNATTAINED);
        assert_feasible(solved.a, options.structure);
        assert_close(residual(solved.a, x, b), 0, 1e-7);
    }
}

static void exact_data_is_fitted_exactly(void **state) {
    (void)state;
    for (int kind = 0; kind < 2 * KINDS; kind++) {
        Dense f = gaussian(10, 3, kind & 1);
        Dense a = product(f, adjoint(f));
        Dense x = gaussian(10, kind < KINDS ? 14 : 6, kind & 1);
        Dense b = product(a, x);
        nspsd_options options = options_for(structure_of(kind));
        Solved solved = solve(x, b, &options);
        assert_optimal(solved, x, b, options.structure);
        assert_close(solved.result.relative_residual, 0, 2e-12);
    }
}

/* Weights of 1e9 magnify the rounding of the last eigendecomposition. */
static void exact_data_is_fitted_at_a_large_condition(void **state) {
    (void)state;
    for (int m = 12; m <= 36; m += 24) {
        Dense f = gaussian(24, 14, false);
        Dense x = graded(24, m, m < 24 ? m : 24, 1e11, false);
        Dense b = product(product(f, adjoint(f)), x);
        nspsd_options options = options_for(NSPSD_STRUCTURE_PSD);
        Solved solved = solve(x, b, &options);
        assert_optimal(solved, x, b, options.structure);
        assert_close(residual(solved.a, x, b), 0, 2e-12 * norm(b));
    }
}

/* An A within epsilon would have a norm near 1e17, and its rounding would be worse than A = 0.
 */
static void an_answer_beyond_double_precision_is_not_called_a_success(void **state) {
    (void)state;
    Dense x = graded(14, 7, 7, 1e12, false);
    Dense b = gaussian(14, 7, false);
    nspsd_options options = options_for(NSPSD_STRUCTURE_PSD);
    Solved solved = solve(x, b, &options);
    assert_int_equal(solved.result.status, NSPSD_UNCERTIFIED);
    assert_non_null(strstr(solved.result.message, "ridge"));
    assert_feasible(solved.a, options.structure);
    assert_true(residual(solved.a, x, b) < norm(b));
}

static void the_gap_bounds_the_excess_at_any_iteration(void **state) {
    (void)state;
    for (int kind = 0; kind < 2 * KINDS; kind++) {
        Dense x = graded(9, 12, 9, 1e3, kind & 1);
        Dense b = gaussian(9, 12, kind & 1);
        nspsd_options options = tight(kind);
        Solved best = solve(x, b, &options);
        options.method = kind < KINDS ? NSPSD_METHOD_ADMM : NSPSD_METHOD_FGM;
        for (options.max_iterations = 1; options.max_iterations < 4; options.max_iterations += 2) {
            Solved early = run(9, kind & 1, &options);
            double excess = objective(early, x, b) - objective(best, x, b);
            assert_int_equal(early.result.status, NSPSD_ITERATION_LIMIT);
            assert_int_equal(early.result.iterations, options.max_iterations);
            assert_feasible(early.a, options.structure);
            assert_true(excess > 0 && excess <= early.result.gap);
            assert_true(pow(distance(product(early.a, x), product(best.a, x)), 2) <=
                        excess * 1.001);
        }
    }
}

static void the_optimum_survives_a_change_of_basis_and_scale(void **state) {
    (void)state;
    static const double scales[][2] = {{1e70, 1e70}, {1e-70, 1e-70}, {1e70, 1e-70}, {1e-70, 1e70}};
    for (int kind = 0; kind < KINDS; kind++) {
        Dense x = graded(7, 10, 7, 100, kind & 1);
        Dense b = gaussian(7, 10, kind & 1);
        nspsd_options options = tight(kind);
        Dense a = solve(x, b, &options).a;
        for (int i = 0; i < 4; i++) {
            Dense u = unitary(7, kind & 1);
            Dense v = unitary(10, kind & 1);
            Solved moved = solve(scaled(scales[i][0], product(u, product(x, v))),
                                 scaled(scales[i][1], product(u, product(b, v))), &options);
            Dense back = product(adjoint(u), product(moved.a, u));
            assert_int_equal(moved.result.status, NSPSD_OPTIMAL);
            assert_close(distance(scaled(scales[i][0] / scales[i][1], back), a), 0, 1e-5 * norm(a));
        }
    }
}

static void check_rejects_what_is_slightly_wrong(void **state) {
    (void)state;
    for (int kind = 0; kind < KINDS; kind++) {
        Dense x = gaussian(9, 11, kind & 1);
        Dense b = gaussian(9, 11, kind & 1);
        nspsd_options options = options_for(structure_of(kind));
        Dense a = solve(x, b, &options).a;
        nspsd_verdict right = check(a, &options);
        assert_true(right.feasible && right.optimal);
        assert_close(right.residual, residual(a, x, b), 1e-12);
        nspsd_verdict inside = check(sum(1, a, 1e-8, identity(9)), &options);
        assert_true(inside.feasible && !inside.optimal);
        nspsd_verdict outside = check(sum(1, a, -1e-9, identity(9)), &options);
        assert_false(outside.feasible);
        assert_close(outside.least_eigenvalue, -1e-9, 1e-13);
        *at(a, 5, 6) = NAN;
        assert_non_null(strstr(check(a, &options).message, "NaN at row 5, column 6"));
    }
}

static void a_new_b_gives_what_a_new_problem_gives(void **state) {
    (void)state;
    Dense x = gaussian(14, 5, true);
    Dense b = gaussian(14, 5, false);
    nspsd_options options = tight(0);
    Dense expected = solve(x, b, &options).a;
    solve(x, gaussian(14, 5, true), &options);
    nspsd_matrix next = share(b);
    assert_int_equal(nspsd_load_b(rig_solver(), &next), NSPSD_OK);
    assert_close(distance(run(14, true, &options).a, expected), 0, 1e-9);
}

static void bad_data_is_named_and_the_solver_recovers(void **state) {
    (void)state;
    Dense x = gaussian(6, 9, true);
    Dense b = gaussian(6, 9, false);
    nspsd_options options = tight(0);
    *at(b, 5, 7) = -INFINITY;
    nspsd_problem problem = problem_of(x, b);
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_ERROR_DATA);
    assert_non_null(
        strstr(nspsd_message(rig_solver()), "B has an infinite value at row 5, column 7"));
    assert_int_equal(nspsd_run(rig_solver(), &options, NULL), NSPSD_ERROR_ARGUMENT);
    problem = problem_of(x, adjoint(x));
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_ERROR_DATA);
    assert_non_null(strstr(nspsd_message(rig_solver()), "transposed"));
    *at(b, 5, 7) = 1;
    assert_optimal(solve(x, b, &options), x, b, options.structure);
}

static int stop_on_one_rank(const nspsd_progress *progress, void *context) {
    *(int64_t *)context = progress->iteration;
    return progress->iteration == 2 && rig_is_last_rank();
}

static void limits_and_the_monitor_stop_all_ranks(void **state) {
    (void)state;
    nspsd_options options = tight(0);
    options.time_limit = 1e-9;
    Dense x = family(ILL, 10, 10, false);
    Solved late = solve(x, gaussian(10, 10, false), &options);
    assert_int_equal(late.result.status, NSPSD_TIME_LIMIT);
    assert_feasible(late.a, options.structure);
    int64_t seen = 0;
    options.time_limit = 0;
    options.monitor = stop_on_one_rank;
    options.monitor_context = &seen;
    assert_int_equal(nspsd_run(rig_solver(), &options, NULL), NSPSD_ERROR_STOPPED);
    assert_int_equal(seen, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_shape_meets_the_optimality_conditions),
        RIG_TEST(mixed_precision_ends_in_double),
        RIG_TEST(every_rank_is_solved_by_both_completions),
        RIG_TEST(min_norm_cannot_be_shortened),
        RIG_TEST(psd_approaches_an_infimum_that_it_cannot_reach),
        RIG_TEST(psd_sees_that_b_is_orthogonal_to_x),
        RIG_TEST(exact_data_is_fitted_exactly),
        RIG_TEST(exact_data_is_fitted_at_a_large_condition),
        RIG_TEST(an_answer_beyond_double_precision_is_not_called_a_success),
        RIG_TEST(the_gap_bounds_the_excess_at_any_iteration),
        RIG_TEST(the_optimum_survives_a_change_of_basis_and_scale),
        RIG_TEST(check_rejects_what_is_slightly_wrong),
        RIG_TEST(a_new_b_gives_what_a_new_problem_gives),
        RIG_TEST(bad_data_is_named_and_the_solver_recovers),
        RIG_TEST(limits_and_the_monitor_stop_all_ranks),
    };
    return RIG_MAIN(tests);
}
