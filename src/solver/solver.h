/* The solver object behind the public handle. Data moves down its members, in order. */
#ifndef NSPSD_SOLVER_SOLVER_H
#define NSPSD_SOLVER_SOLVER_H

#include "solver/iterate.h"
#include "solver/proof.h"
#include "solver/stream.h"

struct nspsd_solver {
    Space space;
    Stream stream;
    Data data;
    Reducer reducer;
    Search *search; /* while the monitor may ask for its iterate */
    Iterate iterate;
    Path path;
    History history;
    Answer answer;
};

/* Starts a public call: forgets the last error. False for a NULL solver. */
bool solver_enter(nspsd_solver *solver);

/* Forgets the problem and all that came from it, but for the iterate. */
void solver_unload(nspsd_solver *solver);

/* Forgets the last run. False, with an error, if there is nothing to run. */
bool solver_prepare(nspsd_solver *solver, const nspsd_options *options);

/* Solves the loaded problem into solver->answer. *result is this release's. */
void solver_run(nspsd_solver *solver, const nspsd_options *given, nspsd_result *result);

/* Makes *result, of any release, or NULL, that of a problem that the space's error has ended. */
void result_set_failed(const Space *space, nspsd_result *result);

#endif
