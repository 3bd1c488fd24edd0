/* Decides which stacks go through the lanes, and feeds them to the CPU's kernel. */
#include "solver/tiny/tiny.h"

#include <math.h>

#include "solver/options.h"
#include "solver/review.h"
#include "solver/tiny/kernel.h"

enum { BATCHES_FOR_A_TIMING = 16 };

static const double POLL_SECONDS = 1e-4;
static const double SHORTEST_TIME_LIMIT = 0.1; /* the lanes take less, and so do not watch it */
enum { MOST_ENTRIES = 4096 };                  /* of X and U, so that they stay in cache */

static const TinyKernel *const KERNELS[][2] = {
    [STACK_PORTABLE] = {&tiny_portable_real, &tiny_portable_complex},
#ifdef TINY_X86
    [STACK_AVX2] = {&tiny_avx2_real, &tiny_avx2_complex},
    [STACK_AVX512] = {&tiny_avx512_real, &tiny_avx512_complex},
#endif
};

StackIsa tiny_widest_isa(void) {
#ifdef TINY_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512dq") ? STACK_AVX512 : STACK_AVX2;
#endif
    return STACK_PORTABLE;
}

/* X A = B is A' X' = B', and the transpose A' is feasible exactly if A is. */
static nspsd_matrix oriented(const nspsd_options *options, nspsd_matrix given) {
    nspsd_matrix view = given;
    if (options->side == NSPSD_SIDE_RIGHT) {
        view.rows = given.cols;
        view.cols = given.rows;
        view.row_stride = given.col_stride;
        view.col_stride = given.row_stride;
    }
    return view;
}

static bool is_complex(const nspsd_problem *problem) {
    return problem->x.scalar == NSPSD_COMPLEX || problem->b.scalar == NSPSD_COMPLEX ||
           (is_present(&problem->inputs) && problem->inputs.scalar == NSPSD_COMPLEX);
}

static bool has_entries(const nspsd_matrix *matrix) {
    return matrix->data && (matrix->scalar == NSPSD_REAL || matrix->scalar == NSPSD_COMPLEX);
}

static bool covers_options(const nspsd_options *options) {
    return method_of(options->method)->in_lanes && structure_of(options->structure)->in_lanes &&
           options->completion != NSPSD_COMPLETION_PAPER && !options->factored &&
           !options->history && !options->certificate &&
           (options->time_limit == 0 || options->time_limit >= SHORTEST_TIME_LIMIT);
}

static int64_t fitted_samples(const nspsd_options *options, int64_t m) {
    return m - nspsd_holdout_count(m, options->holdout);
}

/* An offset is one. */
static int64_t count_inputs(const nspsd_problem *problem, const nspsd_options *options) {
    return oriented(options, problem->inputs).rows + (options->offset != 0);
}

int nspsd_takes_lanes(const nspsd_problem *problem, const nspsd_options *options) {
    Space space = {0};
    nspsd_options settings = options_read(&space, options);
    nspsd_problem given = problem_read(&space, problem);
    nspsd_matrix x = oriented(&settings, given.x);
    int64_t p = count_inputs(&given, &settings);
    return !la_failed(&space) && x.rows >= 1 && x.rows <= TINY_MOST_ORDER && p >= 0 &&
           p <= TINY_MOST_INPUTS && x.cols <= MOST_ENTRIES / (x.rows + p) &&
           fitted_samples(&settings, x.cols) > p && !is_present(&given.row_weights) &&
           covers_options(&settings);
}

static bool are_sound_weights(const nspsd_matrix *weights, int64_t m) {
    return !is_present(weights) || (weights->data && weights->scalar == NSPSD_REAL &&
                                    weights->rows == m && weights->cols == 1);
}

static bool is_sound_place(const Stack *stack, nspsd_matrix place, int64_t rows, int64_t cols) {
    return !is_present(&place) ||
           (has_entries(&place) && place.rows == rows && place.cols == cols && cols > 0 &&
            (place.scalar == NSPSD_COMPLEX || !is_complex(&stack->problem)));
}

static bool are_sound_inputs(const Stack *stack) {
    const nspsd_options *options = &stack->options;
    nspsd_matrix x = oriented(options, stack->problem.x);
    nspsd_matrix u = oriented(options, stack->problem.inputs);
    return (!is_present(&u) || (has_entries(&u) && u.rows > 0 && u.cols == x.cols)) &&
           is_sound_place(stack, oriented(options, stack->answers.g), x.rows, u.rows) &&
           is_sound_place(stack, stack->answers.c, x.rows, options->offset != 0);
}

/* What is wrong with the arrays is for the general path to say. */
static bool are_sound_arrays(const Stack *stack) {
    const nspsd_problem *problem = &stack->problem;
    return has_entries(&problem->x) && has_entries(&problem->b) &&
           problem->x.rows == problem->b.rows && problem->x.cols == problem->b.cols &&
           are_sound_inputs(stack) &&
           are_sound_weights(&problem->sample_weights,
                             oriented(&stack->options, problem->x).cols) &&
           (stack->answers.a.scalar == NSPSD_COMPLEX || !is_complex(problem));
}

bool tiny_covers(const Stack *stack) {
    return stack->route->isa != STACK_GENERAL && !la_is_grid(&stack->solver->space) &&
           nspsd_takes_lanes(&stack->problem, &stack->options) && are_sound_arrays(stack);
}

typedef struct {
    Stack *stack;
    double last; /* when the monitor was asked */
} Poll;

