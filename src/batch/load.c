#include "batch/load.h"

#include <stdlib.h>

#include "batch/feed.h"
#include "batch/iterate.h"
#include "batch/stream.h"

/* Which stored matrix the master reads. */
typedef struct {
    const recorder *records;
    const unit *task;
    output_matrix stored;
} origin;

answer answer_describe(const unit *task) {
    answer held = {.parts = NSPSD_ANSWER_INIT};
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        matrix_size size = answer_size(task->answer, matrix);
        held.forms[matrix] = (matrix_form){.scalar = task->shape.scalar,
                                           .rows = size.rows,
                                           .cols = size.cols,
                                           .column_major = task->shape.order == ORDER_COLUMN};
    }
    return held;
}

void answer_allocate(answer *held, exchange *team) {
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        *matrix_in(&held->parts, matrix) = exchange_allocate(team, &held->forms[matrix]);
}

void answer_free(answer *held) {
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        nspsd_matrix *part = matrix_in(&held->parts, matrix);
        free(part->data);
        part->data = NULL;
    }
}

static bool read_stored(void *context, const output_panel *tile, io_error *error) {
    const origin *from = context;
    output_solve solve = {from->task->set, from->task->points.first, from->task->indices.first};
    return output_get_panel(from->records->files.reader, solve, from->stored, tile, error);
}

static bool is_kept(const unit *task, array_role role) {
    return task->kept == KEEP_ALL || (task->kept == KEEP_X && role != ROLE_B);
}

static bool is_sent(const unit *task, array_role role) {
    return !is_kept(task, role) && (!placement_streams(&task->place) || role == ROLE_ROW_WEIGHTS);
}

static bool receive_inputs(exchange *team, const unit *task, feed *data) {
    for (array_role role = 0; role < ROLE_COUNT; role++)
        if (is_sent(task, role))
            data->forms[role] = feed_form(task, role);
    feed_allocate(data, team);
    if (!exchange_agree(team))
        return false;
    feed_scatter(data, team, task);
    return exchange_agree(team);
}

static bool receive_candidate(exchange *team, const unit *task, answer *candidate) {
    *candidate = answer_describe(task);
    answer_allocate(candidate, team);
    if (!exchange_agree(team))
        return false;
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        origin from = {.records = team->self->records, .task = task, .stored = matrix};
        tile_mover mover = {.move = read_stored, .context = &from};
        exchange_scatter(team, &candidate->forms[matrix], &mover,
                         matrix_in(&candidate->parts, matrix));
    }
    return exchange_agree(team);
}

static nspsd_error hand_over(const worker *self, const unit *task, const feed *data) {
    nspsd_problem problem = problem_of(data->parts);
    nspsd_options options = worker_options(self, task, task->points.first);
    if (task->kept != KEEP_NOTHING)
        return task->kept == KEEP_X ? nspsd_load_b(self->solver, &problem.b) : NSPSD_OK;
    if (placement_streams(&task->place))
        return nspsd_stream_end(self->solver,
                                problem.row_weights.rows > 0 ? &problem.row_weights : NULL);
    return nspsd_load(self->solver, &problem, &options);
}

/* What the master has from earlier runs goes to the ranks that will solve. */
static void receive_stored(exchange *team, const unit *task, answer *candidate,
                           iterate_copy *start) {
    exchange solvers = *team;
    if (task->place.route == ROUTE_DEALT)
        exchange_narrow(&solvers, team->leader);
    if (!exchange_takes_part(&solvers))
        return;
    if (team->self->work->task == TASK_VERIFY)
        receive_candidate(&solvers, task, candidate);
    else if (task->start.order > 0)
        iterate_receive(&solvers, task, start);
    team->error = solvers.error;
}

/* All that the master sends comes before the solver's work on it, so the master need not wait. */
static bool load_inputs(exchange *team, const unit *task) {
    worker *self = team->self;
    if (placement_streams(&task->place) && task->kept != KEEP_ALL && !stream_samples(team, task))
        return false;
    if (task->place.route == ROUTE_DEALT) {
        feed_collect_sums(team);
        exchange_narrow(team, team->leader);
    }
    feed data = {0};
    bool loaded =
        exchange_takes_part(team) && receive_inputs(team, task, &data) && exchange_is_member(team);
    if (loaded) {
        feed_collect_sums(team);
        worker_enter_library(self);
        loaded = worker_check(self, hand_over(self, task, &data), &team->error);
        worker_leave_library(self);
    }
    feed_free(&data);
    return loaded;
}

bool load_problem(exchange *team, const unit *task, answer *candidate) {
    worker *self = team->self;
    iterate_copy start = {0};
    if (exchange_is_member(team)) {
        worker_equip(self, placement_has_grid(&task->place) ? &team->grid : NULL, &team->error);
        for (array_role role = 0; role < ROLE_COUNT; role++)
            self->sums[role] = is_kept(task, role) ? self->sums[role] : 0;
    }
    receive_stored(team, task, candidate, &start);
    team->members_read = self->work->ranks_read;
    bool loaded = exchange_takes_part(team) && load_inputs(team, task);
    team->members_read = false;
    if (loaded && task->start.order > 0)
        loaded = worker_check(self,
                              nspsd_set_iterate(self->solver, &start.parts[OUTPUT_BASIS],
                                                &start.parts[OUTPUT_POINT], task->start.penalty,
                                                task->start.iterations),
                              &team->error);
    iterate_free(&start);
    return loaded;
}
