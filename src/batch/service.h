/* The master's duty, which is to serve the other ranks, goes with a lock. Its first thread holds
 * that, but lends it to a second thread for as long as it is in the library. So nothing is served
 * from inside a solve, and nobody waits for one. */
#ifndef NSPSD_BATCH_SERVICE_H
#define NSPSD_BATCH_SERVICE_H

#include <stdatomic.h>

#include "io/output/ticker.h"

/* Zeroed means that this rank serves nobody, and then the calls do nothing. */
typedef struct {
    bool (*serve)(void *context); /* true if more may be waiting */
    void *context;
    pthread_mutex_t duty;
    atomic_bool lent;
    ticker clock;
} service;

void service_open(service *self, bool (*serve)(void *), void *context);
void service_close(service *self);

/* Between these two, the caller may use nothing but its solver and the arrays of its unit. A solver
 * on a grid calls MPI, so the duty is then lent only if MPI takes two threads at once. */
void service_lend(service *self, bool on_grid);
void service_reclaim(service *self);

#endif
