#ifndef NSPSD_SOLVER_OPTIONS_H
#define NSPSD_SOLVER_OPTIONS_H

#include "linalg/matrix.h"

/* Copies between two versions of a struct that starts with its size, as far as both reach. Each
 * keeps its own size. */
void sized_copy(void *to, const void *from);

/* The caller's options, which may be NULL or of an older release, as this release's. Unusable ones
 * are an error of the space. */
nspsd_options options_read(Space *space, const nspsd_options *given);

/* Likewise for the places of an answer's matrices. */
nspsd_answer places_read(Space *space, const nspsd_answer *given);

#endif
