/* Anderson acceleration (type II) of a fixed-point iteration x <- x + d on distributed vectors. */
#ifndef NSPSD_SOLVER_ANDERSON_H
#define NSPSD_SOLVER_ANDERSON_H

#include "linalg/matrix.h"

enum { ANDERSON_MEMORY = 4 };

/* The history holds differences, and only steers the next point; single precision is enough. */
typedef struct {
    Space *space;
    size_t length;
    int stored;  /* differences so far; -1 before the first step */
    bool jumped; /* the next point does not follow from the last */
    float *step_changes[ANDERSON_MEMORY], *point_changes[ANDERSON_MEMORY];
    double gram[ANDERSON_MEMORY][ANDERSON_MEMORY];
    double *last_step;
    double *plain; /* x + d of the last step, without acceleration */
} Anderson;

Anderson anderson_new(Pool *pool, size_t length);

static inline void anderson_clear(Anderson *anderson) {
    anderson->stored = -1;
}

/* Keeps the history for an iteration with nearly the same derivative, from any point. */
static inline void anderson_jump(Anderson *anderson) {
    anderson->jumped = true;
}

/* x <- x + d, less the mix of earlier changes that best cancels d. */
void anderson_step(Anderson *anderson, double *x, const double *d);

#endif
