/* The life of every rank but the master: it sleeps until an order comes. */
#include <stdlib.h>

#include "batch/bundle.h"
#include "batch/team.h"

/* The reply is posted, so the next bundle need not wait for the master to take it. */
static void do_bundle(worker *self, const unit *task) {
    size_t bytes = bundle_reply_bytes(task, self->work->task);
    char *reply = malloc(bytes);
    if (reply) {
        bundle_work(self, self->order, reply);
        comm_post(MASTER, TAG_REPORT, reply, bytes);
        return;
    }
    report failure = {.kind = REPORT_DONE, .task = *task};
    io_out_of_memory(&failure.error);
    comm_send(MASTER, TAG_REPORT, &failure, sizeof failure);
}

static void do_problem(worker *self, const unit *task) {
    report last;
    team_work(self, task, &last);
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
    (void)inputs;
    worker self;
    if (worker_open(&self, work, true)) {
        for (bool employed = true; employed;)
            employed = obey(&self);
        if (!self.heard_stop)
            comm_receive(MASTER, TAG_STOP, &self.halt, sizeof self.halt);
    }
    worker_close(&self);
}
