/* Inputs and an offset, as a change of data. For any A the best G is (B - A X) U+, and what remains
 * is the problem for the parts of X and B outside U's row space. An offset is a last row of ones.
 */
#ifndef NSPSD_SOLVER_INPUTS_H
#define NSPSD_SOLVER_INPUTS_H

#include "linalg/ops.h"

/* Of what the inputs explain, this much counts in the |B| that tolerances refer to. */
static const double INPUTS_EXPLAINED_SHARE = 0.01;

/* Here U has its sample weights, and rows of norm 1, so that their units do not matter. */
typedef struct {
    int given; /* p */
    int count; /* p, and one for an offset */
    int rank;
    double *norms, *reciprocals; /* of the rows as given; both 0 for a row of zeros */
    Matrix u;                    /* count x m */
    Matrix v, inverse;           /* U+ = v inverse; m x rank and rank x count */
    Matrix root;                 /* U v, so that |G U| = |G root| */
    Matrix x, b;                 /* X U+ and B U+, n x count */
} Inputs;

/* Takes over the weighted U, which stands for so many samples of order n. */
void inputs_decompose(Inputs *inputs, Pool *pool, Matrix u, int n, int64_t samples);

/* share <- A U+, and A <- A - share U. */
void inputs_remove(const Inputs *inputs, Matrix a, Matrix share);

#endif
