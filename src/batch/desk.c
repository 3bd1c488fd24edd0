#include "batch/desk.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "batch/clock.h"

bool desk_is_sound(const desk *office) {
    return office->ending.kind == IO_OK || office->ending.kind == IO_STOPPED;
}

void desk_end(desk *office, const io_error *cause) {
    bool outranks = cause->kind != IO_STOPPED && desk_is_sound(office);
    if (cause->kind == IO_OK || (office->ending.kind != IO_OK && !outranks))
        return;
    office->ending = *cause;
    if (cause->kind != IO_STOPPED)
        office->ending.kind = IO_FAILURE;
}

bool desk_read(desk *office, size_t set, array_role role, const array_window *window, void *buffer,
               io_error *error) {
    double start = clock_now();
    bool read = inventory_read(office->files.inputs, set, role, window, buffer, error);
    office->totals.read += clock_now() - start;
    return read;
}

bool desk_write(desk *office, output_solve solve, output_matrix matrix, const output_panel *panel,
                io_error *error) {
    double start = clock_now();
    bool written = output_put_panel(office->files.writer, solve, matrix, panel, error);
    office->totals.write += clock_now() - start;
    return written;
}

void desk_find_certificate(const desk *office, unit *task) {
    if (office->files.reader && task->answer.certificate)
        task->answer.certificate = output_reader_has(office->files.reader, task->set, OUTPUT_DUAL);
}

static output_solve first_solve(const unit *task, int64_t point) {
    return (output_solve){.set = task->set, .point = point, .index = task->indices.first};
}

void desk_find_ridges(desk *office, const unit *task, double *ridges) {
    if (!office->files.reader || !inventory_layout(office->files.inputs)->auto_ridge)
        return;
    for (int64_t step = 0; step < task->points.count; step++) {
        io_error error;
        bool found =
            output_get_results(office->files.reader, first_solve(task, task->points.first + step),
                               task->indices.count, office->claims, &error);
        if (!found && error.kind == IO_FAILURE)
            desk_end(office, &error);
        for (int64_t i = 0; i < task->indices.count; i++)
            *ridges++ = found ? office->claims[i].ridge : NAN;
    }
}

static void count_done(desk *office, const unit *task) {
    office->totals.done += task->indices.count;
    office->totals.cost_done += task->place.seconds * (double)task->indices.count;
}

static output_row invalid_row(const desk *office, const unit *task, const char *cause) {
    return (output_row){.result = &office->missing, .ranks = task->place.ranks, .message = cause};
}

/* The library's advice names options without their dashes. Gives NULL for an empty message. */
static const char *spell_options(const char *message, spelled_message spelled) {
    static const char *const options[] = {"ridge auto", "sign negative", "sign positive",
                                          "side right"};
    if (!*message)
        return NULL;
    snprintf(spelled, NSPSD_MESSAGE_SIZE, "%s", message);
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        char *option = strstr(spelled, options[i]);
        if (option) {
            memmove(option + 2, option, strlen(option) + 1);
            option[0] = option[1] = '-';
        }
    }
    return spelled;
}

static output_row result_row(const desk *office, const unit *task, const nspsd_result *result,
                             const char *message) {
    if (result->status == NSPSD_INVALID)
        return invalid_row(office, task, message);
    return (output_row){.result = result,
                        .ranks = task->place.ranks,
                        .seconds = result->seconds_reduce + result->seconds_iterate +
                                   result->seconds_complete,
                        .message = message};
}

static bool put_stacks(output_writer *writer, const unit *task, int64_t point, nspsd_answer *stacks,
                       io_error *error) {
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        if (answer_has(task->answer, matrix) &&
            !output_put_stack(writer, first_solve(task, point), task->indices.count, matrix,
                              matrix_in(stacks, matrix), error))
            return false;
    return true;
}

