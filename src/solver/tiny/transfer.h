/* Between the caller's stacks and the lanes. */
#ifndef NSPSD_SOLVER_TINY_TRANSFER_H
#define NSPSD_SOLVER_TINY_TRANSFER_H

#include "nspsd/nspsd.h"
#include "solver/tiny/lanes.h"

static inline Real gather_real(const double *const *starts, int64_t offset) {
    Real value = ZERO;
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++)
        value[lane] = starts[lane][offset];
    return value;
}

/* Copies `count` matrices, row by row. Lanes to spare repeat the last. */
static inline void gather(const nspsd_matrix *stack, int64_t first, int count, Entry *to) {
    nspsd_matrix from = *stack;
    int64_t width = from.scalar == NSPSD_COMPLEX ? 2 : 1;
    const double *starts[LANES];
    for (int lane = 0; lane < LANES; lane++)
        starts[lane] = (const double *)from.data +
                       (first + (lane < count ? lane : count - 1)) * from.stack_stride * width;
    for (int64_t i = 0; i < from.rows; i++)
        for (int64_t j = 0; j < from.cols; j++) {
            int64_t offset = (i * from.row_stride + j * from.col_stride) * width;
            *to++ = entry(gather_real(starts, offset),
                          width == 2 ? gather_real(starts, offset + 1) : ZERO);
        }
}

/* Copies one lane of a, of n rows, into matrix `index` of a stack. Adding 0 turns -0 into 0:
 * rotations by I, made for the sake of other lanes, can change the sign of a zero. */
static inline void scatter(int n, const Entry *a, int lane, nspsd_matrix to, int64_t index) {
    int64_t width = to.scalar == NSPSD_COMPLEX ? 2 : 1;
    double *start = (double *)to.data + index * to.stack_stride * width;
    for (int j = 0; j < to.cols; j++)
        for (int i = 0; i < n; i++) {
            double *place = start + (i * to.row_stride + j * to.col_stride) * width;
            const double *parts = (const double *)(a + j * n + i);
            place[0] = parts[lane] + 0.0;
            if (width == 2)
                place[1] = TINY_WIDTH == 2 ? parts[LANES + lane] + 0.0 : 0;
        }
}

#endif
