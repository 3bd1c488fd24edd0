/* Sample weights and the row weight L. */
#ifndef NSPSD_SOLVER_WEIGHTS_H
#define NSPSD_SOLVER_WEIGHTS_H

#include "linalg/ops.h"

/* The problem depends on L only through L* L, so a diagonal is kept as its moduli and a full L as
 * its triangular factor. */
typedef struct {
    enum { ROW_WEIGHT_NONE, ROW_WEIGHT_DIAGONAL, ROW_WEIGHT_FULL } kind;
    double *diagonal, *reciprocal; /* for a full L, the sizes of its columns: the states' units */
    Matrix factor, inverse;
} RowWeight;

typedef enum { TIMES_L, TIMES_L_ADJOINT, TIMES_L_INVERSE, TIMES_L_INVERSE_ADJOINT } RowAction;

/* A new array of the weights' square roots, or NULL if there are no weights. `first` numbers the
 * first sample, for messages. */
double *sample_weights_load(Pool *pool, const nspsd_matrix *weights, int count, int64_t first);

/* How many samples from `first` up to `end` have a weight above zero. `roots` may be NULL. */
int sample_weights_count(const double *roots, int first, int end);

RowWeight row_weight_load(Pool *pool, const nspsd_matrix *l, Scalar type, int n);

/* In place, from the left. */
void row_weight_apply(const RowWeight *l, RowAction action, Matrix a);

/* The same on a new copy; or A itself, without a row weight. */
Matrix row_weight_times(Pool *pool, const RowWeight *l, RowAction action, Matrix a);

/* |L A| */
double row_weight_norm(const RowWeight *l, Matrix a);

#endif
