/* The master: it keeps every team fed, and works in its own between times. */
#include <stdlib.h>
#include <string.h>

#include "batch/bundle.h"
#include "batch/clock.h"
#include "batch/iterate.h"
#include "batch/schedule.h"
#include "batch/team.h"

enum {
    MOST_QUEUED = 64,       /* bundles that one rank has in hand */
    MOST_POSTED = 64 << 20, /* bytes of bundles that wait at the master */
    FEW_RANKS = 16,         /* with more, the master's time goes to serving them */
    FEW_SOLVES = 8          /* for each rank; with no more left, every rank counts */
};

/* A worker has enough in hand to last through the master's longest silence. */
static const double LEAD_SECONDS = 0.04;

/* A team, known by its leader's rank. */
typedef struct {
    int size; /* 0 for a rank that is in another's team */
    plan_tier tier;
    int queued;            /* units that it has not finished */
    double queued_seconds; /* their estimated cost */
    bool loaded;           /* its solver holds the problem `held` */
    output_solve held;
} team_state;

typedef struct {
    worker self;
    recorder records;
    schedule queue;
    team_state *teams;
    int queued;     /* over all the teams */
    bool may_feed;  /* there may be work for a team that is idle */
    bool stop_sent; /* each rank gets exactly one TAG_STOP */
    double last_busy;
    char *reply; /* to the master's own bundle */
} master;

static void send_to(int first, int count, comm_tag tag, const void *data, size_t bytes) {
    for (int rank = first; rank < first + count; rank++)
        if (rank != MASTER)
            comm_send(rank, tag, data, bytes);
}

static void command(master *state, int leader, int size, unit order) {
    send_to(leader, size, TAG_ORDER, &order, sizeof order);
    if (leader == MASTER)
        worker_drop_solver(&state->self);
}

static void assign_teams(master *state, int first, int count, plan_tier tier) {
    int size = state->queue.chosen->team_size[tier];
    int spare = count % size;
    if (spare == 0 && tier == TIER_SUBGRID && size > 1 && !plan_master_joins_subgrids())
        spare = size;
    for (int i = 0; i < count; i++) {
        team_state *team = &state->teams[first + i];
        *team = (team_state){.size = 1, .tier = TIER_SINGLE};
        if (i >= spare)
            *team = (team_state){.size = (i - spare) % size == 0 ? size : 0, .tier = tier};
    }
    state->may_feed = true;
}

static bool is_running(const master *state) {
    return state->records.ending.kind == IO_OK;
}

/* A team's next unit. Invalid sets never reach a team, and a sub-grid without work breaks up. */
static bool next_unit(master *state, int leader, unit *task) {
    team_state *team = &state->teams[leader];
    while (is_running(state)) {
        if (!schedule_peek(&state->queue, team->tier, task)) {
            if (team->tier != TIER_SUBGRID || team->queued > 0)
                return false;
            command(state, leader, team->size, (unit){.kind = ORDER_DISBAND});
            assign_teams(state, leader, team->size, TIER_SINGLE);
        } else if (task->place.route == ROUTE_NONE) {
            schedule_take(&state->queue, task);
            recorder_reject(&state->records, task, task->shape.fault);
        } else {
            task->leader = leader;
            recorder_find_certificate(&state->records, task);
            return true;
        }
    }
    return false;
}

static kept_data what_is_kept(const team_state *team, const unit *task) {
    if (!team->loaded || team->held.set != task->set)
        return KEEP_NOTHING;
    if (team->held.index == task->indices.first)
        return KEEP_ALL;
    return task->place.route == ROUTE_PANELS && set_shares_x(&task->shape) ? KEEP_X : KEEP_NOTHING;
}

static void assign(master *state, const unit *task) {
    team_state *team = &state->teams[task->leader];
    schedule_take(&state->queue, task);
    team->queued++;
    team->queued_seconds += unit_seconds(task);
    state->queued++;
}

static void announce_problem(master *state, unit *task) {
    task->kept = what_is_kept(&state->teams[task->leader], task);
    iterate_find(&state->records, task);
    recorder_find_ridges(&state->records, task, &task->ridge);
    assign(state, task);
    send_to(task->leader, task->place.ranks, TAG_ORDER, task, sizeof *task);
}

static void record_ending(master *state, const report *last) {
    char name[SET_NAME_SIZE];
    const inventory *inputs = state->records.files.inputs;
    io_error error = last->error;
    if (error.kind == IO_BAD_DATA && last->task.indices.count > 1) {
        state->may_feed = true;
        if (schedule_halve(&state->queue, &last->task))
            return;
        io_out_of_memory(&error);
    }
    if (error.kind == IO_BAD_DATA) {
        recorder_reject(&state->records, &last->task, error.message);
        return;
    }
    const char *file = inventory_file(inputs, last->task.set);
    bool is_located = strncmp(error.message, file, strlen(file)) == 0; /* as a failed read is */
    if (error.kind != IO_STOPPED && !is_located)
        io_fail(&error, IO_FAILURE, "%s: %s: %s", file,
                inventory_name(inputs, last->task.set, name), error.message);
    recorder_end(&state->records, &error);
}

