/* The core that all four problems share, on packed Hermitian matrices of order r:
 *
 *     minimise  sum W |Y - T|^2 + offset   over Y >= 0.
 *
 * Y = diag(scale) H diag(scale), for the Hermitian part H of M's top block. Any positive scale
 * keeps the cone; it starts as sqrt(sigma). A point N stands for the pair Y = N+ and Lambda = N-,
 * which are PSD and orthogonal. A change of scale thus plays the part of ADMM's penalty. */
#ifndef NSPSD_SOLVER_CORE_H
#define NSPSD_SOLVER_CORE_H

#include "solver/reduce.h"
#include "solver/structures.h"

typedef struct {
    Space *space;
    const Reduced *reduced;
    const Structure *structure;
    size_t length; /* of this rank's part of a packed matrix */
    Matrix shape;  /* r x r, without data */
    double *w, *t;
    double *scale;    /* r values */
    double *row_work; /* a value for each real in a local column */
    double w_range; /* max W / min W at the start, when the diagonal of W is 1 and one of the two */
    double offset;
    double negligible; /* a gap this small is rounding */
} Core;

typedef struct {
    double value; /* sum W |Y - T|^2 */
    double gap;   /* bounds value minus its least */
} Certificate;

Core core_new(Pool *pool, const Reduced *reduced, nspsd_structure structure);

/* squares[i] <- the squared norm of row i of a packed matrix. */
void core_row_squares(const Core *core, const double *packed, double *squares);

double core_value(const Core *core, const double *y);
/* For Lambda = rho N-. */
Certificate core_certify(const Core *core, const double *n, const double *y, double rho);

/* A lower bound on the value, from any PSD Lambda. */
double core_lower_bound(const Core *core, const double *lambda);

/* The gap that rounding errors of relative size `epsilon` in the split of n would cause. */
double core_noise(const Core *core, const double *n, double epsilon);

/* Multiplies the scale by `factors`. W and T follow, and so do n and its PSD part y unless NULL. */
void core_rescale(Core *core, const double *factors, double *n, double *y);

/* The factors that would bring the scale back to sqrt(sigma). */
void core_undoing_factors(const Core *core, double *factors);

/* The largest gap that counts as optimal. */
static inline double core_target(const Core *core, double value, double tol) {
    return tol * (value + core->offset) + core->negligible;
}

/* H <- H + S, with the skew part S that is best for the Hermitian r x r matrix H. */
void core_add_skew_part(const Reduced *reduced, Matrix h);

#endif
