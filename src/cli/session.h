/* The making of one result file by `solve`: OUT, or one of its parts. */
#ifndef NSPSD_CLI_SESSION_H
#define NSPSD_CLI_SESSION_H

#include <limits.h>

#include "cli/identity.h"

/* What a master holds. Zeroed means closed, and that is all that the other ranks need. */
typedef struct {
    output_target target;
    output_writer *writer;
    attribute_list opening;
    char input_name[PATH_MAX + 64];
    input_identity identity;
    batch_totals totals;
} session;

/* Refuses an OUT that supplies data to an input, or that has such a part, now or with `writers`. */
bool session_check_output(const inventory *inputs, const char *path, int64_t writers,
                          io_error *error);

/* The master's, once it has a plan. Close the session in any case. */
bool session_open(session *self, const survey *run, const arguments *args, output_target target,
                  io_error *error);
void session_close(session *self);

/* Collective: solves what is left and finishes the file. Only the master's answer counts. */
bool session_run(session *self, const survey *run, batch_observer observer, output_tally *tally,
                 io_error *error);

/* ---- What a person is told of the whole run ---- */

void session_log_resume(int64_t done, int64_t total);

/* Adds to the cause of an early end how to go on from there. */
void session_explain_ending(int64_t done, int64_t total, io_error *error);

exit_code session_print_tally(const char *path, const batch_totals *totals,
                              const output_tally *tally);

#endif
