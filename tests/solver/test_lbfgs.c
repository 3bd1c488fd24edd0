/* L-BFGS on a factor, and the default method's switch to it. */
#include "rig.h"

typedef struct {
    Dense x, b;
} Pair;

/* X has `levels` groups of singular values that span `condition`. B is from a model whose Hermitian
 * part has half rank, with 0.1 % noise. */
static Pair terraces(int n, int m, int levels, double condition, bool is_complex) {
    Dense sigma = zeros(n, m, false);
    for (int i = 0; i < n && i < m; i++) {
        int level = i * levels / (n < m ? n : m);
        *at(sigma, i, i) = pow(condition, -level / (levels - 1.0));
    }
    Dense x = product(unitary(n, is_complex), product(sigma, unitary(m, is_complex)));
    Dense f = gaussian(n, n / 2, is_complex);
    Dense s = gaussian(n, n, is_complex);
    Dense model = sum(1 / sqrt(n), product(f, adjoint(f)), 1, sum(1, s, -1, adjoint(s)));
    Dense b = product(model, x);
    return (Pair){x, sum(1, b, 1e-3 * norm(b) / sqrt(n * m), gaussian(n, m, is_complex))};
}

static nspsd_options with_method(nspsd_method method) {
    nspsd_options options;
    nspsd_default_options(&options, sizeof options);
    options.method = method;
    return options;
}

static double objective(Solved solved, Pair data) {
    return pow(residual(solved.a, data.x, data.b), 2);
}

static void every_kind_and_shape_meets_the_optimality_conditions(void **state) {
    (void)state;
    static const int shapes[][2] = {{2, 2}, {3, 7}, {9, 9}, {14, 6}, {17, 30}};
    for (int kind = 0; kind < 4; kind++)
        for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
            nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
            options.structure = kind & 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD;
            options.tol = 1e-15;
            if (kind & 2 && shapes[i][1] < shapes[i][0]) /* no A attains that infimum */
                continue;
            Dense x = gaussian(shapes[i][0], shapes[i][1], kind & 1);
            Dense b = gaussian(x.rows, x.cols, kind & 1);
            Solved solved = solve(x, b, &options);
            assert_int_equal(solved.result.method, NSPSD_METHOD_LBFGS);
            assert_optimal(solved, x, b, options.structure);
        }
}

/* Without the bands, the history or the switch, the count is far higher. */
static void the_default_switches_at_a_cliff_and_is_quick(void **state) {
    (void)state;
    static const int most[] = {40, 90};
    for (int kind = 0; kind < (rig_is_grid() ? 2 : 4); kind++) {
        Pair data = terraces(40, 48, 3, kind & 2 ? 1e8 : 1e7, kind & 1);
        nspsd_options options = with_method(NSPSD_METHOD_AUTO);
        Solved solved = solve(data.x, data.b, &options);
        assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
        assert_int_equal(solved.result.method, NSPSD_METHOD_LBFGS);
        assert_between(solved.result.iterations, 9, most[kind / 2]);
        assert_feasible(solved.a, options.structure);
        if (rig_is_grid())
            continue;
        options.method = NSPSD_METHOD_ADMM;
        Solved slow = run(40, kind & 1, &options);
        assert_close(objective(solved, data) / objective(slow, data), 1, kind & 2 ? 1e-7 : 2e-10);
    }
}

/* A gradient in single precision alone would stall short of it. */
static void a_tight_tolerance_costs_little_more(void **state) {
    (void)state;
    Pair data = terraces(30, 36, 2, 1e4, false);
    nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
    int64_t usual = solve(data.x, data.b, &options).result.iterations;
    options.tol = 1e-16;
    Solved tight = run(30, false, &options);
    assert_int_equal(tight.result.status, NSPSD_OPTIMAL);
    assert_between(tight.result.iterations, usual, 7 * usual / 4);
}

static void the_default_stays_with_admm_where_that_is_quick(void **state) {
    (void)state;
    nspsd_options options = with_method(NSPSD_METHOD_AUTO);
    Pair mild = terraces(30, 36, 2, 30, false);
    assert_int_equal(solve(mild.x, mild.b, &options).result.method, NSPSD_METHOD_ADMM);
    Solved smooth = solve(graded(40, 40, 40, 1e6, false), gaussian(40, 40, false), &options);
    assert_int_equal(smooth.result.method, NSPSD_METHOD_ADMM);
}

static void the_default_keeps_up_with_admm_at_a_huge_condition(void **state) {
    (void)state;
    for (int trial = 0; trial < (rig_is_grid() ? 2 : 16); trial++) {
        Pair data = terraces(24, 30, trial & 1 ? 2 : 24, 1e9 * (1 + trial * trial), false);
        Dense f = gaussian(24, 12, false);
        data.b = sum(1, product(f, product(adjoint(f), data.x)), 1e-8, gaussian(24, 30, false));
        nspsd_options options = with_method(NSPSD_METHOD_ADMM);
        int64_t alone = solve(data.x, data.b, &options).result.iterations;
        options.method = NSPSD_METHOD_AUTO;
        assert_between(run(24, false, &options).result.iterations, 1, 3 * alone);
    }
}

