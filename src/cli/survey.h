/* The steps that solve, verify and inspect share: from the arguments to a job and its plan. */
#ifndef NSPSD_CLI_SURVEY_H
#define NSPSD_CLI_SURVEY_H

#include "batch/machine.h"
#include "batch/plan.h"
#include "cli/commands.h"
#include "io/input/file_list.h"

/* What to tell a person when a file does not show its order. */
extern const char ORDER_ADVICE[];

typedef struct {
    job work;
    plan_request request;
    file_list files;
    inventory *inputs; /* on the master, and on the others if work.ranks_read or --writers */
    plan chosen;       /* on the master */
} survey;

/* Into how many groups --writers splits the ranks. */
int survey_groups(const arguments *args, int ranks);

/* Makes the job, and checks that the options go together. Every rank gets the same answer.
 * The arguments must outlive the survey, which is closed in any case. */
bool survey_begin(survey *run, const arguments *args, task_kind task, machine share, int ranks,
                  io_error *error);

/* The master finds the files that the first operands name. A folder's do not include `output`,
 * which may be NULL, or its parts. */
bool survey_name_files(survey *run, const arguments *args, int operands, const char *output,
                       io_error *error);

/* Lists their problems in this process alone. */
bool survey_list(survey *run, const arguments *args, io_error *error);

/* Collective: lists their problems on all ranks that may, decides who reads, and gives those an
 * inventory. All fail unless the master has `named` the files. */
bool survey_share(survey *run, const arguments *args, bool named, io_error *error);

bool survey_plan(survey *run, io_error *error);

/* Narrows the inventory to one writer's part, and plans that for a group. */
bool survey_plan_part(survey *run, int64_t part, int64_t writers, io_error *error);

void survey_close(survey *run);

/* Logs what will be solved, and on what. */
void survey_log(const survey *run);

/* Tells every rank whether the master is ready to go on. Collective. */
bool master_is_ready(bool ready);

#endif
