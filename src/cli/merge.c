/* nspsd merge: one result from the parts of a sharded run. */
#include "io/output/merge.h"

#include "cli/commands.h"
#include "cli/identity.h"
#include "cli/log.h"
#include "cli/progress.h"
#include "io/input/file_list.h"

static exit_code merge(const file_list *parts, const arguments *args) {
    output_target target = {.path = args->output,
                            .inputs = (const char *const *)parts->names,
                            .input_count = parts->count,
                            .force = args->force};
    output_tally tally = {0};
    io_error error;
    if (!output_merge(&target, (part_judge){identity_judge_parts, args}, &tally, &error))
        return fail_with(&error);
    warn_of_noise(&tally);
    char text[TALLY_TEXT_SIZE];
    log_result("merged %zu part%s into %s; %s", parts->count, plural((int64_t)parts->count),
               args->output, output_tally_text(text, &tally));
    return output_tally_succeeded(&tally) ? CODE_SUCCESS : CODE_UNSOLVED;
}

exit_code command_merge(const arguments *args) {
    file_list parts = {0};
    io_error error;
    exit_code code = file_list_expand(&parts, args->operands, (size_t)args->operand_count, &error)
                         ? merge(&parts, args)
                         : fail_with(&error);
    file_list_free(&parts);
    return code;
}
