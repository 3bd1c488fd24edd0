/* The reduced problem, scaled by powers of two so that sigma and G are about 1:
 *
 *     minimise |M [diag(sigma); 0] - G|^2 + offset   over q x q matrices M with the structure.
 *
 * Every model option is a change of data on the way here. The top r rows of G are C, and those
 * below are Z diag(sigma). */
#ifndef NSPSD_SOLVER_REDUCE_H
#define NSPSD_SOLVER_REDUCE_H

#include "solver/basis.h"
#include "solver/data.h"
#include "solver/ridge.h"

typedef struct {
    int r, q;
    double *sigma; /* r values, descending */
    Matrix g;      /* q x r */
    double offset;
    double b_norm;                   /* of the data that G came from */
    double x_cancelled, b_cancelled; /* the size of what the inputs took away, for its rounding */
    double x_scale, b_scale;         /* what sigma and G were divided by */
    Matrix basis; /* Q, borrowed: sign A = (b_scale / x_scale) L^-1 Q M Q* L^-* + margin I */
    int rank;     /* of L^-* X */
    double condition;
    int factor_order;  /* of a factored answer; at least q */
    double outer_dual; /* the unscaled Lambda is this multiple of I outside Q */
    double *dropped;   /* q - r values: the singular values that were cut, or zeros if not in Q */
} Reduced;

/* Of the part C U that the inputs explain: its norm, and that of C, which sets its rounding. */
typedef struct {
    double norm, terms;
} Explained;

/* What is kept from one run to the next. */
typedef struct {
    Basis basis;              /* of L^-* X and L B, which pose the problem for L A L* */
    double unreached, b_norm; /* |L (B - B V V*)| and |L B| */
    Explained x_explained, b_explained;
    struct {
        Basis basis; /* of those with a ridge and a margin, which L keeps from being diagonal */
        double ridge;
        int rank;
    } weighted;
} Reducer;

Reducer reducer_new(Space *space);
void reducer_forget_b(Reducer *reducer);
void reducer_forget(Reducer *reducer);

/* Brings the basis up to date, and returns the rank of X. */
int reducer_prepare(Reducer *reducer, const Data *data, const nspsd_options *options);

/* The result lives in `pool`, and borrows from the reducer until its next use. */
Reduced reduce(Pool *pool, Reducer *reducer, const Data *data, const nspsd_options *options);

/* That of the last reduction, at this rank and before any ridge, with sigma_1 = |L B| = 1. */
Spectrum reducer_spectrum(Pool *pool, const Reducer *reducer, const Data *data, int rank);

static inline double sign_of(const nspsd_options *options) {
    return options->sign == NSPSD_SIGN_POSITIVE ? 1 : -1;
}

static inline double shift_of(const nspsd_options *options) {
    return options->margin > 0 ? sign_of(options) * options->margin : 0;
}

static inline Matrix reduced_c(const Reduced *reduced) {
    return la_rows(reduced->g, 0, reduced->r);
}

/* A new Z, (q - r) x r. */
Matrix reduced_z(Pool *pool, const Reduced *reduced);

#endif
