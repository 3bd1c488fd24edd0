#include "linalg/tangent.h"

#include <math.h>

#include "linalg/ops.h"
#include "linalg/packed.h"
#include "linalg/simd.h"
#include "linalg/singles.h"

LA_VECTORISED static void fill_omega(Matrix omega, const double *row_values, const double *side) {
    Local local = la_local(omega);
    for (int j = 0; j < local.cols; j++) {
        double own = side[la_col_index(omega, local, j)];
        float *column = la_single_column(local, j);
        for (size_t i = 0; i < local.length; i++)
            column[i] = (float)((own + row_values[i]) / (own - row_values[i]));
    }
}

static size_t thin_bytes(Matrix a) {
    return la_bytes(a.space, a.type | LA_SINGLE, a.rows, a.rows / 2);
}

size_t la_tangent_bytes(Matrix a) {
    return 3 * thin_bytes(a) + la_packed_length(a) * sizeof(double);
}

Tangent la_tangent(Eigen *eigen) {
    Space *space = eigen->a.space;
    Scalar single = eigen->a.type | LA_SINGLE;
    int n = eigen->a.rows;
    Matrix q = eigen->vectors;
    Tangent tangent = {.h = eigen->a};
    if (eigen->vectors.type != single) {
        q = eigen->a;
        tangent.h = eigen->vectors;
        q.type = tangent.h.type = single;
        la_narrow(eigen->vectors, q);
    }
    tangent.side_is_positive = 2 * eigen->positive <= n;
    int count = tangent.side_is_positive ? eigen->positive : n - eigen->positive;
    int first = tangent.side_is_positive ? n - count : 0;
    int first_other = tangent.side_is_positive ? 0 : count;
    tangent.side = la_columns(q, first, count);
    tangent.others = la_columns(q, first_other, n - count);
    Matrix *thin[] = {&tangent.omega, &tangent.left, &tangent.right};
    for (size_t i = 0; i < 3; i++)
        *thin[i] = la_over(space, (char *)eigen->work + i * thin_bytes(q), single,
                           thin[i] == &tangent.left ? n : n - count, count);
    tangent.spare = (double *)((char *)eigen->work + 3 * thin_bytes(q));
    la_spread_rows(tangent.omega, eigen->values + first_other, eigen->roots);
    fill_omega(tangent.omega, eigen->roots, eigen->values + first);
    return tangent;
}

LA_VECTORISED static void weigh(Matrix a, Matrix weights) {
    Local local = la_local(a);
    Local factors = la_local(weights);
    for (int j = 0; j < local.cols; j++)
        for (size_t i = 0; i < local.length; i++)
            la_single_column(local, j)[i] *= la_single_column(factors, j)[i];
}

/* With S the side and O the others, S S* + O O* = I spares the block S* H S: the side's part
 * changes by the Hermitian part of (H S + O (omega o O* H S)) S*. */
void la_tangent_apply(const Tangent *t, const double *h, double *image) {
    la_unpack(1, h, t->h);
    la_hermitian_multiply(t->h, t->side, t->left);
    la_multiply(1, LA_ADJOINT, t->others, LA_PLAIN, t->left, 0, t->right);
    weigh(t->right, t->omega);
    la_multiply(1, LA_PLAIN, t->others, LA_PLAIN, t->right, 1, t->left);
    la_cross_gram(t->side_is_positive ? 0.5 : -0.5, t->left, t->side, t->h);
    la_pack(t->h, t->side_is_positive ? NULL : h, image);
}
