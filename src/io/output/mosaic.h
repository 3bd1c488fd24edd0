/* How the open parts of a run make up its whole. */
#ifndef NSPSD_IO_OUTPUT_MOSAIC_H
#define NSPSD_IO_OUTPUT_MOSAIC_H

#include "io/output/outline.h"

/* The solves that one part holds of one set. */
typedef struct {
    const outline_entry *entry;
    int64_t part;
    output_share share;
} mosaic_piece;

/* Zeroed means closed. */
typedef struct {
    outline index; /* of the whole */
    int64_t parts;
    hid_t *files;
    char *seals;          /* as in parts.h */
    const char *folder;   /* of the parts, as seen from OUT */
    mosaic_piece *pieces; /* by set, in the summary's order, and then by part */
    size_t count, capacity;
} mosaic;

/* `layout` is the whole run's. It and `folder` must outlive the mosaic. Close it in any case. */
bool mosaic_open(mosaic *whole, const output_layout *layout, const char *folder, int64_t parts,
                 io_error *error);
void mosaic_close(mosaic *whole);

/* Makes all of a part's dataset at `path`, of shape `size`, appear at `start` in a dataset of shape
 * `shape` that is created with these properties. */
bool mosaic_map(const mosaic *whole, hid_t properties, int64_t part, const char *path,
                dataset_shape size, dataset_shape start, dataset_shape shape);

/* The same for any two selections. Here and above, false leaves h5_cause(). */
bool mosaic_map_spaces(const mosaic *whole, hid_t properties, int64_t part, const char *path,
                       hid_t from, hid_t to);

#endif
