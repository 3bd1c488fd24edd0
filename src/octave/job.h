/* One solve, on a thread of its own.
 *
 * The documented API cannot ask whether Ctrl-C was pressed: the host acts on it within a call,
 * which then never returns. From the library's monitor that would skip the library's own clean-up.
 * So the host's thread waits and polls, and job_release() stops the solve in good order as it
 * unwinds. */
#ifndef NSPSD_OCTAVE_JOB_H
#define NSPSD_OCTAVE_JOB_H

#include <pthread.h>
#include <stdatomic.h>

#include "request.h"

/* Starts as zeros, but for the request. */
typedef struct {
    Request request;
    nspsd_solver *solver;
    nspsd_answer answer;   /* owns its dense column-major stacks */
    nspsd_result *results; /* one for each problem */
    nspsd_error error;
    pthread_t thread;
    bool running;
    atomic_bool stop;
} Job;

/* Fills the answer and the results, or raises an error. */
void job_run(Job *job);

/* Stops the thread if it runs, and frees everything. It makes no call of the host. */
void job_release(Job *job);

#endif
