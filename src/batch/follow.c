/* The life of every rank but the master: it sleeps until an order comes. */
#include <stdlib.h>

#include "batch/bundle.h"
#include "batch/team.h"

static double take_seconds_reading(worker *self) {
    double seconds = self->seconds_reading;
    self->seconds_reading = 0;
    return seconds;
}

/* The reply is posted, so the next bundle need not wait for the master to take it. */
static void do_bundle(worker *self, const unit *task) {
    report failure = {.kind = REPORT_DONE, .task = *task};
    size_t bytes = bundle_reply_bytes(task, self->work->task);
    char *reply = malloc(bytes);
    if (!reply) {
        io_out_of_memory(&failure.error);
    } else if (!self->work->ranks_read || worker_tend(self) != HALT_NONE ||
               bundle_read_inputs(self, task, self->order, &failure.error)) {
        bundle_work(self, self->order, reply);
        ((report *)reply)->seconds_reading = take_seconds_reading(self);
        comm_post(MASTER, TAG_REPORT, reply, bundle_store(self, reply));
        return;
    }
    free(reply);
    comm_send(MASTER, TAG_REPORT, &failure, sizeof failure);
}

static void do_problem(worker *self, const unit *task) {
    report last;
    team_work(self, task, &last);
    last.seconds_reading = take_seconds_reading(self);
    if (comm_rank() == task->leader)
        comm_send(MASTER, TAG_REPORT, &last, sizeof last);
}

static bool obey(worker *self) {
    worker_take_order(self);
    const unit *task = (const unit *)self->order;
    if (task->kind != ORDER_WORK)
        worker_drop_solver(self);
    else if (task->place.route == ROUTE_BUNDLE)
        do_bundle(self, task);
    else
        do_problem(self, task);
    if (task->kind == ORDER_FORM_TEAMS)
        comm_form_teams(task->place.ranks);
    return task->kind != ORDER_LEAVE;
}

void batch_follow(const job *work, inventory *inputs) {
    worker self;
    if (worker_open(&self, work, inputs, true)) {
        worker_share_store(&self, NULL);
        for (bool employed = true; employed;)
            employed = obey(&self);
        worker_hear_stop(&self);
    }
    worker_close(&self);
}