static void a_limit_leaves_a_feasible_answer_and_a_true_history(void **state) {
    (void)state;
    for (int kind = 0; kind < 2; kind++) {
        Pair data = terraces(16, 20, 2, 1e5, kind);
        nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
        double least = objective(solve(data.x, data.b, &options), data);
        options.history = 1;
        for (options.max_iterations = 1; options.max_iterations < 12; options.max_iterations += 3) {
            Solved early = run(16, kind, &options);
            assert_int_equal(early.result.status, NSPSD_ITERATION_LIMIT);
            assert_int_equal(early.result.iterations, options.max_iterations);
            assert_feasible(early.a, options.structure);
            assert_true(objective(early, data) - least <= early.result.gap);
            int64_t count = 0;
            const double *objectives = NULL;
            const double *gaps = NULL;
            nspsd_get_history(rig_solver(), &count, &objectives, &gaps);
            assert_int_equal(count, options.max_iterations);
            for (int64_t i = 0; i < count; i++)
                assert_true(objectives[i] >= least && objectives[i] - gaps[i] <= least);
        }
    }
}

typedef struct {
    nspsd_matrix basis, point;
    double penalty;
    int64_t at;
} Saved;

static int save_and_stop(const nspsd_progress *progress, void *context) {
    Saved *saved = context;
    if (progress->iteration < saved->at)
        return 0;
    nspsd_get_iterate(rig_solver(), &saved->basis, &saved->point, &saved->penalty);
    return 1;
}

static void a_saved_iterate_continues_in_another_solver(void **state) {
    (void)state;
    for (int kind = 0; kind < 2; kind++) {
        Pair data = terraces(24, 30, 2, 1e6, kind);
        nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
        Solved whole_run = solve(data.x, data.b, &options);
        int64_t total = whole_run.result.iterations;
        Saved saved = {share(zeros(24, 24, kind)), share(zeros(24, 24, kind)), 0, 2 * total / 3};
        options.monitor = save_and_stop;
        options.monitor_context = &saved;
        assert_int_equal(nspsd_run(rig_solver(), &options, NULL), NSPSD_ERROR_STOPPED);
        rig_renew(RIG_BLOCK);
        options.monitor = NULL;
        options.warm_start = 1;
        assert_int_equal(
            nspsd_set_iterate(rig_solver(), &saved.basis, &saved.point, saved.penalty, saved.at),
            NSPSD_OK);
        Solved rest = solve(data.x, data.b, &options);
        assert_int_equal(rest.result.status, NSPSD_OPTIMAL);
        assert_between(rest.result.iterations, saved.at + 1, 4 * total / 3);
        assert_close(objective(rest, data) / objective(whole_run, data), 1, 2e-10);
    }
}

/* The factor's own dual point must prove its answer, also where X leaves part of A free. */
static void its_certificate_passes_the_check(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        int m = kind & 2 ? 12 : 24;
        Pair data = terraces(20, m, 2, 1e5, kind & 1);
        nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
        options.certificate = 1;
        Solved solved = solve(data.x, data.b, &options);
        assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
        nspsd_matrix a = share(solved.a);
        nspsd_matrix dual = share(zeros(20, 20, kind & 1));
        nspsd_answer answer = {.size = sizeof answer, .a = a, .dual = dual};
        nspsd_verdict verdict = {.size = sizeof verdict};
        assert_int_equal(nspsd_get_answer(rig_solver(), &answer), NSPSD_OK);
        assert_int_equal(nspsd_check_answer(rig_solver(), &options, &answer, &verdict), NSPSD_OK);
        assert_true(verdict.feasible && verdict.optimal);
        assert_int_equal(verdict.iterations, 0);
    }
}

static void admm_finishes_where_rounding_stalls_the_factor(void **state) {
    (void)state;
    Dense x = graded(30, 36, 30, 1e10, false);
    Dense b = sum(1, x, 1e-3, gaussian(30, 36, false));
    nspsd_options options = with_method(NSPSD_METHOD_LBFGS);
    options.structure = NSPSD_STRUCTURE_PSD;
    Solved solved = solve(x, b, &options);
    assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
    assert_between(solved.result.iterations, 1, 200);
    assert_true(check(solved.a, &options).optimal);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_kind_and_shape_meets_the_optimality_conditions),
        RIG_TEST(the_default_switches_at_a_cliff_and_is_quick),
        RIG_TEST(a_tight_tolerance_costs_little_more),
        RIG_TEST(the_default_stays_with_admm_where_that_is_quick),
        RIG_TEST(the_default_keeps_up_with_admm_at_a_huge_condition),
        RIG_TEST(a_limit_leaves_a_feasible_answer_and_a_true_history),
        RIG_TEST(a_saved_iterate_continues_in_another_solver),
        RIG_TEST(its_certificate_passes_the_check),
        RIG_TEST(admm_finishes_where_rounding_stalls_the_factor),
    };
    return RIG_MAIN(tests);
}
