#include "batch/service.h"

#include "io/h5.h"

static const double PERIOD = 2e-3;
static const double LEAST_SOLVE_SECONDS = 0.1; /* below this the monitor comes often enough */

static void stand_in(void *context) {
    service *self = context;
    pthread_mutex_lock(&self->duty);
    h5_start(); /* a thread-safe HDF5 is silenced for each thread */
    worker_tend(self->master);
    pthread_mutex_unlock(&self->duty);
}

static bool is_called_for(const worker *master, const unit *task) {
    int ranks = task->place.ranks;
    return master->serve && comm_size() > ranks && task->place.seconds >= LEAST_SOLVE_SECONDS &&
           comm_allows_thread(placement_has_grid(&task->place));
}

/* Without a thread, the others only wait longer. */
void service_start(service *self, worker *master, const unit *task) {
    if (!is_called_for(master, task))
        return;
    io_error ignored;
    self->master = master;
    pthread_mutex_init(&self->duty, NULL);
    ticker_start(&self->clock, PERIOD, stand_in, self, &ignored);
}

void service_stop(service *self) {
    if (!self->master)
        return;
    ticker_stop(&self->clock);
    pthread_mutex_destroy(&self->duty);
    self->master = NULL;
}

void service_pause(service *self) {
    if (self->master)
        pthread_mutex_lock(&self->duty);
}

void service_resume(service *self) {
    if (self->master)
        pthread_mutex_unlock(&self->duty);
}