/* Stores the matrices, if any, and then office->rows, which marks them done. */
static void store(desk *office, const unit *task, int64_t point, nspsd_answer *stacks) {
    const batch_files *files = &office->files;
    output_solve first = first_solve(task, point);
    int64_t count = task->indices.count;
    if (!desk_is_sound(office))
        return;
    io_error error;
    double start = clock_now();
    bool stored = (!stacks || put_stacks(files->writer, task, point, stacks, &error)) &&
                  output_put_rows(files->writer, first, count, office->rows, &error);
    office->totals.write += clock_now() - start;
    if (!stored) {
        desk_end(office, &error);
        return;
    }
    count_done(office, task);
    files->observer.solved(files->observer.context, first, count, office->rows);
}

void desk_record_results(desk *office, const unit *task, int64_t point, const nspsd_result *results,
                         nspsd_answer *stacks, const output_row *history) {
    for (int64_t i = 0; i < task->indices.count; i++) {
        office->rows[i] = result_row(office, task, &results[i],
                                     spell_options(results[i].message, office->messages[i]));
        office->totals.reduce += results[i].seconds_reduce;
        office->totals.iterate += results[i].seconds_iterate;
        office->totals.complete += results[i].seconds_complete;
    }
    if (history) {
        office->rows->history_count = history->history_count;
        office->rows->history_objective = history->history_objective;
        office->rows->history_gap = history->history_gap;
    }
    store(office, task, point, stacks);
}

/* Two computations of a residual differ by rounding, which `allowed` covers for the objective.
 * Release 1.0 counted samples of zero weight too, so with weights the stored one may be larger. */
static bool residuals_agree(const unit *task, const nspsd_verdict *verdict, double stored) {
    double unweighting = fmax(verdict->residual / sqrt(verdict->objective), 1);
    double slack = 1e-6 * verdict->residual + sqrt(verdict->allowed) * unweighting;
    bool weighted = task->shape.arrays[ROLE_SAMPLE_WEIGHTS].count > 0;
    return stored >= verdict->residual - slack && (weighted || stored <= verdict->residual + slack);
}

/* NULL if an answer passes. Nothing in the summary can make it pass, but a wrong claim fails it. */
static const char *find_fault(const unit *task, const nspsd_verdict *verdict,
                              const nspsd_result *claim, io_error *scratch) {
    if (!verdict->feasible || !verdict->optimal)
        return verdict->message;
    if (!claim)
        return scratch->message;
    if (residuals_agree(task, verdict, claim->residual))
        return NULL;
    io_fail(scratch, IO_BAD_DATA, "the summary gives the residual %.9g, but it is %.9g",
            claim->residual, verdict->residual);
    return scratch->message;
}

void desk_record_verdicts(desk *office, const unit *task, int64_t point,
                          const nspsd_verdict *verdicts) {
    const batch_observer *observer = &office->files.observer;
    output_solve solve = first_solve(task, point);
    io_error error;
    bool claimed = output_get_results(office->files.reader, solve, task->indices.count,
                                      office->claims, &error);
    if (!claimed && error.kind == IO_FAILURE) {
        desk_end(office, &error);
        return;
    }
    for (int64_t i = 0; i < task->indices.count; i++, solve.index++)
        observer->judged(
            observer->context, solve, &verdicts[i],
            find_fault(task, &verdicts[i], claimed ? &office->claims[i] : NULL, &error));
    count_done(office, task);
}

static void reject_point(desk *office, const unit *task, int64_t point, const char *cause) {
    const batch_observer *observer = &office->files.observer;
    if (office->files.writer) {
        for (int64_t i = 0; i < task->indices.count; i++)
            office->rows[i] = invalid_row(office, task, cause);
        store(office, task, point, NULL);
        return;
    }
    nspsd_verdict none = NSPSD_VERDICT_INIT;
    output_solve solve = first_solve(task, point);
    for (int64_t i = 0; i < task->indices.count; i++, solve.index++)
        observer->judged(observer->context, solve, &none, cause);
    count_done(office, task);
}

void desk_reject(desk *office, const unit *task, const char *cause) {
    for (int64_t i = 0; i < task->points.count; i++)
        reject_point(office, task, task->points.first + i, cause);
}
