#include "batch/bundle.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "batch/clock.h"
#include "batch/digest.h"
#include "batch/feed.h"
#include "io/sizes.h"

enum {
    ALIGNMENT = 64,
    /* Up to this order, solving each point afresh in the lanes beats sharing X between them. */
    SWEPT_LANE_ORDER = 8
};

/* In a bundle that outlasts its estimate, at most this much finished work is held back. */
static const double DELIVERY_SECONDS = 0.5;

/* Where the parts of an order and of its reply start, in bytes. */
typedef struct {
    size_t arrays[ROLE_COUNT], ridges, candidates, order_end;
    size_t digests, outcomes, answers, reply_end;
} bundle_map;

static size_t aligned(size_t bytes) {
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static array_window window_of(const unit *task, array_role role) {
    return source_window(&task->shape, role, task->indices.first, task->indices.count);
}

/* The answers of all the indices at one point. */
static size_t stack_bytes(const unit *task) {
    return (size_t)task->indices.count * (size_t)answer_entries(task->answer) *
           scalar_size(task->shape.scalar);
}

static bundle_map map_bundle(const unit *task, task_kind kind) {
    bundle_map map;
    size_t answers = stack_bytes(task) * (size_t)task->points.count;
    size_t outcome = kind == TASK_SOLVE ? sizeof(nspsd_result) : sizeof(nspsd_verdict);
    map.ridges = aligned(sizeof(unit));
    map.candidates = map.ridges + aligned(sizeof(double) * (size_t)unit_solves(task));
    size_t end = kind == TASK_VERIFY ? map.candidates + aligned(answers) : map.ridges;
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        array_window window = window_of(task, role);
        map.arrays[role] = end;
        end += aligned(source_window_bytes(&task->shape, role, &window));
    }
    map.order_end = end;
    map.digests = aligned(sizeof(report));
    map.outcomes = map.digests + aligned(sizeof(uint64_t) * (size_t)task->indices.count);
    map.answers = map.outcomes + aligned(outcome * (size_t)unit_solves(task));
    map.reply_end = map.answers + (kind == TASK_SOLVE ? answers : 0);
    return map;
}

_Static_assert(sizeof(nspsd_verdict) + sizeof(double) <= sizeof(nspsd_result),
               "the room for a result also holds a verdict and a ridge");

int64_t bundle_room(const problem_set *shape, answer_shape answer, int64_t points) {
    double matrices = answer_entries(answer) * (double)scalar_size(shape->scalar);
    double each = (double)points * (matrices + sizeof(nspsd_result)) + sizeof(uint64_t);
    double fixed = sizeof(unit) + sizeof(report) + (ROLE_COUNT + 6.0) * ALIGNMENT;
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        const array_shape *array = &shape->arrays[role];
        double bytes =
            (double)array->rows * (double)array->cols * (double)scalar_size(array->scalar);
        *(array->count > 1 ? &each : &fixed) += bytes;
    }
    return (int64_t)fmax((BUNDLE_CAPACITY - fixed) / each, 0);
}

size_t bundle_order_bytes(const unit *task, const job *work) {
    bundle_map map = map_bundle(task, work->task);
    return work->ranks_read ? map.arrays[0] : map.order_end;
}

size_t bundle_reply_bytes(const unit *task, task_kind kind) {
    return map_bundle(task, kind).reply_end;
}

/* The answers at the unit's point number `step`, from index number `first` on: a stack for each
 * matrix, in the input's order. */
static nspsd_answer answers_at(const unit *task, char *stacks, int64_t step, int64_t first) {
    nspsd_answer answers = NSPSD_ANSWER_INIT;
    nspsd_scalar scalar = task->shape.scalar;
    char *data = stacks + (size_t)step * stack_bytes(task);
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        if (!answer_has(task->answer, matrix))
            continue;
        matrix_size size = answer_size(task->answer, matrix);
        size_t bytes = (size_t)(size.rows * size.cols) * scalar_size(scalar);
        *matrix_in(&answers, matrix) =
            (task->shape.order == ORDER_COLUMN ? nspsd_column_major : nspsd_row_major)(
                scalar, size.rows, size.cols, data + (size_t)first * bytes);
        data += (size_t)task->indices.count * bytes;
    }
    return answers;
}

static bool read_candidates(recorder *records, const unit *task, char *stacks, io_error *error) {
    for (int64_t step = 0; step < task->points.count; step++) {
        output_solve first = {task->set, task->points.first + step, task->indices.first};
        nspsd_answer answers = answers_at(task, stacks, step, 0);
        for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
            if (answer_has(task->answer, matrix) &&
                !output_get_stack(records->files.reader, first, task->indices.count, matrix,
                                  matrix_in(&answers, matrix), error))
                return false;
    }
    return true;
}

