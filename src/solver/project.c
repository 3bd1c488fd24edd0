#include "solver/project.h"

#include "linalg/packed.h"
#include "solver/arrays.h"

Projector projector_new(Pool *pool, const Structure *structure, Scalar type, int n) {
    Projector projector = {.structure = structure, .eigen = la_eigen_new(pool, type, n)};
    projector.length = la_packed_length(projector.eigen.a);
    projector.hermitian = la_vector(pool, projector.length);
    projector.plus = la_vector(pool, projector.length);
    return projector;
}

void project(Projector *projector, Matrix a) {
    Matrix scratch = projector->eigen.a;
    bool keeps_skew = !projector->structure->hermitian;
    la_add(0.5, LA_ADJOINT, a, 0, scratch);
    la_add(0.5, LA_PLAIN, a, 1, scratch);
    la_pack(scratch, NULL, projector->hermitian);
    la_split(&projector->eigen, projector->hermitian, projector->plus, false);
    for (size_t i = 0; keeps_skew && !la_failed(a.space) && i < projector->length; i++)
        projector->plus[i] -= projector->hermitian[i];
    la_unpack(1, projector->plus, scratch);
    la_keep_upper(scratch, 0.5);
    la_add(1, LA_PLAIN, scratch, keeps_skew ? 1 : 0, a);
    la_add(1, LA_ADJOINT, scratch, 1, a);
}

static void project_once(nspsd_structure structure, Matrix a) {
    Pool pool = {.space = a.space};
    if (!structure_of(structure)) {
        la_fail(a.space, NSPSD_ERROR_ARGUMENT, "unknown structure");
        return;
    }
    Projector projector = projector_new(&pool, structure_of(structure), a.type, a.rows);
    project(&projector, a);
    la_release(&pool);
}

nspsd_error nspsd_project(nspsd_structure structure, const nspsd_matrix *a,
                          const nspsd_matrix *nearest) {
    Space space = la_local_space();
    Pool pool = {.space = &space};
    if (require_square(&space, a, "A")) {
        Matrix copy = receive(&pool, a, "A", type_of(a), (int)a->rows, (int)a->rows);
        project_once(structure, copy);
        deliver(copy, LA_PLAIN, nearest, "the result");
    }
    la_release(&pool);
    return space.error;
}

/* The nearest [P Q; -Q P] averages the blocks, and its nearest with the structure is that of
 * P + iQ. So `real` goes to `folded`, and back. */
static void fold(Matrix real, Matrix folded, bool back) {
    Local from = la_local(real);
    Local to = la_local(folded);
    for (int j = 0; j < to.cols; j++) {
        double *left = la_column(from, j);
        double *right = la_column(from, j + to.cols);
        double *entry = la_column(to, j);
        for (int i = 0, low = to.rows; i < to.rows; i++, low++, entry += 2) {
            if (back) {
                left[i] = right[low] = entry[0];
                right[i] = entry[1];
                left[low] = -entry[1];
            } else {
                entry[0] = (left[i] + right[low]) / 2;
                entry[1] = (right[i] - left[low]) / 2;
            }
        }
    }
}

nspsd_error nspsd_project_embedded(nspsd_structure structure, const nspsd_matrix *a,
                                   const nspsd_matrix *nearest) {
    Space space = la_local_space();
    Pool pool = {.space = &space};
    if (!require_square(&space, a, "A") || a->rows % 2 != 0 || a->scalar != NSPSD_REAL)
        return space.error ? space.error : NSPSD_ERROR_ARGUMENT;
    int n = (int)a->rows / 2;
    Matrix real = receive(&pool, a, "A", LA_DOUBLE, 2 * n, 2 * n);
    Matrix folded = la_new(&pool, LA_COMPLEX, n, n);
    fold(real, folded, false);
    project_once(structure, folded);
    fold(real, folded, true);
    deliver(real, LA_PLAIN, nearest, "the result");
    la_release(&pool);
    return space.error;
}
