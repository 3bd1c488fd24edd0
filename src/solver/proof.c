#include "solver/proof.h"

#include <float.h>
#include <math.h>

Proof proof_of(const Search *search, Matrix m) {
    const Reduced *reduced = search->core->reduced;
    double value = search->certificate.value + search->core->offset;
    Proof proof = {.least = sqrt(fmax(value - search->certificate.gap, 0)) * reduced->b_scale,
                   .reached = sqrt(fmax(value, 0)) * reduced->b_scale,
                   .b_norm = reduced->b_norm * reduced->b_scale,
                   .rank = reduced->rank,
                   .unattained = search->status == NSPSD_UNATTAINED};
    proof.product_norm = reduced->b_cancelled * reduced->b_scale;
    if (reduced->r == 0 || la_failed(m.space))
        return proof;
    double norm = la_norm(m);
    proof.product_norm += norm * fmax(reduced->sigma[0], reduced->x_cancelled) * reduced->b_scale;
    proof.fitted_norm = proof.unattained ? la_norm(la_columns(m, 0, reduced->r)) : norm;
    proof.fitted_norm *= reduced->b_scale / reduced->x_scale;
    proof.condition = reduced->sigma[0] / reduced->sigma[reduced->r - 1];
    return proof;
}

double proof_rounding(const Proof *proof) {
    return fmin(4 * DBL_EPSILON * proof->product_norm, MOST_ROUNDING * proof->b_norm);
}

double proof_limit(const Proof *proof, const nspsd_options *options) {
    /* tol twice: once for the answer, once for the lower bound */
    double relative = 2 * options->tol + (proof->unattained ? options->epsilon : 0);
    double noise = (proof->unattained ? sqrt(DBL_EPSILON) : 2e-12) * proof->b_norm;
    return hypot(proof->least * sqrt(1 + relative), noise) + proof_rounding(proof);
}

double proof_cut_residual(const Proof *proof, const Answer *answer, const Fit *fit,
                          const Data *data, const Basis *basis) {
    Matrix u = basis->svd.u;
    if (proof->rank == u.cols)
        return fit->weighted;
    Pool pool = {.space = data->pool.space};
    Matrix dropped = la_columns(u, proof->rank, u.cols - proof->rank);
    Matrix dual_basis = row_weight_times(&pool, &data->l, TIMES_L_INVERSE, dropped);
    Matrix part = la_product(&pool, LA_ADJOINT, dual_basis, LA_PLAIN, data->fit.x);
    Samples samples = {la_clone(&pool, LA_PLAIN, data->fit.x), data->fit.b, data->fit.u};
    la_multiply(-1, LA_PLAIN, row_weight_times(&pool, &data->l, TIMES_L_ADJOINT, dropped), LA_PLAIN,
                part, 1, samples.x);
    double residual = answer_residual(answer, data, samples);
    la_release(&pool);
    return hypot(residual, fit->input_excess);
}

double proof_judged_misfit(double cut_residual, const Fit *fit, double b_norm,
                           const nspsd_options *options) {
    double least = options->rank_tol < 0 ? fit->weighted - MOST_ROUNDING * b_norm : 0;
    return hypot(least > cut_residual ? least : cut_residual, fit->penalty);
}

bool proof_is_worse(const Fit *fit, double baseline, const Proof *proof) {
    return !(fit->misfit <=
             hypot(baseline, fit->input_excess) + 64 * DBL_EPSILON * fmax(baseline, proof->b_norm));
}