bool bundle_read_inputs(worker *self, const unit *task, char *order, io_error *error) {
    bundle_map map = map_bundle(task, self->work->task);
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        array_window window = window_of(task, role);
        if (task->shape.arrays[role].count > 0 &&
            !worker_read(self, task->set, role, &window, order + map.arrays[role], error))
            return false;
    }
    return true;
}

bool bundle_start_order(recorder *records, const unit *task, char *order, io_error *error) {
    bundle_map map = map_bundle(task, TASK_VERIFY);
    memcpy(order, task, sizeof *task);
    if (!records->files.reader) {
        output_solve first = {task->set, task->points.first, task->indices.first};
        ((unit *)order)->storage = output_place_of(records->files.writer, first);
        return true;
    }
    double *ridges = memset(order + map.ridges, 0, map.candidates - map.ridges);
    recorder_find_ridges(records, task, ridges);
    return read_candidates(records, task, order + map.candidates, error);
}

/* A bundle in the hands of a worker. */
typedef struct {
    worker *self;
    report *news; /* the start of the reply */
    const unit *task;
    nspsd_matrix arrays[ROLE_COUNT]; /* stacks */
    const double *ridges;            /* to verify; in the order of the outcomes */
    char *stacks;                    /* of the candidates or the answers */
    void *outcomes;                  /* by point, then by index */
    double next_delivery;
} bundle_run;

static int keep_in_touch(const nspsd_progress *progress, void *self) {
    (void)progress;
    return worker_tend(self) != HALT_NONE;
}

static nspsd_options options_at(bundle_run *at, int64_t step) {
    nspsd_options options = worker_options(at->self, at->task, at->task->points.first + step);
    options.monitor = keep_in_touch;
    options.monitor_context = at->self;
    return options;
}

static bool suits_lanes(bundle_run *at) {
    const job *work = at->self->work;
    nspsd_options options = options_at(at, 0);
    nspsd_problem problems = problem_of(at->arrays);
    return work->task == TASK_SOLVE && nspsd_takes_lanes(&problems, &options) &&
           (job_point_count(work) == 1 || at->task->n <= SWEPT_LANE_ORDER);
}

static void solve_stacks(bundle_run *at) {
    nspsd_problem problems = problem_of(at->arrays);
    const unit *task = at->task;
    for (int64_t step = 0; step < task->points.count; step++) {
        nspsd_options options = options_at(at, step);
        nspsd_answer answers = answers_at(task, at->stacks, step, 0);
        nspsd_result *results = (nspsd_result *)at->outcomes + step * task->indices.count;
        results->size = sizeof *results;
        nspsd_error code = nspsd_solve_answers(at->self->solver, task->indices.count, &problems,
                                               &options, &answers, results);
        if (!worker_check(at->self, code, &at->news->error))
            return;
    }
    at->news->finished.count = unit_solves(task);
}

static nspsd_matrix member_of(nspsd_matrix stack, int64_t index) {
    if (stack.data)
        stack.data =
            (char *)stack.data + (size_t)(index * stack.stack_stride) * scalar_size(stack.scalar);
    return stack;
}

static nspsd_error load_member(bundle_run *at, int64_t index, bool keeps_x) {
    nspsd_matrix members[ROLE_COUNT];
    for (array_role role = 0; role < ROLE_COUNT; role++)
        members[role] = member_of(at->arrays[role], index);
    nspsd_problem problem = problem_of(members);
    nspsd_options options = options_at(at, 0);
    return keeps_x ? nspsd_load_b(at->self->solver, &problem.b)
                   : nspsd_load(at->self->solver, &problem, &options);
}

/* Solves or judges one problem at one point. `code` is that of its loading. */
static nspsd_error treat_member(bundle_run *at, int64_t index, int64_t step, nspsd_error code) {
    nspsd_solver *solver = at->self->solver;
    nspsd_options options = options_at(at, step);
    nspsd_answer answer = answers_at(at->task, at->stacks, step, index);
    int64_t slot = step * at->task->indices.count + index;
    if (at->self->work->task == TASK_VERIFY) {
        nspsd_verdict *verdict = (nspsd_verdict *)at->outcomes + slot;
        *verdict = (nspsd_verdict)NSPSD_VERDICT_INIT;
        code = code ? code : worker_judge(at->self, options, at->ridges[slot], &answer, verdict);
        if (code)
            snprintf(verdict->message, sizeof verdict->message, "%s", nspsd_message(solver));
        return code;
    }
    nspsd_result *result = (nspsd_result *)at->outcomes + slot;
    *result = (nspsd_result){.size = sizeof *result, .status = NSPSD_INVALID};
    options.warm_start = step > 0;
    code = code ? code : nspsd_run(solver, &options, result);
    if (code)
        snprintf(result->message, sizeof result->message, "%s", nspsd_message(solver));
    return code ? code : nspsd_get_answer(solver, &answer);
}

