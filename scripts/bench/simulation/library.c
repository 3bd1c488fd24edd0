/* Stands in for the solver: a solve takes its measured time, and touches no matrix. */
#include <nspsd/nspsd_mpi.h>
#include <stdlib.h>

#include "io/sizes.h"
#include "simulation.h"

/* A solve takes its kind's mean time, give or take this share. */
static const double SPREAD = 0.3;

/* Of a grid against one rank. It is what two ranks reach; for more it is an assumption. */
static const double GRID_EFFICIENCY = 0.75;

struct nspsd_solver {
    const problem_kind *kind;
    double speed;
};

static const problem_kind *kind_of(const nspsd_matrix *x) {
    const problem_kind *kind = simulated.kinds;
    while (kind->n != x->rows || kind->m != x->cols)
        kind++;
    return kind;
}

static double draw_share(void) {
    static unsigned short state[3];
    if (state[2] == 0) {
        int rank = 0;
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        state[1] = state[2] = (unsigned short)(rank + 1);
    }
    return 1 + SPREAD * (2 * erand48(state) - 1);
}

nspsd_error nspsd_create(nspsd_solver **solver) {
    if (!(*solver = malloc(sizeof **solver)))
        return NSPSD_ERROR_MEMORY;
    **solver = (nspsd_solver){.speed = 1};
    return NSPSD_OK;
}

nspsd_error nspsd_mpi_create(nspsd_solver **solver, MPI_Comm comm, const nspsd_grid *grid) {
    (void)comm;
    nspsd_error code = nspsd_create(solver);
    if (code == NSPSD_OK)
        (*solver)->speed = GRID_EFFICIENCY * grid->rows * grid->cols;
    return code;
}

const char *nspsd_mpi_eigensolver_name(void) {
    return "none";
}

void nspsd_destroy(nspsd_solver *solver) {
    free(solver);
}

nspsd_error nspsd_load(nspsd_solver *solver, const nspsd_problem *problem,
                       const nspsd_options *options) {
    (void)options;
    solver->kind = kind_of(&problem->x);
    return NSPSD_OK;
}

nspsd_error nspsd_run(nspsd_solver *solver, const nspsd_options *options, nspsd_result *result) {
    const problem_kind *kind = solver->kind;
    double seconds = kind->seconds * (solver->speed == 1 ? draw_share() : 1 / solver->speed);
    for (nspsd_progress at = {.iteration = 1}; at.iteration <= kind->iterations; at.iteration++) {
        cluster_solve(seconds / (double)kind->iterations);
        if (options->monitor(&at, options->monitor_context))
            return NSPSD_ERROR_STOPPED;
    }
    *result = (nspsd_result){.size = sizeof *result, .seconds_iterate = seconds};
    return NSPSD_OK;
}

nspsd_error nspsd_solve_answers(nspsd_solver *solver, int64_t count, const nspsd_problem *problem,
                                const nspsd_options *options, const nspsd_answer *answers,
                                nspsd_result *results) {
    (void)solver, (void)options, (void)answers;
    double seconds = kind_of(&problem->x)->seconds;
    cluster_solve(seconds * (double)count);
    for (int64_t i = 0; i < count; i++)
        results[i] = (nspsd_result){.size = sizeof *results, .seconds_iterate = seconds};
    return NSPSD_OK;
}

nspsd_error nspsd_get_answer(nspsd_solver *solver, const nspsd_answer *answer) {
    (void)solver, (void)answer;
    return NSPSD_OK;
}

int64_t nspsd_iterate_order(const nspsd_solver *solver) {
    return least(solver->kind->n, solver->kind->m);
}

nspsd_error nspsd_get_iterate(nspsd_solver *solver, const nspsd_matrix *basis,
                              const nspsd_matrix *point, double *penalty) {
    (void)solver, (void)basis, (void)point;
    *penalty = 1;
    return NSPSD_OK;
}
