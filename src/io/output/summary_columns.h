/* The columns of the summary: those of the library's result, among some that place each solve. */
#ifndef NSPSD_IO_OUTPUT_SUMMARY_COLUMNS_H
#define NSPSD_IO_OUTPUT_SUMMARY_COLUMNS_H

#include "io/output/types.h"

enum { MOST_COLUMNS = 48 };

typedef union {
    const char *text;
    int64_t integer;
    double real;
} summary_cell;

/* Where a column's values come from. */
typedef enum {
    FROM_PATH,
    FROM_INDEX,
    FROM_SWEEP,
    FROM_N,
    FROM_M,
    FROM_RECORD, /* the checkpoint's field of the same name */
    FROM_MESSAGE
} column_source;

typedef struct {
    const char *name;
    output_value_kind kind;
    column_source source;
    bool is_option;             /* a sweep may vary it; a result may have a member of its name */
    const nspsd_column *member; /* of nspsd_result, for a number or a code; else NULL */
} column_info;

/* A column is known by its place in the order of a report, from 0 to column_count() - 1. */
typedef int summary_column;

int column_count(void);
const column_info *column_at(summary_column column);

/* There must be one of this name. */
summary_column column_named(const char *name);

/* The value at each point if a sweep varies the column, or else NULL. */
const double *column_swept(const output_layout *layout, summary_column column);

/* Whether a run's summary has the column. */
bool column_is_written(const output_layout *layout, summary_column column);

/* Where each column's values wait for the end of the run: in the records, nowhere, or in their
 * final place, which is then given as the offset of the dataset in the file of answers. */
enum { COLUMN_IN_RECORD = 0, COLUMN_NOWHERE = -1 };
typedef struct {
    int64_t of[MOST_COLUMNS];
} column_places;

/* A member's missing value, with a code as its number. */
summary_cell member_missing(const nspsd_column *member);

#endif
