/* Turns the ledger into /summary, a block of rows at a time. */
#include <stdlib.h>
#include <string.h>

#include "io/h5.h"
#include "io/output/column_writer.h"
#include "io/sizes.h"

enum { CODES = 256 }; /* a record holds one in a byte */

typedef struct {
    column_writer writer;
    const column_info *info;
    const record_field *field;
    const double *swept; /* the value at each point, or NULL */
    const char *code_names[CODES];
} table_column;

typedef struct {
    const summary_source *source;
    hid_t group;
    int64_t written, gathered; /* rows in the file, and in the block */
    table_column *columns;     /* those that this run has; the message is the last */
    int count;
    char *messages; /* the block's */
    char *records;
    output_span held; /* the slots that `records` has, in a run of one point */
    output_tally tally;
} table_writer;

/* Rows that follow each other in the summary: one index at several points, or the other way. */
typedef struct {
    const outline_entry *entry;
    int64_t index, point, count;
    bool along_points;
    const char *records;
    size_t stride;
} row_run;

/* ---- Columns ---- */

static bool measure_messages(table_writer *table, column_writer *column, io_error *error) {
    const summary_source *source = table->source;
    int64_t rows = source->book->notes_size > 0 ? source->index->solves : 0;
    for (int64_t first = 0; first < rows; first += SUMMARY_BLOCK) {
        int64_t count = least(SUMMARY_BLOCK, rows - first);
        if (!ledger_get(source->book, first, count, table->records, error))
            return false;
        for (int64_t i = 0; i < count; i++) {
            record_head head = ledger_head(source->book, table->records, i);
            if (head.message_length == 0)
                continue;
            const char *message = ledger_message(source->book, &head, error);
            if (!message)
                return false;
            column_admit(column, message);
        }
    }
    table->messages = calloc(SUMMARY_BLOCK, column->width + 1);
    return table->messages || io_out_of_memory(error);
}

static void measure_names(const outline *index, table_column *column) {
    const nspsd_column *member = column->info->member;
    for (size_t s = 0; column->info->source == FROM_PATH && s < index->count; s++)
        column_admit(&column->writer, index->entries[s].path);
    for (int code = 0; member && member->code_name && code < CODES; code++) {
        column->code_names[code] = member->code_name(code) ? member->code_name(code) : "";
        column_admit(&column->writer, column->code_names[code]);
    }
}

static bool is_in_place(const summary_source *source, const char *name) {
    for (summary_column c = 0; c < column_count(); c++)
        if (strcmp(column_at(c)->name, name) == 0)
            return source->book->places.of[c] > 0;
    return false;
}

/* A column that another release left in place, and this one did not fill, has to go. */
static hid_t open_group(hid_t file, const summary_source *source) {
    if (H5Lexists(file, SUMMARY_GROUP, H5P_DEFAULT) <= 0)
        return H5Gcreate2(file, SUMMARY_GROUP, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    hid_t group = H5Gopen2(file, SUMMARY_GROUP, H5P_DEFAULT);
    H5G_info_t info = {0};
    bool ok = H5Gget_info(group, &info) >= 0;
    for (hsize_t i = info.nlinks; ok && i-- > 0;) {
        char name[FIELD_NAME_SIZE];
        ok = H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, i, name, sizeof name,
                                H5P_DEFAULT) >= 0 &&
             (is_in_place(source, name) || H5Ldelete(group, name, H5P_DEFAULT) >= 0);
    }
    if (ok)
        return group;
    h5_close(group);
    return H5I_INVALID_HID;
}

static bool prepare(table_writer *table, io_error *error) {
    const outline *index = table->source->index;
    const record_layout *record = &table->source->book->layout;
    table->records = calloc(SUMMARY_BLOCK + (size_t)index->layout->points, record->size);
    table->columns = calloc((size_t)column_count(), sizeof *table->columns);
    if (!table->records || !table->columns)
        return io_out_of_memory(error);
    for (summary_column c = 0; c < column_count(); c++) {
        if (!column_is_written(index->layout, c) || table->source->book->places.of[c] > 0)
            continue;
        table_column *column = &table->columns[table->count++];
        column->info = column_at(c);
        column->field = record_field_named(record, column->info->name);
        column->swept = column_swept(index->layout, c);
        column_start(&column->writer, table->group, c, index->solves);
        measure_names(index, column);
    }
    return measure_messages(table, &table->columns[table->count - 1].writer, error);
}

/* ---- Rows ---- */

static bool write_block(table_writer *table, io_error *error) {
    for (int c = 0; c < table->count; c++)
        if (!column_write(&table->columns[c].writer,
                          (output_span){table->written, table->gathered}))
            return fail_hdf5(error, "write", table->source->file_name);
    table->written += table->gathered;
    table->gathered = 0;
    return true;
}

static bool gather_messages(table_writer *table, column_writer *column, const row_run *run,
                            io_error *error) {
    ledger *book = table->source->book;
    for (int64_t i = 0, row = table->gathered; i < run->count; i++, row++) {
        record_head head;
        memcpy(&head, run->records + (size_t)i * run->stride, sizeof head);
        column->cells[row].text = "";
        if (head.message_length == 0)
            continue;
        const char *message = ledger_message(book, &head, error);
        if (!message)
            return false;
        column->cells[row].text =
            strncpy(table->messages + (size_t)row * column->width, message, column->width - 1);
    }
    return true;
}

