/* The public functions that make, load, run and read a solver. */
#include "solver/solver.h"

#include <stdio.h>
#include <stdlib.h>

#include "solver/create.h"
#include "solver/options.h"

nspsd_solver *nspsd_internal_create(const Space *space) {
    nspsd_solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->space = *space;
    Pool pool = {.space = &solver->space};
    solver->stream.pool = solver->data.pool = solver->answer.pool = pool;
    solver->iterate.pool = solver->path.pool = solver->history.pool = pool;
    solver->reducer = reducer_new(&solver->space);
    return solver;
}

nspsd_error nspsd_create(nspsd_solver **solver) {
    if (!solver)
        return NSPSD_ERROR_ARGUMENT;
    Space space = la_local_space();
    *solver = nspsd_internal_create(&space);
    return *solver ? NSPSD_OK : NSPSD_ERROR_MEMORY;
}

void solver_unload(nspsd_solver *solver) {
    answer_clear(&solver->answer);
    path_clear(&solver->path);
    reducer_forget(&solver->reducer);
    data_clear(&solver->data);
    stream_clear(&solver->stream);
}

void nspsd_destroy(nspsd_solver *solver) {
    if (!solver)
        return;
    solver_unload(solver);
    iterate_clear(&solver->iterate);
    la_release(&solver->history.pool);
    solver->space.backend->destroy(&solver->space);
    free(solver);
}

const char *nspsd_message(const nspsd_solver *solver) {
    return solver ? solver->space.message : "the solver is NULL";
}

bool solver_enter(nspsd_solver *solver) {
    if (!solver)
        return false;
    solver->space.error = NSPSD_OK;
    solver->space.message[0] = '\0';
    return true;
}

nspsd_error nspsd_load(nspsd_solver *solver, const nspsd_problem *problem,
                       const nspsd_options *options) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    solver_unload(solver);
    nspsd_options settings = options_read(&solver->space, options);
    nspsd_problem given = problem_read(&solver->space, problem);
    la_set_threads(settings.threads);
    data_load(&solver->data, &given, &settings);
    return solver->space.error;
}

nspsd_error nspsd_load_b(nspsd_solver *solver, const nspsd_matrix *b) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    answer_clear(&solver->answer);
    path_clear(&solver->path);
    reducer_forget_b(&solver->reducer);
    if (solver->data.has_x)
        data_load_b(&solver->data, b);
    else
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "no X is loaded, or it was streamed");
    return solver->space.error;
}

void result_set_failed(const Space *space, nspsd_result *result) {
    nspsd_result failed;
    nspsd_missing_result(&failed, sizeof failed);
    failed.method = method_of(NSPSD_METHOD_AUTO)->reported;
    (void)snprintf(failed.message, sizeof failed.message, "%s", space->message);
    if (result)
        sized_copy(result, &failed);
}

nspsd_error nspsd_run(nspsd_solver *solver, const nspsd_options *options, nspsd_result *result) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    nspsd_options settings = options_read(&solver->space, options);
    nspsd_result whole = NSPSD_RESULT_INIT;
    if (result && result->size <= sizeof result->size)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT,
                "the result has no size: start from NSPSD_RESULT_INIT");
    solver_run(solver, &settings, &whole);
    if (la_failed(&solver->space))
        result_set_failed(&solver->space, result);
    else if (result)
        sized_copy(result, &whole);
    return solver->space.error;
}

static bool require_answer(nspsd_solver *solver, bool factored) {
    if (!solver->answer.present)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "there is no answer yet");
    else if (solver->answer.factored != factored)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "the answer is %s",
                factored ? "not factored: use nspsd_get_a()" : "factored: use nspsd_get_factors()");
    return !la_failed(&solver->space);
}

nspsd_error nspsd_get_a(nspsd_solver *solver, const nspsd_matrix *a) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    if (require_answer(solver, false))
        deliver(solver->answer.m, solver->data.side, a, "A");
    return solver->space.error;
}

nspsd_error nspsd_get_factors(nspsd_solver *solver, const nspsd_matrix *q, const nspsd_matrix *m) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    if (require_answer(solver, true)) {
        deliver(solver->answer.q, LA_PLAIN, q, "Q");
        deliver(solver->answer.m, solver->data.side, m, "M");
    }
    return solver->space.error;
}

/* On the right all is the adjoint, but c stays a column. */
static void deliver_inputs(nspsd_solver *solver, const nspsd_answer *places) {
    const Data *data = &solver->data;
    int p = data->inputs.given;
    data_require_places(data, places);
    if (is_present(&places->g) && p > 0 && !la_failed(&solver->space))
        deliver(la_columns(solver->answer.g, 0, p), data->side, &places->g, "G");
    if (!is_present(&places->c) || la_failed(&solver->space))
        return;
    Pool pool = {.space = &solver->space};
    Matrix c = la_clone(&pool, LA_PLAIN, la_columns(solver->answer.g, p, 1));
    if (data->side != LA_PLAIN)
        la_conjugate(c);
    deliver(c, LA_PLAIN, &places->c, "c");
    la_release(&pool);
}

nspsd_error nspsd_get_answer(nspsd_solver *solver, const nspsd_answer *answer) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    const Answer *ours = &solver->answer;
    Op side = solver->data.side;
    nspsd_answer places = places_read(&solver->space, answer);
    require_answer(solver, ours->factored);
    if (is_present(&places.a) && require_answer(solver, false))
        deliver(ours->m, side, &places.a, "A");
    if (is_present(&places.q) && require_answer(solver, true))
        deliver(ours->q, LA_PLAIN, &places.q, "Q");
    if (is_present(&places.m) && require_answer(solver, true))
        deliver(ours->m, side, &places.m, "M");
    if (is_present(&places.dual) && !ours->dual.data)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "the run kept no dual: set certificate");
    else if (is_present(&places.dual))
        deliver(ours->dual, LA_PLAIN, &places.dual, "the dual");
    deliver_inputs(solver, &places);
    return solver->space.error;
}

void nspsd_get_history(const nspsd_solver *solver, int64_t *count, const double **objective,
                       const double **gap) {
    if (count)
        *count = solver ? solver->history.count : 0;
    if (objective)
        *objective = solver ? solver->history.objective : NULL;
    if (gap)
        *gap = solver ? solver->history.gap : NULL;
}

nspsd_error nspsd_solve(const nspsd_problem *problem, const nspsd_options *options,
                        const nspsd_matrix *a, nspsd_result *result) {
    nspsd_solver *solver = NULL;
    nspsd_error error = nspsd_create(&solver);
    if (error) {
        result_set_failed(&(Space){.message = "out of memory"}, result);
        return error;
    }
    if (nspsd_load(solver, problem, options) || nspsd_run(solver, options, result) ||
        nspsd_get_a(solver, a))
        result_set_failed(&solver->space, result);
    error = solver->space.error;
    nspsd_destroy(solver);
    return error;
}
