/* What a run does to each problem. Every rank holds the same job. */
#ifndef NSPSD_BATCH_JOB_H
#define NSPSD_BATCH_JOB_H

#include <nspsd/nspsd.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "io/error.h"

typedef enum { TASK_SOLVE, TASK_VERIFY } task_kind;

/* The points of a sweep are the product of these axes, and the last one runs fastest. */
typedef enum { AXIS_RIDGE, AXIS_MARGIN, AXIS_RANK_TOL, AXIS_COUNT } sweep_axis;

typedef struct {
    const double *values;
    int64_t count; /* 0 leaves the option as it is in job.options */
} sweep_values;

typedef struct {
    task_kind task;
    nspsd_options options;
    sweep_values axes[AXIS_COUNT];
    int threads;      /* BLAS threads; 0 chooses them from `cores` and the problem's size */
    bool ranks_read;  /* the ranks that solve a problem read it, and not the master */
    int cores;        /* this rank's own */
    double wall_time; /* stop when clock_now() passes it; 0 for never */
    const volatile sig_atomic_t *interrupted; /* stop when it is not 0; may be NULL */
    atomic_bool called_off;                   /* stop, as another group of ranks has */
} job;

/* If so, `cause` says why; it has no message if the run was called off. */
bool job_should_stop(const job *work, io_error *cause);

/* The name of the axis's column in the summary. */
const char *job_axis_name(sweep_axis axis);

/* 1 without a sweep. */
int64_t job_point_count(const job *work);

/* The value that an axis with any values has at a point. */
double job_axis_value(const job *work, sweep_axis axis, int64_t point);

/* The solver's options at a point. */
nspsd_options job_options_at(const job *work, int64_t point);

static inline bool options_have_ridge(const nspsd_options *options) {
    return options->auto_ridge || options->ridge > 0;
}

#endif
