/* The vector path. Every test runs on each instruction set that this CPU has. */
#include <string.h>

#include "solver/tiny/tiny.h"
#include "stacks.h"

enum { COUNT = 11 }; /* fills no vector evenly */

static StackIsa isa;

typedef void Trial(bool is_complex, nspsd_structure structure);

static void for_each_kind(Trial *trial) {
    for (int kind = 0; kind < 4; kind++)
        trial(kind & 1, kind & 2 ? NSPSD_STRUCTURE_PSD : NSPSD_STRUCTURE_NSPSD);
}

static Answers solve_in_lanes(const Job *job) {
    Answers answers = solve_job(isa, job);
    assert_int_equal(answers.in_lanes, job->count);
    assert_agrees(job, answers);
    return answers;
}

static void try_shapes(bool is_complex, nspsd_structure structure) {
    static const int shapes[][2] = {{1, 1}, {1, 5}, {2, 2}, {2, 7},  {3, 3},  {3, 12},  {3, 200},
                                    {4, 4}, {5, 9}, {6, 6}, {7, 20}, {8, 10}, {11, 30}, {16, 24}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        int n = shapes[i][0];
        Job job = random_job(n > 6 ? 3 : COUNT, n, shapes[i][1], is_complex, structure);
        solve_in_lanes(&job);
    }
}

static void every_shape_is_certified(void **state) {
    (void)state;
    for_each_kind(try_shapes);
}

static void try_optimality(bool is_complex, nspsd_structure structure) {
    Job job = random_job(COUNT, 4, 7, is_complex, structure);
    job.options.tol = 1e-15;
    Answers answers = solve_job(isa, &job);
    assert_int_equal(answers.in_lanes, COUNT);
    for (int k = 0; k < COUNT; k++)
        assert_optimal((Solved){get_matrix(answers.a, k), answers.results[k]},
                       get_matrix(job.problem.x, k), get_matrix(job.problem.b, k), structure);
}

static void answers_meet_the_optimality_conditions(void **state) {
    (void)state;
    for_each_kind(try_optimality);
}

static void try_hard_data(bool is_complex, nspsd_structure structure) {
    Job job = random_job(COUNT, 4, 9, is_complex, structure);
    for (int k = 0; k < COUNT; k++) {
        Dense x = graded(4, 9, 4, pow(10, k / 2.0), is_complex);
        Dense f = gaussian(4, 2, is_complex);
        Dense model = product(product(f, adjoint(f)), x);
        set_matrix(job.problem.x, k, x);
        if (k % 3 > 0)
            set_matrix(job.problem.b, k,
                       sum(1, model, (k % 3 - 1) * 1e-3, gaussian(4, 9, is_complex)));
    }
    Answers answers = solve_job(isa, &job);
    assert_true(answers.in_lanes >= COUNT - 2);
    assert_agrees(&job, answers);
}

static void graded_and_exact_data_are_certified(void **state) {
    (void)state;
    for_each_kind(try_hard_data);
}

static void try_closed_forms(bool is_complex, nspsd_structure structure) {
    Job job = random_job(2, 3, 8, is_complex, structure);
    Dense f = gaussian(3, 6, is_complex);
    Dense truth = product(f, adjoint(f));
    set_matrix(job.problem.b, 0, product(truth, get_matrix(job.problem.x, 0)));
    set_matrix(job.problem.b, 1, scaled(-2, get_matrix(job.problem.x, 1)));
    Answers answers = solve_in_lanes(&job);
    assert_close(distance(get_matrix(answers.a, 0), truth), 0, 1e-13 * norm(truth));
    assert_close(norm(get_matrix(answers.a, 1)), 0, 1e-14);
    for (int k = 0; k < job.count; k++) {
        assert_int_equal(answers.results[k].iterations, 0);
        assert_close(answers.results[k].gap, 0, 0);
    }
}

static void closed_forms_take_no_iteration(void **state) {
    (void)state;
    for_each_kind(try_closed_forms);
}

