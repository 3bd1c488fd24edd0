#ifndef NSPSD_SOLVER_CREATE_H
#define NSPSD_SOLVER_CREATE_H

#include "linalg/matrix.h"

/* How libnspsd_mpi hands its back end to libnspsd, of the same release. Not for other callers. */
NSPSD_API nspsd_solver *nspsd_internal_create(const Space *space);

#endif
