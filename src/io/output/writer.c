#include "io/output/writer.h"

#include <stdlib.h>

#include "io/h5.h"
#include "io/output/history.h"
#include "io/output/part_layout.h"
#include "io/output/reader_state.h"
#include "io/output/writer_state.h"

/* ---- Opening ---- */

/* An earlier attempt finished: accept its result if it is this run's. */
static bool adopt_result(output_writer *writer, const attribute_set *wanted, io_error *error) {
    output_reader *reader = output_reader_open(writer->path, error);
    if (!reader)
        return fail_exists(writer->path, error);
    char differences[IO_MESSAGE_SIZE];
    writer->complete =
        (attributes_agree(&reader->attributes, wanted, NULL, differences) ||
         io_fail(error, IO_BAD_USAGE,
                 "%s exists, and its input or options differ: %s. Give --force to replace it",
                 writer->path, differences)) &&
        output_reader_tally(reader, &writer->tally, error);
    output_reader_close(reader);
    checkpoint_discard(&writer->state);
    return writer->complete;
}

static bool start(output_writer *writer, const output_target *target,
                  const attribute_set *attributes, io_error *error) {
    checkpoint *state = &writer->state;
    if (path_exists(target->path) && !target->force)
        return target->resume && !checkpoint_exists(state) ? adopt_result(writer, attributes, error)
                                                           : fail_exists(target->path, error);
    if (target->resume && checkpoint_exists(state))
        return checkpoint_resume(state, &writer->index, attributes, error) &&
               check_disk_space(target->path, writer->index.layout, error);
    if (!target->force && checkpoint_has_work(state))
        return io_fail(error, IO_BAD_USAGE,
                       "%s holds the work of an unfinished run; give --resume to continue it, or "
                       "--force to start again",
                       state->folder.text);
    return check_disk_space(target->path, writer->index.layout, error) &&
           checkpoint_create(state, &writer->index, attributes, error);
}

output_writer *output_open(const output_target *target, const output_layout *layout,
                           output_attributes attributes, io_error *error) {
    h5_start();
    output_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        io_out_of_memory(error);
        return NULL;
    }
    writer->path = target->path;
    writer->force = target->force;
    attribute_set all = {0};
    double patience = target->resume ? RESUME_PATIENCE : 0;
    bool ok = output_check_target(target, error) && outline_build(&writer->index, layout, error) &&
              attributes_of_run(&all, &writer->index, attributes, error) &&
              checkpoint_lock(&writer->state, target->path, patience, error) &&
              start(writer, target, &all, error);
    attribute_set_free(&all);
    if (ok)
        return writer;
    output_close(writer);
    return NULL;
}

void output_close(output_writer *writer) {
    if (!writer)
        return;
    checkpoint_close(&writer->state);
    outline_free(&writer->index);
    free(writer);
}

void output_abandon(output_writer *writer) {
    io_error ignored;
    if (writer && lock_confirm(&writer->state.lock, &ignored))
        checkpoint_discard(&writer->state);
    output_close(writer);
}

/* ---- What is done ---- */

output_span output_next_pending(const output_writer *writer, output_solve from) {
    const outline_entry *entry = &writer->index.entries[from.set];
    output_span held = entry->share.indices;
    if (from.index < held.first)
        from.index = held.first;
    if (writer->complete || !entry_holds(entry, from, 1))
        return (output_span){entry->set->count, 0};
    output_span slots = {outline_slot(&writer->index, from), held.first + held.count - from.index};
    output_span gap = journal_first_gap(&writer->state.log, slots);
    return (output_span){from.index + gap.first - slots.first, gap.count};
}

int64_t output_solve_count(const output_writer *writer) {
    return writer->index.solves;
}

int64_t output_done_count(const output_writer *writer) {
    return writer->complete ? writer->index.solves : writer->state.log.done;
}

/* ---- Storing ---- */

bool writer_accepts(output_writer *writer, output_solve first, int64_t count, io_error *error) {
    if (writer->complete || first.set >= writer->index.count ||
        !entry_holds(&writer->index.entries[first.set], first, count))
        return io_fail(error, IO_FAILURE, "internal error: %s has no place for a result",
                       writer->path);
    return checkpoint_confirm(&writer->state, error);
}

bool output_put_stack(output_writer *writer, output_solve first, int64_t count,
                      output_matrix matrix, const nspsd_matrix *stack, io_error *error) {
    output_panel whole = {.values = *stack};
    return writer_accepts(writer, first, count, error) &&
           answers_put(&writer->state.answers, first, count, matrix, &whole, error);
}

bool output_put_panel(output_writer *writer, output_solve solve, output_matrix matrix,
                      const output_panel *panel, io_error *error) {
    return writer_accepts(writer, solve, 1, error) &&
           answers_put(&writer->state.answers, solve, 1, matrix, panel, error);
}

static bool blank_invalid(const answer_file *answers, output_solve first, int64_t count,
                          const output_row *rows, io_error *error) {
    for (int64_t i = 0; i < count; i++) {
        output_solve start = {first.set, first.point, first.index + i};
        int64_t invalid = 0;
        for (; i < count && rows[i].result->status == NSPSD_INVALID; i++)
            invalid++;
        if (invalid > 0 && !answers_put_nan(answers, start, invalid, error))
            return false;
    }
    return true;
}

bool output_mark_done(output_writer *writer, output_solve first, int64_t count, io_error *error) {
    if (!writer_accepts(writer, first, count, error))
        return false;
    output_span slots = {outline_slot(&writer->index, first), count};
    if (!journal_add(&writer->state.log, slots, error))
        return false;
    checkpoint_drop_iterates(&writer->state, slots);
    return true;
}

bool output_put_rows(output_writer *writer, output_solve first, int64_t count,
                     const output_row *rows, io_error *error) {
    checkpoint *state = &writer->state;
    return count == 0 ||
           (writer_accepts(writer, first, count, error) &&
            blank_invalid(&state->answers, first, count, rows, error) &&
            ledger_put(&state->book, outline_slot(&writer->index, first), count, rows, error) &&
            output_mark_done(writer, first, count, error));
}

/* ---- Finishing ---- */

static bool add_summary(output_writer *writer, output_attributes closing, io_error *error) {
    checkpoint *state = &writer->state;
    hid_t file = answers_edit(&state->answers, error);
    if (file < 0)
        return false;
    summary_source source = {&writer->index, &state->book, state->answers.file.path.text};
    const output_layout *layout = writer->index.layout;
    bool ok = summary_write(file, &source, &writer->tally, error) &&
              (!layout->history || history_write(file, &source, error)) &&
              ((attributes_write(file, closing) &&
                (layout->shards == 0 || part_layout_write(file, layout))) ||
               fail_hdf5(error, "write", source.file_name));
    return answers_end_edit(&state->answers, file, ok, error);
}

static bool complete(output_writer *writer, output_attributes closing, io_error *error) {
    checkpoint *state = &writer->state;
    if (state->log.done != writer->index.solves)
        return io_fail(error, IO_FAILURE, "internal error: %s lacks %lld results", writer->path,
                       (long long)(writer->index.solves - state->log.done));
    if (!checkpoint_begin_finish(state, error) || !add_summary(writer, closing, error))
        return false;
    if (!writer->force && path_exists(writer->path))
        return fail_appeared(writer->path, error);
    return checkpoint_publish(state, writer->path, error);
}

bool output_finish(output_writer *writer, output_attributes closing, output_tally *tally,
                   io_error *error) {
    writer->complete = writer->complete || complete(writer, closing, error);
    *tally = writer->tally;
    return writer->complete;
}
