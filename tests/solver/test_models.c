/* Model options on the loaded, streamed and factored paths; sweeps and warm starts. */
#include <string.h>

#include "rig.h"

/* A problem for the side left, with every option spelt out. */
typedef struct {
    Dense x, b, weights, l;
    bool has_weights, is_complex;
    int l_columns; /* 0, 1 for a diagonal, or n */
    nspsd_options options;
} Model;

static Dense diagonal(Dense values) {
    Dense d = zeros(values.rows, values.rows, false);
    for (int i = 0; i < values.rows; i++)
        *at(d, i, i) = values.data[i];
    return d;
}

static Dense positive(int count) {
    Dense values = gaussian(count, 1, false);
    for (int i = 0; i < count; i++)
        values.data[i] = exp(creal(values.data[i]) / 2);
    return values;
}

/* Each bit of `choice` turns an option on. */
static Model model_of(unsigned choice, int n, int m) {
    Model model = {.is_complex = choice & 1, .has_weights = choice & 2};
    model.options = options_for(choice & 4 && m > n ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
    model.options.tol = 1e-15;
    model.options.sign = choice & 8 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
    model.options.side = choice & 16 ? NSPSD_SIDE_RIGHT : NSPSD_SIDE_LEFT;
    model.options.ridge = choice & 32 ? 0.7 : 0;
    model.options.margin = choice & 64 ? 0.3 : 0;
    model.options.holdout = choice & 128 ? 0.25 : 0;
    model.l_columns = choice & 256 ? (choice & 512 ? n : 1) : 0;
    model.x = gaussian(n, m, model.is_complex);
    model.b = gaussian(n, m, model.is_complex);
    model.weights = positive(m);
    model.weights.data[1] = 0;
    model.l = model.l_columns == n ? graded(n, n, n, 4, model.is_complex) : positive(n);
    return model;
}

static Dense as_given(const Model *model, Dense a) {
    return model->options.side == NSPSD_SIDE_RIGHT ? adjoint(a) : a;
}

/* A copy with `value` in the samples of zero weight. */
static Dense masked(const Model *model, Dense samples, double value) {
    Dense copy = scaled(1, samples);
    for (int j = 0; model->has_weights && j < copy.cols; j++)
        for (int i = 0; model->weights.data[j] == 0 && i < copy.rows; i++)
            *at(copy, i, j) = value;
    return copy;
}

static nspsd_problem panel_of(const Model *model, int first, int count) {
    int n = model->x.rows;
    Dense x = part(masked(model, model->x, NAN), 0, first, n, count);
    Dense b = part(masked(model, model->b, INFINITY), 0, first, n, count);
    nspsd_problem problem = problem_of(as_given(model, x), as_given(model, b));
    if (model->has_weights)
        problem.sample_weights = whole(part(model->weights, first, 0, count, 1));
    if (model->l_columns)
        problem.row_weights = model->l_columns == 1 ? whole(model->l) : share(model->l);
    return problem;
}

static void load(const Model *model) {
    nspsd_problem problem = panel_of(model, 0, model->x.cols);
    assert_int_equal(nspsd_load(rig_solver(), &problem, &model->options), NSPSD_OK);
}

static void assert_solves(const Model *model, Solved solved) {
    const nspsd_options *options = &model->options;
    int n = model->x.rows;
    int held = (int)ceil(options->holdout * model->x.cols);
    int m = model->x.cols - held;
    Dense a = as_given(model, solved.a);
    Dense l = model->l_columns == n ? model->l
              : model->l_columns    ? diagonal(model->l)
                                    : identity(n);
    Dense metric = product(adjoint(l), l);
    Dense misfit = masked(model, sum(1, product(a, model->x), -1, model->b), 0);
    Dense fitted = part(misfit, 0, 0, n, m);
    Dense w = model->has_weights ? diagonal(part(model->weights, 0, 0, m, 1)) : identity(m);
    Dense pull = product(metric, product(fitted, w));
    Dense shrink = scaled(options->ridge, product(metric, a));
    Dense gradient = sum(1, product(pull, adjoint(part(model->x, 0, 0, n, m))), 1, shrink);
    double sign = options->sign == NSPSD_SIGN_POSITIVE ? 1 : -1;
    Dense slack = sum(sign, a, -options->margin, identity(n));
    assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
    assert_true(least_eigenvalue(slack) >= -1e-13 * norm(a));
    assert_stationary(slack, scaled(sign, gradient), norm(model->x) * norm(model->b),
                      options->structure);
    assert_close(solved.result.objective, inner(pull, fitted) + inner(shrink, a), 1e-10);
    assert_close(solved.result.residual, norm(fitted), 1e-11);
    if (held)
        assert_close(solved.result.holdout_residual, norm(part(misfit, 0, m, n, held)), 1e-11);
}

/* Spreads i over the ten bits of a choice. */
static unsigned choice_of(int i) {
    return (unsigned)i * 2654435761U >> 13U;
}

static int trials(void) {
    return rig_is_grid() ? 8 : 150;
}

static void options_combine_freely(void **state) {
    (void)state;
    for (int i = 0; i < trials(); i++) {
        Model model = i % 2 ? model_of(choice_of(i), 6, 12) : model_of(choice_of(i), 9, 4);
        load(&model);
        Solved solved = run(model.x.rows, model.is_complex, &model.options);
        assert_solves(&model, solved);
        nspsd_verdict verdict = check(solved.a, &model.options);
        assert_true(verdict.feasible && verdict.optimal);
        assert_close(verdict.objective, solved.result.objective, 1e-11);
        assert_false(check(scaled(1.001, solved.a), &model.options).optimal);
    }
}

static void stream(nspsd_solver *solver, const Model *model, int first, int count) {
    nspsd_scalar scalar = model->is_complex ? NSPSD_COMPLEX : NSPSD_REAL;
    assert_int_equal(
        nspsd_stream_begin(solver, scalar, model->x.rows, model->x.cols, &model->options),
        NSPSD_OK);
    for (int end = first + count; end > first; end -= 8) {
        nspsd_problem panel = panel_of(model, end - 8, 8);
        assert_int_equal(nspsd_stream_add(solver, end - 8, &panel), NSPSD_OK);
    }
}

static void streamed_panels_give_the_same_answer(void **state) {
    (void)state;
    for (int i = 0; i < trials() / 2; i++) {
        Model model = model_of(choice_of(i + 1), 5, 40);
        int own = rig_is_grid() ? 40 : 16;
        stream(rig_solver(), &model, 0, own);
        if (own < 40) {
            nspsd_solver *other = NULL;
            assert_int_equal(nspsd_create(&other), NSPSD_OK);
            stream(other, &model, own, 40 - own);
            double *merged = scratch(sizeof(double) * nspsd_stream_state_size(other));
            assert_int_equal(nspsd_stream_get_state(other, merged), NSPSD_OK);
            assert_int_equal(nspsd_stream_end(other, NULL), NSPSD_ERROR_ARGUMENT);
            nspsd_destroy(other);
            assert_int_equal(nspsd_stream_merge(rig_solver(), merged), NSPSD_OK);
        }
        nspsd_problem problem = panel_of(&model, 0, 1);
        assert_int_equal(nspsd_stream_end(rig_solver(), &problem.row_weights), NSPSD_OK);
        assert_solves(&model, run(5, model.is_complex, &model.options));
    }
}

static void factors_give_the_same_answer(void **state) {
    (void)state;
    for (int i = 0; i < trials() / 2; i++) {
        Model model = model_of(choice_of(i + 2), 13, 4);
        Solved solved = {.result = NSPSD_RESULT_INIT};
        model.options.factored = 1;
        load(&model);
        nspsd_error error = nspsd_run(rig_solver(), &model.options, &solved.result);
        if (model.l_columns && model.options.ridge > 0) {
            assert_int_equal(error, NSPSD_ERROR_ARGUMENT);
            assert_non_null(strstr(solved.result.message, "ridge and row weights"));
            continue;
        }
        int order = (int)nspsd_factor_order(13, 4 - nspsd_holdout_count(4, model.options.holdout));
        nspsd_matrix q = share(zeros(13, order, model.is_complex));
        nspsd_matrix m = share(zeros(order, order, model.is_complex));
        assert_int_equal(nspsd_get_factors(rig_solver(), &q, &m), NSPSD_OK);
        Dense low_rank = product(collect(q), product(collect(m), adjoint(collect(q))));
        solved.a = sum(1, low_rank, solved.result.shift, identity(13));
        assert_solves(&model, solved);
        nspsd_verdict verdict = NSPSD_VERDICT_INIT;
        assert_int_equal(nspsd_check(rig_solver(), &model.options, &q, &m, &verdict), NSPSD_OK);
        assert_true(verdict.feasible && verdict.optimal);
    }
}

static void a_sweep_gives_each_points_own_answer(void **state) {
    (void)state;
    static const double points[][2] = {{0, 0}, {0, 0.2}, {0.5, 0.2}, {0.5, 0}, {2, 0.1}, {0, 0.1}};
    for (unsigned weighted = 0; weighted <= 256; weighted += 256) {
        Model model = model_of(weighted + 1, 9, 4);
        model.options.warm_start = 1;
        load(&model);
        for (int i = 0; i < 6; i++) {
            model.options.ridge = points[i][0];
            model.options.margin = points[i][1];
            assert_solves(&model, run(9, true, &model.options));
        }
    }
}

/* With so low a rank, Q spans only a part of the space. */
static Model low_rank_model(unsigned choice, int n, int m, int rank) {
    Model model = model_of(choice, n, m);
    model.x = product(gaussian(n, rank, model.is_complex), gaussian(rank, m, model.is_complex));
    if (model.options.ridge == 0) /* psd would be unattained */
        model.options.structure = NSPSD_STRUCTURE_NSPSD;
    return model;
}

/* The stored dual must prove the answer without a search. */
static void assert_certified(Model *model, bool factored) {
    int n = model->x.rows;
    Solved solved = {.result = NSPSD_RESULT_INIT};
    nspsd_answer answer = {.size = sizeof answer, .dual = share(zeros(n, n, model->is_complex))};
    *(factored ? &answer.q : &answer.a) = share(zeros(n, n, model->is_complex));
    if (factored)
        answer.m = share(zeros(n, n, model->is_complex));
    model->options.factored = factored;
    model->options.certificate = 1;
    load(model);
    assert_int_equal(nspsd_run(rig_solver(), &model->options, &solved.result), NSPSD_OK);
    assert_int_equal(nspsd_get_answer(rig_solver(), &answer), NSPSD_OK);
    solved.a = collect(factored ? answer.m : answer.a);
    if (factored) {
        Dense q = collect(answer.q);
        solved.a =
            sum(1, product(q, product(solved.a, adjoint(q))), solved.result.shift, identity(n));
        if (!model->l_columns)
            assert_close(distance(product(adjoint(q), q), identity(n)), 0, 1e-13);
    }
    assert_solves(model, solved);
    nspsd_verdict verdict = NSPSD_VERDICT_INIT;
    model->options.max_iterations = 1;
    assert_int_equal(nspsd_check_answer(rig_solver(), &model->options, &answer, &verdict),
                     NSPSD_OK);
    assert_true(verdict.feasible && verdict.optimal);
}

static void a_low_rank_combines_with_every_option(void **state) {
    (void)state;
    for (int i = 0; i < trials(); i++) {
        Model model = low_rank_model(choice_of(i + 3), 11, i % 2 ? 16 : 10, 1 + i % 3);
        bool may_factor = !(model.l_columns && model.options.ridge > 0);
        assert_certified(&model, i % 4 > 1 && may_factor);
    }
}

static void a_ridge_iterates_on_twice_the_rank(void **state) {
    (void)state;
    static const double points[][2] = {{0.5, 0}, {0, 0.2}, {0.5, 0.2}, {0.6, 0.2}, {0, 0}, {2, 0}};
    Model model = low_rank_model(1, 14, 14, 3);
    model.options.warm_start = 1;
    load(&model);
    for (int i = 0; i < 6; i++) {
        model.options.ridge = points[i][0];
        model.options.margin = points[i][1];
        Solved solved = run(14, true, &model.options);
        assert_solves(&model, solved);
        assert_int_equal(nspsd_iterate_order(rig_solver()), points[i][0] > 0 ? 6 : 3);
        assert_true(check(solved.a, &model.options).optimal);
        assert_false(check(scaled(1.001, solved.a), &model.options).optimal);
    }
}

/* Release 1.0 saved such iterates. Added samples pose the ridge on the whole space. */
static void an_iterate_of_full_order_starts_a_low_rank(void **state) {
    (void)state;
    Model model = low_rank_model(32, 12, 12, 3);
    Dense x = zeros(12, 24, false);
    Dense b = zeros(12, 24, false);
    memcpy(x.data, model.x.data, sizeof *x.data * 12 * 12);
    memcpy(b.data, model.b.data, sizeof *b.data * 12 * 12);
    for (int i = 0; i < 12; i++)
        *at(x, i, 12 + i) = sqrt(model.options.ridge);
    nspsd_options options = model.options;
    options.ridge = 0;
    Solved wide = solve(x, b, &options);
    assert_int_equal(nspsd_iterate_order(rig_solver()), 12);
    model.options.warm_start = 1;
    load(&model);
    Solved narrow = run(12, false, &model.options);
    assert_solves(&model, narrow);
    assert_close(distance(narrow.a, wide.a), 0, 1e-6 * norm(wide.a));
}

static void a_sweep_predicts_its_next_point(void **state) {
    (void)state;
    Dense x = graded(12, 12, 12, 100, true);
    Dense b = gaussian(12, 12, true);
    nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
    options.ridge = 0.01;
    solve(x, b, &options);
    options.warm_start = options.history = 1;
    double first_gaps[4];
    Solved last;
    for (int i = 0; i < 4; i++) {
        const double *gaps = NULL;
        options.ridge *= 1.1;
        last = run(12, true, &options);
        nspsd_get_history(rig_solver(), NULL, NULL, &gaps);
        first_gaps[i] = gaps[0];
    }
    assert_true(first_gaps[3] < 1e-3 * first_gaps[0]);
    assert_true(check(last.a, &options).optimal);
}

/* Nearly exact data drives the penalty far from what the later points need. */
static void a_distant_warm_start_costs_little(void **state) {
    (void)state;
    for (int k = 0; k < (rig_is_grid() ? 2 : 12); k++) {
        Dense x = graded(10, 14, 10, 1e6, false);
        Dense f = gaussian(10, 6, false);
        Dense b = sum(1, product(f, product(adjoint(f), x)), 1e-9, gaussian(10, 14, false));
        nspsd_options options = options_for(k % 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
        solve(x, b, &options);
        options.ridge = options.margin = options.warm_start = 1;
        Solved warm = run(10, false, &options);
        options.warm_start = 0;
        assert_between(warm.result.iterations, 0, run(10, false, &options).result.iterations + 5);
        assert_true(check(warm.a, &options).optimal);
    }
}

static void a_warm_start_saves_iterations_on_nearby_data(void **state) {
    (void)state;
    Dense x = graded(12, 12, 12, 1e3, true);
    Dense b = gaussian(12, 12, true);
    nspsd_options options = options_for(NSPSD_STRUCTURE_NSPSD);
    options.warm_start = 1;
    Solved cold = solve(x, b, &options);
    x = sum(1, x, 1e-9, gaussian(12, 12, true));
    Solved warm = solve(x, b, &options);
    assert_true(2 * warm.result.iterations < cold.result.iterations);
    assert_true(check(warm.a, &options).optimal);
}

typedef struct {
    nspsd_matrix basis, point;
    double penalty;
} Saved;

static int save_and_stop(const nspsd_progress *progress, void *context) {
    Saved *saved = context;
    if (progress->gap > 1e-7 * progress->objective)
        return 0;
    assert_int_equal(nspsd_iterate_order(rig_solver()), 12);
    return !nspsd_get_iterate(rig_solver(), &saved->basis, &saved->point, &saved->penalty);
}

static void a_saved_iterate_continues_in_another_layout(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        Model model = model_of(k ? 4 : 0, 12, 14);
        model.x = graded(12, 14, 12, 1e3, false);
        model.options.tol = 1e-10;
        model.options.method = k ? NSPSD_METHOD_FGM : NSPSD_METHOD_ADMM;
        load(&model);
        int64_t cold = run(12, false, &model.options).result.iterations;
        Saved saved = {share(zeros(12, 12, false)), share(zeros(12, 12, false)), 0};
        nspsd_options options = model.options;
        options.monitor = save_and_stop;
        options.monitor_context = &saved;
        assert_int_equal(nspsd_run(rig_solver(), &options, NULL), NSPSD_ERROR_STOPPED);
        Dense basis = collect(saved.basis);
        Dense point = collect(saved.point);
        rig_renew(5);
        saved = (Saved){share(basis), share(point), saved.penalty};
        assert_int_equal(
            nspsd_set_iterate(rig_solver(), &saved.basis, &saved.point, saved.penalty, 1000),
            NSPSD_OK);
        model.options.warm_start = 1;
        load(&model);
        Solved resumed = run(12, false, &model.options);
        assert_between(resumed.result.iterations, 1001, 1000 + cold * 3 / 4);
        assert_true(check(resumed.a, &model.options).optimal);
    }
}

static void assert_refused(const Model *model, const char *cause) {
    nspsd_problem problem = panel_of(model, 0, model->x.cols);
    assert_int_equal(nspsd_load(rig_solver(), &problem, &model->options), NSPSD_ERROR_DATA);
    assert_non_null(strstr(nspsd_message(rig_solver()), cause));
}

static void bad_weights_are_named(void **state) {
    (void)state;
    Model model = model_of(2 + 256, 6, 9);
    model.weights.data[7] = -1;
    assert_refused(&model, "sample weight 7 (counting from 0) is negative");
    model.weights.data[7] = NAN;
    assert_refused(&model, "not finite");
    model.has_weights = false;
    model.l.data[2] = 0;
    assert_refused(&model, "singular");
    model.l = positive(5);
    assert_refused(&model, "5 x 1");
    model.l_columns = 6;
    model.l = graded(6, 6, 5, 2, false);
    assert_refused(&model, "singular");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(options_combine_freely),
        RIG_TEST(streamed_panels_give_the_same_answer),
        RIG_TEST(factors_give_the_same_answer),
        RIG_TEST(a_sweep_gives_each_points_own_answer),
        RIG_TEST(a_low_rank_combines_with_every_option),
        RIG_TEST(a_ridge_iterates_on_twice_the_rank),
        RIG_TEST(an_iterate_of_full_order_starts_a_low_rank),
        RIG_TEST(a_sweep_predicts_its_next_point),
        RIG_TEST(a_distant_warm_start_costs_little),
        RIG_TEST(a_warm_start_saves_iterations_on_nearby_data),
        RIG_TEST(a_saved_iterate_continues_in_another_layout),
        RIG_TEST(bad_weights_are_named),
    };
    return RIG_MAIN(tests);
}