static nspsd_matrix random_weights(int count, int m) {
    nspsd_matrix weights = new_stack(count, m, 1, false);
    for (int i = 0; i < count * m; i++)
        ((double *)weights.data)[i] = i % m == 1 ? 0 : norm(gaussian(2, 1, false));
    return weights;
}

/* Each bit of `chosen` turns one model option on. */
static void try_models(bool is_complex, nspsd_structure structure) {
    for (int chosen = 0; chosen < 64; chosen++) {
        bool right = chosen & 1;
        Job job = random_job(2, right ? 10 : 3, right ? 3 : 10, is_complex, structure);
        job.options.side = right ? NSPSD_SIDE_RIGHT : NSPSD_SIDE_LEFT;
        job.options.sign = chosen & 2 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
        job.options.ridge = chosen & 4 ? 2.5 : 0;
        job.options.margin = chosen & 8 ? 0.25 : 0;
        job.options.holdout = chosen & 16 ? 0.25 : 0;
        if (chosen & 32)
            job.problem.sample_weights = random_weights(job.count, 10);
        solve_in_lanes(&job);
    }
}

static void model_options_stay_in_the_lanes(void **state) {
    (void)state;
    for_each_kind(try_models);
}

/* Without a ridge, psd stays in the lanes only if its Y is definite. */
static Job short_job(int count, int n, int m, bool is_complex, nspsd_structure structure) {
    Job job = random_job(count, n, m, is_complex, structure);
    for (int k = 0; k < count && structure == NSPSD_STRUCTURE_PSD; k++) {
        Dense f = gaussian(n, 2 * n, is_complex);
        Dense model = sum(1, product(f, adjoint(f)), 1, identity(n));
        set_matrix(job.problem.b, k,
                   sum(1, product(model, get_matrix(job.problem.x, k)), 1e-3,
                       get_matrix(job.problem.b, k)));
    }
    return job;
}

/* The least norm, the skew completion and a ridge each make A unique. */
static void assert_same_a_in_lanes(Job job) {
    /* A closed form needs no tol, and its residual is too small for one that tight. */
    if (job.options.structure == NSPSD_STRUCTURE_NSPSD || job.options.ridge > 0)
        job.options.tol = 1e-14;
    Answers answers = solve_in_lanes(&job);
    Answers general = solve_job(STACK_GENERAL, &job);
    for (int k = 0; k < job.count; k++) {
        Dense a = get_matrix(general.a, k);
        assert_close(distance(get_matrix(answers.a, k), a), 0, 1e-5 * norm(a));
    }
}

static void try_few_samples(bool is_complex, nspsd_structure structure) {
    static const int shapes[][2] = {{2, 1}, {3, 2}, {5, 1}, {6, 4}, {9, 3}, {16, 7}, {12, 11}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        int n = shapes[i][0];
        assert_same_a_in_lanes(
            short_job(n > 6 ? 2 : COUNT, n, shapes[i][1], is_complex, structure));
    }
    for (int chosen = 0; chosen < 64; chosen++) {
        Job job = short_job(2, 5, 4, is_complex, structure);
        job.options.completion = chosen & 1 ? NSPSD_COMPLETION_SKEW : NSPSD_COMPLETION_MIN_NORM;
        job.options.sign = chosen & 2 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
        for (int k = 0; chosen & 2 && k < job.count; k++)
            set_matrix(job.problem.b, k, scaled(-1, get_matrix(job.problem.b, k)));
        job.options.ridge = chosen & 4 ? 0.5 : 0;
        job.options.margin = chosen & 8 ? 0.25 : 0;
        job.options.holdout = chosen & 16 ? 0.25 : 0;
        if (chosen & 32) {
            job.problem.sample_weights = random_weights(job.count, 4);
            for (int k = 0; k < job.count; k++)
                *place(job.problem.sample_weights, k, 1, 0) = 3;
        }
        assert_same_a_in_lanes(job);
    }
}

