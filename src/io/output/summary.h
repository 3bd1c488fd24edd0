/* The table /summary: a 1-D dataset for each column, a row for each solve. */
#ifndef NSPSD_IO_OUTPUT_SUMMARY_H
#define NSPSD_IO_OUTPUT_SUMMARY_H

#include "io/output/ledger.h"
#include "io/output/outline.h"

enum { SUMMARY_BLOCK = 8192 }; /* rows in a chunk, and in memory at once */

/* ---- Writing ---- */

typedef struct {
    const outline *index;
    ledger *book;
    const char *file_name; /* for messages */
} summary_source;

bool summary_write(hid_t file, const summary_source *source, output_tally *tally, io_error *error);

/* ---- Reading ---- */

typedef struct summary_table summary_table;

/* `file_name` must outlive the table. A summary that is missing or damaged is IO_BAD_USAGE. */
summary_table *summary_open(hid_t file, const char *file_name, io_error *error);
void summary_close(summary_table *table); /* NULL is fine */

int64_t summary_row_count(const summary_table *table);
bool summary_has(const summary_table *table, summary_column column);

/* Loads up to SUMMARY_BLOCK rows: rows.count of them, `step` apart. */
bool summary_load(summary_table *table, output_span rows, int64_t step, io_error *error);

/* Of the rows that are loaded, and valid until others are. The table must have the column. */
summary_cell summary_at(const summary_table *table, summary_column column, int64_t row);

/* A row, which points to *result. A member that the file lacks has its missing value. */
output_row summary_row(const summary_table *table, int64_t row, nspsd_result *result);

/* Counts the rows by status. */
bool summary_tally(summary_table *table, output_tally *tally, io_error *error);

/* Calls `visit` for each row of the table in turn, while it is loaded. */
typedef void summary_visitor(const summary_table *table, int64_t row, void *context);
bool summary_visit(summary_table *table, summary_visitor *visit, void *context, io_error *error);

#endif
