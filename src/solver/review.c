#include "solver/review.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "solver/sign.h"

static const double MODERATE = 1e8; /* |A| |X| over |B| */

/* Adds to the message, if the whole remark fits. So the most important comes first. */
__attribute__((format(printf, 2, 3))) static void remark(nspsd_result *result, const char *format,
                                                         ...) {
    char text[NSPSD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t used = strlen(result->message);
    size_t room = sizeof result->message - used;
    if (snprintf(result->message + used, room, "%s%s", used > 0 ? "; " : "", text) >= (int)room)
        result->message[used] = '\0';
}

/* Scales A - shift I by the best factor. The objective is a parabola in it, which is probed where
 * its terms are of one size. */
static Fit shrink(Answer *answer, const Data *data, const Proof *proof, double misfit,
                  const nspsd_options *options) {
    double baseline = answer_baseline(data, options);
    answer_scale(answer, data, isfinite(misfit) ? -baseline / misfit : 0);
    double behind = pow(answer_fit(answer, data, options).misfit / baseline, 2);
    answer_scale(answer, data, -1);
    double ahead = pow(answer_fit(answer, data, options).misfit / baseline, 2);
    double best = (behind - ahead) / (2 * (ahead + behind - 2));
    answer_scale(answer, data, best > 0 && isfinite(best) ? best : 0);
    Fit fit = answer_fit(answer, data, options);
    if (!proof_is_worse(&fit, baseline, proof))
        return fit;
    answer_scale(answer, data, 0);
    return answer_fit(answer, data, options);
}

/* Whether the fit is the one that the core has certified, so that a cut has changed nothing. A huge
 * A magnifies whatever was cut, which may hide a loss. */
static bool is_as_certified(const Proof *proof, const Fit *fit, const nspsd_options *options) {
    double slack =
        options->tol / 2 * proof->reached + proof_rounding(proof) + 1e-13 * proof->b_norm;
    return fabs(fit->misfit - proof->reached) <= slack &&
           proof->product_norm <= MODERATE * proof->b_norm;
}

static bool report_cut(const Data *data, const Proof *proof, double given, double cut,
                       const nspsd_options *options, nspsd_result *result) {
    double change = fabs(given - cut);
    if (!(change > options->tol * fmin(given, cut) + proof_rounding(proof) + 1e-13 * proof->b_norm))
        return false;
    int digits = (int)fmin(fmax(3 - log10(change / fmax(given, cut)), 6), 16);
    remark(result, "the %sresidual is %.*g, and %.*g with X cut to rank %d",
           data_has_weights(data) ? "weighted " : "", digits, given, digits, cut, proof->rank);
    return true;
}

/* A huge A can lose its certificate when it is rounded to doubles, or shrunk. */
static void confirm(const nspsd_solver *solver, const Proof *proof, const Fit *fit,
                    const nspsd_options *options, nspsd_result *result) {
    /* Half of the rounding is left for a check that rounds otherwise. */
    double limit = proof_limit(proof, options) - proof_rounding(proof) / 2;
    if (is_as_certified(proof, fit, options) && fit->misfit <= limit)
        return;
    double cut =
        proof_cut_residual(proof, &solver->answer, fit, &solver->data, &solver->reducer.basis);
    bool cut_matters = report_cut(&solver->data, proof, fit->weighted, cut, options, result);
    double misfit = proof_judged_misfit(cut, fit, proof->b_norm, options);
    if (misfit <= limit)
        return;
    result->gap = (misfit - proof->least) * (misfit + proof->least);
    if (!nspsd_status_succeeded(result->status))
        return;
    result->status = NSPSD_UNCERTIFIED;
    remark(result, "%s",
           cut_matters
               ? "a closer A would ruin the fit; use a ridge or a smaller rank_tol"
               : "double precision cannot hold a closer A; use a ridge or a larger rank_tol");
}

void review_warn_of_noise(nspsd_result *result) {
    result->noisy = 1;
    remark(result, "A is mostly noise from B, magnified by X: use ridge auto");
}

void review_advise_sign(const nspsd_options *options, nspsd_result *result) {
    remark(result, "the other sign fits far better: try sign %s",
           nspsd_sign_name(options->sign == NSPSD_SIGN_POSITIVE ? NSPSD_SIGN_NEGATIVE
                                                                : NSPSD_SIGN_POSITIVE));
}

static void describe_inputs(const nspsd_solver *solver, const Proof *proof, nspsd_result *result) {
    const Inputs *inputs = &solver->data.inputs;
    const char *names = inputs->given == 0              ? "the offset explains"
                        : inputs->count > inputs->given ? "the inputs and the offset explain"
                                                        : "the inputs explain";
    if (proof->rank == 0 && solver->reducer.x_explained.norm > 0)
        remark(result, "%s all of X, so the data say nothing of A", names);
    if (inputs->rank < inputs->count)
        remark(result, "the inputs%s are dependent (rank %d of %d): G is the least",
               inputs->count > inputs->given ? " and the offset" : "", inputs->rank, inputs->count);
}

static void look_for_noise(const nspsd_solver *solver, const Proof *proof, const Fit *fit,
                           nspsd_result *result) {
    const Reducer *reducer = &solver->reducer;
    if (proof->rank == 0)
        return;
    double norm = proof->fitted_norm / reducer->b_norm * reducer->basis.svd.sigma[0];
    if (!(norm > RIDGE_SUSPECT_NORM))
        return;
    Pool pool = {.space = solver->data.pool.space};
    Spectrum spectrum = reducer_spectrum(&pool, reducer, &solver->data, proof->rank);
    if (spectrum.rank > 0 && ridge_finds_noise(&spectrum, norm, fit->weighted / reducer->b_norm))
        review_warn_of_noise(result);
    la_release(&pool);
}

/* A state in far smaller units than the others is cut as if it were rounding. */
static void look_for_lost_rows(const nspsd_solver *solver, const Proof *proof,
                               nspsd_result *result) {
    const Data *data = &solver->data;
    const Svd *svd = &solver->reducer.basis.svd;
    if (proof->rank == 0 ||
        proof->rank >= fmin(data->n, (double)(data->used - data->inputs.rank)) ||
        data->l.kind != ROW_WEIGHT_NONE)
        return;
    Pool pool = {.space = data->pool.space};
    double *sizes = la_vector(&pool, (size_t)data->n);
    la_row_sizes(data->inputs.count > 0 ? data->plain.x : data->fit.x, sizes);
    double rounding = fmax(data->n, (double)data->samples) * DBL_EPSILON * svd->sigma[0];
    for (int i = 0; sizes && i < data->n; i++)
        if (sizes[i] > 0 && sizes[i] < rounding) {
            remark(result, "state %d is too small to count: if that is its unit, use row_weights",
                   i);
            break;
        }
    la_release(&pool);
}

void review(nspsd_solver *solver, const Proof *proof, const nspsd_options *options,
            nspsd_result *result) {
    Answer *answer = &solver->answer;
    const Data *data = &solver->data;
    Fit fit = answer_fit(answer, data, options);
    double baseline = options->margin > 0 ? answer_baseline(data, options) : solver->reducer.b_norm;
    if (proof_is_worse(&fit, baseline, proof))
        fit = shrink(answer, data, proof, fit.misfit, options);
    result->residual = fit.residual;
    result->relative_residual = fit.relative_residual;
    result->holdout_residual = fit.holdout_residual;
    result->objective = fit.misfit * fit.misfit;
    result->shift = answer->shift;
    result->ridge = options->ridge;
    result->norm = answer_norm(answer);
    if (options->margin > 0 || result->norm == 0)
        result->hermitian_rank = options->margin > 0 ? data->n : 0;
    confirm(solver, proof, &fit, options, result);
    describe_inputs(solver, proof, result);
    if (proof->suspicion > 0 && sign_other_fits(&solver->reducer, data, *options, proof->suspicion))
        review_advise_sign(options, result);
    if (result->status == NSPSD_UNATTAINED)
        remark(result, "the infimum is not attained, so A is large: a ridge cures that");
    look_for_noise(solver, proof, &fit, result);
    look_for_lost_rows(solver, proof, result);
}
