/* The master's record of what the teams send back. */
#ifndef NSPSD_BATCH_RECORDER_H
#define NSPSD_BATCH_RECORDER_H

#include "batch/batch.h"
#include "batch/unit.h"

/* A message of the library, with room for dashes before the options that it names. */
typedef char spelled_message[NSPSD_MESSAGE_SIZE + 16];

typedef struct {
    batch_files files;
    batch_totals totals;
    output_row *rows;          /* room for a bundle's */
    spelled_message *messages; /* likewise, for the rows to point to */
    nspsd_result *claims;      /* likewise, for what a summary says */
    nspsd_result missing;      /* the result of an invalid problem */
    io_error ending;           /* the first failure, or else the request to stop */
} recorder;

/* Whether the run has not failed. After a failure nothing more is recorded. */
bool recorder_is_sound(const recorder *records);

/* Ends the run early, unless `cause` is IO_OK. A failure replaces a request to stop. */
void recorder_end(recorder *records, const io_error *cause);

/* output_put_panel(), timed. */
bool recorder_write(recorder *records, output_solve solve, output_matrix matrix,
                    const output_panel *panel, io_error *error);

/* To verify: an answer whose dual was deleted from the file is judged without it. */
void recorder_find_certificate(const recorder *records, unit *task);

/* To verify a run that chose its ridges: the stored one of each of the unit's solves, by point and
 * then by index, or NaN where it cannot be read. For any other run it does nothing. */
void recorder_find_ridges(recorder *records, const unit *task, double *ridges);

/* Records the unit's indices at one point. `stacks` has their answers, or is NULL if those are
 * stored. `history` is NULL or a row that brings the history of a single solve. */
void recorder_record_results(recorder *records, const unit *task, int64_t point,
                             const nspsd_result *results, const uint64_t *digests,
                             nspsd_answer *stacks, const output_row *history);
void recorder_record_verdicts(recorder *records, const unit *task, int64_t point,
                              const nspsd_verdict *verdicts);

/* The row of a valid result, without its message. Adds its times and digest to `totals`. */
void recorder_fill_row(output_row *row, const unit *task, const nspsd_result *result,
                       uint64_t digest, batch_totals *totals);

/* Records the unit's indices at one point, which a neighbour has stored, and adds its sums. */
void recorder_mark_done(recorder *records, const unit *task, int64_t point);
void recorder_add_totals(recorder *records, const batch_totals *more);

/* Records every solve of a unit as invalid. */
void recorder_reject(recorder *records, const unit *task, const char *cause);

#endif
