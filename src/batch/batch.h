/* Running a plan. The master hands out units as ranks fall free, records what comes back, and
 * solves in between. docs/architecture.md has the messages. */
#ifndef NSPSD_BATCH_BATCH_H
#define NSPSD_BATCH_BATCH_H

#include "batch/plan.h"
#include "io/output/reader.h"
#include "io/output/writer.h"

typedef struct {
    int64_t done, total;          /* solves of this attempt */
    double cost_done, cost_total; /* the same by their estimated cost */
    double read, write;           /* seconds: of the master and the teams' leaders; of the master */
    double reduce, iterate, complete; /* seconds, summed over the solves */
    uint64_t digest;                  /* summed likewise */
} batch_totals;

/* What the master sees as the run goes. A range of solves goes on through the indices of a set. */
typedef struct {
    void *context;
    void (*advanced)(void *context, const batch_totals *totals); /* called often */
    void (*iterated)(void *context, output_solve solve, const nspsd_progress *progress);
    void (*solved)(void *context, output_solve first, int64_t count, const output_row *rows);
    void (*judged)(void *context, output_solve solve, const nspsd_verdict *verdict,
                   const char *fault); /* NULL if the answer passes */
    bool wants_all_rows; /* or else `solved` may skip successes that have no message */
} batch_observer;

typedef struct {
    inventory *inputs;
    const plan *chosen;
    output_writer *writer; /* for TASK_SOLVE, with observer.solved */
    output_reader *reader; /* for TASK_VERIFY, with observer.judged */
    batch_observer observer;
} batch_files;

/* The master's side. False if the run ended early: the error's kind is then the exit code. */
bool batch_lead(const job *work, const batch_files *files, batch_totals *totals, io_error *error);

/* Every other rank's side. It reads from `inputs` only if work->ranks_read. */
void batch_follow(const job *work, inventory *inputs);

#endif
