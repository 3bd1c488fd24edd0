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
    if (!output_merge(&target, (part_judge){identity_judge_parts, args, args->against != NULL},
                      &tally, &error))
        return fail_with(&error);
    warn_of_noise(&tally);
    int64_t writers = parts->count == 1 ? parts_count(parts->names[0]) : 0;
    size_t count = writers > 0 ? (size_t)writers : parts->count;
    char text[TALLY_TEXT_SIZE];
    log_result("merged %zu part%s into %s; %s", count, plural((int64_t)count), args->output,
               output_tally_text(text, &tally));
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
