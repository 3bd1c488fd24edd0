/* Stands in for MATLAB's BLAS: the usual names, with 64-bit integers. A call that was meant for a
 * 32-bit one ends the process with the status 64. */
#include <stdint.h>
#include <unistd.h>

double ddot_(const int64_t *n, const double *x, const int64_t *x_step, const double *y,
             const int64_t *y_step) {
    double sum = 0;
    for (int64_t i = 0; i < *n; i++)
        sum += x[i * *x_step] * y[i * *y_step];
    return sum;
}

#define TRAP(name)                                                                                 \
    void name(void) {                                                                              \
        _exit(64);                                                                                 \
    }
TRAP(dgemm_)
TRAP(dsyrk_)
TRAP(dgeqrt_)
TRAP(dgesdd_)
TRAP(dsyevd_)
