#include "stacks.h"

#include <string.h>

nspsd_matrix new_stack(int count, int rows, int cols, bool is_complex) {
    size_t bytes = (size_t)count * rows * cols * (is_complex ? 2 : 1) * sizeof(double);
    return nspsd_column_major(is_complex ? NSPSD_COMPLEX : NSPSD_REAL, rows, cols,
                              memset(scratch(bytes), 0, bytes));
}

double *place(nspsd_matrix stack, int index, int i, int j) {
    int64_t width = stack.scalar == NSPSD_COMPLEX ? 2 : 1;
    return (double *)stack.data +
           (index * stack.stack_stride + i * stack.row_stride + j * stack.col_stride) * width;
}

Dense get_matrix(nspsd_matrix stack, int index) {
    Dense value = zeros((int)stack.rows, (int)stack.cols, stack.scalar == NSPSD_COMPLEX);
    for (int j = 0; j < value.cols; j++)
        for (int i = 0; i < value.rows; i++)
            memcpy(at(value, i, j), place(stack, index, i, j),
                   (value.is_complex ? 2 : 1) * sizeof(double));
    return value;
}

void set_matrix(nspsd_matrix stack, int index, Dense value) {
    for (int j = 0; j < value.cols; j++)
        for (int i = 0; i < value.rows; i++)
            memcpy(place(stack, index, i, j), at(value, i, j),
                   (stack.scalar == NSPSD_COMPLEX ? 2 : 1) * sizeof(double));
}

Job random_job(int count, int rows, int cols, bool is_complex, nspsd_structure structure) {
    Job job = {.count = count, .problem = NSPSD_PROBLEM_INIT};
    nspsd_default_options(&job.options, sizeof job.options);
    job.options.structure = structure;
    job.problem.x = new_stack(count, rows, cols, is_complex);
    job.problem.b = new_stack(count, rows, cols, is_complex);
    for (int k = 0; k < count; k++) {
        set_matrix(job.problem.x, k, gaussian(rows, cols, is_complex));
        set_matrix(job.problem.b, k, gaussian(rows, cols, is_complex));
    }
    return job;
}

Job single(Job job, int index) {
    job.count = 1;
    job.problem.x = stack_matrix(job.problem.x, index);
    job.problem.b = stack_matrix(job.problem.b, index);
    job.problem.sample_weights = stack_matrix(job.problem.sample_weights, index);
    return job;
}

Answers solve_job(StackIsa isa, const Job *job) {
    const nspsd_matrix *x = &job->problem.x;
    int n = (int)(job->options.side == NSPSD_SIDE_LEFT ? x->rows : x->cols);
    bool is_complex = x->scalar == NSPSD_COMPLEX || job->problem.b.scalar == NSPSD_COMPLEX;
    StackRoute route = {.isa = isa};
    Answers answers = {.a = new_stack(job->count, n, n, is_complex),
                       .results = scratch(job->count * sizeof(nspsd_result))};
    answers.results->size = sizeof(nspsd_result);
    answers.error = stack_solve(&route, rig_solver(), job->count, &job->problem, &job->options,
                                ONLY_A(answers.a), answers.results);
    answers.in_lanes = route.in_lanes;
    return answers;
}

static void assert_same_outcome(const nspsd_result *result, const nspsd_result *reference) {
    assert_int_equal(result->size, sizeof *result);
    assert_int_equal(result->status, reference->status);
    assert_int_equal(result->method, reference->method);
    assert_int_equal(result->rank, reference->rank);
    assert_string_equal(result->message, reference->message);
    assert_close(result->shift, reference->shift, 0);
}

/* Recomputes from X, B and A, for the side left. */
static void assert_true_figures(const Job *job, Dense a, const nspsd_result *result) {
    Dense x = get_matrix(job->problem.x, 0);
    Dense b = get_matrix(job->problem.b, 0);
    if (job->options.side == NSPSD_SIDE_RIGHT) {
        x = adjoint(x);
        b = adjoint(b);
        a = adjoint(a);
    }
    int held = (int)nspsd_holdout_count(x.cols, job->options.holdout);
    int fitted = x.cols - held;
    for (int j = 0; j < job->problem.sample_weights.rows; j++)
        for (int i = 0; *place(job->problem.sample_weights, 0, j, 0) == 0 && i < x.rows; i++)
            *at(x, i, j) = *at(b, i, j) = 0;
    Dense miss = sum(1, product(a, x), -1, b);
    double rounding = 1e-14 * (norm(b) + norm(a) * norm(x));
    double b_norm = norm(part(b, 0, 0, b.rows, fitted));
    assert_close(result->residual, norm(part(miss, 0, 0, a.rows, fitted)), rounding);
    assert_close(result->relative_residual * b_norm, result->residual, rounding);
    if (held > 0)
        assert_close(result->holdout_residual, norm(part(miss, 0, fitted, a.rows, held)), rounding);
    else
        assert_true(isnan(result->holdout_residual));
    Dense shifted = sum(job->options.sign == NSPSD_SIGN_NEGATIVE ? -1 : 1, a, -job->options.margin,
                        identity(a.rows));
    assert_close(fmin(least_eigenvalue(shifted), 0), 0, 1e-13 * norm(a));
    if (job->options.structure == NSPSD_STRUCTURE_PSD)
        assert_close(distance(a, adjoint(a)), 0, 0);
}

/* Each objective, less its gap, bounds the other from below. */
static void assert_certified(const Job *job, Dense a, const nspsd_result *result,
                             const nspsd_result *reference) {
    assert_int_equal(nspsd_load(rig_solver(), &job->problem, &job->options), NSPSD_OK);
    nspsd_verdict verdict = check(a, &job->options);
    assert_true(verdict.feasible && verdict.optimal);
    double size =
        norm(get_matrix(job->problem.b, 0)) + norm(a) * norm(get_matrix(job->problem.x, 0));
    double noise = 1e-14 * size * (sqrt(result->objective) + 1e-9 * size);
    assert_close(result->objective, verdict.objective, noise);
    assert_true(result->gap >= 0 && result->gap <= job->options.tol * result->objective + noise);
    assert_true(result->objective - result->gap <= reference->objective + noise);
    assert_close(result->condition / reference->condition, 1, 1e-14 * reference->condition);
}

void assert_agrees(const Job *job, Answers answers) {
    Answers general = solve_job(STACK_GENERAL, job);
    assert_int_equal(answers.error, NSPSD_OK);
    assert_int_equal(general.in_lanes, 0);
    for (int k = 0; k < job->count; k++) {
        Job one = single(*job, k);
        const nspsd_result *result = answers.results + k;
        assert_same_outcome(result, general.results + k);
        if (result->status != NSPSD_OPTIMAL) {
            assert_identical(answers, k, general, k);
            continue;
        }
        assert_true_figures(&one, get_matrix(answers.a, k), result);
        assert_certified(&one, get_matrix(answers.a, k), result, general.results + k);
    }
}

void assert_identical(Answers first, int first_index, Answers second, int second_index) {
    Dense a = get_matrix(first.a, first_index);
    assert_memory_equal(a.data, get_matrix(second.a, second_index).data,
                        sizeof *a.data * a.rows * a.cols);
    assert_memory_equal(first.results + first_index, second.results + second_index,
                        offsetof(nspsd_result, seconds_reduce));
}
