/* The eigensolver of one row of ranks, for singles. */
typedef float Real;
#define MPI_REAL_TYPE MPI_FLOAT
#define NAMED(name) s##name

#include "linalg/grid/row_eigen_kernel.h"

RowEigen *const row_eigen_s = decompose;
