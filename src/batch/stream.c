#include "batch/stream.h"

#include <stdlib.h>

#include "batch/feed.h"

enum {
    MOST_DEALT_RANKS = 64, /* their factors are merged one by one */
    ROUNDS_UNCHECKED = 16  /* an agreement makes the ranks wait for each other, so it is rare */
};

typedef struct {
    exchange *team;
    const unit *task;
    int64_t samples; /* in a full panel */
    int takers;      /* on ROUTE_DEALT, the first so many ranks take turns; else 0 */
    feed panel;
} stream;

int64_t stream_panel_samples(nspsd_scalar scalar, int64_t n) {
    int64_t tile = (int64_t)(TILE_BYTES / scalar_size(scalar)) / n;
    int64_t efficient = (n < LARGEST_DEALT_ORDER ? 8 : 2) * n;
    return tile > efficient ? tile : efficient;
}

static void frame_panel(stream *flow, int64_t first) {
    const unit *task = flow->task;
    int64_t count = task->m - first < flow->samples ? task->m - first : flow->samples;
    bool right = flow->team->self->work->options.side == NSPSD_SIDE_RIGHT;
    flow->panel.first_sample = first;
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        matrix_form form = role == ROLE_ROW_WEIGHTS ? (matrix_form){0} : feed_form(task, role);
        if (form.rows > 0)
            *(right || role == ROLE_SAMPLE_WEIGHTS ? &form.rows : &form.cols) = count;
        flow->panel.forms[role] = form;
    }
}

/* The whole team, or one rank of it if the panels are dealt. It starts with the team's error. */
static exchange receivers(const stream *flow, int rank) {
    exchange target = *flow->team;
    if (flow->takers > 0)
        exchange_narrow(&target, rank);
    return target;
}

static bool takes_panels(const stream *flow) {
    return exchange_is_member(flow->team) &&
           (flow->takers == 0 || comm_rank() < flow->team->leader + flow->takers);
}

static bool begin(stream *flow) {
    const unit *task = flow->task;
    worker *self = flow->team->self;
    if (takes_panels(flow)) {
        exchange own = receivers(flow, comm_rank());
        nspsd_options options = worker_options(self, task, task->points.first);
        frame_panel(flow, 0);
        if (own.error.kind == IO_OK)
            worker_check(self,
                         nspsd_stream_begin_inputs(self->solver, task->shape.scalar, task->n,
                                                   task->answer.p, task->m, &options),
                         &own.error);
        feed_allocate(&flow->panel, &own);
        flow->team->error = own.error;
    }
    return exchange_agree(flow->team);
}

static void send_panel(stream *flow, exchange *target, int64_t first) {
    feed *panel = &flow->panel;
    frame_panel(flow, first);
    for (array_role role = 0; role < ROLE_COUNT; role++)
        if (panel->parts[role].data)
            panel->parts[role] =
                exchange_view(target, &panel->forms[role], panel->parts[role].data);
    if (exchange_takes_part(target))
        feed_scatter(panel, target, flow->task);
    flow->team->error = target->error;
}

static bool should_go_on(exchange *team) {
    if (team->error.kind == IO_OK && worker_tend(team->self) != HALT_NONE)
        worker_check(team->self, NSPSD_ERROR_STOPPED, &team->error);
    return exchange_agree(team);
}

/* The leader comes last in a round: if it reads for all, the others work while it does. */
static bool pass_panel(stream *flow, int64_t number) {
    exchange *team = flow->team;
    bool dealt = flow->takers > 0;
    int turn = dealt ? flow->takers - 1 - (int)(number % flow->takers) : 0;
    exchange target = receivers(flow, team->leader + turn);
    send_panel(flow, &target, number * flow->samples);
    if ((!dealt || number % (ROUNDS_UNCHECKED * flow->takers) == 0) && !should_go_on(team))
        return false;
    if (exchange_is_member(&target) && team->error.kind == IO_OK) {
        nspsd_problem panel = problem_of(flow->panel.parts);
        worker_enter_library(team->self);
        worker_check(team->self,
                     nspsd_stream_add(team->self->solver, flow->panel.first_sample, &panel),
                     &team->error);
        worker_leave_library(team->self);
    }
    return true;
}

static void merge_at_leader(const stream *flow, double *state, size_t bytes) {
    exchange *team = flow->team;
    for (int rank = team->leader + 1; rank < team->leader + flow->takers; rank++) {
        comm_receive(rank, TAG_DATA, state, bytes);
        if (team->error.kind == IO_OK)
            worker_check(team->self, nspsd_stream_merge(team->self->solver, state), &team->error);
    }
}

static bool merge_factors(const stream *flow) {
    exchange *team = flow->team;
    nspsd_solver *solver = team->self->solver;
    size_t bytes =
        takes_panels(flow) ? (size_t)nspsd_stream_state_size(solver) * sizeof(double) : 0;
    double *state = bytes > 0 ? malloc(bytes) : NULL;
    if (bytes > 0 && !state)
        io_out_of_memory(&team->error);
    else if (state && comm_rank() != team->leader)
        worker_check(team->self, nspsd_stream_get_state(solver, state), &team->error);
    if (exchange_agree(team) && state) {
        if (comm_rank() == team->leader)
            merge_at_leader(flow, state, bytes);
        else
            comm_send(team->leader, TAG_DATA, state, bytes);
    }
    free(state);
    return exchange_agree(team);
}

bool stream_samples(exchange *team, const unit *task) {
    stream flow = {
        .team = team,
        .task = task,
        .samples = stream_panel_samples(task->shape.scalar, stream_order(task->n, task->answer.p))};
    int64_t panels = (task->m + flow.samples - 1) / flow.samples;
    if (task->place.route == ROUTE_DEALT) {
        flow.takers = team->size < MOST_DEALT_RANKS ? team->size : MOST_DEALT_RANKS;
        flow.takers = panels < flow.takers ? (int)panels : flow.takers;
    }
    bool sound = begin(&flow);
    for (int64_t number = 0; sound && number < panels; number++)
        sound = pass_panel(&flow, number);
    feed_free(&flow.panel);
    return sound && exchange_agree(team) && (flow.takers < 2 || merge_factors(&flow));
}
