/* The methods that search for the answer. */
#ifndef NSPSD_SOLVER_METHODS_H
#define NSPSD_SOLVER_METHODS_H

#include "solver/structures.h"

typedef struct {
    const char *name;
    void (*run)(Search *search); /* until the search is over */
    nspsd_method reported;       /* in the result, unless the search names another */
    bool on_core;                /* it has closed forms, warm starts and an iterate to save */
    bool whole_space;            /* it iterates on all of A, which then needs no completion */
    bool in_lanes;               /* the vector path may stand in for it */
    int least_order;             /* of a core that it takes; smaller ones have a closed form */
    double squares;              /* its own memory, in r x r matrices */
} Method;

/* NULL for a value outside the enumeration. */
const Method *method_of(nspsd_method method);

void automatic(Search *search);
void admm(Search *search);
void lbfgs(Search *search);
void fgm(Search *search);
void an_fgm(Search *search);
void plain_fgm(Search *search);

/* admm(), which asks `gives_up` after each iteration. False if it has, before the search is over.
 */
bool admm_run(Search *search, bool (*gives_up)(const Search *, void *), void *context);

#endif
