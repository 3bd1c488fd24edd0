/* nspsd verify. The result file says which problem was posed; nothing else in it is believed. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/attributes.h"
#include "cli/log.h"
#include "cli/parse.h"
#include "cli/progress.h"
#include "cli/survey.h"

typedef struct {
    arguments args; /* the user's, and the options of the run that made the file */
    recalled_options recalled;
    const char *result_file;
    output_reader *reader;
    survey run;
} inquiry;

/* A part holds only its own shard's answers. */
static bool recall_shard(inquiry *self, io_error *error) {
    char *shard = output_reader_attribute(self->reader, "shard");
    bool known = !shard || strcmp(shard, "all") == 0 ||
                 parse_value(option_named("shard"), shard, &self->args, error);
    free(shard);
    return known;
}

static bool name_files(inquiry *self, io_error *error) {
    const arguments *args = &self->args;
    return recall_shard(self, error) &&
           survey_name_files(&self->run, args, args->operand_count - 1, self->result_file, error);
}

static bool prepare(inquiry *self, io_error *error) {
    survey *run = &self->run;
    const number_pair *shard = &self->args.shard;
    char *writers = output_reader_attribute(self->reader, "writers");
    bool of_writer = shard->second > 0 && writers && strcmp(writers, "1") != 0;
    free(writers);
    return (!of_writer || inventory_take_part(run->inputs, shard->first, shard->second, error)) &&
           output_reader_expect(self->reader, inventory_layout(run->inputs), error) &&
           survey_plan(run, error);
}

static exit_code lead(inquiry *self) {
    survey *run = &self->run;
    progress view;
    batch_totals totals;
    io_error error;
    batch_files files = {.inputs = run->inputs,
                         .chosen = &run->chosen,
                         .reader = self->reader,
                         .observer = progress_start(&view, run->inputs, &run->chosen)};
    if (!batch_lead(&run->work, &files, &totals, &error))
        return fail_with(&error);
    log_result("%s: %" PRId64 " verified, %" PRId64 " failed", self->result_file,
               totals.done - view.faults, view.faults);
    return view.faults > 0 ? CODE_UNSOLVED : CODE_SUCCESS;
}

static exit_code run_inquiry(inquiry *self) {
    io_error error = {0};
    bool master = comm_rank() == MASTER;
    machine share = machine_survey();
    if (master)
        self->reader = output_reader_open(self->result_file, &error);
    if (!master_is_ready(self->reader != NULL))
        return fail_with(&error);
    if (!recall_options(self->reader, &self->args, &self->recalled, &error)) {
        io_fail(&error, error.kind, "%s has a bad attribute: %s", self->result_file, error.message);
        return fail_with(&error);
    }
    if (!survey_begin(&self->run, &self->args, TASK_VERIFY, share, comm_size(), &error) ||
        !survey_share(&self->run, &self->args, master && name_files(self, &error), &error) ||
        !master_is_ready(master && prepare(self, &error)))
        return fail_with(&error);
    if (master)
        return lead(self);
    batch_follow(&self->run.work, self->run.inputs);
    return CODE_SUCCESS;
}

exit_code command_verify(const arguments *args) {
    inquiry self = {.args = *args, .result_file = args->operands[args->operand_count - 1]};
    exit_code code = run_inquiry(&self);
    output_reader_close(self.reader);
    survey_close(&self.run);
    free_recalled_options(&self.recalled, &self.args);
    return code;
}