static void count_cells(output_tally *tally, const nspsd_column *member, const summary_cell *cells,
                        int64_t count) {
    if (member && member->offset == offsetof(nspsd_result, status))
        for (int64_t i = 0; i < count; i++)
            tally->by_status[cells[i].integer]++;
    if (member && member->offset == offsetof(nspsd_result, noisy))
        for (int64_t i = 0; i < count; i++)
            tally->noisy += cells[i].integer;
}

static void gather_field(table_writer *table, const table_column *column, const row_run *run,
                         summary_cell *cells) {
    record_get(column->field, run->records, run->stride, run->count, cells);
    count_cells(&table->tally, column->info->member, cells, run->count);
    for (int64_t i = 0; column->code_names[0] && i < run->count; i++)
        cells[i].text = column->code_names[cells[i].integer];
}

/* A swept option has the point's value, also where the result has a member of its name. */
static void gather_cells(table_writer *table, table_column *column, const row_run *run) {
    summary_cell *cells = column->writer.cells + table->gathered;
    column_source source = column->info->source;
    if (column->swept) {
        for (int64_t i = 0; i < run->count; i++)
            cells[i].real = column->swept[run->point + (run->along_points ? i : 0)];
    } else if (source == FROM_RECORD) {
        gather_field(table, column, run, cells);
    } else if (source == FROM_INDEX) {
        for (int64_t i = 0; i < run->count; i++)
            cells[i].integer = run->index + (run->along_points ? 0 : i);
    } else {
        summary_cell same = {.text = run->entry->path};
        if (source != FROM_PATH)
            same.integer = source == FROM_N ? run->entry->set->n : run->entry->set->m;
        for (int64_t i = 0; i < run->count; i++)
            cells[i] = same;
    }
}

static bool gather_run(table_writer *table, row_run run, io_error *error) {
    for (int64_t left = run.count; left > 0; left -= run.count) {
        run.count = least(left, SUMMARY_BLOCK - table->gathered);
        for (int c = 0; c < table->count - 1; c++)
            gather_cells(table, &table->columns[c], &run);
        if (!gather_messages(table, &table->columns[table->count - 1].writer, &run, error))
            return false;
        table->gathered += run.count;
        if (table->gathered == SUMMARY_BLOCK && !write_block(table, error))
            return false;
        *(run.along_points ? &run.point : &run.index) += run.count;
        run.records += (size_t)run.count * run.stride;
    }
    return true;
}

/* With one point the ledger is in the summary's order, so one read serves many small sets. */
static bool gather_ahead(table_writer *table, const outline_entry *entry, output_span some,
                         io_error *error) {
    const summary_source *source = table->source;
    int64_t slot = entry->first_row + some.first;
    if (slot + some.count > table->held.first + table->held.count) {
        table->held = (output_span){slot, least(SUMMARY_BLOCK, source->index->solves - slot)};
        if (!ledger_get(source->book, slot, table->held.count, table->records, error))
            return false;
    }
    size_t size = source->book->layout.size;
    const char *records = table->records + (size_t)(slot - table->held.first) * size;
    return gather_run(table,
                      (row_run){entry, entry->share.indices.first + some.first, 0, some.count,
                                false, records, size},
                      error);
}

/* The ledger goes by point and the summary by index. `some` counts from the entry's first index. */
static bool gather_indices(table_writer *table, const outline_entry *entry, output_span some,
                           io_error *error) {
    output_span indices = entry->share.indices, points = entry->share.points;
    size_t size = table->source->book->layout.size, stride = (size_t)some.count * size;
    for (int64_t p = 0; p < points.count; p++)
        if (!ledger_get(table->source->book, entry->first_row + p * indices.count + some.first,
                        some.count, table->records + (size_t)p * stride, error))
            return false;
    int64_t first = indices.first + some.first;
    for (int64_t i = 0; i < some.count; i++)
        if (!gather_run(table,
                        (row_run){entry, first + i, points.first, points.count, true,
                                  table->records + (size_t)i * size, stride},
                        error))
            return false;
    return true;
}

static bool write_rows(table_writer *table, io_error *error) {
    const outline *index = table->source->index;
    for (size_t s = 0; s < index->count; s++) {
        const outline_entry *entry = index->sorted[s];
        if (entry->solves == 0)
            continue;
        int64_t count = entry->share.indices.count;
        int64_t step = greatest(SUMMARY_BLOCK / entry->share.points.count, 1);
        for (int64_t first = 0; first < count; first += step)
            if (!(index->layout->points == 1 ? gather_ahead : gather_indices)(
                    table, entry, (output_span){first, least(step, count - first)}, error))
                return false;
    }
    return write_block(table, error);
}

bool summary_write(hid_t file, const summary_source *source, output_tally *tally, io_error *error) {
    table_writer *table = calloc(1, sizeof *table);
    if (!table)
        return io_out_of_memory(error);
    table->source = source;
    table->group = open_group(file, source);
    bool ok = (table->group >= 0 || fail_hdf5(error, "write", source->file_name)) &&
              prepare(table, error) && write_rows(table, error);
    for (int c = 0; c < table->count; c++)
        if (!column_close(&table->columns[c].writer) && ok)
            ok = fail_hdf5(error, "write", source->file_name);
    *tally = table->tally;
    h5_close(table->group);
    free(table->messages);
    free(table->records);
    free(table->columns);
    free(table);
    return ok;
}
