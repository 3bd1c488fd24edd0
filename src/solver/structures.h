/* The structures that A may have. */
#ifndef NSPSD_SOLVER_STRUCTURES_H
#define NSPSD_SOLVER_STRUCTURES_H

#include "linalg/matrix.h"

typedef struct Search Search;

typedef struct {
    const char *name;
    bool hermitian; /* A has no skew part; else that part is free */
    bool in_lanes;  /* the vector path knows it */
    /* Fills the q x q matrix M from a finished search. */
    void (*complete)(Search *search, Matrix m);
} Structure;

/* NULL for a value outside the enumeration. */
const Structure *structure_of(nspsd_structure structure);

#endif
