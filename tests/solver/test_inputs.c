/* Inputs and an offset, the automatic ridge, and the diagnostics of a result. */
#include <string.h>

#include "rig.h"

typedef struct {
    Dense x, b, u;
} Driven;

typedef struct {
    Dense a, g, c;
    nspsd_result result;
} Fitted;

static nspsd_options tight(void) {
    nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
    options.tol = 1e-15;
    return options;
}

static Dense ones(int m) {
    Dense row = zeros(1, m, false);
    for (int j = 0; j < m; j++)
        *at(row, 0, j) = 1;
    return row;
}

/* With a Hermitian part of that rank. */
static Dense passive(int n, int rank, bool is_complex) {
    Dense f = gaussian(n, rank, is_complex);
    Dense s = gaussian(n, n, is_complex);
    return sum(1, product(f, adjoint(f)), 1, sum(1, s, -1, adjoint(s)));
}

static Driven noise(int n, int p, int m, bool is_complex) {
    Driven data = {.x = gaussian(n, m, is_complex)};
    data.b = gaussian(n, m, is_complex);
    data.u = gaussian(p, m, is_complex);
    return data;
}

static nspsd_problem pose(Driven data) {
    nspsd_problem problem = problem_of(data.x, data.b);
    if (data.u.rows > 0 && data.u.cols > 0)
        problem.inputs = share(data.u);
    return problem;
}

static nspsd_answer places(Fitted fit, const nspsd_options *options) {
    nspsd_answer answer = {.size = sizeof answer, .a = share(fit.a)};
    if (fit.g.rows > 0 && fit.g.cols > 0)
        answer.g = share(fit.g);
    if (options->offset)
        answer.c = share(fit.c);
    return answer;
}

static Fitted run_loaded(int n, int p, bool is_complex, const nspsd_options *options) {
    bool left = options->side == NSPSD_SIDE_LEFT;
    Fitted fit = {zeros(n, n, is_complex), zeros(left ? n : p, left ? p : n, is_complex),
                  zeros(n, 1, is_complex), NSPSD_RESULT_INIT};
    nspsd_answer answer = places(fit, options);
    assert_int_equal(nspsd_run(rig_solver(), options, &fit.result), NSPSD_OK);
    assert_int_equal(nspsd_get_answer(rig_solver(), &answer), NSPSD_OK);
    fit.a = collect(answer.a);
    fit.g = p > 0 ? collect(answer.g) : fit.g;
    fit.c = options->offset ? collect(answer.c) : fit.c;
    return fit;
}

static Fitted fit_driven(Driven data, const nspsd_options *options) {
    nspsd_problem problem = pose(data);
    if (nspsd_load(rig_solver(), &problem, options))
        fail_msg("%s", nspsd_message(rig_solver()));
    return run_loaded(data.x.rows, data.u.rows, data.x.is_complex, options);
}

static Dense miss(Fitted fit, Driven data) {
    Dense driven = sum(1, product(fit.g, data.u), 1, product(fit.c, ones(data.x.cols)));
    return sum(1, sum(1, product(fit.a, data.x), 1, driven), -1, data.b);
}

static nspsd_verdict judge(Fitted fit, const nspsd_options *options) {
    nspsd_answer answer = places(fit, options);
    nspsd_verdict verdict = NSPSD_VERDICT_INIT;
    assert_int_equal(nspsd_check_answer(rig_solver(), options, &answer, &verdict), NSPSD_OK);
    return verdict;
}

static void the_fit_is_stationary_in_a_g_and_c(void **state) {
    (void)state;
    static const int shapes[][3] = {{1, 1, 4}, {5, 0, 9}, {6, 2, 20}, {9, 5, 11}, {4, 23, 40}};
    for (size_t i = 0; i < 4 * sizeof shapes / sizeof *shapes; i++) {
        const int *shape = shapes[i / 4];
        Driven data = noise(shape[0], shape[1], shape[2], i & 1);
        nspsd_options options = tight();
        options.offset = i & 2 || shape[1] == 0;
        options.ridge = i % 3 == 0 ? 0.5 : 0;
        Fitted fit = fit_driven(data, &options);
        Dense error = miss(fit, data);
        double size = norm(data.b) * norm(data.x);
        assert_int_equal(fit.result.status, NSPSD_OPTIMAL);
        assert_close(fit.result.residual, norm(error), 1e-12 * norm(data.b));
        assert_feasible(fit.a, options.structure);
        assert_stationary(fit.a, sum(1, product(error, adjoint(data.x)), options.ridge, fit.a),
                          size, options.structure);
        assert_close(norm(product(error, adjoint(data.u))), 0, 1e-12 * size);
        if (options.offset)
            assert_close(norm(product(error, adjoint(ones(shape[2])))), 0, 1e-12 * size);
    }
}