/* `message` starts with the report that ends a unit. */
static void finish_unit(master *state, char *message) {
    const report *last = (const report *)message;
    const unit *task = &last->task;
    team_state *team = &state->teams[task->leader];
    team->queued--;
    team->queued_seconds -= unit_seconds(task);
    team->loaded = last->loaded;
    team->held = (output_solve){.set = task->set, .index = task->indices.first};
    state->queued--;
    state->records.totals.read += last->seconds_reading;
    if (task->place.route == ROUTE_BUNDLE)
        bundle_record(&state->records, message);
    else if (state->self.work->task == TASK_VERIFY && last->error.kind == IO_OK)
        recorder_record_verdicts(&state->records, task, last->point, &last->verdict);
    if (last->error.kind != IO_OK)
        record_ending(state, last);
}

/* Assigns a bundle and fills its order. If that fails, the unit is over. */
static bool prepare_bundle(master *state, const unit *task, char *order) {
    report failure = {.kind = REPORT_DONE, .task = *task};
    bool reads = task->leader == MASTER || !state->self.work->ranks_read;
    assign(state, task);
    if (!order)
        io_out_of_memory(&failure.error);
    else if ((!reads || bundle_read_inputs(&state->self, task, order, &failure.error)) &&
             bundle_start_order(&state->records, task, order, &failure.error))
        return true;
    finish_unit(state, (char *)&failure);
    return false;
}

static void send_bundle(master *state, const unit *task) {
    size_t bytes = bundle_order_bytes(task, state->self.work);
    char *order = malloc(bytes);
    if (prepare_bundle(state, task, order))
        comm_post(task->leader, TAG_ORDER, order, bytes);
    else
        free(order);
}

/* Work is sent ahead only while there is plenty, as it cannot be called back. */
static bool should_send(const master *state, const unit *task) {
    const team_state *team = &state->teams[task->leader];
    const team_state *own = &state->teams[MASTER];
    if (state->queue.solves_left == 1 && state->queued == 0 && own->tier == team->tier)
        return false; /* the master keeps a lone problem, and shows its iterations */
    if (team->queued == 0)
        return true;
    double hoard = team->queued_seconds + unit_seconds(task);
    return task->place.route == ROUTE_BUNDLE && team->queued < MOST_QUEUED &&
           (team->queued == 1 || team->queued_seconds < LEAD_SECONDS) &&
           hoard * comm_size() <= state->queue.seconds_left &&
           (state->self.work->ranks_read || comm_posted_bytes() < MOST_POSTED);
}

/* Gives a team one more unit, if it should have one. */
static bool feed_team(master *state, int leader) {
    unit task;
    if (state->teams[leader].size == 0 || !next_unit(state, leader, &task) ||
        !should_send(state, &task))
        return false;
    if (task.place.route == ROUTE_BUNDLE) {
        send_bundle(state, &task);
    } else {
        announce_problem(state, &task);
        team_supply(&state->self, &task);
    }
    return true;
}

/* Each round gives a team one unit at most, so that the idle come first. The last ranks lead the
 * round, so the master's team gets the least. */
static void feed_teams(master *state) {
    while (state->may_feed) {
        state->may_feed = false;
        for (int leader = comm_size() - 1; leader > MASTER; leader--)
            if (feed_team(state, leader))
                state->may_feed = true;
    }
}

static void send_stop(master *state) {
    halt_kind halt = recorder_is_sound(&state->records) ? HALT_SAVING : HALT_AT_ONCE;
    state->self.halt = halt;
    if (!state->stop_sent)
        send_to(0, comm_size(), TAG_STOP, &halt, sizeof halt);
    state->stop_sent = true;
}

static void check_for_stop(master *state) {
    io_error cause;
    if (is_running(state) && job_should_stop(state->self.work, &cause))
        recorder_end(&state->records, &cause);
    if (!is_running(state))
        send_stop(state);
}

static void take_report(master *state, char *message) {
    const report *news = (const report *)message;
    if (news->kind == REPORT_SOLVES) {
        bundle_record(&state->records, message);
    } else if (news->kind != REPORT_DONE) {
        team_attend(&state->self, news);
    } else {
        finish_unit(state, message);
        while (feed_team(state, news->task.leader))
            continue;
    }
}

/* Takes in the reports that wait, and answers each with more work. Returns the state of the next.
 */
