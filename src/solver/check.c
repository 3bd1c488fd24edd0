/* Judges a candidate from the data alone. Its objective comes straight from X, B and A, and a lower
 * bound from a dual point. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "solver/auto_ridge.h"
#include "solver/bound.h"
#include "solver/options.h"
#include "solver/solver.h"

static const double INFEASIBILITY = 1e-12; /* of |A| */
static const double DOUBT = 100; /* times the rounding that a stored dual point may have */

/* Of diag(units) A diag(units), unless `units` is NULL. Returns the least eigenvalue. */
static double judge_in_units(const Answer *candidate, const double *units,
                             const nspsd_options *options, nspsd_verdict *verdict) {
    Pool pool = {.space = candidate->pool.space};
    Eigen eigen = la_eigen_new(&pool, candidate->m.type, candidate->m.rows);
    Matrix m = eigen.vectors;
    la_copy(candidate->m, m);
    if (units)
        la_scale_both(m, units);
    double slack = INFEASIBILITY * la_norm(m);
    la_add(0.5, LA_ADJOINT, m, 0, eigen.a);
    la_add(0.5, LA_PLAIN, m, 1, eigen.a);
    la_add(-1, LA_PLAIN, eigen.a, 1, m);
    double skew = structure_of(options->structure)->hermitian ? la_norm(m) : 0;
    la_scale(eigen.a, sign_of(options));
    la_add_diagonal(eigen.a, candidate->factored ? 0 : -options->margin,
                    units ? la_powers(&pool, units, m.rows, 2) : NULL);
    la_eigen(&eigen);
    double least = la_failed(pool.space) || m.rows == 0 ? 0 : eigen.values[0];
    la_release(&pool);
    const char *where = units ? ", in the row weights' units" : "";
    verdict->feasible = skew <= slack && least >= -slack;
    if (skew > slack)
        (void)snprintf(verdict->message, sizeof verdict->message,
                       "A is not Hermitian: its skew part has the norm %.3g%s", skew, where);
    else if (!verdict->feasible)
        (void)snprintf(verdict->message, sizeof verdict->message,
                       "A is not feasible: the constraint has the eigenvalue %.3g%s", least, where);
    return least;
}

/* Beside the largest entries of an A in mixed units, any fault in the others looks like rounding.
 */
static void judge_feasibility(const Answer *candidate, const RowWeight *l,
                              const nspsd_options *options, nspsd_verdict *verdict) {
    verdict->least_eigenvalue = judge_in_units(candidate, NULL, options, verdict);
    if (verdict->feasible && l->kind != ROW_WEIGHT_NONE && !candidate->factored)
        judge_in_units(candidate, l->diagonal, options, verdict);
}

/* Any completion but the paper's has the same fit, and the skew one costs nothing. */
static nspsd_options reference_options(nspsd_options options) {
    nspsd_options defaults;
    nspsd_default_options(&defaults, sizeof defaults);
    if (!method_of(options.method)->on_core)
        options.method = defaults.method;
    if (options.completion != NSPSD_COMPLETION_PAPER)
        options.completion = NSPSD_COMPLETION_SKEW;
    if (options.max_iterations < defaults.max_iterations)
        options.max_iterations = defaults.max_iterations;
    options.time_limit = 0;
    options.history = options.warm_start = 0;
    return options;
}

/* A stored dual point meets singular vectors that are computed anew, to about eps times the
 * condition number. Whether that can explain why it falls short. */
static bool is_in_doubt(const Proof *proof, double misfit, const nspsd_options *options) {
    double limit = proof_limit(proof, options);
    double turn = DOUBT * DBL_EPSILON * proof->condition;
    return misfit > limit && misfit - limit <= turn * turn * misfit + DOUBT * proof_rounding(proof);
}

static void judge_optimality(nspsd_solver *solver, const Answer *candidate, const Fit *fit,
                             const nspsd_options *options, nspsd_verdict *verdict) {
    Pool pool = {.space = &solver->space};
    const Data *data = &solver->data;
    Reduced reduced = reduce(&pool, &solver->reducer, data, options);
    Proof proof = {.rank = reduced.rank};
    double cut = proof_cut_residual(&proof, candidate, fit, data, &solver->reducer.basis);
    double misfit = proof_judged_misfit(cut, fit, reduced.b_norm * reduced.b_scale, options);
    bool by_dual = candidate->dual.data && !la_failed(pool.space);
    if (by_dual)
        proof = bound_from_dual(candidate, &reduced, data, options);
    by_dual = by_dual && !is_in_doubt(&proof, misfit, options);
    if (!by_dual && !la_failed(pool.space))
        proof = bound_from_search(candidate, &reduced, data, options, &verdict->iterations);
    /* Rounding can decide whether the infimum is attained, so the solver's own start is tried too.
     */
    if (!by_dual && !proof.unattained && misfit > proof_limit(&proof, options) &&
        structure_of(options->structure)->hermitian && reduced.r < reduced.q &&
        !la_failed(pool.space))
        proof = bound_from_search(NULL, &reduced, data, options, &verdict->iterations);
    la_release(&pool);

    double limit = proof_limit(&proof, options);
    double baseline = answer_baseline(data, options);
    verdict->unattained = proof.unattained;
    verdict->optimal = misfit <= limit && !proof_is_worse(fit, baseline, &proof);
    verdict->excess = (misfit - proof.least) * (misfit + proof.least);
    verdict->allowed = (limit - proof.least) * (limit + proof.least);
    if (verdict->optimal || !verdict->feasible)
        return;
    if (misfit > limit && fit->input_excess * fit->input_excess > verdict->excess / 2)
        (void)snprintf(verdict->message, sizeof verdict->message,
                       "G or c is not the best for A: the objective is %.3g above the lower bound, "
                       "and %.3g is allowed",
                       verdict->excess, verdict->allowed);
    else if (misfit <= limit)
        (void)snprintf(verdict->message, sizeof verdict->message,
                       "A is worse than none on X as given: its objective is %.6g, against %.6g",
                       verdict->objective, baseline * baseline);
    else
        (void)snprintf(verdict->message, sizeof verdict->message,
                       "A is not optimal%s: its objective is %.3g above the lower bound, and %.3g "
                       "is allowed",
                       by_dual ? " by its certificate" : "", verdict->excess, verdict->allowed);
}