static void few_samples_stay_in_the_lanes(void **state) {
    (void)state;
    for_each_kind(try_few_samples);
}

/* Noise, models, graded and deficient X, and bad data, side by side. */
static void try_few_mixed_samples(bool is_complex, nspsd_structure structure) {
    Job job = short_job(2 * COUNT, 6, 4, is_complex, structure);
    for (int k = 0; k < COUNT; k++) {
        Dense x = graded(6, 4, k == 3 ? 2 : 4, pow(10, k / 2.0), is_complex);
        set_matrix(job.problem.x, 2 * k, x);
        if (k % 3 == 1)
            set_matrix(job.problem.b, 2 * k, scaled(k % 2 ? 2 : -2, x));
    }
    *place(job.problem.x, 5, 1, 1) = NAN;
    Answers together = solve_job(isa, &job);
    assert_true(together.in_lanes >=
                (structure == NSPSD_STRUCTURE_PSD ? COUNT - 1 : job.count - 4));
    for (int k = 0; k < job.count; k++) {
        Job one = single(job, k);
        Answers alone = solve_job(isa, &one);
        assert_identical(together, k, alone, 0);
        if (alone.in_lanes > 0)
            assert_agrees(&one, alone);
    }
}

static void few_samples_ignore_their_neighbours(void **state) {
    (void)state;
    for_each_kind(try_few_mixed_samples);
}

static void try_inputs(bool is_complex, nspsd_structure structure) {
    for (int chosen = 0; chosen < 128; chosen++) {
        bool right = chosen & 1;
        Job job = random_job(2, right ? 14 : 3, right ? 3 : 14, is_complex, structure);
        job.options.side = right ? NSPSD_SIDE_RIGHT : NSPSD_SIDE_LEFT;
        job.options.offset = (chosen & 2) != 0;
        if (chosen & 4)
            add_inputs(&job, 2, is_complex);
        if (chosen % 3 == 0)
            job.problem.inputs.stack_stride = 0;
        job.options.auto_ridge = (chosen & 8) != 0;
        job.options.sign = chosen & 16 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
        job.options.margin = chosen & 16 ? 0.25 : 0;
        job.options.holdout = chosen & 32 ? 0.25 : 0;
        if (chosen & 64)
            job.problem.sample_weights = random_weights(job.count, 14);
        solve_in_lanes(&job);
    }
    Job most = random_job(2, 2, 40, false, structure);
    most.options.offset = 1;
    add_inputs(&most, 15, is_complex);
    solve_in_lanes(&most);
    Job few = random_job(COUNT, 5, 6, is_complex, NSPSD_STRUCTURE_NSPSD);
    add_inputs(&few, 3, is_complex);
    assert_same_a_in_lanes(few);
}

static void inputs_and_the_automatic_ridge_stay_in_the_lanes(void **state) {
    (void)state;
    for_each_kind(try_inputs);
}

/* Problems 0 to 4 have dependent, zero and bad inputs, and inputs that explain X or B. */
static void try_awkward_inputs(bool is_complex, nspsd_structure structure) {
    Job job = random_job(COUNT, 2, 9, is_complex, structure);
    job.options.auto_ridge = 1;
    add_inputs(&job, 2, is_complex);
    nspsd_matrix u = job.problem.inputs;
    set_matrix(u, 0, graded(2, 9, 1, 1, is_complex));
    set_matrix(u, 1, zeros(2, 9, is_complex));
    *place(u, 2, 1, 3) = NAN;
    set_matrix(u, 3, get_matrix(job.problem.x, 3));
    set_matrix(u, 4, get_matrix(job.problem.b, 4));
    set_matrix(u, 5, product(from_rows(2, 2, (double[]){1e7, 0, 0, 1e-7}, NULL), get_matrix(u, 5)));
    Answers together = solve_job(isa, &job);
    Answers general = solve_job(STACK_GENERAL, &job);
    assert_int_equal(together.in_lanes, COUNT - 5);
    assert_int_equal(together.results[2].status, NSPSD_INVALID);
    for (int k = 0; k < COUNT; k++) {
        Job one = single(job, k);
        assert_identical(together, k, k < 5 ? general : solve_in_lanes(&one), k < 5 ? k : 0);
    }
}

