! The module nspsd, and the forms of its procedures that take ScaLAPACK arrays.
#include "options.h"
#define TEMPLATE "grid_arrays.inc"
#define REAL_MODULE nspsd_real_grid
#define COMPLEX_MODULE nspsd_complex_grid
#define WEIGHTED_MODULE nspsd_weighted_grid
#include "each_type.inc"

module nspsd_mpi
    use nspsd
    use nspsd_real_grid
    use nspsd_complex_grid
    use nspsd_weighted_grid
    implicit none
end module