static Matrix receive_square(Answer *candidate, const Data *data, const nspsd_matrix *from,
                             const char *name, int order) {
    Pool pool = {.space = data->pool.space};
    Matrix given = receive(&pool, from, name, data->type, order, order);
    Matrix ours = la_clone(&candidate->pool, data->side, given);
    la_release(&pool);
    return ours;
}

static void receive_inputs(Answer *candidate, const Data *data, const nspsd_answer *given) {
    int p = data->inputs.given;
    bool left = data->side == LA_PLAIN;
    data_require_places(data, given);
    if (data->inputs.count == 0 || (!is_present(&given->g) && !is_present(&given->c))) {
        answer_fit_inputs(candidate, data);
        return;
    }
    Pool pool = {.space = data->pool.space};
    candidate->g = la_new(&candidate->pool, data->type, data->n, data->inputs.count);
    if (p > 0)
        la_add(1, data->side,
               receive(&pool, &given->g, "G", data->type, left ? data->n : p, left ? p : data->n),
               0, la_columns(candidate->g, 0, p));
    if (data->inputs.count > p) {
        Matrix c = receive(&pool, &given->c, "c", data->type, data->n, 1);
        if (!left)
            la_conjugate(c);
        la_copy(c, la_columns(candidate->g, p, 1));
    }
    la_release(&pool);
}

/* False, with the cause in the verdict, for a candidate that is not finite. */
static bool import_candidate(nspsd_solver *solver, const nspsd_answer *given, Answer *candidate,
                             nspsd_verdict *verdict) {
    const Data *data = &solver->data;
    Space *space = &solver->space;
    const nspsd_matrix *m = candidate->factored ? &given->m : &given->a;
    const char *name = candidate->factored ? "M" : "A";
    if (!require_square(space, m, name))
        return false;
    int order = candidate->factored ? (int)m->rows : data->n;
    if (candidate->factored)
        candidate->q = receive(&candidate->pool, &given->q, "Q", data->type, data->n, order);
    candidate->m = receive_square(candidate, data, m, name, order);
    if (is_present(&given->dual))
        candidate->dual = receive_square(candidate, data, &given->dual, "the dual", order);
    receive_inputs(candidate, data, given);
    if (space->error != NSPSD_ERROR_DATA)
        return !la_failed(space);
    (void)snprintf(verdict->message, sizeof verdict->message, "%s", space->message);
    return !solver_enter(solver);
}

static void judge(nspsd_solver *solver, const nspsd_options *options, const nspsd_answer *given,
                  nspsd_verdict *verdict) {
    Answer candidate = {.pool = {.space = &solver->space},
                        .factored = options->factored,
                        .shift = shift_of(options)};
    if (solver_prepare(solver, options) && import_candidate(solver, given, &candidate, verdict)) {
        nspsd_options settled = auto_ridge_settle(&solver->reducer, &solver->data, *options);
        options = &settled;
        Fit fit = answer_fit(&candidate, &solver->data, options);
        verdict->residual = fit.residual;
        verdict->holdout_residual = fit.holdout_residual;
        verdict->objective = fit.misfit * fit.misfit;
        judge_feasibility(&candidate, &solver->data.l, options, verdict);
        judge_optimality(solver, &candidate, &fit, options, verdict);
    }
    answer_clear(&candidate);
}

nspsd_error nspsd_check_answer(nspsd_solver *solver, const nspsd_options *options,
                               const nspsd_answer *answer, nspsd_verdict *verdict) {
    if (!solver_enter(solver))
        return NSPSD_ERROR_ARGUMENT;
    nspsd_options settings = reference_options(options_read(&solver->space, options));
    nspsd_answer given = places_read(&solver->space, answer);
    settings.factored = is_present(&given.q);
    if (!verdict || verdict->size <= sizeof verdict->size) {
        la_fail(&solver->space, NSPSD_ERROR_ARGUMENT,
                "the verdict is NULL or has no size: start from NSPSD_VERDICT_INIT");
        return solver->space.error;
    }
    nspsd_verdict whole = {.size = sizeof whole,
                           .least_eigenvalue = NAN,
                           .residual = NAN,
                           .holdout_residual = NAN,
                           .objective = NAN,
                           .excess = NAN,
                           .allowed = NAN};
    judge(solver, &settings, &given, &whole);
    sized_copy(verdict, &whole);
    return solver->space.error;
}

nspsd_error nspsd_check(nspsd_solver *solver, const nspsd_options *options, const nspsd_matrix *q,
                        const nspsd_matrix *m, nspsd_verdict *verdict) {
    nspsd_answer answer = NSPSD_ANSWER_INIT;
    if (q)
        answer.q = *q;
    if (m)
        *(q ? &answer.m : &answer.a) = *m;
    return nspsd_check_answer(solver, options, &answer, verdict);
}
