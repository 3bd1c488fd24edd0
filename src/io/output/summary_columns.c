#include "io/output/summary_columns.h"

#include <assert.h>
#include <pthread.h>
#include <string.h>

static column_info columns[MOST_COLUMNS];
static int count;

static summary_column find(const char *name) {
    summary_column c = 0;
    while (c < count && strcmp(columns[c].name, name) != 0)
        c++;
    return c;
}

/* A member of the result takes over the column of an option with its name. */
static void add(column_info column) {
    summary_column c = find(column.name);
    assert(c < MOST_COLUMNS);
    column.is_option |= columns[c].is_option;
    columns[c] = column;
    count += c == count;
}

static void add_members(bool codes) {
    for (int i = 0; nspsd_result_column(i); i++) {
        const nspsd_column *member = nspsd_result_column(i);
        if (!member->in_summary || member->kind == NSPSD_COLUMN_TEXT ||
            (member->kind == NSPSD_COLUMN_CODE) != codes)
            continue;
        output_value_kind number = member->kind == NSPSD_COLUMN_REAL ? OUTPUT_REAL : OUTPUT_INTEGER;
        add((column_info){member->name, codes ? OUTPUT_TEXT : number, FROM_RECORD,
                          .member = member});
    }
}

static void list_columns(void) {
    add((column_info){"path", OUTPUT_TEXT, .source = FROM_PATH});
    add((column_info){"index", OUTPUT_INTEGER, .source = FROM_INDEX});
    add((column_info){"ridge", OUTPUT_REAL, FROM_SWEEP, .is_option = true});
    add((column_info){"margin", OUTPUT_REAL, FROM_SWEEP, .is_option = true});
    add((column_info){"rank_tol", OUTPUT_REAL, FROM_SWEEP, .is_option = true});
    add_members(true);
    add((column_info){"n", OUTPUT_INTEGER, .source = FROM_N});
    add((column_info){"m", OUTPUT_INTEGER, .source = FROM_M});
    add_members(false);
    add((column_info){"ranks", OUTPUT_INTEGER, .source = FROM_RECORD});
    add((column_info){"seconds", OUTPUT_REAL, .source = FROM_RECORD});
    add((column_info){"message", OUTPUT_TEXT, .source = FROM_MESSAGE});
}

static void list_once(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, list_columns);
}

int column_count(void) {
    list_once();
    return count;
}

const column_info *column_at(summary_column column) {
    list_once();
    return &columns[column];
}

summary_column column_named(const char *name) {
    list_once();
    return find(name);
}

const double *column_swept(const output_layout *layout, summary_column column) {
    for (size_t i = 0; i < layout->swept_count; i++)
        if (strcmp(layout->swept[i].name, column_at(column)->name) == 0)
            return layout->swept[i].values;
    return NULL;
}

bool column_is_written(const output_layout *layout, summary_column column) {
    const column_info *info = column_at(column);
    if (info->is_option)
        return column_swept(layout, column) ||
               (layout->auto_ridge && strcmp(info->name, "ridge") == 0);
    return layout->holdout || strcmp(info->name, "holdout_residual") != 0;
}

summary_cell member_missing(const nspsd_column *member) {
    if (member->kind == NSPSD_COLUMN_REAL)
        return (summary_cell){.real = member->missing};
    return (summary_cell){.integer = (int64_t)member->missing};
}
