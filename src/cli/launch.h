/* Running under a launcher without MPI, which a task may start only once. */
#ifndef NSPSD_CLI_LAUNCH_H
#define NSPSD_CLI_LAUNCH_H

#include "cli/options.h"

/* Whether the launcher gave these very words to every rank, so that the master can act for all.
 * It did not if they come from the task's own script, which other ranks may never reach. */
bool launch_is_direct(char *const *words);

/* Runs a command that writes a file. Where the scripts of several tasks on a node call it with the
 * same words, the first does the work, and the others wait for it and take its exit code. */
exit_code launch_write_once(const command *chosen, const arguments *args, char *const *words);

#endif
