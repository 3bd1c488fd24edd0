/* The eigensolver of one row of ranks, for doubles. */
typedef double Real;
#define MPI_REAL_TYPE MPI_DOUBLE
#define NAMED(name) d##name

#include "linalg/grid/row_eigen_kernel.h"

RowEigen *const row_eigen_d = decompose;
