/* Setting up a grid, and taking it down. */
#include <stdlib.h>

#include "linalg/grid/grid.h"

enum { BUFFER_BYTES = 8 << 20 };

static void close_grid(Grid *grid) {
#ifdef NSPSD_ELPA
    grid_elpa_free(grid);
#endif
    int place[4];
    Cblacs_gridinfo(grid->context, &place[0], &place[1], &place[2], &place[3]);
    if (place[0] < 1) /* blacs_exit() has closed every context */
        return;
    int inner = 0; /* p?gemr2d takes this handle, and never frees it */
    Cblacs_get(grid->context, CONTEXT_HANDLE, &inner);
    Cfree_blacs_system_handle(inner);
    Cblacs_gridexit(grid->context);
    Cfree_blacs_system_handle(grid->handle);
}

/* Fortran finalises a solver when it goes out of scope, which may be after MPI's end. */
void grid_destroy(Space *space) {
    Grid *grid = space->state;
    int ended = 0;
    MPI_Finalized(&ended);
    if (!ended) {
        close_grid(grid);
        MPI_Comm_free(&grid->comm);
    }
    free(grid->buffer);
    free(grid);
}

Space grid_open(Grid *state, MPI_Comm comm, const nspsd_grid *grid) {
    Space space = {.backend = &grid_backend, .state = state, .block = grid->block_size};
    MPI_Comm_dup(comm, &state->comm);
    state->handle = state->context = Csys2blacs_handle(state->comm);
    Cblacs_gridinit(&state->context, grid->column_major ? "C" : "R", grid->rows, grid->cols);
    Cblacs_gridinfo(state->context, &space.rows.count, &space.cols.count, &space.rows.position,
                    &space.cols.position);
    state->eigensolver = grid_choose_eigensolver(&space);
    state->buffer_bytes = BUFFER_BYTES;
    state->buffer = grid->rows == 1 ? malloc(BUFFER_BYTES) : NULL;
    if (grid_agree(&space, state->buffer ? LA_DONE : LA_NO_MEMORY) != LA_DONE) {
        free(state->buffer);
        state->buffer = NULL;
    }
    return space;
}
