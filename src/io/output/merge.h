/* Joins the results of all shards of a run. */
#ifndef NSPSD_IO_OUTPUT_MERGE_H
#define NSPSD_IO_OUTPUT_MERGE_H

#include "io/output/claim.h"
#include "io/output/marks.h"

typedef struct {
    const char *path;
    int64_t shard, shards;
    bool by_cost; /* as in output_layout */
    input_marks marks;
} merge_part;

/* `accepts` fails unless the parts, which are otherwise those of one run, had the same input. */
typedef struct {
    bool (*accepts)(const void *context, const merge_part *parts, size_t count, io_error *error);
    const void *context;
    bool insists; /* it also judges the parts of a virtual result, which their run has checked */
} part_judge;

/* The target's inputs are the parts, in any order, or one virtual result. A part that is missing,
 * repeated, damaged or of another run is IO_BAD_USAGE, and nothing is written. */
bool output_merge(const output_target *target, part_judge judge, output_tally *tally,
                  io_error *error);

/* Makes OUT appear, as virtual datasets over the finished parts of a run with several writers. */
bool output_join_parts(output_claim *claim, output_attributes closing, io_error *error);

#endif
