/* nspsd solve */
#include "cli/log.h"
#include "cli/progress.h"
#include "cli/session.h"
#include "cli/writers.h"
#include "io/output/claim.h"

static bool name_files(survey *run, const arguments *args, output_target *target, io_error *error) {
    if (!survey_name_files(run, args, args->operand_count, args->output, error))
        return false;
    *target = (output_target){.path = args->output,
                              .inputs = (const char *const *)run->files.names,
                              .input_count = run->files.count,
                              .force = args->force,
                              .resume = args->resume};
    return output_check_target(target, error);
}

static bool prepare(session *out, survey *run, const arguments *args, const output_target *target,
                    io_error *error) {
    return survey_plan(run, error) && session_check_output(run->inputs, target->path, 0, error) &&
           parts_permit_one_writer(target, error) && session_open(out, run, args, *target, error) &&
           (!target->force || parts_remove(target->path, error));
}

static exit_code solve_whole(session *out, survey *run, const arguments *args,
                             const output_target *target) {
    io_error error = {0};
    output_tally tally;
    bool master = comm_rank() == MASTER;
    if (!master_is_ready(master && prepare(out, run, args, target, &error)))
        return fail_with(&error);
    if (!master) {
        session_run(out, run, (batch_observer){0}, &tally, &error);
        return CODE_SUCCESS;
    }
    progress view;
    survey_log(run);
    batch_observer observer = progress_start(&view, run->inputs, &run->chosen);
    int64_t total = output_solve_count(out->writer);
    view.earlier = output_done_count(out->writer);
    session_log_resume(view.earlier, total);
    if (!session_run(out, run, observer, &tally, &error)) {
        session_explain_ending(output_done_count(out->writer), total, &error);
        return fail_with(&error);
    }
    inventory_warn_of_change(run->inputs);
    return session_print_tally(target->path, &out->totals, &tally);
}

exit_code command_solve(const arguments *args) {
    survey run;
    session out = {0};
    output_target target = {0};
    io_error error = {0};
    bool master = comm_rank() == MASTER;
    exit_code code;
    if (!survey_begin(&run, args, TASK_SOLVE, machine_survey(), comm_size(), &error) ||
        !survey_share(&run, args, master && name_files(&run, args, &target, &error), &error))
        code = fail_with(&error);
    else if (args->writers > 1)
        code = solve_in_parts(&run, args, &target);
    else
        code = solve_whole(&out, &run, args, &target);
    session_close(&out);
    survey_close(&run);
    return code;
}