/* Passes the finished solves on, ahead of the others. Without memory for that, they wait. */
static void deliver(bundle_run *at) {
    report *news = at->news;
    if (at->self->records) {
        worker_leave_library(at->self);
        bundle_record(at->self->records, (char *)news);
        worker_enter_library(at->self);
    } else {
        size_t bytes = bundle_reply_bytes(at->task, at->self->work->task);
        report *copy = malloc(bytes);
        if (!copy)
            return;
        memcpy(copy, news, bytes);
        copy->kind = REPORT_SOLVES;
        comm_post(MASTER, TAG_REPORT, copy, bytes);
    }
    news->finished = (output_span){.first = news->finished.first + news->finished.count};
    at->next_delivery = clock_now() + DELIVERY_SECONDS;
}

static void treat_members(bundle_run *at) {
    nspsd_error loading = NSPSD_OK;
    for (int64_t index = 0; index < at->task->indices.count; index++) {
        bool keeps_x = index > 0 && loading == NSPSD_OK && set_shares_x(&at->task->shape);
        loading = worker_tend(at->self) ? NSPSD_ERROR_STOPPED : load_member(at, index, keeps_x);
        for (int64_t step = 0; step < at->task->points.count; step++) {
            if (at->news->finished.count > 0 && clock_now() > at->next_delivery)
                deliver(at);
            nspsd_error code = treat_member(at, index, step, loading);
            if (code != NSPSD_ERROR_DATA && !worker_check(at->self, code, &at->news->error))
                return;
            at->news->finished.count++;
        }
    }
}

static nspsd_matrix view_input(const unit *task, array_role role, const bundle_map *map,
                               char *order) {
    array_window window = window_of(task, role);
    return source_view(&task->shape, role, &window, order + map->arrays[role]);
}

void bundle_work(worker *self, char *order, char *reply) {
    report *news = (report *)reply;
    *news = (report){.kind = REPORT_DONE, .task = *(const unit *)order};
    const unit *task = &news->task;
    bool solving = self->work->task == TASK_SOLVE;
    bundle_map map = map_bundle(task, self->work->task);
    bundle_run at = {.self = self,
                     .news = news,
                     .task = task,
                     .ridges = (const double *)(order + map.ridges),
                     .stacks = solving ? reply + map.answers : order + map.candidates,
                     .outcomes = reply + map.outcomes,
                     .next_delivery = clock_now() + DELIVERY_SECONDS};
    for (array_role role = 0; role < ROLE_COUNT; role++)
        at.arrays[role] = view_input(task, role, &map, order);
    nspsd_error code = worker_tend(self) == HALT_NONE ? NSPSD_OK : NSPSD_ERROR_STOPPED;
    if (!worker_check(self, code, &news->error) || !worker_equip(self, NULL, &news->error))
        return;
    worker_enter_library(self);
    if (solving)
        digest_stacks(task->set, task->indices.first, task->indices.count, at.arrays,
                      (uint64_t *)(reply + map.digests));
    (suits_lanes(&at) ? solve_stacks : treat_members)(&at);
    worker_leave_library(self);
}

/* The least range of indices that covers every row for the master to spell, blank or show. */
static output_span find_remarkable(const unit *task, const nspsd_result *results) {
    int64_t first = task->indices.count, end = 0;
    for (int64_t step = 0; step < task->points.count; step++)
        for (int64_t i = 0; i < task->indices.count; i++, results++)
            if (results->message[0] != '\0' || !nspsd_status_succeeded((int)results->status)) {
                first = least(first, i);
                end = greatest(end, i + 1);
            }
    return first < end ? (output_span){first, end - first} : (output_span){0};
}

/* The indices on one side of those that are left to the master: 0 is before them, and 1 after. */
static output_span stored_side(const report *news, int side) {
    output_span left = news->stored.left;
    int64_t end = left.first + left.count;
    return side == 0 ? (output_span){0, left.first}
                     : (output_span){end, news->task.indices.count - end};
}

