#include <stdlib.h>
#include <string.h>

#include "io/h5.h"
#include "io/output/summary.h"
#include "io/sizes.h"

enum { WIDEST_TEXT = 1 << 16 }; /* far beyond any path that the input allows */

/* What every release has written. A file may lack any other column. */
static const char *const REQUIRED[] = {"path",
                                       "index",
                                       "status",
                                       "method",
                                       "n",
                                       "m",
                                       "rank",
                                       "condition",
                                       "iterations",
                                       "residual",
                                       "relative_residual",
                                       "objective",
                                       "gap",
                                       "ranks",
                                       "seconds",
                                       "message"};

typedef struct {
    const column_info *info;
    hid_t dataset, type; /* the type is that in memory */
    size_t width;
    char *data;
} column_reader;

struct summary_table {
    const char *file_name;
    int64_t rows;
    column_reader columns[MOST_COLUMNS];
    int count;
    summary_column ranks, seconds, message;
    nspsd_result missing;
};

static bool fail_column(const summary_table *table, summary_column c, const char *cause,
                        io_error *error) {
    return io_fail(error, IO_BAD_USAGE, "%s: /" SUMMARY_GROUP "/%s %s", table->file_name,
                   column_at(c)->name, cause);
}

/* Sets the type and the width for reading; false if the stored type cannot serve. */
static bool choose_type(column_reader *column, output_value_kind kind) {
    hid_t stored = H5Dget_type(column->dataset);
    H5T_class_t class = H5Tget_class(stored);
    bool ok = class == H5T_INTEGER || class == H5T_FLOAT;
    column->width = sizeof(summary_cell);
    if (kind == OUTPUT_TEXT) {
        column->width = H5Tget_size(stored) + 1;
        column->type = H5Tcopy(stored);
        ok = class == H5T_STRING && H5Tis_variable_str(stored) == 0 &&
             column->width <= WIDEST_TEXT && H5Tset_size(column->type, column->width) >= 0 &&
             H5Tset_strpad(column->type, H5T_STR_NULLTERM) >= 0;
    } else {
        column->type = H5Tcopy(kind == OUTPUT_INTEGER ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE);
    }
    h5_close(stored);
    return ok;
}

/* Negative unless the dataset has one dimension. */
static int64_t length_of(hid_t dataset) {
    hid_t space = H5Dget_space(dataset);
    int64_t length =
        H5Sget_simple_extent_ndims(space) == 1 ? H5Sget_simple_extent_npoints(space) : -1;
    h5_close(space);
    return length;
}

static bool is_required(const char *name) {
    for (size_t i = 0; i < sizeof REQUIRED / sizeof *REQUIRED; i++)
        if (strcmp(REQUIRED[i], name) == 0)
            return true;
    return false;
}

static bool open_column(summary_table *table, hid_t group, summary_column c, io_error *error) {
    column_reader *column = &table->columns[c];
    column->info = column_at(c);
    column->dataset = H5Dopen2(group, column->info->name, H5P_DEFAULT);
    if (column->dataset < 0)
        return !is_required(column->info->name) || fail_column(table, c, "is missing", error);
    int64_t length = length_of(column->dataset);
    if (c == 0)
        table->rows = length;
    if (length < 0 || length != table->rows)
        return fail_column(table, c, "has the wrong shape", error);
    if (!choose_type(column, column->info->kind))
        return fail_column(table, c, "has the wrong type", error);
    column->data = calloc(length < SUMMARY_BLOCK ? length + 1 : SUMMARY_BLOCK, column->width);
    return column->data || io_out_of_memory(error);
}

summary_table *summary_open(hid_t file, const char *file_name, io_error *error) {
    summary_table *table = calloc(1, sizeof *table);
    if (!table) {
        io_out_of_memory(error);
        return NULL;
    }
    *table = (summary_table){.file_name = file_name,
                             .count = column_count(),
                             .ranks = column_named("ranks"),
                             .seconds = column_named("seconds"),
                             .message = column_named("message")};
    nspsd_missing_result(&table->missing, sizeof table->missing);
    hid_t group = H5Gopen2(file, SUMMARY_GROUP, H5P_DEFAULT);
    bool ok = group >= 0 || io_fail(error, IO_BAD_USAGE, "%s has no /" SUMMARY_GROUP, file_name);
    for (summary_column c = 0; ok && c < table->count; c++)
        ok = open_column(table, group, c, error);
    h5_close(group);
    if (ok)
        return table;
    summary_close(table);
    return NULL;
}

