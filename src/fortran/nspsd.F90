! The module for one process, which needs no MPI. docs/fortran.md describes it.
#include "options.h"
#define TEMPLATE "arrays.inc"
#define REAL_MODULE nspsd_real_arrays
#define COMPLEX_MODULE nspsd_complex_arrays
#define WEIGHTED_MODULE nspsd_weighted_arrays
#include "each_type.inc"

module nspsd
    use nspsd_codes
    use nspsd_calls, only: nspsd_solver, nspsd_result, nspsd_verdict, nspsd_run, nspsd_free, &
                           nspsd_get_history, nspsd_status_name, nspsd_status_succeeded
    use nspsd_real_arrays
    use nspsd_complex_arrays
    use nspsd_weighted_arrays
    implicit none
end module