static void awkward_inputs_go_to_the_general_path(void **state) {
    (void)state;
    for_each_kind(try_awkward_inputs);
}

/* Exact and infeasible data take turns, with or without spare samples. */
static void try_exact_data(bool is_complex, nspsd_structure structure) {
    for (int m = 2; m < 8; m++) {
        Job job = random_job(COUNT, 4, m, is_complex, structure);
        job.options.auto_ridge = 1;
        for (int k = 0; k < COUNT; k++) {
            Dense f = gaussian(4, 8, is_complex);
            Dense x = get_matrix(job.problem.x, k);
            set_matrix(job.problem.b, k,
                       k % 2 ? sum(1, get_matrix(job.problem.b, k), -3, x)
                             : product(product(f, adjoint(f)), x));
        }
        Answers together = solve_job(isa, &job);
        assert_agrees(&job, together);
        for (int k = 0; k < COUNT; k++) {
            Job one = single(job, k);
            Answers alone = solve_job(isa, &one);
            assert_identical(together, k, alone, 0);
            assert_true(alone.in_lanes || (k % 2 && m < 4 && structure == NSPSD_STRUCTURE_PSD));
            assert_true((together.results[k].relative_residual < 1e-12) == (k % 2 == 0));
        }
    }
}

static void the_automatic_ridge_spares_exact_data(void **state) {
    (void)state;
    for_each_kind(try_exact_data);
}

/* The model has k % 4 + 1 large eigenvalues. The rest are zero, barely positive or negative. */
static void try_ranks(bool is_complex, nspsd_structure structure) {
    static const double rest[] = {0, 1e-14, -1};
    Job job = random_job(15, 4, 9, is_complex, structure);
    for (int k = 0; k < job.count; k++) {
        Dense d = zeros(4, 4, false);
        for (int j = 0; j < 4; j++)
            *at(d, j, j) = j <= k % 4 ? 1 + j : rest[k / 5];
        Dense q = unitary(4, is_complex);
        Dense x = part(unitary(9, is_complex), 0, 0, 4, 9);
        set_matrix(job.problem.x, k, x);
        set_matrix(job.problem.b, k, product(product(product(q, d), adjoint(q)), x));
    }
    job.options.tol = 1e-12;
    Answers answers = solve_job(isa, &job);
    assert_int_equal(answers.in_lanes, job.count);
    for (int k = 0; k < job.count; k++)
        assert_int_equal(answers.results[k].hermitian_rank, k % 4 + 1);
    job.options.margin = 0.1;
    assert_int_equal(solve_job(isa, &job).results[0].hermitian_rank, 4);
}

static void the_hermitian_rank_is_the_models(void **state) {
    (void)state;
    for_each_kind(try_ranks);
}

/* Noisy models, of the wrong sign in every third problem, and of neither sign in the next. */
static void try_signs(bool is_complex, nspsd_structure structure) {
    for (int chosen = 0; chosen < 8; chosen++) {
        Job job = random_job(COUNT, 4, 12, is_complex, structure);
        job.options.sign = chosen & 1 ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
        job.options.margin = chosen & 2 ? 0.01 : 0;
        job.options.auto_ridge = (chosen & 4) != 0;
        for (int k = 0; k < COUNT; k++) {
            Dense d = zeros(4, 4, false);
            for (int j = 0; j < 3; j++)
                *at(d, j, j) = k % 3 == 0 || (k % 3 == 1 && j == 1) ? -2 : 2;
            Dense q = unitary(4, is_complex);
            Dense b = product(product(product(q, d), adjoint(q)), get_matrix(job.problem.x, k));
            set_matrix(job.problem.b, k,
                       sum(chosen & 1 ? -1 : 1, b, 0.01, get_matrix(job.problem.b, k)));
        }
        Answers answers = solve_in_lanes(&job);
        for (int k = 0; k < COUNT; k++)
            assert_true((strstr(answers.results[k].message, "sign") != NULL) == (k % 3 == 0));
    }
}

