/* What a person sees while a run goes: a bar on a terminal, a line now and then in a log file,
 * and a table of the iterations for a large problem. */
#ifndef NSPSD_CLI_PROGRESS_H
#define NSPSD_CLI_PROGRESS_H

#include "batch/batch.h"

typedef struct {
    const inventory *inputs;
    const plan *chosen;
    bool terminal;
    double started, next_line;
    int64_t earlier, total; /* solves done before this attempt, and left for it */
    int64_t faults;         /* solves that have failed */
    output_solve tabled;    /* the solve whose iterations are in the table */
    double next_row;        /* 0 before the first table */
} progress;

/* An observer that shows the progress. It keeps a pointer to *view. */
batch_observer progress_start(progress *view, const inventory *inputs, const plan *chosen);

/* One line for the whole run, if any of its answers is mostly noise. */
void warn_of_noise(const output_tally *tally);

#endif