static void the_right_side_is_the_adjoint(void **state) {
    (void)state;
    Driven data = noise(5, 3, 14, true);
    nspsd_options options = tight();
    options.offset = 1;
    Fitted left = fit_driven(data, &options);
    options.side = NSPSD_SIDE_RIGHT;
    nspsd_problem problem = pose((Driven){adjoint(data.x), adjoint(data.b), adjoint(data.u)});
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
    Fitted right = run_loaded(5, 3, true, &options);
    assert_close(distance(right.a, adjoint(left.a)), 0, 1e-6);
    assert_close(distance(right.g, adjoint(left.g)), 0, 1e-6);
    for (int i = 0; i < 5; i++)
        assert_close(cabs(*at(right.c, i, 0) - conj(*at(left.c, i, 0))), 0, 1e-6);
    assert_true(judge(right, &options).optimal);
}

static void the_units_of_the_inputs_do_not_matter(void **state) {
    (void)state;
    Driven data = noise(6, 3, 25, false);
    Dense units = from_rows(3, 3, (double[]){1e-170, 0, 0, 0, 1e7, 0, 0, 0, 1e170}, NULL);
    nspsd_options options = tight();
    options.offset = 1;
    Fitted plain = fit_driven(data, &options);
    Fitted odd = fit_driven((Driven){data.x, data.b, product(units, data.u)}, &options);
    assert_close(distance(odd.a, plain.a), 0, 1e-6);
    assert_close(distance(product(odd.g, units), plain.g), 0, 1e-6);
}

static void a_stream_with_weights_and_a_holdout_gives_the_same(void **state) {
    (void)state;
    enum { N = 4, P = 2, M = 40, PANEL = 10 };
    Driven data = noise(N, P, M, true);
    Dense weights = zeros(M, 1, false);
    for (int j = 0; j < M; j++)
        *at(weights, j, 0) = j % 7;
    *at(data.u, 1, 14) = NAN;
    nspsd_options options = tight();
    options.offset = options.auto_ridge = 1;
    options.holdout = 0.2;
    nspsd_problem problem = pose(data);
    problem.sample_weights = whole(weights);
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
    Fitted loaded = run_loaded(N, P, true, &options);
    assert_int_equal(nspsd_stream_begin_inputs(rig_solver(), NSPSD_COMPLEX, N, P, M, &options), 0);
    for (int first = 0; first < M; first += PANEL) {
        nspsd_problem panel =
            pose((Driven){part(data.x, 0, first, N, PANEL), part(data.b, 0, first, N, PANEL),
                          part(data.u, 0, first, P, PANEL)});
        panel.sample_weights = whole(part(weights, first, 0, PANEL, 1));
        assert_int_equal(nspsd_stream_add(rig_solver(), first, &panel), NSPSD_OK);
    }
    assert_int_equal(nspsd_stream_end(rig_solver(), NULL), NSPSD_OK);
    Fitted streamed = run_loaded(N, P, true, &options);
    assert_close(streamed.result.ridge / loaded.result.ridge, 1, 1e-8);
    assert_close(distance(streamed.g, loaded.g) + distance(streamed.c, loaded.c), 0, 1e-6);
    assert_close(streamed.result.free_residual, loaded.result.free_residual, 1e-8);
    *at(data.u, 1, 14) = 0;
    Dense error = miss(streamed, data);
    double held = hypot(norm(part(error, 0, 32, N, 3)), norm(part(error, 0, 36, N, 4)));
    assert_close(streamed.result.holdout_residual, held, 1e-10);
    assert_true(judge(loaded, &options).optimal);
}

