#include "linalg/eigen.h"

#include <math.h>
#include <string.h>

#include "linalg/ops.h"
#include "linalg/packed.h"
#include "linalg/tangent.h"

Eigen la_eigen_new(Pool *pool, Scalar type, int n) {
    Space *space = pool->space;
    size_t bytes = 3 * la_bytes(space, type | LA_SINGLE, n, n);
    if (n > 0 && !la_failed(space)) {
        size_t needed = space->backend->eigen_bytes(space, type, n);
        la_expect(space, needed ? LA_DONE : LA_TOO_LARGE, "eigendecomposition");
        bytes = needed > bytes ? needed : bytes;
    }
    Eigen eigen = {.a = la_new(pool, type, n, n)};
    eigen.vectors = la_new(pool, type, n, n);
    eigen.values = la_vector(pool, (size_t)n);
    eigen.roots = la_vector(pool, (size_t)n * la_width(type));
    size_t for_tangent = la_tangent_bytes(eigen.a);
    eigen.work = la_allocate(pool, bytes > for_tangent ? bytes : for_tangent);
    return eigen;
}

void la_eigen(Eigen *eigen) {
    Space *space = eigen->a.space;
    int n = eigen->a.rows;
    eigen->positive = 0;
    if (la_failed(space) || n == 0)
        return;
    Outcome outcome = space->backend->eigen(eigen->a, eigen->values, eigen->vectors, eigen->work);
    for (int i = 0; i < n; i++) {
        eigen->positive += eigen->values[i] > 0;
        if (outcome == LA_DONE && !isfinite(eigen->values[i]))
            outcome = LA_BROKE_DOWN;
    }
    la_expect(space, outcome, "eigendecomposition");
}

/* The eigenvectors first .. first + count - 1 times the roots of |values|, in the workspace. */
static Matrix scaled_vectors(Eigen *eigen, int first, int count) {
    Matrix vectors = eigen->vectors;
    Matrix whole = la_over(vectors.space, eigen->work, vectors.type, vectors.rows, vectors.cols);
    Matrix scaled = la_columns(whole, first, count);
    Local from = la_local(la_columns(vectors, first, count));
    if (la_failed(vectors.space))
        return scaled;
    memcpy(la_local(scaled).data, from.data,
           (size_t)from.cols * vectors.ld * la_entry_bytes(vectors.type));
    for (int i = 0; i < count; i++)
        eigen->roots[i] = sqrt(fabs(eigen->values[first + i]));
    la_scale_columns(scaled, eigen->roots);
    return scaled;
}

void la_split(Eigen *eigen, const double *n, double *plus, bool single) {
    Scalar type = (eigen->a.type & LA_COMPLEX) | (single ? LA_SINGLE : LA_DOUBLE);
    eigen->a.type = eigen->vectors.type = type;
    la_unpack(1, n, eigen->a);
    la_eigen(eigen);
    int others = eigen->a.rows - eigen->positive;
    bool direct = eigen->positive <= others; /* else N+ = N + N- is the cheaper product */
    Matrix side =
        direct ? scaled_vectors(eigen, others, eigen->positive) : scaled_vectors(eigen, 0, others);
    la_gram(1, LA_PLAIN, side, 0, eigen->a);
    la_pack(eigen->a, direct ? NULL : n, plus);
}

Matrix la_positive_factor(Pool *pool, Eigen *eigen) {
    int first = eigen->a.rows - eigen->positive;
    return la_clone(pool, LA_PLAIN, scaled_vectors(eigen, first, eigen->positive));
}

Matrix la_negative_factor(Pool *pool, Eigen *eigen) {
    return la_clone(pool, LA_PLAIN, scaled_vectors(eigen, 0, eigen->a.rows - eigen->positive));
}
