#include "batch/recorder.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "batch/clock.h"

bool recorder_is_sound(const recorder *records) {
    return records->ending.kind == IO_OK || records->ending.kind == IO_STOPPED;
}

void recorder_end(recorder *records, const io_error *cause) {
    bool outranks = cause->kind != IO_STOPPED && recorder_is_sound(records);
    if (cause->kind == IO_OK || (records->ending.kind != IO_OK && !outranks))
        return;
    records->ending = *cause;
    if (cause->kind != IO_STOPPED)
        records->ending.kind = IO_FAILURE;
}

bool recorder_write(recorder *records, output_solve solve, output_matrix matrix,
                    const output_panel *panel, io_error *error) {
    double start = clock_now();
    bool written = output_put_panel(records->files.writer, solve, matrix, panel, error);
    records->totals.write += clock_now() - start;
    return written;
}

void recorder_find_certificate(const recorder *records, unit *task) {
    if (records->files.reader && task->answer.certificate)
        task->answer.certificate = output_reader_has(records->files.reader, task->set, OUTPUT_DUAL);
}

static output_solve first_solve(const unit *task, int64_t point) {
    return (output_solve){.set = task->set, .point = point, .index = task->indices.first};
}

void recorder_find_ridges(recorder *records, const unit *task, double *ridges) {
    if (!records->files.reader || !inventory_layout(records->files.inputs)->auto_ridge)
        return;
    for (int64_t step = 0; step < task->points.count; step++) {
        io_error error;
        bool found =
            output_get_results(records->files.reader, first_solve(task, task->points.first + step),
                               task->indices.count, records->claims, &error);
        if (!found && error.kind == IO_FAILURE)
            recorder_end(records, &error);
        for (int64_t i = 0; i < task->indices.count; i++)
            *ridges++ = found ? records->claims[i].ridge : NAN;
    }
}

static void count_done(recorder *records, const unit *task) {
    records->totals.done += task->indices.count;
    records->totals.cost_done += task->place.seconds * (double)task->indices.count;
}

static output_row invalid_row(const recorder *records, const unit *task, const char *cause) {
    return (output_row){.result = &records->missing, .ranks = task->place.ranks, .message = cause};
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

void recorder_fill_row(output_row *row, const unit *task, const nspsd_result *result,
                       uint64_t digest, batch_totals *totals) {
    totals->digest += digest;
    totals->reduce += result->seconds_reduce;
    totals->iterate += result->seconds_iterate;
    totals->complete += result->seconds_complete;
    *row = (output_row){.result = result,
                        .digest = digest,
                        .ranks = task->place.ranks,
                        .seconds = result->seconds_reduce + result->seconds_iterate +
                                   result->seconds_complete};
}

void recorder_add_totals(recorder *records, const batch_totals *more) {
    records->totals.reduce += more->reduce;
    records->totals.iterate += more->iterate;
    records->totals.complete += more->complete;
    records->totals.digest += more->digest;
    records->totals.write += more->write;
}

void recorder_mark_done(recorder *records, const unit *task, int64_t point) {
    io_error error;
    if (task->indices.count == 0 || !recorder_is_sound(records))
        return;
    if (output_mark_done(records->files.writer, first_solve(task, point), task->indices.count,
                         &error))
        count_done(records, task);
    else
        recorder_end(records, &error);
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

/* Stores the matrices, if any, and then records->rows, which marks them done. */
static void store(recorder *records, const unit *task, int64_t point, nspsd_answer *stacks) {
    const batch_files *files = &records->files;
    output_solve first = first_solve(task, point);
    int64_t count = task->indices.count;
    if (!recorder_is_sound(records))
        return;
    io_error error;
    double start = clock_now();
    bool stored = (!stacks || put_stacks(files->writer, task, point, stacks, &error)) &&
                  output_put_rows(files->writer, first, count, records->rows, &error);
    records->totals.write += clock_now() - start;
    if (!stored) {
        recorder_end(records, &error);
        return;
    }
    count_done(records, task);
    files->observer.solved(files->observer.context, first, count, records->rows);
}

void recorder_record_results(recorder *records, const unit *task, int64_t point,
                             const nspsd_result *results, const uint64_t *digests,
                             nspsd_answer *stacks, const output_row *history) {
    for (int64_t i = 0; i < task->indices.count; i++) {
        output_row *row = &records->rows[i];
        if (results[i].status == NSPSD_INVALID)
            *row = invalid_row(records, task, NULL);
        else
            recorder_fill_row(row, task, &results[i], digests[i], &records->totals);
        row->message = spell_options(results[i].message, records->messages[i]);
    }
    if (history) {
        records->rows->history_count = history->history_count;
        records->rows->history_objective = history->history_objective;
        records->rows->history_gap = history->history_gap;
    }
    store(records, task, point, stacks);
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

void recorder_record_verdicts(recorder *records, const unit *task, int64_t point,
                              const nspsd_verdict *verdicts) {
    const batch_observer *observer = &records->files.observer;
    output_solve solve = first_solve(task, point);
    io_error error;
    bool claimed = output_get_results(records->files.reader, solve, task->indices.count,
                                      records->claims, &error);
    if (!claimed && error.kind == IO_FAILURE) {
        recorder_end(records, &error);
        return;
    }
    for (int64_t i = 0; i < task->indices.count; i++, solve.index++)
        observer->judged(
            observer->context, solve, &verdicts[i],
            find_fault(task, &verdicts[i], claimed ? &records->claims[i] : NULL, &error));
    count_done(records, task);
}

static void reject_point(recorder *records, const unit *task, int64_t point, const char *cause) {
    const batch_observer *observer = &records->files.observer;
    if (records->files.writer) {
        for (int64_t i = 0; i < task->indices.count; i++)
            records->rows[i] = invalid_row(records, task, cause);
        store(records, task, point, NULL);
        return;
    }
    nspsd_verdict none = NSPSD_VERDICT_INIT;
    output_solve solve = first_solve(task, point);
    for (int64_t i = 0; i < task->indices.count; i++, solve.index++)
        observer->judged(observer->context, solve, &none, cause);
    count_done(records, task);
}

void recorder_reject(recorder *records, const unit *task, const char *cause) {
    for (int64_t i = 0; i < task->points.count; i++)
        reject_point(records, task, task->points.first + i, cause);
}
