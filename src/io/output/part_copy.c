#include "io/output/part_copy.h"

#include <stdlib.h>
#include <string.h>

#include "io/h5.h"
#include "io/output/history.h"
#include "io/output/reader_state.h"
#include "io/sizes.h"

enum { BUFFER_BYTES = 1 << 22 };

typedef struct {
    output_reader *part;
    output_writer *whole;
    summary_table *summary;
    output_row *rows;      /* SUMMARY_BLOCK */
    nspsd_result *results; /* as many, for the rows to point to */
    void *buffer;          /* BUFFER_BYTES */
    const outline_entry *entry;
    history_series histories;
    double *history_values; /* NULL if the entry has no histories */
} copier;

/* A rectangle, in the terms of the stored matrix, as a panel in the buffer. */
static output_panel panel_of(const copier *copy, stored_matrix stored, output_span lines,
                             output_span scalars) {
    if (stored.column_major)
        return (output_panel){
            scalars.first, lines.first,
            nspsd_column_major(stored.scalar, scalars.count, lines.count, copy->buffer)};
    return (output_panel){lines.first, scalars.first,
                          nspsd_row_major(stored.scalar, lines.count, scalars.count, copy->buffer)};
}

static bool copy_in_panels(const copier *copy, output_solve solve, output_matrix matrix,
                           io_error *error) {
    stored_matrix stored = matrix_as_stored(copy->entry, matrix);
    int64_t room = BUFFER_BYTES / (int64_t)scalar_size(stored.scalar);
    int64_t width = least(stored.length, room);
    for (int64_t start = 0; start < stored.length; start += width)
        for (int64_t line = 0; line < stored.lines; line += room / width) {
            output_panel panel = panel_of(
                copy, stored, (output_span){line, least(room / width, stored.lines - line)},
                (output_span){start, least(width, stored.length - start)});
            if (!output_get_panel(copy->part, solve, matrix, &panel, error) ||
                !output_put_panel(copy->whole, solve, matrix, &panel, error))
                return false;
        }
    return true;
}

static bool copy_matrices(const copier *copy, output_solve first, int64_t count,
                          output_matrix matrix, io_error *error) {
    stored_matrix stored = matrix_as_stored(copy->entry, matrix);
    if (!entry_has_matrix(copy->entry, matrix) || stored_bytes(stored) == 0)
        return true;
    int64_t fitting = BUFFER_BYTES / stored_bytes(stored);
    nspsd_matrix stack =
        panel_of(copy, stored, (output_span){0, stored.lines}, (output_span){0, stored.length})
            .values;
    for (int64_t done = 0; done < count; done += greatest(fitting, 1)) {
        output_solve solve = {first.set, first.point, first.index + done};
        int64_t some = least(fitting, count - done);
        bool ok = fitting > 0
                      ? output_get_stack(copy->part, solve, some, matrix, &stack, error) &&
                            output_put_stack(copy->whole, solve, some, matrix, &stack, error)
                      : copy_in_panels(copy, solve, matrix, error);
        if (!ok)
            return false;
    }
    return true;
}

static bool fail_history(const copier *copy, io_error *error) {
    return io_fail(error, IO_BAD_USAGE, "%s: the history of %s cannot be read: %s",
                   copy->part->path, copy->entry->path, h5_cause());
}

static bool put_rows(copier *copy, output_solve first, int64_t count, io_error *error) {
    if (!copy->history_values)
        return output_put_rows(copy->whole, first, count, copy->rows, error);
    for (int64_t i = 0; i < count; i++, first.index++) {
        if (!history_read(&copy->histories, &copy->part->index, first, copy->history_values,
                          &copy->rows[i]))
            return fail_history(copy, error);
        if (!output_put_rows(copy->whole, first, 1, &copy->rows[i], error))
            return false;
    }
    return true;
}

/* A tile's rows are consecutive in the summary: it has all points, or else one index. */
static bool copy_tile(copier *copy, output_solve corner, int64_t indices, int64_t points,
                      io_error *error) {
    output_span rows = {outline_row(&copy->part->index, corner), indices * points};
    if (!summary_load(copy->summary, rows, 1, error))
        return false;
    for (int64_t p = 0; p < points; p++) {
        output_solve first = {corner.set, corner.point + p, corner.index};
        for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
            if (!copy_matrices(copy, first, indices, matrix, error))
                return false;
        for (int64_t i = 0; i < indices; i++)
            copy->rows[i] = summary_row(copy->summary, i * points + p, &copy->results[i]);
        if (!put_rows(copy, first, indices, error))
            return false;
    }
    return true;
}

static bool copy_tiles(copier *copy, size_t set, io_error *error) {
    output_span indices = copy->entry->share.indices, points = copy->entry->share.points;
    int64_t point_step = least(points.count, SUMMARY_BLOCK);
    int64_t index_step = SUMMARY_BLOCK / point_step;
    for (int64_t i = 0; i < indices.count; i += index_step)
        for (int64_t p = 0; p < points.count; p += point_step)
            if (!copy_tile(copy, (output_solve){set, points.first + p, indices.first + i},
                           least(index_step, indices.count - i),
                           least(point_step, points.count - p), error))
                return false;
    return true;
}

static bool open_histories(copier *copy, io_error *error) {
    if (!copy->part->index.layout->history || copy->entry->set->rows_only)
        return true;
    if (!history_open(&copy->histories, copy->part->file, copy->entry))
        return fail_history(copy, error);
    copy->history_values =
        calloc((size_t)copy->histories.longest + 1, HISTORY_SERIES * sizeof(double));
    return copy->history_values || io_out_of_memory(error);
}

static bool copy_set(copier *copy, size_t set, io_error *error) {
    copy->entry = &copy->part->index.entries[set];
    bool ok =
        copy->entry->solves == 0 || (open_histories(copy, error) && copy_tiles(copy, set, error));
    history_close(&copy->histories);
    free(copy->history_values);
    copy->history_values = NULL;
    return ok;
}

bool part_copy(output_reader *part, output_writer *whole, io_error *error) {
    copier copy = {.part = part, .whole = whole, .summary = output_reader_summary(part, error)};
    if (!copy.summary)
        return false;
    if (summary_row_count(copy.summary) != part->index.solves)
        return io_fail(error, IO_BAD_USAGE, "%s is damaged: its summary has %lld rows, not %lld",
                       part->path, (long long)summary_row_count(copy.summary),
                       (long long)part->index.solves);
    copy.rows = calloc(SUMMARY_BLOCK, sizeof *copy.rows);
    copy.results = calloc(SUMMARY_BLOCK, sizeof *copy.results);
    copy.buffer = malloc(BUFFER_BYTES);
    bool ok = copy.rows && copy.results && copy.buffer;
    if (!ok)
        io_out_of_memory(error);
    for (size_t s = 0; ok && s < part->index.count; s++)
        ok = copy_set(&copy, (size_t)(part->index.sorted[s] - part->index.entries), error);
    free(copy.buffer);
    free(copy.results);
    free(copy.rows);
    return ok;
}
