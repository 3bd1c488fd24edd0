/* A thread that serves the other ranks while the master is deep in a factorisation of its own.
 * It and the master never serve at the same time. */
#ifndef NSPSD_BATCH_SERVICE_H
#define NSPSD_BATCH_SERVICE_H

#include "batch/worker.h"
#include "io/output/ticker.h"

/* Zeroed means that there is none, and then the calls do nothing. */
typedef struct {
    worker *master;
    pthread_mutex_t duty; /* held by whoever serves */
    ticker clock;
} service;

/* Starts one if this rank is the master, the unit's steps may be long, and MPI allows it.
 * Until it is stopped, the caller may use nothing but its solver, except during a pause. */
void service_start(service *self, worker *master, const unit *task);
void service_stop(service *self);

void service_pause(service *self);
void service_resume(service *self);

#endif