static void degenerate_inputs_get_an_answer_and_a_message(void **state) {
    (void)state;
    nspsd_options options = tight();
    Driven data = noise(4, 2, 12, false);
    Fitted once = fit_driven(data, &options);
    Dense doubled = from_rows(4, 2, (double[]){1, 0, 0, 1, 0, 1, 0, 0}, NULL);
    Fitted twice = fit_driven((Driven){data.x, data.b, product(doubled, data.u)}, &options);
    assert_non_null(strstr(twice.result.message, "dependent (rank 2 of 4)"));
    Dense halves = from_rows(2, 4, (double[]){1, 0, 0, 0, 0, 0.5, 0.5, 0}, NULL);
    assert_close(distance(twice.g, product(once.g, halves)), 0, 1e-6);

    for (int m = 2; m < 30; m += 3) {
        data = noise(4, 2, m, false);
        data.x = product(gaussian(4, 2, false), data.u);
        Fitted explained = fit_driven(data, &options);
        assert_int_equal(explained.result.status, NSPSD_OPTIMAL);
        assert_non_null(strstr(explained.result.message, "explain all of X"));
        assert_true(norm(explained.a) == 0 && explained.result.rank == 0);
        assert_close(norm(product(miss(explained, data), adjoint(data.u))), 0, 1e-11);
    }
}

static void bad_inputs_are_named_and_a_bad_g_fails_the_check(void **state) {
    (void)state;
    Driven data = noise(5, 2, 16, false);
    nspsd_options options = tight();
    options.offset = 1;
    Fitted fit = fit_driven(data, &options);
    assert_true(judge(fit, &options).optimal);
    assert_true(check(fit.a, &options).optimal);
    *at(fit.c, 3, 0) += 1e-4;
    assert_non_null(strstr(judge(fit, &options).message, "G or c is not the best"));
    nspsd_problem problem = pose((Driven){data.x, data.b, adjoint(data.u)});
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_ERROR_DATA);
    assert_non_null(strstr(nspsd_message(rig_solver()), "U is 16 x 2"));
    *at(data.u, 1, 9) = NAN;
    problem = pose(data);
    assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_ERROR_DATA);
    assert_non_null(strstr(nspsd_message(rig_solver()), "U has NaN at row 1, column 9"));
}

static void the_automatic_ridge_leaves_exact_data_alone(void **state) {
    (void)state;
    static const int samples[] = {5, 12, 13, 40};
    for (int kind = 0; kind < 16; kind++) {
        Dense x = graded(12, samples[kind / 4], kind & 2 || kind < 4 ? 5 : 12, 1e6, kind & 1);
        Dense b = product(passive(12, 6, kind & 1), x);
        nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
        options.auto_ridge = 1;
        Solved solved = solve(x, b, &options);
        assert_true(solved.result.ridge == 0);
        assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
        assert_true(residual(solved.a, x, b) < 1e-9 * norm(b));
    }
}

static void orthonormal_samples_without_spare_ones_get_no_ridge(void **state) {
    (void)state;
    nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
    options.auto_ridge = 1;
    for (int n = 1; n < 9; n++)
        assert_true(solve(unitary(n, n & 1), gaussian(n, n, n & 1), &options).result.ridge == 0);
}

/* With row weights too, which change the loss and not the units of the ridge. */
static void the_automatic_ridge_predicts_nearly_as_well_as_the_best(void **state) {
    (void)state;
    for (int kind = 0; kind < (rig_is_grid() ? 2 : 6); kind++) {
        Dense mixing = graded(16, 16, 16, 1e6, kind & 2);
        Dense model = passive(16, 8, kind & 2);
        Dense x = product(mixing, gaussian(16, 40, kind & 2));
        Dense b = sum(1, product(model, x), 0.02, gaussian(16, 40, kind & 2));
        nspsd_problem problem = problem_of(x, b);
        if (kind & 1)
            problem.row_weights = whole(scaled(100, adjoint(ones(16))));
        nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
        options.auto_ridge = 1;
        assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
        Solved chosen = run(16, kind & 2, &options);
        assert_false(chosen.result.noisy);
        options.auto_ridge = 0;
        options.ridge = chosen.result.ridge;
        assert_close(distance(run(16, kind & 2, &options).a, chosen.a), 0, 1e-4 * norm(chosen.a));
        Dense truth = product(model, mixing);
        for (int power = -3; power <= 3; power += 2) {
            options.ridge = ldexp(chosen.result.ridge, power);
            assert_true(residual(chosen.a, mixing, truth) <
                        1.25 * residual(run(16, kind & 2, &options).a, mixing, truth));
        }
    }
}

