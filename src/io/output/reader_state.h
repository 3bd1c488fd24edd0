/* The inside of a reader, for the files that implement it. */
#ifndef NSPSD_IO_OUTPUT_READER_STATE_H
#define NSPSD_IO_OUTPUT_READER_STATE_H

#include "io/output/attributes.h"
#include "io/output/parts.h"
#include "io/output/reader.h"
#include "io/output/summary.h"

/* The dataset last read of one kind of matrix. */
typedef struct {
    const outline_entry *entry;
    hid_t dataset, type;
} open_matrix;

struct output_reader {
    char *path;
    hid_t file;
    attribute_set attributes;
    part_list parts;
    outline index;
    summary_table *summary; /* opened when first needed */
    open_matrix matrices[OUTPUT_MATRICES];
};

#endif
