/* nspsd solve */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "batch/clock.h"
#include "cli/attributes.h"
#include "cli/identity.h"
#include "cli/log.h"
#include "cli/progress.h"
#include "cli/survey.h"

/* What the master holds during a run. */
typedef struct {
    survey run;
    output_target target;
    output_writer *writer;
    attribute_list opening;
    char input_name[PATH_MAX + 64];
    input_identity identity;
    batch_totals totals;
} session;

static bool open_output(session *self, const arguments *args, io_error *error) {
    const file_list *files = &self->run.files;
    int used =
        snprintf(self->input_name, sizeof self->input_name, "%.*s", PATH_MAX, files->names[0]);
    if (files->count > 1)
        snprintf(self->input_name + used, sizeof self->input_name - (size_t)used, " and %zu more",
                 files->count - 1);
    self->writer = output_open(&self->target, inventory_layout(self->run.inputs),
                               opening_attributes(&self->opening, args, self->input_name), error);
    return self->writer && identity_establish(&self->identity, &self->run, args, &self->target,
                                              self->writer, error);
}

static bool name_files(session *self, const arguments *args, io_error *error) {
    survey *run = &self->run;
    if (!survey_name_files(run, args, args->operand_count, args->output, error))
        return false;
    self->target = (output_target){.path = args->output,
                                   .inputs = (const char *const *)run->files.names,
                                   .input_count = run->files.count,
                                   .force = args->force,
                                   .resume = args->resume};
    return output_check_target(&self->target, error);
}

static bool prepare(session *self, const arguments *args, io_error *error) {
    survey *run = &self->run;
    return survey_plan(run, error) && inventory_check_output(run->inputs, args->output, error) &&
           open_output(self, args, error);
}

/* Adds to the cause of an early end how to go on from there. */
static bool explain_ending(const session *self, io_error *error) {
    int64_t done = output_done_count(self->writer);
    if (error->kind == IO_FAILURE && done == 0)
        return false;
    return io_fail(error, error->kind,
                   "%s; %" PRId64 " of %" PRId64 " solves are saved, and --resume continues",
                   error->message, done, output_solve_count(self->writer));
}

static bool lead(session *self, io_error *error) {
    survey *run = &self->run;
    progress view;
    survey_log(run);
    batch_files files = {.inputs = run->inputs,
                         .chosen = &run->chosen,
                         .writer = self->writer,
                         .observer = progress_start(&view, run->inputs, &run->chosen)};
    view.earlier = output_done_count(self->writer);
    if (view.earlier > 0)
        log_info("resuming: %" PRId64 " of %" PRId64 " solves are done", view.earlier,
                 output_solve_count(self->writer));
    return batch_lead(&run->work, &files, &self->totals, error) || explain_ending(self, error);
}

static exit_code print_tally(const session *self, const output_tally *tally) {
    char counts[TALLY_TEXT_SIZE];
    const batch_totals *totals = &self->totals;
    warn_of_noise(tally);
    log_result("%s: %s", self->target.path, output_tally_text(counts, tally));
    log_result("seconds: read %.3f, reduce %.3f, iterate %.3f, complete %.3f, write %.3f; "
               "wall %.3f",
               totals->read, totals->reduce, totals->iterate, totals->complete, totals->write,
               clock_now());
    return output_tally_succeeded(tally) ? CODE_SUCCESS : CODE_UNSOLVED;
}

static exit_code finish(session *self, double peak_memory) {
    attribute_list closing;
    output_tally tally;
    io_error error;
    double start = clock_now();
    inventory_warn_of_change(self->run.inputs);
    closing_attributes(&closing, &self->totals, &self->run.chosen, peak_memory);
    if (!output_finish(self->writer,
                       identity_attributes(&self->identity, self->totals.digest, &closing), &tally,
                       &error))
        return fail_with(&error);
    self->totals.write += clock_now() - start;
    return print_tally(self, &tally);
}

static exit_code run_session(session *self, const arguments *args) {
    io_error error = {0};
    bool master = comm_rank() == MASTER;
    if (!survey_begin(&self->run, args, TASK_SOLVE, machine_survey(), comm_size(), &error) ||
        !survey_share(&self->run, args, master && name_files(self, args, &error), &error) ||
        !master_is_ready(master && prepare(self, args, &error)))
        return fail_with(&error);
    bool complete = master && lead(self, &error);
    if (!master)
        batch_follow(&self->run.work, self->run.inputs);
    double peak_memory = machine_peak_memory();
    comm_max(&peak_memory, 1);
    return complete ? finish(self, peak_memory) : fail_with(&error);
}

exit_code command_solve(const arguments *args) {
    session self = {0};
    exit_code code = run_session(&self, args);
    output_close(self.writer);
    identity_free(&self.identity);
    survey_close(&self.run);
    return code;
}
