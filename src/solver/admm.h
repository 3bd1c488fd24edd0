/* ADMM on the core, as the fixed-point iteration
 *
 *     N <- N + D,     D = -ADMM_RELAXATION R / (W + 1),     R = W (Y - T) - Lambda.
 *
 * admm.c accelerates it, and newton.c runs it on the tangent of the split N -> N+. */
#ifndef NSPSD_SOLVER_ADMM_H
#define NSPSD_SOLVER_ADMM_H

#include "linalg/tangent.h"
#include "solver/anderson.h"
#include "solver/search.h"

static const double ADMM_RELAXATION = 1.6;

typedef struct {
    Tangent tangent;  /* of the last move; `spare` holds the D that it promised */
    double *move;     /* the last one taken */
    double predicted; /* the norm of that D */
    int reach;        /* the most tangent steps in the next move */
    bool held;        /* D came out as promised */
    int failures;
    int64_t next; /* the first iteration at which to try again */
} Newton;

typedef struct {
    Search *search;
    Anderson anderson;
    Newton newton;
    bool after_newton;
    double *step;              /* D */
    double last_size;          /* its norm at the last point that was kept */
    int changes, since_review; /* of the penalty */
    bool grades_later;         /* the penalty is even, on trial */
    int even_splits;
    struct {
        int64_t iteration; /* of the next */
        double gap;        /* the least at the last */
    } audit;
} Admm;

/* For a new start. */
void newton_reset(Admm *state);

/* Moves N towards where the tangent puts D = 0. `size` is the norm of D. It spoils the
 * eigenpairs, and leaves Anderson's history fit only for another move. */
void newton_move(Admm *state, double size);

/* Lets Y follow the move just made, to first order. */
void newton_predict(Admm *state);

/* Learns from the norm of D after a move: how far to trust the tangent, and whether to pause. */
void newton_judge(Admm *state, double size);

void newton_undo(Admm *state);

#endif
