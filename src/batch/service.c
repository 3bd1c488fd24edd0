#include "batch/service.h"

#include "batch/comm.h"
#include "io/h5.h"

static const double PERIOD = 1e-3;

static void stand_in(void *context) {
    service *self = context;
    if (pthread_mutex_trylock(&self->duty) != 0)
        return;
    h5_start(); /* a thread-safe HDF5 is silenced for each thread */
    while (self->serve(self->context) && self->lent)
        continue;
    pthread_mutex_unlock(&self->duty);
}

void service_open(service *self, bool (*serve)(void *), void *context) {
    if (comm_size() == 1)
        return;
    self->serve = serve;
    self->context = context;
    pthread_mutex_init(&self->duty, NULL);
    pthread_mutex_lock(&self->duty);
}

void service_close(service *self) {
    if (!self->serve)
        return;
    ticker_stop(&self->clock);
    pthread_mutex_unlock(&self->duty);
    pthread_mutex_destroy(&self->duty);
    self->serve = NULL;
}

/* If no thread can be started, the others only wait longer. */
void service_lend(service *self, bool on_grid) {
    if (!self->serve || !comm_allows_thread(on_grid))
        return;
    io_error ignored;
    if (!self->clock.started && !ticker_start(&self->clock, PERIOD, stand_in, self, &ignored))
        return;
    self->lent = true;
    pthread_mutex_unlock(&self->duty);
}

void service_reclaim(service *self) {
    if (!self->lent)
        return;
    self->lent = false;
    pthread_mutex_lock(&self->duty);
}