static void the_wrong_sign_gets_a_hint(void **state) {
    (void)state;
    for_each_kind(try_signs);
}

enum { AWKWARD = 8 };

/* Spoils every third problem, AWKWARD in all, so that only the general path can answer. */
static Job awkward_job(bool is_complex, nspsd_structure structure) {
    Job job = random_job(3 * AWKWARD + 1, 3, 5, is_complex, structure);
    nspsd_matrix x = job.problem.x;
    nspsd_matrix b = job.problem.b;
    set_matrix(x, 0, graded(3, 5, 2, 10, is_complex));
    set_matrix(x, 3, zeros(3, 5, is_complex));
    set_matrix(b, 6, zeros(3, 5, is_complex));
    set_matrix(x, 9, scaled(1e-90, get_matrix(x, 9)));
    set_matrix(b, 12, scaled(1e90, get_matrix(b, 12)));
    set_matrix(x, 15, graded(3, 5, 3, 1e9, is_complex));
    *place(x, 18, 1, 1) = NAN;
    *place(b, 21, 2, 4) = INFINITY;
    return job;
}

static void try_awkward(bool is_complex, nspsd_structure structure) {
    Job job = awkward_job(is_complex, structure);
    Answers answers = solve_job(isa, &job);
    Answers general = solve_job(STACK_GENERAL, &job);
    assert_int_equal(answers.error, NSPSD_OK);
    assert_int_equal(answers.in_lanes, job.count - AWKWARD);
    for (int k = 0; k < AWKWARD; k++)
        assert_identical(answers, 3 * k, general, 3 * k);
    assert_int_equal(answers.results[18].status, NSPSD_INVALID);
    assert_int_equal(answers.results[21].status, NSPSD_INVALID);
}

static void awkward_problems_go_to_the_general_path(void **state) {
    (void)state;
    for_each_kind(try_awkward);
}

/* The neighbours are awkward, slow, closed forms, or diagonal and so full of zeros. */
static void try_neighbours(bool is_complex, nspsd_structure structure) {
    static const double diagonal[] = {-1, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, -3, 0, 0};
    static const double mixed[] = {-1, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 1};
    Job job = awkward_job(is_complex, structure);
    job.options.warm_start = 1;
    set_matrix(job.problem.x, 1, from_rows(3, 5, diagonal, NULL));
    set_matrix(job.problem.b, 1, from_rows(3, 5, mixed, NULL));
    set_matrix(job.problem.b, 4, get_matrix(job.problem.x, 4));
    for (int k = 2; k < job.count; k += 3)
        set_matrix(job.problem.x, k, graded(3, 5, 3, pow(10, k / 4.0), is_complex));
    Answers together = solve_job(isa, &job);
    for (int first = 0; first < job.count; first++) {
        Job rest = single(job, first);
        assert_identical(together, first, solve_job(isa, &rest), 0);
        rest.count = job.count - first;
        Answers shifted = solve_job(isa, &rest);
        for (int k = 0; k < rest.count; k++)
            assert_identical(together, first + k, shifted, k);
    }
}

static void an_answer_ignores_its_neighbours(void **state) {
    (void)state;
    for_each_kind(try_neighbours);
}

static void bad_weights_and_held_samples_are_invalid(void **state) {
    (void)state;
    Job job = random_job(COUNT, 2, 8, false, NSPSD_STRUCTURE_NSPSD);
    job.options.holdout = 0.25;
    job.problem.sample_weights = random_weights(COUNT, 8);
    double *weights = job.problem.sample_weights.data;
    weights[0] = weights[8 + 7] = -1;
    weights[2 * 8 + 7] = INFINITY;
    *place(job.problem.x, 3, 1, 7) = INFINITY;
    *place(job.problem.b, 4, 1, 7) = NAN;
    Answers answers = solve_job(isa, &job);
    for (int k = 0; k < COUNT; k++)
        assert_int_equal(answers.results[k].status, k < 5 ? NSPSD_INVALID : NSPSD_OPTIMAL);
    assert_agrees(&job, answers);
}

