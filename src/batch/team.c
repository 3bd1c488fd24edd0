#include "batch/team.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "batch/clock.h"
#include "batch/digest.h"
#include "batch/iterate.h"
#include "batch/load.h"

/* Saves of the iterate are this many times their own length apart, so they take 4 % of a run.
 * The first is placed as if the disk were slow. */
static const double SAVE_SPACING = 24;
static const double LEAST_SAVE_INTERVAL = 2;
static const double SLOW_DISK_BYTES_PER_SECOND = 2e8;

/* A unit under way on a member. */
typedef struct {
    exchange team;
    report *news;
    double next_save;
    double seconds_loading; /* a stream reduces as it loads; the first solve accounts for that */
    double seconds_before;  /* that earlier attempts spent on this solve */
} team_run;

/* Which matrix the master writes. */
typedef struct {
    recorder *records;
    output_solve solve;
    output_matrix matrix;
} destination;

static exchange team_of(worker *self, const unit *task) {
    return exchange_with(self, task->leader, task->place.ranks, task->place.grid);
}

static output_solve solve_of(const report *news) {
    return (output_solve){news->task.set, news->point, news->task.indices.first};
}

static bool write_answer(void *context, const output_panel *tile, io_error *error) {
    const destination *to = context;
    return !recorder_is_sound(to->records) ||
           recorder_write(to->records, to->solve, to->matrix, tile, error);
}

/* Brings the leader's history to the master, into *storage if it must travel. */
static output_row fetch_history(exchange *team, int64_t count, double **storage) {
    output_row row = {0};
    if (count == 0)
        return row;
    if (comm_rank() == team->leader)
        nspsd_get_history(team->self->solver, &row.history_count, &row.history_objective,
                          &row.history_gap);
    if (team->leader == MASTER)
        return row;
    size_t bytes = (size_t)count * sizeof(double);
    if (comm_rank() == MASTER && !(*storage = malloc(2 * bytes)))
        io_out_of_memory(&team->error);
    if (!exchange_agree(team))
        return (output_row){0};
    if (comm_rank() == team->leader) {
        comm_send(MASTER, TAG_DATA, row.history_objective, bytes);
        comm_send(MASTER, TAG_DATA, row.history_gap, bytes);
    } else if (*storage) {
        comm_receive(team->leader, TAG_DATA, *storage, bytes);
        comm_receive(team->leader, TAG_DATA, *storage + count, bytes);
        row = (output_row){
            .history_count = count, .history_objective = *storage, .history_gap = *storage + count};
    }
    return row;
}

/* The master and the members call it together. Failures here are the master's own. */
static void store_answer(exchange team, const report *news, answer *held) {
    recorder *records = team.self->records;
    bool valid = news->result.status != NSPSD_INVALID;
    for (output_matrix matrix = 0; valid && matrix < OUTPUT_MATRICES; matrix++) {
        destination to = {.records = records, .solve = solve_of(news), .matrix = matrix};
        tile_mover mover = {.move = write_answer, .context = &to};
        exchange_gather(&team, &held->forms[matrix], &mover, matrix_in(&held->parts, matrix));
    }
    double *storage = NULL;
    output_row history = fetch_history(&team, news->history_count, &storage);
    if (records) {
        recorder_end(records, &team.error);
        recorder_record_results(records, &news->task, news->point, &news->result, &news->digest,
                                NULL, &history);
    }
    free(storage);
}

/* Asks the master to attend, unless it is here already. */
static void call_master(team_run *at, report_kind kind) {
    at->news->kind = kind;
    if (comm_rank() == at->team.leader && comm_rank() != MASTER)
        comm_send(MASTER, TAG_REPORT, at->news, sizeof *at->news);
}

static void plan_save(team_run *at, double length) {
    at->next_save = clock_now() + fmax(LEAST_SAVE_INTERVAL, SAVE_SPACING * length);
}

static void save_iterate(team_run *at, const nspsd_progress *progress) {
    report *news = at->news;
    double start = clock_now();
    iterate_copy copy = {0};
    news->iterate = (output_iterate_info){.scalar = news->task.shape.scalar,
                                          .n = news->task.n,
                                          .iterations = progress->iteration,
                                          .seconds = at->seconds_before + progress->seconds,
                                          .digest = news->digest};
    if (iterate_take(at->team, &news->iterate, &copy)) {
        call_master(at, REPORT_ITERATE);
        iterate_store(at->team, solve_of(news), &news->iterate, &copy);
    }
    iterate_free(&copy);
    plan_save(at, clock_now() - start);
}

/* The members agree on one number: twice the most urgent halt, plus 1 if a save is due. */
static int keep_in_touch(const nspsd_progress *progress, void *context) {
    team_run *at = context;
    worker *self = at->team.self;
    worker_leave_library(self);
    if (self->records && progress->iteration > 0) {
        const batch_observer *observer = &self->records->files.observer;
        observer->iterated(observer->context, solve_of(at->news), progress);
        observer->advanced(observer->context, &self->records->totals);
    }
    bool due = comm_rank() == at->team.leader && clock_now() > at->next_save;
    int wish = exchange_max(&at->team, 2 * (int)worker_tend(self) + due);
    halt_kind halt = (halt_kind)(wish / 2);
    if (wish > 0 && halt != HALT_AT_ONCE && progress->iteration > 0)
        save_iterate(at, progress);
    worker_enter_library(self);
    return halt != HALT_NONE;
}

