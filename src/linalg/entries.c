/* Passes over a matrix's entries. Coefficients are real, so one loop serves real and complex. */
#include <math.h>
#include <string.h>

#include "linalg/ops.h"
#include "linalg/simd.h"

LA_VECTORISED static void scale_column(Matrix a, Local local, int j, double factor) {
    if (a.type & LA_SINGLE) {
        float *column = la_single_column(local, j);
        for (size_t i = 0; i < local.length; i++)
            column[i] = factor == 0 ? 0 : column[i] * (float)factor;
    } else {
        double *column = la_column(local, j);
        for (size_t i = 0; i < local.length; i++)
            column[i] = factor == 0 ? 0 : column[i] * factor;
    }
}

void la_scale(Matrix a, double factor) {
    Local local = la_local(a);
    for (int j = 0; j < local.cols && factor != 1; j++)
        scale_column(a, local, j, factor);
}

void la_scale_columns(Matrix a, const double *factors) {
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++)
        scale_column(a, local, j, factors[la_col_index(a, local, j)]);
}

void la_spread_rows(Matrix a, const double *values, double *spread) {
    size_t width = la_width(a.type);
    Local local = la_local(a);
    for (size_t i = 0; i < local.length; i++)
        spread[i] = values[la_row_index(a, local, (int)(i / width))];
}

double *la_local_row_values(Pool *pool, Matrix a, const double *values) {
    double *spread = la_vector(pool, (size_t)a.ld * la_width(a.type));
    la_spread_rows(a, values, spread);
    return spread;
}

void la_scale_rows(Matrix a, const double *factors) {
    Pool pool = {.space = a.space};
    const double *spread = la_local_row_values(&pool, a, factors);
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        double *column = la_column(local, j);
        for (size_t i = 0; i < local.length; i++)
            column[i] *= spread[i];
    }
    la_release(&pool);
}

void la_scale_both(Matrix a, const double *factors) {
    la_scale_rows(a, factors);
    la_scale_columns(a, factors);
}

double *la_powers(Pool *pool, const double *values, int count, double power) {
    double *powers = la_vector(pool, (size_t)count);
    for (int i = 0; powers && i < count; i++)
        powers[i] = power == -1 ? 1 / values[i] : pow(values[i], power);
    return powers;
}

/* The diagonal entry in local column j, or NULL if it is on another rank. */
static double *diagonal_entry(Matrix a, Local local, int j) {
    int index = la_col_index(a, local, j);
    int above = la_rows_before(a, local, index);
    if (la_rows_before(a, local, index + 1) == above)
        return NULL;
    return la_column(local, j) + (size_t)above * la_width(a.type);
}

void la_add_diagonal(Matrix a, double factor, const double *values) {
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        double *entry = diagonal_entry(a, local, j);
        if (entry)
            *entry += factor * (values ? values[la_col_index(a, local, j)] : 1);
    }
}

void la_get_diagonal(Matrix a, double *values) {
    if (la_failed(a.space))
        return;
    int count = la_min(a.rows, a.cols);
    memset(values, 0, (size_t)count * sizeof *values);
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        const double *entry = diagonal_entry(a, local, j);
        if (entry)
            values[la_col_index(a, local, j)] = *entry;
    }
    la_reduce(a.space, LA_SUM, values, count);
}

void la_keep_upper(Matrix a, double diagonal_factor) {
    Local local = la_local(a);
    size_t width = la_width(a.type);
    for (int j = 0; j < local.cols; j++) {
        size_t kept = (size_t)la_rows_before(a, local, la_col_index(a, local, j) + 1) * width;
        memset(la_column(local, j) + kept, 0, (local.length - kept) * sizeof(double));
        double *entry = diagonal_entry(a, local, j);
        for (size_t part = 0; entry && part < width; part++)
            entry[part] *= diagonal_factor;
    }
}

void la_fill(Matrix a, double value) {
    if (la_failed(a.space))
        return;
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++)
        for (size_t i = 0; i < local.length; i++)
            la_column(local, j)[i] = i % la_width(a.type) == 0 ? value : 0;
}

void la_conjugate(Matrix a) {
    if (la_failed(a.space) || a.type != LA_COMPLEX)
        return;
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++)
        for (size_t i = 1; i < local.length; i += 2)
            la_column(local, j)[i] *= -1;
}

void la_fill_probe(Matrix a) {
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++)
        for (int i = 0; i < local.rows; i++) {
            uint64_t bits = (uint64_t)la_row_index(a, local, i) << 32U;
            bits += (uint64_t)la_col_index(a, local, j) + 1;
            for (int round = 0; round < 3; round++)
                bits = (bits ^ (bits >> 29U)) * 0x9e3779b97f4a7c15U;
            la_column(local, j)[(size_t)i * la_width(a.type)] = (double)(bits >> 11U) * 0x1p-52 - 1;
        }
}

LA_VECTORISED static double scaled_dot(const double *a, const double *b, size_t count,
                                       double scale) {
    enum { CHAINS = 16 }; /* of additions, which one alone would wait for */
    double sums[CHAINS] = {0};
    size_t i = 0;
    for (; i + CHAINS <= count; i += CHAINS)
#pragma omp simd
        for (size_t k = 0; k < CHAINS; k++)
            sums[k] += (a[i + k] * scale) * (b[i + k] * scale);
    double sum = 0;
    for (; i < count; i++)
        sum += (a[i] * scale) * (b[i] * scale);
    for (size_t k = 0; k < CHAINS / 2; k++)
        sum += sums[k] + sums[k + CHAINS / 2];
    return sum;
}

static double matrix_dot(Matrix a, Matrix b, double scale) {
    Local left = la_local(a);
    Local right = la_local(b);
    la_join_columns(&left, &right);
    double sum = 0;
    for (int j = 0; j < left.cols; j++)
        sum += scaled_dot(la_column(left, j), la_column(right, j), left.length, scale);
    return la_sum(a.space, sum);
}

double la_dot(Matrix a, Matrix b) {
    return matrix_dot(a, b, 1);
}

double la_norm(Matrix a) {
    double squares = matrix_dot(a, a, 1);
    if (squares > 0x1p-900 && squares < 0x1p900)
        return sqrt(squares);
    double scale = squares < 1 ? 0x1p600 : 0x1p-600;
    return sqrt(matrix_dot(a, a, scale)) / scale;
}

void la_column_norms(Matrix a, double *norms) {
    if (la_failed(a.space))
        return;
    memset(norms, 0, (size_t)a.cols * sizeof *norms);
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        const double *column = la_column(local, j);
        norms[la_col_index(a, local, j)] = scaled_dot(column, column, local.length, 1);
    }
    la_reduce(a.space, LA_SUM, norms, a.cols);
    for (int j = 0; j < a.cols; j++)
        norms[j] = sqrt(norms[j]);
}

void la_row_sizes(Matrix a, double *sizes) {
    if (la_failed(a.space))
        return;
    memset(sizes, 0, (size_t)a.rows * sizeof *sizes);
    Local local = la_local(a);
    size_t width = la_width(a.type);
    for (int j = 0; j < local.cols; j++) {
        const double *entry = la_column(local, j);
        for (int i = 0; i < local.rows; i++, entry += width) {
            double *size = sizes + la_row_index(a, local, i);
            double larger = fabs(entry[fabs(entry[0]) < fabs(entry[width - 1])]);
            *size = larger > *size ? larger : *size;
        }
    }
    la_reduce(a.space, LA_MAX, sizes, a.rows);
}