static bool may_continue_at(Poll *poll, double now) {
    if (la_failed(&poll->stack->solver->space))
        return false;
    if (!poll->stack->options.monitor || now - poll->last < POLL_SECONDS)
        return true;
    poll->last = now;
    return stack_may_continue(poll->stack);
}

static bool may_continue(void *poll) {
    return may_continue_at(poll, clock_seconds());
}

static double stopped_clock(void) {
    return 0;
}

/* Reading the clock at each phase would cost the smallest problems 3 %. So only some batches do,
 * and the others divide their time as the last of those did. */
static void share_time(TinyOutcome *outcome, const double phases[3], double seconds) {
    double sum = phases[0] + phases[1] + phases[2];
    double scale = sum > 0 ? seconds / sum : 0;
    outcome->seconds_iterate = scale * phases[1];
    outcome->seconds_complete = scale * phases[2];
    outcome->seconds_reduce = sum > 0 ? scale * phases[0] : seconds;
}

/* What the results of all lanes have in common. */
static nspsd_result common_result(const TinyTask *task) {
    return (nspsd_result){.size = sizeof(nspsd_result),
                          .status = NSPSD_OPTIMAL,
                          .method = NSPSD_METHOD_ADMM,
                          .rank = tiny_rank(task),
                          .shift = shift_of(task->options)};
}

/* Each of `count` problems is charged an equal share of the time. */
static void describe_lane(const nspsd_options *options, const TinyOutcome *outcome, int lane,
                          int count, nspsd_result *result) {
    double share = 1.0 / count;
    result->iterations = (int64_t)outcome->iterations[lane];
    result->condition = outcome->condition[lane];
    result->residual = outcome->residual[lane];
    result->relative_residual = outcome->relative_residual[lane];
    result->holdout_residual = outcome->holdout_residual[lane];
    result->objective = outcome->objective[lane];
    result->gap = outcome->gap[lane];
    result->ridge = outcome->ridge[lane];
    result->norm = outcome->norm[lane];
    result->hermitian_rank = (int64_t)outcome->hermitian_rank[lane];
    result->free_residual = outcome->free_residual[lane];
    result->noisy = 0;
    result->message[0] = '\0';
    if (outcome->other_sign[lane])
        review_advise_sign(options, result);
    if (outcome->noisy[lane])
        review_warn_of_noise(result);
    result->seconds_reduce = share * outcome->seconds_reduce;
    result->seconds_iterate = share * outcome->seconds_iterate;
    result->seconds_complete = share * outcome->seconds_complete;
}

static void finish_batch(Poll *poll, int64_t first, int count, const TinyOutcome *outcome,
                         nspsd_result *result) {
    Stack *stack = poll->stack;
    for (int lane = 0; lane < count && !la_failed(&stack->solver->space); lane++) {
        if (outcome->solved[lane]) {
            describe_lane(&stack->options, outcome, lane, count, result);
            sized_copy(stack_result(stack, first + lane), result);
            stack->route->in_lanes++;
        } else if (may_continue(poll)) {
            stack_solve_one(stack, first + lane);
        }
    }
}

void tiny_solve(Stack *stack) {
    const TinyKernel *kernel = KERNELS[stack->route->isa][is_complex(&stack->problem)];
    Poll poll = {stack, -INFINITY};
    nspsd_matrix x = oriented(&stack->options, stack->problem.x);
    TinyTask task = {.n = (int)x.rows,
                     .m = (int)x.cols,
                     .p = (int)count_inputs(&stack->problem, &stack->options),
                     .fitted = (int)fitted_samples(&stack->options, x.cols),
                     .weights = stack->problem.sample_weights,
                     .x = x,
                     .b = oriented(&stack->options, stack->problem.b),
                     .a = oriented(&stack->options, stack->answers.a),
                     .inputs = oriented(&stack->options, stack->problem.inputs),
                     .g = oriented(&stack->options, stack->answers.g),
                     .c = stack->answers.c,
                     .options = &stack->options,
                     .sign = sign_of(&stack->options),
                     .hermitian = structure_of(stack->options.structure)->hermitian,
                     .may_continue = may_continue,
                     .context = &poll};
    nspsd_result result = common_result(&task);
    TinyOutcome outcome = {0};
    Pool pool = {.space = &stack->solver->space};
    void *work = la_vector(&pool, kernel->work_bytes(&task) / sizeof(double));
    double phases[3] = {0}, began = clock_seconds();
    for (int64_t first = 0, batch = 0; first < stack->count && may_continue_at(&poll, began);
         first += kernel->lanes, batch++) {
        int count =
            stack->count - first < kernel->lanes ? (int)(stack->count - first) : kernel->lanes;
        bool is_timed = batch % BATCHES_FOR_A_TIMING == 0;
        task.clock = is_timed ? clock_seconds : stopped_clock;
        kernel->solve(&task, first, count, work, &outcome);
        double ended = clock_seconds();
        if (is_timed) {
            phases[0] = outcome.seconds_reduce;
            phases[1] = outcome.seconds_iterate;
            phases[2] = outcome.seconds_complete;
        }
        share_time(&outcome, phases, ended - began);
        int64_t in_lanes = stack->route->in_lanes;
        finish_batch(&poll, first, count, &outcome, &result);
        /* The general path times its own solves. */
        began = stack->route->in_lanes - in_lanes == count ? ended : clock_seconds();
    }
    la_release(&pool);
}
