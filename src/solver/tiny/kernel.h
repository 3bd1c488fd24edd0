/* What a kernel is given and gives back. Nothing here depends on the instruction set. */
#ifndef NSPSD_SOLVER_TINY_KERNEL_H
#define NSPSD_SOLVER_TINY_KERNEL_H

#include <stdbool.h>

#include "nspsd/nspsd.h"

enum { TINY_MOST_LANES = 8, TINY_MOST_ORDER = 16, TINY_MOST_INPUTS = 16 };

typedef struct {
    int n, m;
    int p;                     /* the inputs, and one for an offset */
    int fitted;                /* the first samples; the others are held out */
    nspsd_matrix weights;      /* of the samples; no rows if absent */
    nspsd_matrix x, b, a;      /* the first of each stack, viewed so that the model is A X = B */
    nspsd_matrix inputs, g, c; /* likewise; no rows if absent */
    const nspsd_options *options;
    double sign; /* 1 or -1 */
    bool hermitian;
    double (*clock)(void);
    bool (*may_continue)(void *context); /* asked during long work */
    void *context;
} TinyTask;

/* The members of nspsd_result, with a value for each lane. */
typedef struct {
    bool solved[TINY_MOST_LANES]; /* if not, the lane's A is untouched and its values are void */
    bool noisy[TINY_MOST_LANES], other_sign[TINY_MOST_LANES];
    double iterations[TINY_MOST_LANES], condition[TINY_MOST_LANES];
    double residual[TINY_MOST_LANES], relative_residual[TINY_MOST_LANES];
    double holdout_residual[TINY_MOST_LANES];
    double objective[TINY_MOST_LANES], gap[TINY_MOST_LANES];
    double ridge[TINY_MOST_LANES], norm[TINY_MOST_LANES];
    double hermitian_rank[TINY_MOST_LANES], free_residual[TINY_MOST_LANES];
    double seconds_reduce, seconds_iterate, seconds_complete; /* of all lanes together */
} TinyOutcome;

/* Of X, in the lanes that are solved. */
static inline int tiny_rank(const TinyTask *task) {
    return task->fitted - task->p < task->n ? task->fitted - task->p : task->n;
}

typedef struct {
    int lanes;
    size_t (*work_bytes)(const TinyTask *task);
    /* Solves `count` problems, at most `lanes`, from number `first` on. `work` is scratch. */
    void (*solve)(const TinyTask *task, int64_t first, int count, void *work, TinyOutcome *outcome);
} TinyKernel;

extern const TinyKernel tiny_portable_real, tiny_portable_complex;
extern const TinyKernel tiny_avx2_real, tiny_avx2_complex;
extern const TinyKernel tiny_avx512_real, tiny_avx512_complex;

#endif