static fetch_state serve_others(master *state) {
    const batch_observer *observer = &state->records.files.observer;
    fetch_state mail = FETCH_DONE;
    check_for_stop(state);
    for (int taken = 0; taken < MOST_QUEUED && mail == FETCH_DONE; taken++) {
        feed_teams(state);
        mail = comm_fetch(ANY_RANK, TAG_REPORT, state->self.inbox, BUNDLE_CAPACITY);
        if (mail == FETCH_DONE) {
            take_report(state, state->self.inbox);
            state->last_busy = clock_now();
        }
    }
    comm_posted_bytes();
    check_for_stop(state);
    observer->advanced(observer->context, &state->records.totals);
    return mail;
}

static bool serve_meanwhile(void *state) {
    return serve_others(state) == FETCH_DONE;
}

/* Whether the master's time is better spent on a unit than on the ranks that are at work. */
static bool should_work(const master *state, const unit *task) {
    if (state->queued == 0 || task->place.ranks > 1)
        return true;
    bool is_among_last = task->place.route != ROUTE_BUNDLE &&
                         state->queue.solves_left <= (int64_t)FEW_SOLVES * comm_size();
    return comm_allows_thread(false) && (comm_size() <= FEW_RANKS || is_among_last);
}

/* False if the master's own team has nothing to do. */
static bool work_own_unit(master *state) {
    unit task;
    if (!next_unit(state, MASTER, &task) || !should_work(state, &task))
        return false;
    if (task.place.route != ROUTE_BUNDLE) {
        report last;
        announce_problem(state, &task);
        team_work(&state->self, &task, &last);
        finish_unit(state, (char *)&last);
    } else if (prepare_bundle(state, &task, state->self.order)) {
        bundle_work(&state->self, state->self.order, state->reply);
        finish_unit(state, state->reply);
    }
    state->last_busy = clock_now();
    return true;
}

/* Runs a tier to its end. Ranks that the sub-grids leave over or release take single problems. */
static void run_tier(master *state, plan_tier tier) {
    unit task;
    if (!is_running(state) || !schedule_peek(&state->queue, tier, &task))
        return;
    int size = state->queue.chosen->team_size[tier];
    command(state, MASTER, comm_size(), (unit){.kind = ORDER_FORM_TEAMS, .place.ranks = size});
    comm_form_teams(size);
    assign_teams(state, MASTER, comm_size(), tier);
    for (state->last_busy = clock_now();;) {
        fetch_state mail = serve_others(state);
        if (work_own_unit(state) || mail == FETCH_DONE)
            continue;
        if (state->queued == 0 && !state->may_feed)
            return;
        clock_pause(mail == FETCH_UNDER_WAY ? clock_now() : state->last_busy);
    }
}

static void run_plan(master *state) {
    const batch_files *files = &state->records.files;
    state->self.records = &state->records;
    worker_share_store(&state->self, files);
    service_open(&state->self.serving, serve_meanwhile, state);
    schedule_start(&state->queue, files->chosen, files->inputs, files->writer);
    state->records.totals.total = state->queue.solves_left;
    state->records.totals.cost_total = state->queue.seconds_left;
    for (plan_tier tier = 0; tier < TIER_COUNT; tier++)
        run_tier(state, tier);
    service_close(&state->self.serving);
    send_stop(state);
    command(state, MASTER, comm_size(), (unit){.kind = ORDER_LEAVE});
    schedule_free(&state->queue);
    state->records.totals.read += state->self.seconds_reading;
}

bool batch_lead(const job *work, const batch_files *files, batch_totals *totals, io_error *error) {
    master state = {.records = {.files = *files,
                                .rows = malloc(BUNDLE_MOST_SOLVES * sizeof(output_row)),
                                .messages = malloc(BUNDLE_MOST_SOLVES * sizeof(spelled_message)),
                                .claims = malloc(BUNDLE_MOST_SOLVES * sizeof(nspsd_result))},
                    .teams = calloc((size_t)comm_size(), sizeof(team_state)),
                    .reply = malloc(BUNDLE_CAPACITY)};
    nspsd_missing_result(&state.records.missing, sizeof state.records.missing);
    bool ready = state.records.rows && state.records.messages && state.records.claims &&
                 state.teams && state.reply;
    if (worker_open(&state.self, work, files->inputs, ready) && ready)
        run_plan(&state);
    else
        io_out_of_memory(&state.records.ending);
    worker_close(&state.self);
    free(state.records.rows);
    free(state.records.messages);
    free(state.records.claims);
    free(state.teams);
    free(state.reply);
    *totals = state.records.totals;
    *error = state.records.ending;
    if (error->kind == IO_STOPPED && totals->done == totals->total)
        *error = (io_error){0}; /* the request came too late to matter */
    return error->kind == IO_OK;
}
