/* The commands. main() has checked the options and the number of operands before it calls one. */
#ifndef NSPSD_CLI_COMMANDS_H
#define NSPSD_CLI_COMMANDS_H

#include "cli/arguments.h"

typedef enum {
    CODE_SUCCESS = 0,
    CODE_UNSOLVED = 1, /* some problems did not succeed, and all the others are written */
    CODE_USAGE = 2,    /* bad usage or unusable input, and nothing is written */
    CODE_FAILURE = 3,  /* I/O or memory */
    CODE_STOPPED = 75  /* stopped early; --resume continues */
} exit_code;

/* Every rank calls these. The master's return value becomes the exit code. */
exit_code command_solve(const arguments *args);
exit_code command_verify(const arguments *args);

/* These need no other rank, and run without MPI. */
exit_code command_inspect(const arguments *args);
exit_code command_generate(const arguments *args);
exit_code command_report(const arguments *args);
exit_code command_merge(const arguments *args);

#endif
