/* The Hermitian eigenproblem on ELPA's one-stage solver. Built only where ELPA is found.
 * Double precision only: ELPA is often built without single. */
#include <complex.h>
#include <float.h>
#include <math.h>

#include <elpa/elpa.h>

#include "linalg/grid/grid.h"

enum { ELPA_INTERFACE = 20180501 }; /* the oldest version that has all we use */

void grid_elpa_free(Grid *grid) {
    int error = ELPA_OK;
    if (grid->elpa)
        elpa_deallocate(grid->elpa, &error);
    grid->elpa = NULL;
}

static bool describe(elpa_t handle, Matrix a, MPI_Comm comm) {
    const Space *space = a.space;
    const struct {
        const char *name;
        int value;
    } settings[] = {{"na", a.rows},
                    {"nev", a.rows},
                    {"local_nrows", a.ld},
                    {"local_ncols", (int)la_local_count(a.cols, space->block, space->cols)},
                    {"nblk", space->block},
                    {"mpi_comm_parent", MPI_Comm_c2f(comm)},
                    {"process_row", space->rows.position},
                    {"process_col", space->cols.position},
                    {"solver", ELPA_SOLVER_1STAGE}};
    int error = ELPA_OK;
    for (size_t i = 0; i < sizeof settings / sizeof *settings && error == ELPA_OK; i++)
        elpa_set_integer(handle, settings[i].name, settings[i].value, &error);
    return error == ELPA_OK;
}

/* elpa_uninit() is never called: the caller may be using ELPA too. */
bool grid_elpa_prepare(Matrix a) {
    const Space *space = a.space;
    Grid *grid = space->state;
    if (a.rows <= space->block * (la_max(space->rows.count, space->cols.count) - 1))
        return false; /* ELPA needs entries on every rank */
    if (grid->elpa && grid->elpa_order == a.rows)
        return true;
    grid_elpa_free(grid);
    int error = elpa_init(ELPA_INTERFACE);
    grid->elpa = error == ELPA_OK ? elpa_allocate(&error) : NULL;
    grid->elpa_order = a.rows;
    bool ready = error == ELPA_OK && describe(grid->elpa, a, grid->comm);
    if (grid_agree(space, ready ? LA_DONE : LA_BROKE_DOWN) == LA_DONE &&
        grid_agree(space, elpa_setup(grid->elpa) == ELPA_OK ? LA_DONE : LA_BROKE_DOWN) == LA_DONE)
        return true;
    grid_elpa_free(grid);
    return false;
}

/* ELPA reads both triangles, and its tolerances take entries to be about 1. Returns what A was
 * divided by. */
static double fill_and_scale(Matrix a, Matrix scratch) {
    const Space *space = a.space;
    size_t width = la_width(a.type);
    size_t length = a.ld * width;
    int cols = (int)la_local_count(a.cols, space->block, space->cols);
    double *entries = a.data;
    double largest = 0;
    grid_add(1, LA_ADJOINT, a, 0, scratch);
    for (int j = 0; j < cols; j++) {
        int index = la_global_index(j, space->block, space->cols);
        size_t lower = j * length + width * la_local_count(index + 1, space->block, space->rows);
        for (size_t i = j * length; i < (j + 1) * length; i++) {
            entries[i] = i < lower ? entries[i] : ((double *)scratch.data)[i];
            largest = fmax(largest, fabs(entries[i]));
        }
    }
    grid_backend.reduce(a.space, LA_MAX, &largest, 1);
    double scale = largest > DBL_MIN ? ldexp(1, ilogb(largest)) : 1;
    for (size_t i = 0; i < cols * length; i++)
        entries[i] /= scale;
    return scale;
}

int grid_elpa_eigen(Matrix a, double *values, Matrix z) {
    Grid *grid = a.space->state;
    elpa_t handle = grid->elpa;
    int error = ELPA_OK;
    double scale = fill_and_scale(a, z);
    if (a.type == LA_DOUBLE)
        elpa_eigenvectors(handle, (double *)a.data, values, z.data, &error);
    else
        elpa_eigenvectors(handle, (double complex *)a.data, values, z.data, &error);
    for (int i = 0; i < a.rows; i++)
        values[i] *= scale;
    grid->elpa_solves += error == ELPA_OK;
    return error != ELPA_OK;
}
