/* The master: it keeps every team fed, and works in its own between times. */
#include <stdlib.h>
#include <string.h>

#include "batch/bundle.h"
#include "batch/clock.h"
#include "batch/iterate.h"
#include "batch/schedule.h"
#include "batch/team.h"

enum {
    MOST_QUEUED = 64,         /* bundles that one rank has in hand */
    MOST_POSTED = 64 << 20,   /* bytes of bundles that wait at the master */
    MOST_RANKS_BUNDLING = 32, /* with more ranks, the master's time goes to serving them */
};

/* A worker has enough in hand to last through the master's longest silence: this long, plus the
 * share of the master's own unit that goes by before its first iteration. */
static const double LEAD_SECONDS = 0.04;
static const double SILENT_SHARE = 0.2;

/* A team, known by its leader's rank. */
typedef struct {
    int size; /* 0 for a rank that is in another's team */
    plan_tier tier;
    int queued;            /* units that it has not finished */
    double queued_seconds; /* their estimated cost */
    bool loaded;           /* its solver holds the problem `held` */
    output_solve held;
} seat;

typedef struct {
    worker self;
    desk office;
    schedule queue;
    seat *seats;
    int queued;     /* over all the seats */
    bool may_feed;  /* something has changed since the last round of the seats */
    bool stop_sent; /* each rank gets exactly one TAG_STOP */
    char *reply;    /* to the master's own bundle */
} master;

static void send_to(int first, int count, comm_tag tag, const void *data, size_t bytes) {
    for (int rank = first; rank < first + count; rank++)
        if (rank != MASTER)
            comm_send(rank, tag, data, bytes);
}

static void command(master *boss, int leader, int size, unit order) {
    send_to(leader, size, TAG_ORDER, &order, sizeof order);
    if (leader == MASTER)
        worker_drop_solver(&boss->self);
}

static void seat_teams(master *boss, int first, int count, plan_tier tier) {
    int size = boss->queue.chosen->team_size[tier];
    int spare = count % size;
    for (int i = 0; i < count; i++) {
        seat *place = &boss->seats[first + i];
        *place = (seat){.size = 1, .tier = TIER_SINGLE};
        if (i >= spare)
            *place = (seat){.size = (i - spare) % size == 0 ? size : 0, .tier = tier};
    }
    boss->may_feed = true;
}

static bool is_running(const master *boss) {
    return boss->office.ending.kind == IO_OK;
}

/* A team's next unit. Invalid sets never reach a team, and a sub-grid without work breaks up. */
static bool next_unit(master *boss, int leader, unit *task) {
    seat *place = &boss->seats[leader];
    while (is_running(boss)) {
        if (!schedule_peek(&boss->queue, place->tier, task)) {
            if (place->tier != TIER_SUBGRID || place->queued > 0)
                return false;
            command(boss, leader, place->size, (unit){.kind = ORDER_DISBAND});
            seat_teams(boss, leader, place->size, TIER_SINGLE);
        } else if (task->place.route == ROUTE_NONE) {
            schedule_take(&boss->queue, task);
            desk_reject(&boss->office, task, task->shape.fault);
        } else {
            task->leader = leader;
            desk_find_certificate(&boss->office, task);
            return true;
        }
    }
    return false;
}

static kept_data what_is_kept(const seat *place, const unit *task) {
    if (!place->loaded || place->held.set != task->set)
        return KEEP_NOTHING;
    if (place->held.index == task->indices.first)
        return KEEP_ALL;
    return task->place.route == ROUTE_PANELS && set_shares_x(&task->shape) ? KEEP_X : KEEP_NOTHING;
}

static void assign(master *boss, const unit *task) {
    seat *place = &boss->seats[task->leader];
    schedule_take(&boss->queue, task);
    place->queued++;
    place->queued_seconds += unit_seconds(task);
    boss->queued++;
}

/* Fills an order. If it cannot, the schedule has changed, or the run has failed. */
static bool read_bundle(master *boss, const unit *task, char *order) {
    io_error error;
    if (order ? bundle_read(&boss->office, task, order, &error) : io_out_of_memory(&error)) {
        assign(boss, task);
        return true;
    }
    if (error.kind == IO_BAD_DATA && task->indices.count == 1) {
        schedule_take(&boss->queue, task);
        desk_reject(&boss->office, task, error.message);
    } else if (error.kind != IO_BAD_DATA || !schedule_split(&boss->queue, task)) {
        desk_end(&boss->office, &error);
    }
    return false;
}

