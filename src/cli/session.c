#include "cli/session.h"

#include <inttypes.h>
#include <stdio.h>

#include "batch/clock.h"
#include "cli/log.h"
#include "cli/progress.h"
#include "io/output/claim.h"
#include "io/sizes.h"

bool session_check_output(const inventory *inputs, const char *path, int64_t writers,
                          io_error *error) {
    for (int64_t part = greatest(writers, parts_count(path)) - 1; part >= 0; part--)
        if (!inventory_check_output(inputs, part_in(parts_folder(path).text, part).text, error))
            return false;
    return inventory_check_output(inputs, path, error);
}

bool session_open(session *self, const survey *run, const arguments *args, output_target target,
                  io_error *error) {
    const file_list *files = &run->files;
    int used =
        snprintf(self->input_name, sizeof self->input_name, "%.*s", PATH_MAX, files->names[0]);
    if (files->count > 1)
        snprintf(self->input_name + used, sizeof self->input_name - (size_t)used, " and %zu more",
                 files->count - 1);
    self->target = target;
    self->writer = output_open(&self->target, inventory_layout(run->inputs),
                               opening_attributes(&self->opening, args, self->input_name), error);
    return self->writer &&
           identity_establish(&self->identity, run, args, &self->target, self->writer, error);
}

void session_close(session *self) {
    output_close(self->writer);
    identity_free(&self->identity);
    *self = (session){0};
}

static bool finish(session *self, const survey *run, double peak_memory, output_tally *tally,
                   io_error *error) {
    attribute_list closing;
    double start = clock_now();
    closing_attributes(&closing, &self->totals, &run->chosen, peak_memory);
    bool ok = output_finish(self->writer,
                            identity_attributes(&self->identity, self->totals.digest, &closing),
                            tally, error);
    self->totals.write += clock_now() - start;
    return ok;
}

bool session_run(session *self, const survey *run, batch_observer observer, output_tally *tally,
                 io_error *error) {
    batch_files files = {.inputs = run->inputs,
                         .chosen = &run->chosen,
                         .writer = self->writer,
                         .observer = observer};
    bool master = comm_rank() == MASTER;
    bool complete = master && batch_lead(&run->work, &files, &self->totals, error);
    if (!master)
        batch_follow(&run->work, run->inputs);
    double peak_memory = machine_peak_memory();
    comm_max(&peak_memory, 1);
    return complete && finish(self, run, peak_memory, tally, error);
}

void session_log_resume(int64_t done, int64_t total) {
    if (done > 0)
        log_info("resuming: %" PRId64 " of %" PRId64 " solves are done", done, total);
}

void session_explain_ending(int64_t done, int64_t total, io_error *error) {
    if (done < total && (error->kind != IO_FAILURE || done > 0))
        io_fail(error, error->kind,
                "%s; %" PRId64 " of %" PRId64 " solves are saved, and --resume continues",
                error->message, done, total);
}

exit_code session_print_tally(const char *path, const batch_totals *totals,
                              const output_tally *tally) {
    char counts[TALLY_TEXT_SIZE];
    warn_of_noise(tally);
    log_result("%s: %s", path, output_tally_text(counts, tally));
    log_result("seconds: read %.3f, reduce %.3f, iterate %.3f, complete %.3f, write %.3f; "
               "wall %.3f",
               totals->read, totals->reduce, totals->iterate, totals->complete, totals->write,
               clock_now());
    return output_tally_succeeded(tally) ? CODE_SUCCESS : CODE_UNSOLVED;
}
