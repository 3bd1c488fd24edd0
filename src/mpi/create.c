/* The functions of nspsd_mpi.h: choosing a grid, and making a solver on it. */
#include "solver/create.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "linalg/grid/grid.h"

enum { DEFAULT_BLOCK = 32, LONG_RATIO = 8 };

void nspsd_mpi_default_grid(nspsd_grid *grid, size_t size, int ranks, int64_t n, int64_t m) {
    ranks = la_max(ranks, 1);
    int rows = (int)sqrt(ranks);
    while (ranks % rows != 0)
        rows--;
    if (n > LONG_RATIO * m) /* too few columns to share out */
        rows = ranks;
    nspsd_grid chosen = {size, rows, ranks / rows, DEFAULT_BLOCK, 0};
    memset(grid, 0, size);
    memcpy(grid, &chosen, size < sizeof chosen ? size : sizeof chosen);
}

int64_t nspsd_mpi_local_count(int64_t count, int block_size, int position, int processes) {
    if (count < 0 || block_size < 1 || position < 0 || position >= processes)
        return 0;
    return la_local_count(count, block_size, (Axis){processes, position});
}

static bool mpi_is_running(void) {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

/* Whether every rank was given the same usable grid. */
static bool grid_matches(const nspsd_grid *grid, MPI_Comm comm) {
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    int facts[6] = {0};
    if (grid && grid->size >= offsetof(nspsd_grid, column_major) + sizeof(int) && grid->rows > 0 &&
        grid->block_size > 0 && (int64_t)grid->rows * grid->cols == ranks) {
        int order = grid->column_major ? 2 : 1;
        int given[] = {grid->rows, grid->block_size, order, -grid->rows, -grid->block_size, -order};
        memcpy(facts, given, sizeof facts);
    }
    MPI_Allreduce(MPI_IN_PLACE, facts, 6, MPI_INT, MPI_MAX, comm);
    return facts[0] > 0 && facts[0] == -facts[3] && facts[1] == -facts[4] && facts[2] == -facts[5];
}

static bool on_all_ranks(bool value, MPI_Comm comm) {
    int all = value;
    MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, comm);
    return all;
}

nspsd_error nspsd_mpi_create(nspsd_solver **solver, MPI_Comm comm, const nspsd_grid *grid) {
    if (!solver)
        return NSPSD_ERROR_ARGUMENT;
    *solver = NULL;
    if (!mpi_is_running() || comm == MPI_COMM_NULL || !grid_matches(grid, comm) || !grid)
        return NSPSD_ERROR_ARGUMENT;
    if (grid->rows * grid->cols == 1) /* LAPACK is faster, and the layout is the same */
        return nspsd_create(solver);
    Grid *state = calloc(1, sizeof *state);
    if (!on_all_ranks(state != NULL, comm) || !state) {
        free(state);
        return NSPSD_ERROR_MEMORY;
    }
    Space space = grid_open(state, comm, grid);
    nspsd_solver *made = nspsd_internal_create(&space);
    if (on_all_ranks(made != NULL, comm)) {
        *solver = made;
        return NSPSD_OK;
    }
    if (made)
        nspsd_destroy(made);
    else
        grid_destroy(&space);
    return NSPSD_ERROR_MEMORY;
}

nspsd_error nspsd_mpi_create_blacs(nspsd_solver **solver, int context, int block_size) {
    nspsd_grid grid = {.size = sizeof grid, .block_size = block_size};
    int row = -1;
    int col = -1;
    if (mpi_is_running())
        Cblacs_gridinfo(context, &grid.rows, &grid.cols, &row, &col);
    if (row < 0 || col < 0)
        return nspsd_mpi_create(solver, MPI_COMM_NULL, &grid);
    int handle = 0; /* not freed, as BLACS gives the caller the same one */
    Cblacs_get(context, CONTEXT_HANDLE, &handle);
    MPI_Comm by_rows = MPI_COMM_NULL;
    MPI_Comm_split(Cblacs2sys_handle(handle), 0, row * grid.cols + col, &by_rows);
    nspsd_error error = nspsd_mpi_create(solver, by_rows, &grid);
    MPI_Comm_free(&by_rows);
    return error;
}