static bool fetch_answer(team_run *at, answer *held) {
    exchange *team = &at->team;
    nspsd_solver *solver = team->self->solver;
    answer_allocate(held, team);
    if (exchange_max(team, team->error.kind != IO_OK))
        return io_out_of_memory(&team->error);
    return worker_check(team->self, nspsd_get_answer(solver, &held->parts), &team->error);
}

/* A solve starts from its saved iterate, else from the answer at the point before. */
static nspsd_options start_solve(team_run *at) {
    const unit *task = &at->news->task;
    bool first = at->news->point == task->points.first;
    double rank = (double)(task->n < task->m ? task->n : task->m);
    double bytes = ((double)task->n + rank) * rank * (double)scalar_size(task->shape.scalar);
    plan_save(at, bytes / SLOW_DISK_BYTES_PER_SECOND);
    at->seconds_before = first ? task->start.seconds : 0;
    nspsd_options options = worker_options(at->team.self, task, at->news->point);
    options.warm_start = !first || task->start.order > 0;
    if (options.time_limit > 0)
        options.time_limit = fmax(options.time_limit - at->seconds_before, DBL_MIN);
    options.monitor = keep_in_touch;
    options.monitor_context = at;
    return options;
}

/* Bad data here spoils only this point. */
static bool run_solver(team_run *at) {
    worker *self = at->team.self;
    report *news = at->news;
    nspsd_options options = start_solve(at);
    news->result = (nspsd_result)NSPSD_RESULT_INIT;
    news->history_count = 0;
    nspsd_error code = NSPSD_ERROR_STOPPED;
    if (exchange_max(&at->team, (int)worker_tend(self)) == HALT_NONE) {
        worker_enter_library(self);
        code = nspsd_run(self->solver, &options, &news->result);
        worker_leave_library(self);
    }
    news->result.seconds_reduce += at->seconds_loading;
    at->seconds_loading = 0;
    if (code == NSPSD_OK && options.history) {
        const double *unused = NULL;
        nspsd_get_history(self->solver, &news->history_count, &unused, &unused);
    }
    return code == NSPSD_ERROR_DATA || worker_check(self, code, &at->team.error);
}

static bool solve_point(team_run *at) {
    answer held = answer_describe(&at->news->task);
    bool solved =
        run_solver(at) && (at->news->result.status == NSPSD_INVALID || fetch_answer(at, &held));
    if (solved) {
        call_master(at, REPORT_ANSWER);
        store_answer(at->team, at->news, &held);
    }
    answer_free(&held);
    return solved;
}

static void judge(team_run *at, const answer *candidate) {
    worker *self = at->team.self;
    report *news = at->news;
    nspsd_options options = worker_options(self, &news->task, news->point);
    worker_enter_library(self);
    nspsd_error code =
        worker_judge(self, options, news->task.ridge, &candidate->parts, &news->verdict);
    worker_leave_library(self);
    worker_check(self, code, &at->team.error);
}

static double time_without_reading(const worker *self) {
    return clock_now() - self->seconds_reading;
}

/* Right only on the leader, from whom the master has it. */
static uint64_t digest_of(const worker *self, const unit *task) {
    uint64_t entries = 0;
    for (array_role role = 0; role < ROLE_COUNT; role++)
        entries += self->sums[role];
    return digest_problem(task->set, task->indices.first, entries);
}

void team_work(worker *self, const unit *task, report *last) {
    *last = (report){.task = *task, .point = task->points.first};
    team_run at = {.team = team_of(self, task), .news = last};
    int64_t end = task->points.first + task->points.count;
    answer candidate = {0};
    double start = time_without_reading(self);
    last->loaded = load_problem(&at.team, task, &candidate);
    last->digest = digest_of(self, task);
    if (placement_streams(&task->place))
        at.seconds_loading = time_without_reading(self) - start;
    if (last->loaded && self->work->task == TASK_VERIFY)
        judge(&at, &candidate);
    else
        while (last->loaded && last->point < end && solve_point(&at))
            last->point++;
    answer_free(&candidate);
    last->kind = REPORT_DONE;
    last->error = at.team.error;
}

void team_supply(worker *self, const unit *task) {
    exchange team = team_of(self, task);
    answer none = {0};
    load_problem(&team, task, &none); /* the leader reports any failure */
}

void team_attend(worker *self, const report *news) {
    exchange team = team_of(self, &news->task);
    if (news->task.place.route == ROUTE_DEALT)
        exchange_narrow(&team, team.leader);
    if (news->kind == REPORT_ITERATE) {
        iterate_store(team, solve_of(news), &news->iterate, &(iterate_copy){0});
    } else {
        answer none = answer_describe(&news->task);
        store_answer(team, news, &none);
    }
}
