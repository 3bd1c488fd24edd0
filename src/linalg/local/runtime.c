/* OpenBLAS's and MKL's own controls. They are weak symbols, so any other BLAS links too. */
#include "linalg/local/local.h"
#include "linalg/ops.h"

__attribute__((weak)) void openblas_set_num_threads(int threads);
__attribute__((weak)) int openblas_get_num_threads(void);
__attribute__((weak)) char *openblas_get_config(void);
__attribute__((weak)) void MKL_Set_Num_Threads(int threads);

enum { ORDER_PER_THREAD = 400 }; /* below this, a second thread slows an eigensolve down */

void la_set_threads(int threads) {
    if (threads > 0 && openblas_set_num_threads && openblas_get_num_threads() != threads)
        openblas_set_num_threads(threads);
    if (threads > 0 && MKL_Set_Num_Threads)
        MKL_Set_Num_Threads(threads);
}

int nspsd_suggest_threads(int64_t n, int cores) {
    int64_t useful = n / ORDER_PER_THREAD;
    return la_max(1, useful < cores ? (int)useful : cores);
}

bool local_is_serial_openblas(int n) {
    return openblas_get_num_threads && nspsd_suggest_threads(n, openblas_get_num_threads()) == 1;
}

const char *nspsd_blas_name(void) {
    if (openblas_get_config)
        return openblas_get_config();
    return MKL_Set_Num_Threads ? "MKL" : "BLAS";
}