static void slow_lanes_go_to_the_general_path(void **state) {
    (void)state;
    Job job = random_job(COUNT, 5, 6, false, NSPSD_STRUCTURE_NSPSD);
    job.options.max_iterations = 2;
    set_matrix(job.problem.b, 3, get_matrix(job.problem.x, 3));
    Answers answers = solve_job(isa, &job);
    assert_int_equal(answers.in_lanes, 1);
    assert_int_equal(answers.results[0].status, NSPSD_ITERATION_LIMIT);
    assert_agrees(&job, answers);
}

static void other_options_and_shapes_go_to_the_general_path(void **state) {
    (void)state;
    Job usual = random_job(2, 3, 6, false, NSPSD_STRUCTURE_NSPSD);
    Job jobs[] = {usual, usual, usual, usual, random_job(2, 17, 30, false, NSPSD_STRUCTURE_NSPSD)};
    jobs[0].options.method = NSPSD_METHOD_FGM;
    jobs[1].options.time_limit = 1e-12;
    jobs[2].options.rank_tol = 0.9;
    jobs[3].problem.row_weights = nspsd_column_major(NSPSD_REAL, 3, 1, (double[]){1, 2, 3});
    jobs[3].problem.row_weights.stack_stride = 0;
    for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++) {
        Answers answers = solve_job(isa, jobs + i);
        assert_int_equal(answers.error, NSPSD_OK);
        assert_int_equal(answers.in_lanes, 0);
        assert_identical(answers, 1, solve_job(STACK_GENERAL, jobs + i), 1);
    }
}

static nspsd_matrix row_major_copy(nspsd_matrix from, int count) {
    nspsd_matrix to =
        new_stack(count, (int)from.rows, (int)from.cols, from.scalar == NSPSD_COMPLEX);
    to = nspsd_row_major(from.scalar, from.rows, from.cols, to.data);
    for (int k = 0; k < count; k++)
        set_matrix(to, k, get_matrix(from, k));
    return to;
}

static void the_layout_changes_no_bit(void **state) {
    (void)state;
    Job job = random_job(COUNT, 3, 7, true, NSPSD_STRUCTURE_NSPSD);
    Answers by_columns = solve_job(isa, &job);
    job.problem.x = row_major_copy(job.problem.x, COUNT);
    job.problem.b = row_major_copy(job.problem.b, COUNT);
    Answers by_rows = solve_job(isa, &job);
    for (int k = 0; k < COUNT; k++)
        assert_identical(by_columns, k, by_rows, k);
}

static void a_real_shared_x_serves_a_complex_b(void **state) {
    (void)state;
    Job job = random_job(COUNT, 3, 7, true, NSPSD_STRUCTURE_PSD);
    job.problem.x = random_job(1, 3, 7, false, NSPSD_STRUCTURE_PSD).problem.x;
    job.problem.x.stack_stride = 0;
    solve_in_lanes(&job);
}

static void the_array_for_a_may_be_wider_but_not_narrower(void **state) {
    (void)state;
    Job job = random_job(COUNT, 2, 5, false, NSPSD_STRUCTURE_NSPSD);
    Answers real = solve_job(isa, &job);
    Answers wide = {.a = new_stack(COUNT, 2, 2, true), .results = real.results};
    memset(wide.a.data, 1, sizeof(double complex) * COUNT * 2 * 2);
    StackRoute route = {.isa = isa};
    assert_int_equal(
        stack_solve(&route, rig_solver(), COUNT, &job.problem, NULL, ONLY_A(wide.a), wide.results),
        NSPSD_OK);
    assert_identical(real, COUNT - 1, wide, COUNT - 1);
    job = random_job(COUNT, 2, 5, true, NSPSD_STRUCTURE_NSPSD);
    assert_int_equal(
        stack_solve(&route, rig_solver(), COUNT, &job.problem, NULL, ONLY_A(real.a), real.results),
        NSPSD_ERROR_ARGUMENT);
}

