/* Telling a person that a job cannot use all the ranks that they ask for. */
#ifndef NSPSD_CLI_ADVICE_H
#define NSPSD_CLI_ADVICE_H

#include "cli/survey.h"

/* Prints a line for each cause, or nothing. The survey has a plan: for all the ranks, or for the
 * first writer's group. */
void advise_on_ranks(const survey *run, int ranks, int writers);

#endif
