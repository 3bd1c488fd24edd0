#include "linalg/singles.h"

#include "linalg/ops.h"
#include "linalg/simd.h"

size_t la_local_length(Matrix a) {
    Local local = la_local(a);
    return local.length * (size_t)local.cols;
}

LA_VECTORISED void la_narrow(Matrix wide, Matrix to) {
    const double *from = wide.data;
    float *entries = to.data;
    for (size_t i = 0, length = la_local_length(to); i < length; i++)
        entries[i] = (float)from[i];
}

LA_VECTORISED void la_single_add(double alpha, Matrix a, double beta, Matrix b) {
    const float *from = a.data;
    float *narrow = b.data;
    double *wide = b.data;
    size_t length = la_local_length(b);
    if (!(b.type & LA_SINGLE))
        for (size_t i = 0; i < length; i++)
            wide[i] = alpha * from[i] + beta * wide[i];
    else if (beta == 0)
        for (size_t i = 0; i < length; i++)
            narrow[i] = (float)alpha * from[i];
    else
        for (size_t i = 0; i < length; i++)
            narrow[i] = (float)alpha * from[i] + (float)beta * narrow[i];
}

LA_VECTORISED static double local_dot(const float *a, const float *b, size_t length) {
    enum { CHAINS = 16 }; /* of additions, which one alone would wait for */
    double sums[CHAINS] = {0};
    size_t i = 0;
    for (; i + CHAINS <= length; i += CHAINS)
#pragma omp simd
        for (size_t k = 0; k < CHAINS; k++)
            sums[k] += (double)a[i + k] * b[i + k];
    double sum = 0;
    for (; i < length; i++)
        sum += (double)a[i] * b[i];
    for (size_t k = 0; k < CHAINS; k++)
        sum += sums[k];
    return sum;
}

double la_single_dot(Matrix a, Matrix b) {
    return la_sum(a.space, local_dot(a.data, b.data, la_local_length(a)));
}

void la_single_raise_diagonal(Matrix a, double relative, double absolute) {
    Local local = la_local(a);
    for (int j = 0; j < local.cols; j++) {
        int index = la_col_index(a, local, j);
        int above = la_rows_before(a, local, index);
        if (la_rows_before(a, local, index + 1) == above)
            continue;
        float *entry = la_single_column(local, j) + (size_t)above * la_width(a.type);
        *entry = (float)((1 + relative) * *entry + absolute);
    }
}