static void send_bundle(master *boss, const unit *task) {
    size_t bytes = bundle_order_bytes(task, boss->self.work->task);
    char *order = malloc(bytes);
    if (read_bundle(boss, task, order))
        comm_post(task->leader, TAG_ORDER, order, bytes);
    else
        free(order);
}

static void announce_problem(master *boss, unit *task) {
    task->kept = what_is_kept(&boss->seats[task->leader], task);
    iterate_find(&boss->office, task);
    desk_find_ridges(&boss->office, task, &task->ridge);
    assign(boss, task);
    send_to(task->leader, task->place.ranks, TAG_ORDER, task, sizeof *task);
}

static void record_ending(master *boss, const report *last) {
    char name[SET_NAME_SIZE];
    const inventory *inputs = boss->office.files.inputs;
    io_error error = last->error;
    if (error.kind == IO_BAD_DATA) {
        desk_reject(&boss->office, &last->task, error.message);
        return;
    }
    const char *file = inventory_file(inputs, last->task.set);
    bool is_located = strncmp(error.message, file, strlen(file)) == 0; /* as a failed read is */
    if (error.kind != IO_STOPPED && !is_located)
        io_fail(&error, IO_FAILURE, "%s: %s: %s", file,
                inventory_name(inputs, last->task.set, name), last->error.message);
    desk_end(&boss->office, &error);
}

/* `message` starts with the report that ends a unit. */
static void finish_unit(master *boss, char *message) {
    const report *last = (const report *)message;
    const unit *task = &last->task;
    seat *place = &boss->seats[task->leader];
    place->queued--;
    place->queued_seconds -= unit_seconds(task);
    place->loaded = last->loaded;
    place->held = (output_solve){.set = task->set, .index = task->indices.first};
    boss->queued--;
    boss->may_feed = true;
    if (task->place.route == ROUTE_BUNDLE)
        bundle_record(&boss->office, message);
    else if (boss->self.work->task == TASK_VERIFY && last->error.kind == IO_OK)
        desk_record_verdicts(&boss->office, task, last->point, &last->verdict);
    if (last->error.kind != IO_OK)
        record_ending(boss, last);
}

/* Work is sent ahead only while there is plenty, as it cannot be called back. */
static bool should_send(const master *boss, const unit *task) {
    const seat *place = &boss->seats[task->leader];
    const seat *own = &boss->seats[MASTER];
    if (boss->queue.solves_left == 1 && boss->queued == 0 && own->tier == place->tier)
        return false; /* the master keeps a lone problem, and shows its iterations */
    if (place->queued == 0)
        return true;
    double lead = LEAD_SECONDS + SILENT_SHARE * own->queued_seconds;
    double hoard = place->queued_seconds + unit_seconds(task);
    return task->place.route == ROUTE_BUNDLE && place->queued < MOST_QUEUED &&
           (place->queued == 1 || place->queued_seconds < lead) &&
           hoard * comm_size() <= boss->queue.seconds_left && comm_posted_bytes() < MOST_POSTED;
}

/* Each round gives a team one unit at most, so that the idle come first. The last ranks lead the
 * round, so the master's team gets the least. */
static void feed_teams(master *boss) {
    while (boss->may_feed) {
        boss->may_feed = false;
        for (int leader = comm_size() - 1; leader > MASTER; leader--) {
            unit task;
            if (boss->seats[leader].size == 0 || !next_unit(boss, leader, &task) ||
                !should_send(boss, &task))
                continue;
            boss->may_feed = true;
            if (task.place.route == ROUTE_BUNDLE) {
                send_bundle(boss, &task);
            } else {
                announce_problem(boss, &task);
                team_supply(&boss->self, &task);
            }
        }
    }
}

static void send_stop(master *boss) {
    boss->self.halt = desk_is_sound(&boss->office) ? HALT_SAVING : HALT_AT_ONCE;
    if (!boss->stop_sent)
        send_to(0, comm_size(), TAG_STOP, &boss->self.halt, sizeof boss->self.halt);
    boss->stop_sent = true;
}

static void check_for_stop(master *boss) {
    io_error cause;
    if (is_running(boss) && worker_should_stop(&boss->self, &cause))
        desk_end(&boss->office, &cause);
    if (!is_running(boss))
        send_stop(boss);
}

