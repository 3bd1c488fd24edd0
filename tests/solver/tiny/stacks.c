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

void add_inputs(Job *job, int p, bool is_complex) {
    bool left = job->options.side == NSPSD_SIDE_LEFT;
    int rows = left ? p : (int)job->problem.x.rows;
    int cols = left ? (int)job->problem.x.cols : p;
    job->problem.inputs = new_stack(job->count, rows, cols, is_complex);
    for (int k = 0; k < job->count; k++)
        set_matrix(job->problem.inputs, k, gaussian(rows, cols, is_complex));
}

Job single(Job job, int index) {
    job.count = 1;
    job.problem.x = stack_matrix(job.problem.x, index);
    job.problem.b = stack_matrix(job.problem.b, index);
    job.problem.inputs = stack_matrix(job.problem.inputs, index);
    job.problem.sample_weights = stack_matrix(job.problem.sample_weights, index);
    return job;
}

Answers solve_job(StackIsa isa, const Job *job) {
    const nspsd_matrix *x = &job->problem.x;
    int n = (int)(job->options.side == NSPSD_SIDE_LEFT ? x->rows : x->cols);
    const nspsd_matrix *u = &job->problem.inputs;
    bool is_complex = x->scalar == NSPSD_COMPLEX || job->problem.b.scalar == NSPSD_COMPLEX ||
                      u->scalar == NSPSD_COMPLEX;
    StackRoute route = {.isa = isa};
    Answers answers = {.a = new_stack(job->count, n, n, is_complex),
                       .results = scratch(job->count * sizeof(nspsd_result))};
    if (u->data)
        answers.g = job->options.side == NSPSD_SIDE_LEFT
                        ? new_stack(job->count, n, (int)u->rows, is_complex)
                        : new_stack(job->count, (int)u->cols, n, is_complex);
    if (job->options.offset)
        answers.c = new_stack(job->count, n, 1, is_complex);
    nspsd_answer places = {.size = sizeof places, .a = answers.a, .g = answers.g, .c = answers.c};
    answers.results->size = sizeof(nspsd_result);
    answers.error = stack_solve(&route, rig_solver(), job->count, &job->problem, &job->options,
                                &places, answers.results);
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

/* G U + c, shaped like B. */
static Dense driven_part(const Job *job, Answers answers, int index) {
    bool left = job->options.side == NSPSD_SIDE_LEFT;
    Dense total = zeros((int)job->problem.b.rows, (int)job->problem.b.cols, true);
    if (answers.g.data) {
        Dense g = get_matrix(answers.g, index);
        Dense u = get_matrix(job->problem.inputs, 0);
        total = left ? product(g, u) : product(u, g);
    }
    if (!answers.c.data)
        return total;
    Dense c = get_matrix(answers.c, index);
    for (int j = 0; j < total.cols; j++)
        for (int i = 0; i < total.rows; i++)
            *at(total, i, j) += *at(c, left ? i : j, 0);
    return total;
}

/* Recomputes from X, B and A, for the side left. */
static void assert_true_figures(const Job *job, Dense a, Dense driven, const nspsd_result *result) {
    Dense x = get_matrix(job->problem.x, 0);
    Dense b = get_matrix(job->problem.b, 0);
    if (job->options.side == NSPSD_SIDE_RIGHT) {
        x = adjoint(x);
        b = adjoint(b);
        a = adjoint(a);
        driven = adjoint(driven);
    }
    int held = (int)nspsd_holdout_count(x.cols, job->options.holdout);
    int fitted = x.cols - held;
    for (int j = 0; j < job->problem.sample_weights.rows; j++)
        for (int i = 0; *place(job->problem.sample_weights, 0, j, 0) == 0 && i < x.rows; i++)
            *at(x, i, j) = *at(b, i, j) = *at(driven, i, j) = 0;
    Dense miss = sum(1, sum(1, product(a, x), 1, driven), -1, b);
    double rounding = 1e-14 * (norm(b) + norm(a) * norm(x));
    double b_norm = norm(part(b, 0, 0, b.rows, fitted));
    assert_close(result->residual, norm(part(miss, 0, 0, a.rows, fitted)), rounding);
    assert_close(result->relative_residual * b_norm, result->residual, rounding);
    if (held > 0)
        assert_close(result->holdout_residual, norm(part(miss, 0, fitted, a.rows, held)), rounding);
    else
        assert_true(isnan(result->holdout_residual));
    assert_close(result->norm, norm(a), 1e-14 * norm(a));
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
    nspsd_options fixed = job->options;
    fixed.auto_ridge = 0;
    fixed.ridge = result->ridge;
    nspsd_verdict verdict = check(a, &fixed);
    assert_true(verdict.feasible && verdict.optimal);
    double size =
        norm(get_matrix(job->problem.b, 0)) + norm(a) * norm(get_matrix(job->problem.x, 0));
    double noise = 1e-14 * size * (sqrt(result->objective) + 1e-9 * size);
    assert_close(result->objective, verdict.objective, noise);
    assert_true(result->gap >= 0 && result->gap <= job->options.tol * result->objective + noise);
    double rival = /* at the same ridge: two automatic ones differ by rounding */
        reference->objective + (result->ridge - reference->ridge) * pow(reference->norm, 2);
    assert_true(result->objective - result->gap <= rival + noise);
    assert_close(result->condition / reference->condition, 1, 1e-14 * reference->condition);
    assert_close(result->ridge, reference->ridge, 1e-9 * reference->ridge + 1e-24);
    assert_close(result->free_residual, reference->free_residual, 1e-9 * size);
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
        assert_true_figures(&one, get_matrix(answers.a, k), driven_part(&one, answers, k), result);
        assert_certified(&one, get_matrix(answers.a, k), result, general.results + k);
    }
}

static void assert_same_bits(Dense a, Dense b) {
    assert_memory_equal(a.data, b.data, sizeof *a.data * a.rows * a.cols);
}

void assert_identical(Answers first, int first_index, Answers second, int second_index) {
    assert_same_bits(get_matrix(first.a, first_index), get_matrix(second.a, second_index));
    if (first.g.data)
        assert_same_bits(get_matrix(first.g, first_index), get_matrix(second.g, second_index));
    if (first.c.data)
        assert_same_bits(get_matrix(first.c, first_index), get_matrix(second.c, second_index));
    assert_memory_equal(&first.results[first_index].ridge, &second.results[second_index].ridge,
                        sizeof(nspsd_result) - offsetof(nspsd_result, ridge));
    assert_memory_equal(first.results + first_index, second.results + second_index,
                        offsetof(nspsd_result, seconds_reduce));
}