static void results_of_another_release_keep_their_size(void **state) {
    (void)state;
    size_t size = offsetof(nspsd_result, residual);
    Job job = random_job(COUNT, 2, 5, false, NSPSD_STRUCTURE_NSPSD);
    Answers whole = solve_job(isa, &job);
    nspsd_result older[COUNT] = {{.size = size}};
    StackRoute route = {.isa = isa};
    assert_int_equal(
        stack_solve(&route, rig_solver(), COUNT, &job.problem, NULL, ONLY_A(whole.a), older),
        NSPSD_OK);
    const char *bytes = (const char *)older;
    for (int k = 0; k < COUNT; k++) {
        whole.results[k].size = size;
        assert_memory_equal(bytes + k * size, whole.results + k, size);
    }
    assert_int_equal(bytes[COUNT * size], 0);
}

static int stop_at_third_call(const nspsd_progress *progress, void *context) {
    int *calls = context;
    assert_int_equal(progress->iteration, 0);
    return ++*calls >= 3;
}

static void the_monitor_can_stop_a_stack(void **state) {
    (void)state;
    int calls = 0;
    Job job = random_job(1, 8, 9, false, NSPSD_STRUCTURE_NSPSD);
    job.count = 4000;
    job.problem.x.stack_stride = job.problem.b.stack_stride = 0;
    job.options.monitor = stop_at_third_call;
    job.options.monitor_context = &calls;
    Answers answers = solve_job(isa, &job);
    assert_int_equal(answers.error, NSPSD_ERROR_STOPPED);
    assert_int_equal(calls, 3);
    assert_true(answers.in_lanes < job.count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_shape_is_certified),
        RIG_TEST(answers_meet_the_optimality_conditions),
        RIG_TEST(graded_and_exact_data_are_certified),
        RIG_TEST(closed_forms_take_no_iteration),
        RIG_TEST(model_options_stay_in_the_lanes),
        RIG_TEST(few_samples_stay_in_the_lanes),
        RIG_TEST(few_samples_ignore_their_neighbours),
        RIG_TEST(inputs_and_the_automatic_ridge_stay_in_the_lanes),
        RIG_TEST(awkward_inputs_go_to_the_general_path),
        RIG_TEST(the_automatic_ridge_spares_exact_data),
        RIG_TEST(the_hermitian_rank_is_the_models),
        RIG_TEST(the_wrong_sign_gets_a_hint),
        RIG_TEST(awkward_problems_go_to_the_general_path),
        RIG_TEST(an_answer_ignores_its_neighbours),
        RIG_TEST(bad_weights_and_held_samples_are_invalid),
        RIG_TEST(slow_lanes_go_to_the_general_path),
        RIG_TEST(other_options_and_shapes_go_to_the_general_path),
        RIG_TEST(the_layout_changes_no_bit),
        RIG_TEST(a_real_shared_x_serves_a_complex_b),
        RIG_TEST(the_array_for_a_may_be_wider_but_not_narrower),
        RIG_TEST(results_of_another_release_keep_their_size),
        RIG_TEST(the_monitor_can_stop_a_stack),
    };
    static const char *const names[] = {
        [STACK_PORTABLE] = "portable", [STACK_AVX2] = "AVX2", [STACK_AVX512] = "AVX-512"};
    int failed = 0;
    for (isa = STACK_PORTABLE; isa <= tiny_widest_isa(); isa++) {
        print_message("Instruction set: %s\n", names[isa]);
        failed |= RIG_MAIN(tests);
    }
    return failed;
}
