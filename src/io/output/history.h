/* <group>/history/objective and gap: the leading axes of A, then the iterations. A solve with
 * fewer iterations than the longest of its group ends in NaN. */
#ifndef NSPSD_IO_OUTPUT_HISTORY_H
#define NSPSD_IO_OUTPUT_HISTORY_H

#include "io/output/summary.h"

enum { HISTORY_SERIES = 2 };
extern const char *const SERIES_NAMES[HISTORY_SERIES];

bool history_write(hid_t file, const summary_source *source, io_error *error);

/* The histories of one set in a result file. Zeroed means closed. */
typedef struct {
    hid_t datasets[HISTORY_SERIES];
    int64_t longest;
} history_series;

/* These two leave the cause to h5_cause(). */
bool history_open(history_series *series, hid_t file, const outline_entry *entry);

/* Points the row at a solve's history, which is read into `values`: 2 * longest doubles. */
bool history_read(const history_series *series, const outline *index, output_solve solve,
                  double *values, output_row *row);

void history_close(history_series *series);

#endif
