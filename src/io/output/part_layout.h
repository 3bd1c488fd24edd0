/* A shard's result carries the layout of the whole run, in attributes of /summary, so that merging
 * needs no input file. */
#ifndef NSPSD_IO_OUTPUT_PART_LAYOUT_H
#define NSPSD_IO_OUTPUT_PART_LAYOUT_H

#include "io/output/attributes.h"
#include "io/output/summary.h"

/* A layout with all that it points to. Zeroed means empty. It must not be moved. */
typedef struct {
    output_layout layout; /* of the whole run: no shard is set */
    output_set *sets;
    output_swept swept[MOST_COLUMNS];
    attribute_set facts;
} part_layout;

/* False leaves h5_cause(). */
bool part_layout_write(hid_t file, const output_layout *layout);

bool part_layout_read(part_layout *part, hid_t file, const char *file_name, io_error *error);
void part_layout_free(part_layout *part);

#endif