static bool store_point(output_neighbour *store, char *reply, int64_t step, output_row *rows) {
    report *news = (report *)reply;
    const unit *task = &news->task;
    bundle_map map = map_bundle(task, TASK_SOLVE);
    output_span slots = {step * task->storage.point_step, task->indices.count};
    nspsd_answer answers = answers_at(task, reply + map.answers, step, 0);
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        if (answer_has(task->answer, matrix) &&
            !neighbour_put_stack(store, &task->storage, slots, matrix, matrix_in(&answers, matrix)))
            return false;
    const nspsd_result *results = (const nspsd_result *)(reply + map.outcomes) + step * slots.count;
    const uint64_t *digests = (const uint64_t *)(reply + map.digests);
    for (int side = 0; side < 2; side++) {
        output_span some = stored_side(news, side);
        for (int64_t i = 0; i < some.count; i++)
            recorder_fill_row(&rows[i], task, &results[some.first + i], digests[some.first + i],
                              &news->stored.totals);
        some.first += slots.first;
        if (!neighbour_put_rows(store, &task->storage, some, rows))
            return false;
    }
    return true;
}

static unit part_of(const unit *task, output_span some) {
    unit part = *task;
    part.indices = (output_span){task->indices.first + some.first, some.count};
    return part;
}

/* Makes the reply one for the indices that are left, without their answers. Gives its bytes. */
static size_t shorten_reply(char *reply) {
    const report *news = (const report *)reply;
    output_span left = news->stored.left;
    unit part = part_of(&news->task, left);
    bundle_map from = map_bundle(&news->task, TASK_SOLVE), to = map_bundle(&part, TASK_SOLVE);
    memmove(reply + to.digests, (uint64_t *)(reply + from.digests) + left.first,
            (size_t)left.count * sizeof(uint64_t));
    for (int64_t step = 0; step < part.points.count; step++)
        memmove((nspsd_result *)(reply + to.outcomes) + step * left.count,
                (nspsd_result *)(reply + from.outcomes) + step * news->task.indices.count +
                    left.first,
                (size_t)left.count * sizeof(nspsd_result));
    return to.answers;
}

size_t bundle_store(const worker *self, char *reply) {
    report *news = (report *)reply;
    const unit *task = &news->task;
    bundle_map map = map_bundle(task, self->work->task);
    if (!self->store || news->finished.count < unit_solves(task))
        return map.reply_end;
    double start = clock_now();
    news->stored.left = find_remarkable(task, (const nspsd_result *)(reply + map.outcomes));
    output_row *rows = malloc((size_t)task->indices.count * sizeof *rows);
    bool stored = rows && neighbour_may_write(self->store);
    for (int64_t step = 0; stored && step < task->points.count; step++)
        stored = store_point(self->store, reply, step, rows);
    free(rows);
    if (!stored)
        return map.reply_end;
    news->stored.happened = true;
    news->stored.totals.write = clock_now() - start;
    return shorten_reply(reply);
}

static void record_stored(recorder *records, const char *reply) {
    const report *news = (const report *)reply;
    const unit *task = &news->task;
    unit left = part_of(task, news->stored.left);
    bundle_map map = map_bundle(&left, TASK_SOLVE);
    const nspsd_result *results = (const nspsd_result *)(reply + map.outcomes);
    for (int64_t step = 0; step < task->points.count; step++) {
        int64_t point = task->points.first + step;
        if (left.indices.count > 0)
            recorder_record_results(records, &left, point, results + step * left.indices.count,
                                    (const uint64_t *)(reply + map.digests), NULL, NULL);
        for (int side = 0; side < 2; side++) {
            unit part = part_of(task, stored_side(news, side));
            recorder_mark_done(records, &part, point);
        }
    }
    recorder_add_totals(records, &news->stored.totals);
}

/* How many of a unit's first so many solves are at its point number `step`. */
static int64_t solves_at_step(const unit *task, int64_t solves, int64_t step) {
    return (solves - step + task->points.count - 1) / task->points.count;
}

void bundle_record(recorder *records, char *reply) {
    const report *news = (const report *)reply;
    const unit *task = &news->task;
    bundle_map map = map_bundle(task, records->files.writer ? TASK_SOLVE : TASK_VERIFY);
    if (news->stored.happened) {
        record_stored(records, reply);
        return;
    }
    for (int64_t step = 0; step < task->points.count; step++) {
        int64_t first = solves_at_step(task, news->finished.first, step);
        int64_t end = solves_at_step(task, news->finished.first + news->finished.count, step);
        if (first == end)
            continue;
        unit part = part_of(task, (output_span){first, end - first});
        int64_t point = task->points.first + step;
        int64_t slot = step * task->indices.count + first;
        const void *outcomes = reply + map.outcomes;
        if (records->files.writer) {
            nspsd_answer answers = answers_at(task, reply + map.answers, step, first);
            recorder_record_results(records, &part, point, (const nspsd_result *)outcomes + slot,
                                    (const uint64_t *)(reply + map.digests) + first, &answers,
                                    NULL);
        } else {
            recorder_record_verdicts(records, &part, point, (const nspsd_verdict *)outcomes + slot);
        }
    }
}
