#include "solver/core.h"

#include <math.h>

#include "linalg/packed.h"
#include "linalg/simd.h"

static const double ROUNDING = 1e-12; /* of |B| */

/* In the loops over entries, si and sj are the singular values of the row and of the column. */

/* C* <- T. Returns this rank's part of what the structure psd adds to the offset. */
LA_VECTORISED static double form_target(const Core *core, const double *row_sigma, Matrix target) {
    Local c = la_local(reduced_c(core->reduced));
    Local t = la_local(target);
    bool psd = core->structure->hermitian;
    double unreached = 0;
    for (int j = 0; j < t.cols; j++) {
        double sj = core->reduced->sigma[la_col_index(target, t, j)];
        const double *cij = la_column(c, j);
        double *cji = la_column(t, j);
#pragma omp simd reduction(+ : unreached)
        for (size_t i = 0; i < t.length; i++) {
            double si = row_sigma[i];
            double inverse = 1 / (psd ? si * si + sj * sj : 2 * si * sj);
            double miss = si * (sj * cji[i] - si * cij[i]) * inverse;
            unreached += psd ? miss * miss : 0;
            double mixed = psd ? sj * cij[i] + si * cji[i] : si * cij[i] + sj * cji[i];
            cji[i] = sqrt(si * sj) * inverse * mixed;
        }
    }
    return unreached;
}

static double weight(bool hermitian, double si, double sj) {
    double product = 2 * si * sj;
    double squares = si * si + sj * sj;
    return hermitian ? squares / product : product / squares;
}

LA_VECTORISED static void form_weights(const Core *core, const double *row_sigma, Matrix shape) {
    Local local = la_local(shape);
    double *w = core->w;
    for (int j = 0; j < local.cols; j++) {
        double sj = core->reduced->sigma[la_col_index(shape, local, j)];
        size_t length = la_packed_column_length(shape, local, j);
        for (size_t i = 0; i < length; i++)
            w[i] = weight(core->structure->hermitian, row_sigma[i], sj);
        w += length;
    }
}

Core core_new(Pool *pool, const Reduced *reduced, nspsd_structure structure) {
    Pool scratch = {.space = pool->space};
    Matrix target = la_clone(&scratch, LA_ADJOINT, reduced_c(reduced));
    Core core = {.space = pool->space, .reduced = reduced, .w_range = 1};
    core.structure = structure_of(structure);
    core.length = la_packed_length(target);
    core.w = la_vector(pool, core.length);
    core.t = la_vector(pool, core.length);
    core.shape = la_over(pool->space, NULL, target.type, reduced->r, reduced->r);
    core.scale = la_powers(pool, reduced->sigma, reduced->r, 0.5);
    core.row_work = la_local_row_values(pool, target, reduced->sigma);
    core.offset = reduced->offset + la_sum(pool->space, form_target(&core, core.row_work, target));
    core.negligible = pow(ROUNDING * reduced->b_norm, 2);
    form_weights(&core, core.row_work, target);
    la_pack(target, NULL, core.t);
    if (reduced->r > 0)
        core.w_range = weight(true, reduced->sigma[0], reduced->sigma[reduced->r - 1]);
    la_release(&scratch);
    return core;
}

LA_VECTORISED void core_rescale(Core *core, const double *factors, double *n, double *y) {
    Local local = la_local(core->shape);
    la_spread_rows(core->shape, factors, core->row_work);
    size_t first = 0;
    for (int j = 0; j < local.cols; j++) {
        double fj = factors[la_col_index(core->shape, local, j)];
        size_t length = la_packed_column_length(core->shape, local, j);
#pragma omp simd
        for (size_t i = first; i < first + length; i++) {
            double factor = core->row_work[i - first] * fj;
            double inverse = 1 / factor;
            core->w[i] *= inverse * inverse;
            core->t[i] *= factor;
            if (n) {
                n[i] = y[i] * factor - (y[i] - n[i]) * inverse;
                y[i] *= factor;
            }
        }
        first += length;
    }
    for (int i = 0; i < core->reduced->r && !la_failed(core->space); i++)
        core->scale[i] *= factors[i];
}

void core_undoing_factors(const Core *core, double *factors) {
    for (int i = 0; i < core->reduced->r; i++)
        factors[i] = sqrt(core->reduced->sigma[i]) / core->scale[i];
}