static void the_columns_describe_the_answer(void **state) {
    (void)state;
    for (int rank = 1; rank <= 10; rank += 3) {
        Dense x = graded(10, 15, 10, 1e3, rank & 1);
        Dense model = passive(10, rank, rank & 1);
        nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
        Solved exact = solve(x, product(model, x), &options);
        assert_int_equal(exact.result.hermitian_rank, rank);
        assert_close(exact.result.norm, norm(model), 1e-8);

        /* With X = I the answer is the projection of B, and the free fit is B / (1 + ridge). */
        Dense u = unitary(10, rank & 1);
        Dense b = identity(10);
        for (int i = rank; i < 10; i++)
            *at(b, i, i) = -1;
        b = product(u, product(b, adjoint(u)));
        options.method = rank & 2 ? NSPSD_METHOD_AUTO : NSPSD_METHOD_LBFGS;
        options.ridge = 3;
        Solved cut = solve(identity(10), b, &options);
        assert_int_equal(cut.result.hermitian_rank, rank);
        assert_close(cut.result.free_residual, 0.75 * norm(b), 1e-12);
        options.margin = 0.1;
        nspsd_problem problem = problem_of(identity(10), b);
        problem.row_weights = share(gaussian(10, 10, rank & 1));
        assert_int_equal(nspsd_load(rig_solver(), &problem, &options), NSPSD_OK);
        Solved weighted = run(10, rank & 1, &options);
        assert_int_equal(weighted.result.hermitian_rank, 10);
        assert_close(weighted.result.free_residual, 0.75 * norm(b), 1e-9);
    }
}

static void the_other_sign_is_advised_only_if_it_fits(void **state) {
    (void)state;
    for (int kind = 0; kind < 8; kind++) {
        nspsd_options options = options_for(kind & 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
        Dense x = graded(8, 30, 8, kind & 4 ? 1e4 : 3, kind & 1);
        Dense model = passive(8, 5, kind & 1);
        model = kind & 2 ? hermitian_part(model) : model;
        Dense b = sum(1, product(model, x), 1e-3, gaussian(8, 30, kind & 1));
        assert_null(strstr(solve(x, b, &options).result.message, "sign"));
        assert_non_null(strstr(solve(x, scaled(-1, b), &options).result.message, "sign negative"));
        options.sign = NSPSD_SIGN_NEGATIVE;
        assert_non_null(strstr(solve(x, b, &options).result.message, "sign positive"));
        options.margin = 1e3;
        assert_null(strstr(solve(x, b, &options).result.message, "sign"));
        options.margin = 0;
        x = gaussian(8, 30, kind & 1);
        b = product(hermitian_part(gaussian(8, 8, kind & 1)), x);
        assert_null(strstr(solve(x, b, &options).result.message, "sign"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_fit_is_stationary_in_a_g_and_c),
        RIG_TEST(the_right_side_is_the_adjoint),
        RIG_TEST(the_units_of_the_inputs_do_not_matter),
        RIG_TEST(a_stream_with_weights_and_a_holdout_gives_the_same),
        RIG_TEST(degenerate_inputs_get_an_answer_and_a_message),
        RIG_TEST(bad_inputs_are_named_and_a_bad_g_fails_the_check),
        RIG_TEST(the_automatic_ridge_leaves_exact_data_alone),
        RIG_TEST(orthonormal_samples_without_spare_ones_get_no_ridge),
        RIG_TEST(the_automatic_ridge_predicts_nearly_as_well_as_the_best),
        RIG_TEST(the_columns_describe_the_answer),
        RIG_TEST(the_other_sign_is_advised_only_if_it_fits),
    };
    return RIG_MAIN(tests);
}
