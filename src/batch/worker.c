#include "batch/worker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "batch/bundle.h"
#include "batch/clock.h"
#include "batch/exchange.h"

static const double POLL_SECONDS = 5e-4;
static const size_t KEPT_BYTES = 8 << 20;

/* glibc keeps up to twice the largest block that was ever freed. Without a large one, it returns a
 * small solve's arrays to the system, and the next solve faults them in again. */
static void keep_freed_memory(void) {
    void *volatile block = malloc(KEPT_BYTES / 2);
    free(block);
}

bool worker_open(worker *self, const job *work, inventory *inputs, bool ready) {
    keep_freed_memory();
    *self = (worker){.work = work,
                     .inputs = inputs,
                     .inbox = malloc(BUNDLE_CAPACITY),
                     .order = malloc(BUNDLE_CAPACITY),
                     .tile = malloc(TILE_BYTES),
                     .piece = malloc(TILE_BYTES),
                     .incoming = malloc(TILE_BYTES)};
    double failed =
        !ready || !self->inbox || !self->order || !self->tile || !self->piece || !self->incoming;
    comm_max(&failed, 1);
    return failed == 0;
}

void worker_share_store(worker *self, const batch_files *files) {
    if (!self->work->ranks_read || self->work->task != TASK_SOLVE)
        return;
    output_address address = {0};
    if (files && !files->observer.wants_all_rows)
        address = output_address_of(files->writer);
    comm_broadcast(&address, sizeof address);
    if (!files)
        self->store = neighbour_open(&address);
}

void worker_close(worker *self) {
    neighbour_close(self->store);
    worker_drop_solver(self);
    free(self->inbox);
    free(self->order);
    free(self->tile);
    free(self->piece);
    free(self->incoming);
}

void worker_drop_solver(worker *self) {
    nspsd_destroy(self->solver);
    self->solver = NULL;
}

bool worker_equip(worker *self, const grid_shape *grid, io_error *error) {
    grid_shape wanted = grid ? *grid : (grid_shape){0};
    if (self->solver && memcmp(&wanted, &self->grid, sizeof wanted) == 0)
        return true;
    worker_drop_solver(self);
    self->grid = wanted;
    nspsd_error code = grid ? comm_team_solver(&self->solver, grid) : nspsd_create(&self->solver);
    if (code == NSPSD_OK)
        return true;
    self->solver = NULL;
    if (code == NSPSD_ERROR_MEMORY)
        return io_out_of_memory(error);
    return io_fail(error, IO_FAILURE, "cannot make a solver: %s", nspsd_error_name(code));
}

nspsd_options worker_options(const worker *self, const unit *task, int64_t point) {
    const job *work = self->work;
    nspsd_options options = job_options_at(work, point);
    options.method = task->place.method;
    options.threads = work->threads;
    if (options.threads == 0)
        options.threads = nspsd_suggest_threads(task->n < task->m ? task->n : task->m, work->cores);
    return options;
}

nspsd_error worker_judge(const worker *self, nspsd_options options, double ridge,
                         const nspsd_answer *candidate, nspsd_verdict *verdict) {
    *verdict = (nspsd_verdict)NSPSD_VERDICT_INIT;
    if (options.auto_ridge && !(isfinite(ridge) && ridge >= 0)) {
        snprintf(verdict->message, sizeof verdict->message,
                 "the summary's ridge must be finite and not negative, but it is %g%s", ridge,
                 isnan(ridge) ? " or missing" : "");
        return NSPSD_OK;
    }
    options.ridge = options.auto_ridge ? ridge : options.ridge;
    options.auto_ridge = false;
    return nspsd_check_answer(self->solver, &options, candidate, verdict);
}

static void move_mail(worker *self) {
    comm_posted_bytes();
    if (self->mail != FETCH_DONE)
        self->mail = comm_fetch(MASTER, TAG_ORDER, self->inbox, BUNDLE_CAPACITY);
}

void worker_take_order(worker *self) {
    double since = clock_now();
    for (move_mail(self); self->mail != FETCH_DONE; move_mail(self))
        clock_pause(self->mail == FETCH_UNDER_WAY ? clock_now() : since);
    char *spare = self->order;
    self->order = self->inbox;
    self->inbox = spare;
    self->mail = FETCH_NONE;
}

bool worker_read(worker *self, size_t set, array_role role, const array_window *window,
                 void *buffer, io_error *error) {
    double start = clock_now();
    bool read = inventory_read(self->inputs, set, role, window, buffer, error);
    self->seconds_reading += clock_now() - start;
    return read;
}

void worker_enter_library(worker *self) {
    int ranks = self->grid.rows * self->grid.cols;
    if (ranks < comm_size())
        service_lend(&self->serving, ranks > 1);
}

void worker_leave_library(worker *self) {
    service_reclaim(&self->serving);
}

void worker_hear_stop(worker *self) {
    halt_kind halt = HALT_NONE;
    if (self->heard_stop)
        return;
    comm_receive(MASTER, TAG_STOP, &halt, sizeof halt);
    self->halt = halt;
    self->heard_stop = true;
}

halt_kind worker_tend(worker *self) {
    if (clock_now() < self->next_poll)
        return self->halt;
    if (comm_rank() != MASTER) {
        move_mail(self);
        if (comm_peek(MASTER, TAG_STOP))
            worker_hear_stop(self);
    }
    io_error ignored;
    halt_kind none = HALT_NONE;
    if (job_should_stop(self->work, &ignored))
        atomic_compare_exchange_strong(&self->halt, &none, HALT_SAVING);
    self->next_poll = clock_now() + POLL_SECONDS;
    return self->halt;
}

bool worker_check(const worker *self, nspsd_error code, io_error *error) {
    if (code == NSPSD_OK)
        return true;
    if (code == NSPSD_ERROR_STOPPED)
        return !job_should_stop(self->work, error) && io_fail(error, IO_STOPPED, "stopped");
    return io_fail(error, code == NSPSD_ERROR_DATA ? IO_BAD_DATA : IO_FAILURE, "%s",
                   nspsd_message(self->solver));
}
