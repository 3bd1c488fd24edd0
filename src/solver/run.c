/* One solve, from the loaded data to the answer: reduce, iterate, complete, review. */
#include "solver/auto_ridge.h"
#include "solver/complete.h"
#include "solver/review.h"
#include "solver/sign.h"

/* The point of such a method can be saved, during the run and after it. */
static void iterate_on_core(nspsd_solver *solver, Search *search, const Method *method) {
    bool solved = search_closed_form(search);
    if (!solved && search->options->warm_start)
        iterate_restore(&solver->iterate, &solver->path, search);
    iterate_clear(&solver->iterate);
    solver->search = search;
    if (!solved)
        method->run(search);
    solver->search = NULL;
    iterate_capture(&solver->iterate, search, true);
    /* With a row weight the singular vectors follow the ridge. */
    if (search->options->warm_start && solver->data.l.kind == ROW_WEIGHT_NONE)
        path_extend(&solver->path, search);
    search_keep_dual(search, search->has_eigenpairs ? &search->eigen : NULL, 1);
}

static void describe(const Search *search, nspsd_result *result) {
    const Reduced *reduced = search->core->reduced;
    result->status = search->status;
    result->method = search->method;
    result->iterations = search->iterations;
    result->rank = reduced->rank;
    result->condition = reduced->condition;
    result->gap = search->certificate.gap * reduced->b_scale * reduced->b_scale;
}

/* Returns the rank of Y, or -1 if that is not known yet. */
static int iterate(nspsd_solver *solver, Search *search) {
    const Method *method = method_of(search->options->method);
    int rank = -1;
    if (method->on_core || search->core->reduced->r < method->least_order) {
        iterate_on_core(solver, search, method);
        rank = search_count_rank(search);
        search_settle_factor(search);
    } else {
        method->run(search);
    }
    if (search->stopped)
        la_fail(&solver->space, NSPSD_ERROR_STOPPED, "stopped by the monitor");
    return rank;
}

/* Leaves the answer in the solver. */
static Proof solve_reduced(nspsd_solver *solver, const Reduced *reduced,
                           const nspsd_options *options, double began, nspsd_result *result) {
    Pool pool = {.space = &solver->space};
    Pool scratch = pool;
    Core core = core_new(&scratch, reduced, options->structure);
    Search search = search_new(&scratch, &core, options, began);
    search.history = options->history ? &solver->history : NULL;
    if (options->certificate)
        search.dual = la_new(&pool, core.shape.type, reduced->r, reduced->r);
    result->seconds_reduce = clock_seconds() - began;
    int rank = iterate(solver, &search);
    result->seconds_iterate = clock_seconds() - began - result->seconds_reduce;
    Matrix m = complete(&pool, &search);
    describe(&search, result);
    Proof proof = proof_of(&search, m);
    if (nspsd_status_succeeded(search.status))
        proof.suspicion = sign_suspicion(&core, search.certificate.value);
    result->hermitian_rank = proof.unattained ? reduced->r
                             : rank >= 0      ? rank
                                              : search_find_rank(&search);
    la_release(&scratch);
    answer_lift(&solver->answer, reduced, m, search.dual, &solver->data, options);
    la_release(&pool);
    if (!la_failed(pool.space))
        result->free_residual =
            answer_free_residual(&solver->reducer, reduced, &solver->data, options);
    return proof;
}

bool solver_prepare(nspsd_solver *solver, const nspsd_options *options) {
    answer_clear(&solver->answer);
    la_release(&solver->history.pool);
    solver->history = (History){.pool = solver->history.pool};
    if (!options->warm_start) {
        iterate_clear(&solver->iterate);
        path_clear(&solver->path);
    }
    if (!solver->data.has_b)
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT, "no problem is loaded");
    la_set_threads(options->threads);
    return !la_failed(&solver->space);
}

void solver_run(nspsd_solver *solver, const nspsd_options *given, nspsd_result *result) {
    double began = clock_seconds();
    Pool pool = {.space = &solver->space};
    Proof proof = {0};
    if (!solver_prepare(solver, given))
        return;
    nspsd_options settled = auto_ridge_settle(&solver->reducer, &solver->data, *given);
    const nspsd_options *options = &settled;
    Reduced reduced = reduce(&pool, &solver->reducer, &solver->data, options);
    if (!la_failed(pool.space))
        proof = solve_reduced(solver, &reduced, options, began, result);
    la_release(&pool);
    if (solver->answer.present)
        review(solver, &proof, options, result);
    result->seconds_complete =
        clock_seconds() - began - result->seconds_reduce - result->seconds_iterate;
}
