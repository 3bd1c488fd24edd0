#include "solver/stack.h"

#include <math.h>

#include "solver/options.h"
#include "solver/search.h"
#include "solver/tiny/tiny.h"

static nspsd_error load(Stack *stack, int64_t index) {
    nspsd_problem problem = stack->problem;
    nspsd_matrix *fixed[] = {&problem.x, &problem.sample_weights, &problem.row_weights,
                             &problem.inputs};
    bool shared = true;
    for (int i = 0; i < 4; i++) {
        shared = shared && (fixed[i]->stack_stride == 0 || fixed[i]->rows == 0);
        *fixed[i] = stack_matrix(*fixed[i], index);
    }
    problem.b = stack_matrix(problem.b, index);
    if (stack->x_is_loaded)
        return nspsd_load_b(stack->solver, &problem.b);
    nspsd_error error = nspsd_load(stack->solver, &problem, &stack->options);
    stack->x_is_loaded = shared && stack->solver->data.has_x;
    return error;
}

bool stack_solve_one(Stack *stack, int64_t index) {
    nspsd_solver *solver = stack->solver;
    nspsd_answer answer = stack->answers;
    nspsd_matrix *places[] = {&answer.a, &answer.dual, &answer.g, &answer.c};
    size_t count = sizeof places / sizeof(nspsd_matrix *);
    for (size_t i = 0; i < count; i++)
        *places[i] = stack_matrix(*places[i], index);
    nspsd_result *result = stack_result(stack, index);
    if (!load(stack, index) && !nspsd_run(solver, &stack->options, result) &&
        !nspsd_get_answer(solver, &answer))
        return true;
    result_set_failed(&solver->space, result);
    if (solver->space.error != NSPSD_ERROR_DATA)
        return false;
    for (size_t i = 0; i < count; i++)
        la_export_nan(&solver->space, places[i]);
    return solver_enter(solver);
}

bool stack_may_continue(Stack *stack) {
    Space *space = &stack->solver->space;
    const nspsd_options *options = &stack->options;
    nspsd_progress progress = {0, NAN, NAN, clock_seconds() - stack->began};
    if (la_any(space, options->monitor && options->monitor(&progress, options->monitor_context)))
        la_fail(space, NSPSD_ERROR_STOPPED, "stopped by the monitor");
    return !la_failed(space);
}

static void require_arguments(Stack *stack) {
    Space *space = &stack->solver->space;
    const nspsd_matrix *x = &stack->problem.x;
    int64_t n = stack->options.side == NSPSD_SIDE_LEFT ? x->rows : x->cols;
    if (stack->options.factored || stack->options.history)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "a stack keeps neither factors nor histories");
    if (stack->count < 0 || !stack->results || stack->results->size <= sizeof(size_t))
        la_fail(space, NSPSD_ERROR_ARGUMENT, "a stack needs a count, and results with their size");
    else if (require_array(space, &stack->answers.a, "A", n, n))
        stack->result_size = stack->results->size;
    if (is_present(&stack->answers.dual) && !stack->options.certificate)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "a place for the dual needs certificate");
    else if (is_present(&stack->answers.dual))
        require_array(space, &stack->answers.dual, "the dual", n, n);
    const nspsd_matrix *g = &stack->answers.g;
    if (is_present(g)) /* its shape is held to U's with each problem */
        require_array(space, g, "G", g->rows, g->cols);
    if (is_present(&stack->answers.c))
        require_array(space, &stack->answers.c, "c", n, 1);
}

static void solve_one_by_one(Stack *stack) {
    for (int64_t i = 0; i < stack->count && !la_failed(&stack->solver->space); i++)
        if (stack_solve_one(stack, i) && i + 1 < stack->count)
            stack_may_continue(stack);
}

nspsd_error stack_solve(StackRoute *route, nspsd_solver *solver, int64_t count,
                        const nspsd_problem *problem, const nspsd_options *options,
                        const nspsd_answer *answers, nspsd_result *results) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    if (count == 0)
        return NSPSD_OK;
    Space *space = &solver->space;
    Stack stack = {.solver = solver,
                   .route = route,
                   .count = count,
                   .results = results,
                   .began = clock_seconds()};
    stack.options = options_read(space, options);
    stack.options.warm_start = 0; /* it would make an answer depend on the one before */
    stack.problem = problem_read(space, problem);
    stack.answers = places_read(space, answers);
    require_arguments(&stack);
    if (!la_failed(space) && tiny_covers(&stack))
        tiny_solve(&stack);
    else
        solve_one_by_one(&stack);
    return space->error;
}

nspsd_error nspsd_solve_answers(nspsd_solver *solver, int64_t count, const nspsd_problem *problem,
                                const nspsd_options *options, const nspsd_answer *answers,
                                nspsd_result *results) {
    StackRoute route = {.isa = tiny_widest_isa()};
    return stack_solve(&route, solver, count, problem, options, answers, results);
}

nspsd_error nspsd_solve_stack(nspsd_solver *solver, int64_t count, const nspsd_problem *problem,
                              const nspsd_options *options, const nspsd_matrix *a,
                              nspsd_result *results) {
    nspsd_answer answers = NSPSD_ANSWER_INIT;
    if (a)
        answers.a = *a;
    return nspsd_solve_answers(solver, count, problem, options, &answers, results);
}
