/* Whether saved work belongs to an input, learnt with as little reading as will prove it. */
#ifndef NSPSD_CLI_IDENTITY_H
#define NSPSD_CLI_IDENTITY_H

#include "cli/attributes.h"
#include "cli/survey.h"
#include "io/output/merge.h"

/* A run's marks, and the texts of their attributes. Zeroed means empty. */
typedef struct {
    input_marks marks; /* with the digest of the earlier attempts */
    char hash[MARK_SIZE];
    char *files, *folder; /* for a part */
} input_identity;

/* Marks a writer that was just opened with the run's input. Refuses if it holds work on another. */
bool identity_establish(input_identity *self, const survey *run, const arguments *args,
                        const output_target *target, output_writer *writer, io_error *error);

/* Adds the identity to the closing attributes, given the digest of this attempt's solves. */
output_attributes identity_attributes(input_identity *self, uint64_t digest, attribute_list *list);

void identity_free(input_identity *self);

/* For a part_judge, whose context is the arguments of `merge`. */
bool identity_judge_parts(const void *args, const merge_part *parts, size_t count, io_error *error);

#endif