LA_VECTORISED static Certificate local_sums(const Core *core, const double *n, const double *y,
                                            double rho) {
    double value = 0;
    double gap = 0;
#pragma omp simd reduction(+ : value, gap)
    for (size_t i = 0; i < core->length; i++) {
        double error = y[i] - core->t[i];
        double residual = core->w[i] * error - rho * (y[i] - n[i]);
        value += core->w[i] * error * error;
        gap += residual * residual / core->w[i];
    }
    return (Certificate){value, gap};
}

Certificate core_certify(const Core *core, const double *n, const double *y, double rho) {
    if (la_failed(core->space))
        return (Certificate){0, 0};
    Certificate local = local_sums(core, n, y, rho);
    double sums[] = {local.value, local.gap};
    la_reduce(core->space, LA_SUM, sums, 2);
    return (Certificate){sums[0], fmin(sums[0], sums[1])}; /* Lambda = 0 is feasible too */
}

double core_lower_bound(const Core *core, const double *lambda) {
    double sum = 0;
    for (size_t i = 0; i < core->length && !la_failed(core->space); i++)
        sum -= lambda[i] * (lambda[i] / core->w[i] + 2 * core->t[i]);
    sum = la_sum(core->space, sum);
    return sum > 0 && isfinite(sum) ? sum : 0;
}

LA_VECTORISED double core_noise(const Core *core, const double *n, double epsilon) {
    double squares = 0;
    double gain = 0;
#pragma omp simd reduction(+ : squares, gain)
    for (size_t i = 0; i < core->length; i++) {
        squares += n[i] * n[i];
        gain += (core->w[i] - 1) * (core->w[i] - 1) / core->w[i];
    }
    double sums[] = {squares, gain, (double)core->length};
    la_reduce(core->space, LA_SUM, sums, 3);
    return epsilon * epsilon * sums[0] * (1 + sums[1] / sums[2]);
}

LA_VECTORISED void core_row_squares(const Core *core, const double *packed, double *squares) {
    Matrix shape = core->shape;
    Local local = la_local(shape);
    double *in_row = core->row_work;
    for (int i = 0; i < shape.rows; i++)
        squares[i] = 0;
    for (size_t i = 0; i < local.length; i++)
        in_row[i] = 0;
    for (int j = 0; j < local.cols; j++) {
        size_t length = la_packed_column_length(shape, local, j);
        double in_column = 0;
#pragma omp simd reduction(+ : in_column)
        for (size_t i = 0; i < length; i++) {
            in_column += packed[i] * packed[i];
            in_row[i] += packed[i] * packed[i];
        }
        squares[la_col_index(shape, local, j)] += in_column / 2;
        packed += length;
    }
    for (size_t i = 0; i < local.length; i++)
        squares[la_row_index(shape, local, (int)(i / la_width(shape.type)))] += in_row[i] / 2;
    la_reduce(core->space, LA_SUM, squares, shape.rows);
}

double core_value(const Core *core, const double *y) {
    return core_certify(core, y, y, 0).value;
}

LA_VECTORISED static void add_skew_part(const Reduced *reduced, const double *row_sigma,
                                        Matrix c_adjoint, Matrix h) {
    Local c = la_local(reduced_c(reduced));
    Local adjoint = la_local(c_adjoint);
    Local result = la_local(h);
    for (int j = 0; j < result.cols; j++) {
        double sj = reduced->sigma[la_col_index(h, result, j)];
        const double *cij = la_column(c, j);
        const double *cji = la_column(adjoint, j);
        double *hij = la_column(result, j);
        for (size_t i = 0; i < result.length; i++) {
            double si = row_sigma[i];
            hij[i] = (sj * cij[i] - si * cji[i] + 2 * si * si * hij[i]) / (si * si + sj * sj);
        }
    }
}

void core_add_skew_part(const Reduced *reduced, Matrix h) {
    Pool pool = {.space = h.space};
    Matrix c_adjoint = la_clone(&pool, LA_ADJOINT, reduced_c(reduced));
    add_skew_part(reduced, la_local_row_values(&pool, h, reduced->sigma), c_adjoint, h);
    la_release(&pool);
}