/* Takes in the reports that wait, and answers each with more work. False if all is quiet. */
static bool take_reports(master *boss) {
    for (int taken = 0; taken < MOST_QUEUED; taken++) {
        fetch_state mail = comm_fetch(ANY_RANK, TAG_REPORT, boss->self.inbox, BUNDLE_CAPACITY);
        if (mail != FETCH_DONE)
            return taken > 0 || mail == FETCH_UNDER_WAY;
        const report *news = (const report *)boss->self.inbox;
        if (news->kind == REPORT_DONE)
            finish_unit(boss, boss->self.inbox);
        else if (news->kind == REPORT_SOLVES)
            bundle_record(&boss->office, boss->self.inbox);
        else
            team_attend(&boss->self, news);
        feed_teams(boss);
    }
    return true;
}

static bool serve_others(master *boss) {
    const batch_observer *observer = &boss->office.files.observer;
    feed_teams(boss);
    bool heard = take_reports(boss);
    comm_posted_bytes();
    check_for_stop(boss);
    observer->advanced(observer->context, &boss->office.totals);
    return heard;
}

static void serve(void *boss) {
    serve_others(boss);
}

/* False if the master's own team has nothing to do. */
static bool work_own_unit(master *boss) {
    unit task;
    if (!next_unit(boss, MASTER, &task))
        return false;
    boss->may_feed = true;
    if (task.place.route != ROUTE_BUNDLE) {
        report last;
        announce_problem(boss, &task);
        team_work(&boss->self, &task, &last);
        finish_unit(boss, (char *)&last);
    } else if (comm_size() > MOST_RANKS_BUNDLING && boss->queued > 0) {
        return false;
    } else if (read_bundle(boss, &task, boss->self.order)) {
        bundle_work(&boss->self, boss->self.order, boss->reply);
        finish_unit(boss, boss->reply);
    }
    return true;
}

/* Runs a tier to its end. Ranks that the sub-grids leave over or release take single problems. */
static void run_tier(master *boss, plan_tier tier) {
    unit task;
    if (!is_running(boss) || !schedule_peek(&boss->queue, tier, &task))
        return;
    int size = boss->queue.chosen->team_size[tier];
    command(boss, MASTER, comm_size(), (unit){.kind = ORDER_FORM_TEAMS, .place.ranks = size});
    comm_form_teams(size);
    seat_teams(boss, MASTER, comm_size(), tier);
    for (double idle_since = clock_now();;) {
        bool heard = serve_others(boss);
        bool worked = work_own_unit(boss);
        if (!worked && !heard && boss->queued == 0)
            return;
        if (worked || heard)
            idle_since = clock_now();
        if (!worked)
            clock_pause(idle_since);
    }
}

static void run_plan(master *boss) {
    const batch_files *files = &boss->office.files;
    boss->self.office = &boss->office;
    boss->self.serve = serve;
    boss->self.server = boss;
    schedule_start(&boss->queue, files->chosen, files->inputs, files->writer);
    boss->office.totals.total = boss->queue.solves_left;
    boss->office.totals.cost_total = boss->queue.seconds_left;
    for (plan_tier tier = 0; tier < TIER_COUNT; tier++)
        run_tier(boss, tier);
    send_stop(boss);
    command(boss, MASTER, comm_size(), (unit){.kind = ORDER_LEAVE});
}

bool batch_lead(const job *work, const batch_files *files, batch_totals *totals, io_error *error) {
    master boss = {.office = {.files = *files,
                              .rows = malloc(BUNDLE_MOST_SOLVES * sizeof(output_row)),
                              .messages = malloc(BUNDLE_MOST_SOLVES * sizeof(spelled_message)),
                              .claims = malloc(BUNDLE_MOST_SOLVES * sizeof(nspsd_result))},
                   .seats = calloc((size_t)comm_size(), sizeof(seat)),
                   .reply = malloc(BUNDLE_CAPACITY)};
    nspsd_missing_result(&boss.office.missing, sizeof boss.office.missing);
    bool ready =
        boss.office.rows && boss.office.messages && boss.office.claims && boss.seats && boss.reply;
    if (worker_open(&boss.self, work, ready) && ready)
        run_plan(&boss);
    else
        io_out_of_memory(&boss.office.ending);
    worker_close(&boss.self);
    free(boss.office.rows);
    free(boss.office.messages);
    free(boss.office.claims);
    free(boss.seats);
    free(boss.reply);
    *totals = boss.office.totals;
    *error = boss.office.ending;
    if (error->kind == IO_STOPPED && totals->done == totals->total)
        *error = (io_error){0}; /* the request came too late to matter */
    return error->kind == IO_OK;
}
