/* solve --writers. Groups of neighbouring ranks each solve a part of the run into a file of their
 * own, or several parts in turn if there are too few ranks. Rank 0 then writes OUT over them. */
#ifndef NSPSD_CLI_WRITERS_H
#define NSPSD_CLI_WRITERS_H

#include "cli/survey.h"
#include "io/output/writer.h"

/* Collective. Every rank has the inventory, and rank 0 the target. */
exit_code solve_in_parts(survey *run, const arguments *args, const output_target *target);

#endif
