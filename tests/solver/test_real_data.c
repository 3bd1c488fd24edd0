/* What physical data bring: stiffness, a cut rank, units and noise; and the certificate. */
#include <stdlib.h>
#include <string.h>

#include "rig.h"

static nspsd_options defaults(nspsd_structure structure) {
    nspsd_options options;
    nspsd_default_options(&options, sizeof options);
    options.structure = structure;
    return options;
}

/* The inverse of the second difference: a string's deflections under unit loads. */
static Dense flexibility(int n) {
    Dense f = zeros(n, n, false);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            *at(f, i, j) = (fmin(i, j) + 1) * (n - fmax(i, j)) / (n + 1);
    return f;
}

static void an_exact_beam_is_fitted_to_rounding(void **state) {
    (void)state;
    for (int trial = 0; trial < (rig_is_grid() ? 4 : 48); trial++) {
        int n = 20 + trial / 4 * 3;
        Dense b = gaussian(n, 2 * n, trial & 1);
        Dense x = product(flexibility(n), product(flexibility(n), b));
        nspsd_options options = defaults(trial & 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
        Solved solved = solve(x, b, &options);
        assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
        assert_false(solved.result.noisy);
        assert_true(residual(solved.a, x, b) < 3e-16 * norm(solved.a) * norm(x));
    }
}

static void a_cut_never_makes_an_answer_worse_than_none(void **state) {
    (void)state;
    int cuts_that_matter = 0;
    for (int trial = 0; trial < (rig_is_grid() ? 4 : 40); trial++) {
        int n = 3 + trial % 9;
        Dense x = graded(n, n + trial % 3, n, 1e5, trial & 1);
        Dense b = gaussian(n, x.cols, trial & 1);
        nspsd_options options = defaults(trial & 2 ? NSPSD_STRUCTURE_NSPSD : NSPSD_STRUCTURE_PSD);
        options.rank_tol = 2e-3;
        options.completion = trial & 4 ? NSPSD_COMPLETION_PAPER : NSPSD_COMPLETION_MIN_NORM;
        Solved solved = solve(x, b, &options);
        assert_true(residual(solved.a, x, b) <= norm(b) * (1 + 1e-13));
        nspsd_verdict verdict = check(solved.a, &options);
        assert_true(verdict.feasible);
        assert_int_equal(verdict.optimal, nspsd_status_succeeded(solved.result.status));
        const char *figure = strstr(solved.result.message, "the residual is ");
        cuts_that_matter += figure && strstr(figure, "cut to rank");
        if (figure)
            assert_close(strtod(figure + 16, NULL) / residual(solved.a, x, b), 1, 1e-5);
    }
    assert_true(cuts_that_matter >= (rig_is_grid() ? 3 : 30));
}

/* Nearly optimal for X at rank 1, and ruinous for X as given. */
static void the_check_refuses_an_answer_worse_than_none(void **state) {
    (void)state;
    nspsd_options options = defaults(NSPSD_STRUCTURE_PSD);
    options.rank_tol = 1e-2;
    Dense x = from_rows(2, 2, (double[]){1, 0, 0, 1e-3}, NULL);
    Dense b = from_rows(2, 2, (double[]){-2, 0, 1, 0}, NULL);
    assert_true(residual(solve(x, b, &options).a, x, b) < 0.95 * norm(b));
    nspsd_verdict verdict = check(from_rows(2, 2, (double[]){1e-7, 1, 1, 2e7}, NULL), &options);
    assert_true(verdict.feasible && !verdict.optimal);
    assert_non_null(strstr(verdict.message, "worse than none"));
}

static Dense units(int n, double power) {
    Dense d = zeros(n, n, false);
    for (int i = 0; i < n; i++)
        *at(d, i, i) = pow(10, power * (2.0 * (i * 5 % n) / (n - 1) - 1));
    return d;
}

static void row_weights_undo_any_units(void **state) {
    (void)state;
    for (int trial = 0; trial < 8; trial++) {
        int n = trial & 1 ? 24 : 8;
        Dense x = gaussian(n, trial & 2 ? n / 2 : 3 * n, trial == 5);
        Dense b = gaussian(n, x.cols, trial == 5);
        nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
        Solved by_hand = solve(x, b, &options);
        Dense d = units(n, 9);
        nspsd_problem problem = problem_of(product(d, x), product(units(n, -9), b));
        Dense ones = zeros(n, 1, false);
        for (int i = 0; i < n; i++)
            ones.data[i] = 1;
        problem.row_weights =
            trial & 4 ? share(product(unitary(n, false), d)) : whole(product(d, ones));
        assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
        Solved solved = run(n, x.is_complex, &options);
        assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
        assert_int_equal(solved.result.rank, by_hand.result.rank);
        assert_close(distance(product(d, product(solved.a, d)), by_hand.a), 0, 1e-5);
        assert_true(check(solved.a, &options).optimal);
        for (int i = 0; i < n; i++) /* far below the rounding of A's largest entries */
            *at(solved.a, i, i) -= creal(*at(d, i, i)) > 1e8 ? 1e-15 : 0;
        assert_false(check(solved.a, &options).feasible);
    }
}

static void a_state_lost_to_its_unit_is_named(void **state) {
    (void)state;
    nspsd_options options = defaults(NSPSD_STRUCTURE_NSPSD);
    Solved solved =
        solve(product(units(8, 9), gaussian(8, 20, false)), gaussian(8, 20, false), &options);
    assert_non_null(strstr(solved.result.message, "row_weights"));
}

static void an_answer_of_noise_says_so(void **state) {
    (void)state;
    int n = 24;
    Dense x = graded(n, 4 * n, n, 1e8, false);
    Dense b = product(sum(1, identity(n), 0.05, gaussian(n, n, false)), x);
    nspsd_options options = defaults(NSPSD_STRUCTURE_NSPSD);
    Solved exact = solve(x, b, &options);
    assert_false(exact.result.noisy);
    assert_string_equal(exact.result.message, "");
    b = sum(1, b, 1e-4, gaussian(n, 4 * n, false));
    Solved noisy = solve(x, b, &options);
    assert_true(norm(noisy.a) > 1e3 && noisy.result.noisy);
    assert_int_equal(noisy.result.status, NSPSD_OPTIMAL);
    assert_non_null(strstr(noisy.result.message, "ridge"));
    options.ridge = 1e-6;
    assert_false(solve(x, b, &options).result.noisy);
}

static nspsd_verdict check_with(Dense a, Dense dual, const nspsd_options *options) {
    nspsd_answer answer = NSPSD_ANSWER_INIT;
    answer.a = share(a);
    answer.dual = share(dual);
    nspsd_verdict verdict = NSPSD_VERDICT_INIT;
    assert_int_equal(nspsd_check_answer(rig_solver(), options, &answer, &verdict), NSPSD_OK);
    return verdict;
}

static void a_dual_point_proves_only_what_is_true(void **state) {
    (void)state;
    for (int trial = 0; trial < (rig_is_grid() ? 4 : 16); trial++) {
        int n = 21;
        nspsd_options options = defaults(trial & 1 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
        options.certificate = 1;
        options.sign = trial & 4 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
        options.ridge = trial & 8 ? 1e-3 : 0;
        Solved solved =
            solve(graded(n, 30, n, 1e4, trial & 2), gaussian(n, 30, trial & 2), &options);
        nspsd_answer places = NSPSD_ANSWER_INIT;
        places.dual = share(zeros(n, n, trial & 2));
        assert_int_equal(nspsd_get_answer(rig_solver(), &places), NSPSD_OK);
        Dense dual = collect(places.dual);
        assert_feasible(dual, NSPSD_STRUCTURE_PSD);

        nspsd_verdict verdict = check_with(solved.a, dual, &options);
        assert_true(verdict.feasible && verdict.optimal && verdict.iterations == 0);
        assert_false(check_with(scaled(1.01, solved.a), dual, &options).optimal);
        assert_false(check_with(solved.a, scaled(0.9, dual), &options).optimal);
        assert_false(check_with(scaled(0, solved.a), scaled(-1e3, identity(n)), &options).optimal);
        verdict = check(solved.a, &options);
        assert_true(verdict.optimal && verdict.iterations <= solved.result.iterations / 2 + 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {RIG_TEST(an_exact_beam_is_fitted_to_rounding),
                                       RIG_TEST(a_cut_never_makes_an_answer_worse_than_none),
                                       RIG_TEST(the_check_refuses_an_answer_worse_than_none),
                                       RIG_TEST(row_weights_undo_any_units),
                                       RIG_TEST(a_state_lost_to_its_unit_is_named),
                                       RIG_TEST(an_answer_of_noise_says_so),
                                       RIG_TEST(a_dual_point_proves_only_what_is_true)};
    return RIG_MAIN(tests);
}