void summary_close(summary_table *table) {
    for (summary_column c = 0; table && c < table->count; c++) {
        h5_close(table->columns[c].dataset);
        h5_close(table->columns[c].type);
        free(table->columns[c].data);
    }
    free(table);
}

int64_t summary_row_count(const summary_table *table) {
    return table->rows;
}

bool summary_has(const summary_table *table, summary_column column) {
    return table->columns[column].data != NULL;
}

static bool load_column(const column_reader *column, output_span rows, int64_t step) {
    hsize_t first = (hsize_t)rows.first, count = (hsize_t)rows.count, stride = (hsize_t)step;
    hid_t memory = H5Screate_simple(1, &count, NULL), space = H5Dget_space(column->dataset);
    bool ok = H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, &stride, &count, NULL) >= 0 &&
              H5Dread(column->dataset, column->type, memory, space, H5P_DEFAULT, column->data) >= 0;
    h5_close(space);
    h5_close(memory);
    return ok;
}

bool summary_load(summary_table *table, output_span rows, int64_t step, io_error *error) {
    if (rows.count > SUMMARY_BLOCK || rows.first + (rows.count - 1) * step >= table->rows)
        return fail_column(table, 0, "has too few rows", error);
    for (summary_column c = 0; rows.count > 0 && c < table->count; c++)
        if (summary_has(table, c) && !load_column(&table->columns[c], rows, step))
            return io_fail(error, IO_BAD_USAGE, "%s: /" SUMMARY_GROUP "/%s cannot be read: %s",
                           table->file_name, column_at(c)->name, h5_cause());
    return true;
}

summary_cell summary_at(const summary_table *table, summary_column column, int64_t row) {
    summary_cell cell;
    const char *place = table->columns[column].data + (size_t)row * table->columns[column].width;
    if (table->columns[column].info->kind == OUTPUT_TEXT)
        cell.text = place;
    else
        memcpy(&cell, place, sizeof cell);
    return cell;
}

static int code_named(const nspsd_column *member, const char *name) {
    for (int code = 0; member->code_name(code); code++)
        if (strcmp(member->code_name(code), name) == 0)
            return code;
    return (int)member->missing;
}

static void set_member(nspsd_result *result, const nspsd_column *member, summary_cell cell) {
    void *place = (char *)result + member->offset;
    if (member->kind == NSPSD_COLUMN_CODE)
        *(int *)place = code_named(member, cell.text);
    else if (member->kind == NSPSD_COLUMN_FLAG)
        *(int *)place = cell.integer != 0;
    else
        memcpy(place, &cell, sizeof cell);
}

output_row summary_row(const summary_table *table, int64_t row, nspsd_result *result) {
    *result = table->missing;
    for (summary_column c = 0; c < table->count; c++)
        if (summary_has(table, c) && table->columns[c].info->member)
            set_member(result, table->columns[c].info->member, summary_at(table, c, row));
    return (output_row){.result = result,
                        .ranks = (int)summary_at(table, table->ranks, row).integer,
                        .seconds = summary_at(table, table->seconds, row).real,
                        .message = summary_at(table, table->message, row).text};
}

bool summary_visit(summary_table *table, summary_visitor *visit, void *context, io_error *error) {
    for (int64_t first = 0; first < table->rows; first += SUMMARY_BLOCK) {
        int64_t count = least(table->rows - first, SUMMARY_BLOCK);
        if (!summary_load(table, (output_span){first, count}, 1, error))
            return false;
        for (int64_t row = 0; row < count; row++)
            visit(table, row, context);
    }
    return true;
}

static void count_row(const summary_table *table, int64_t row, void *tally) {
    nspsd_result result;
    summary_row(table, row, &result);
    output_tally_add(tally, &result);
}

bool summary_tally(summary_table *table, output_tally *tally, io_error *error) {
    *tally = (output_tally){0};
    return summary_visit(table, count_row, tally, error);
}
