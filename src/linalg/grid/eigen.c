/* The Hermitian eigenproblem on ScaLAPACK, by divide and conquer; or on ELPA where that is faster.
 */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "linalg/grid/row.h"
#include "nspsd/nspsd_mpi.h"

typedef struct {
    size_t scalars, reals, integers;
} Counts;

/* The documented minimum with room to spare. The drivers' own queries return too little for the
 * back-transformation, which then gives wrong vectors without an error, or hangs. */
static Counts counts_for(const Space *space, Scalar type, int n) {
    size_t rows = grid_share(space, n, space->rows);
    size_t cols = grid_share(space, n, space->cols);
    size_t panels = 2 * (rows + cols) * space->block + 16 * (size_t)n;
    size_t integers = 8 * ((size_t)n + space->cols.count) + 8;
    if (type & LA_COMPLEX)
        return (Counts){panels, 3 * rows * cols + panels, integers};
    size_t ours = row_suits(space, n) ? rows * cols + ROW_EIGEN_VECTORS * (size_t)n : 0;
    return (Counts){(2 * rows * cols > ours ? 2 * rows * cols : ours) + panels, 0, integers};
}

size_t grid_eigen_bytes(Space *space, Scalar type, int n) {
    Counts counts = counts_for(space, type, n);
    if (counts.scalars > INT_MAX || counts.reals > INT_MAX)
        return 0;
    return counts.scalars * la_entry_bytes(type) + counts.reals * sizeof(double) +
           counts.integers * sizeof(int);
}

static int scalapack_eigen(Matrix a, double *values, Matrix z, void *work) {
    Counts counts = counts_for(a.space, a.type, a.rows);
    int scalars = (int)counts.scalars;
    int reals = (int)counts.reals;
    int integers = (int)counts.integers;
    char *real_work = (char *)work + counts.scalars * la_entry_bytes(a.type);
    int *integer_work = (int *)(real_work + counts.reals * sizeof(double));
    Operand input = grid_operand(a);
    Operand vectors = grid_operand(z);
    bool single = a.type & LA_SINGLE;
    int info = 0;
    if (a.type & LA_COMPLEX)
        (single ? pcheevd_ : pzheevd_)("V", "U", &a.rows, OPERAND(input), values, OPERAND(vectors),
                                       work, &scalars, real_work, &reals, integer_work, &integers,
                                       &info, 1, 1);
    else if (row_suits(a.space, a.rows))
        info = (single ? row_eigen_s : row_eigen_d)(a, values, z, work);
    else
        (single ? pssyevd_ : pdsyevd_)("V", "U", &a.rows, OPERAND(input), values, OPERAND(vectors),
                                       work, &scalars, integer_work, &integers, &info, 1, 1);
    return info;
}

#ifdef NSPSD_ELPA
/* On a few ranks ELPA is no faster, and it takes memory of its own. */
enum { ELPA_FROM_RANKS = 8, TRIAL_FROM_ORDER = 256 };

Eigensolver grid_choose_eigensolver(const Space *space) {
    static const char *const names[] = {"scalapack", "elpa", "faster"};
    const char *asked = getenv("NSPSD_EIGENSOLVER");
    double choice =
        space->rows.count * space->cols.count >= ELPA_FROM_RANKS ? USE_FASTER : USE_SCALAPACK;
    for (int i = 0; asked && i <= USE_FASTER; i++)
        choice = strcmp(asked, names[i]) == 0 ? i : choice;
    grid_broadcast(space, &choice, 1);
    return (Eigensolver)(int)choice;
}

/* Until one has won, a matrix goes to ScaLAPACK and the next like it to ELPA, both timed. */
static int decompose(Matrix a, double *values, Matrix z, void *work) {
    if (a.type & LA_SINGLE)
        return scalapack_eigen(a, values, z, work);
    Grid *grid = a.space->state;
    bool on_trial = grid->eigensolver == USE_FASTER && a.rows >= TRIAL_FROM_ORDER;
    bool challenge = on_trial && grid->trial.order == a.rows && grid->trial.type == a.type;
    bool elpa = (challenge || grid->eigensolver == USE_ELPA) && grid_elpa_prepare(a);
    double began = MPI_Wtime();
    int info = elpa ? grid_elpa_eigen(a, values, z) : scalapack_eigen(a, values, z, work);
    double seconds = MPI_Wtime() - began;
    if (!on_trial)
        return info;
    grid_broadcast(a.space, &seconds, 1);
    if (elpa)
        grid->eigensolver = seconds < grid->trial.seconds ? USE_ELPA : USE_SCALAPACK;
    grid->trial.order = a.rows;
    grid->trial.type = a.type;
    grid->trial.seconds = seconds;
    return info;
}

const char *nspsd_mpi_eigensolver_name(void) {
    return "ScaLAPACK or ELPA";
}
#else
Eigensolver grid_choose_eigensolver(const Space *space) {
    (void)space;
    return USE_SCALAPACK;
}

static int decompose(Matrix a, double *values, Matrix z, void *work) {
    return scalapack_eigen(a, values, z, work);
}

const char *nspsd_mpi_eigensolver_name(void) {
    return "ScaLAPACK";
}
#endif

Outcome grid_eigen(Matrix a, double *values, Matrix z, void *work) {
    int info = decompose(a, values, z, work);
    if (a.type & LA_SINGLE)
        la_widen_in_place(values, a.rows);
    grid_broadcast(a.space, values, a.rows); /* for n <= block, only the owner's are right */
    return grid_agree(a.space, info == 0 ? LA_DONE : LA_BROKE_DOWN);
}
