/* Where everything of a layout lies: groups, shapes of datasets, and numbers of rows. */
#ifndef NSPSD_IO_OUTPUT_OUTLINE_H
#define NSPSD_IO_OUTPUT_OUTLINE_H

#include <hdf5.h>

#include "io/error.h"
#include "io/output/matrices.h"

#define SUMMARY_GROUP "summary"
#define HISTORY_GROUP "history"

typedef struct {
    const output_set *set;
    char *path;  /* prefix and path, as the summary gives it */
    char *group; /* in the file: the path, unless that would meet one of the file's own names */
    answer_shape answer;
    output_share share;
    int64_t first_row, solves;
} outline_entry;

typedef struct {
    const output_layout *layout;
    size_t count;
    outline_entry *entries; /* in the layout's order */
    outline_entry **sorted; /* in the summary's order */
    int64_t solves;
} outline;

/* The dimensions of a dataset: [points] [indices], then its own. */
typedef struct {
    int rank;
    hsize_t dims[4];
} dataset_shape;

/* A dense matrix as it is stored: `lines` rows, or columns if column-major, of `length` scalars. */
typedef struct {
    nspsd_scalar scalar;
    bool column_major;
    int64_t lines, length;
} stored_matrix;

/* Free a zeroed or half-built outline like any other. */
bool outline_build(outline *index, const output_layout *layout, io_error *error);
void outline_free(outline *index);

/* Changes with the names, shapes and order of the sets, and not with the shard. */
uint64_t outline_fingerprint(const outline *index);

/* Whether the entry holds `count` solves from this one on. */
bool entry_holds(const outline_entry *entry, output_solve first, int64_t count);

/* A solve's place among the entry's matrices: by point, then by index. */
int64_t entry_position(const outline_entry *entry, output_solve solve);

/* A solve's number in the checkpoint, where a range of indices is contiguous. */
int64_t outline_slot(const outline *index, output_solve solve);

/* A solve's row in the summary: by index, then by point. */
int64_t outline_row(const outline *index, output_solve solve);

bool entry_has_matrix(const outline_entry *entry, output_matrix matrix);
stored_matrix matrix_as_stored(const outline_entry *entry, output_matrix matrix);
int64_t stored_bytes(stored_matrix stored);

/* The leading axes of the entry's datasets, and a solve's coordinates along them. */
dataset_shape outline_axes(const outline *index, const outline_entry *entry);
dataset_shape outline_coordinates(const outline *index, output_solve solve);

dataset_shape outline_matrix_shape(const outline *index, const outline_entry *entry,
                                   output_matrix matrix);

/* The shape with one more dimension at its end. */
dataset_shape shape_with(dataset_shape shape, int64_t dimension);

/* group/name, which the caller frees; NULL if memory runs out. */
char *entry_dataset_path(const outline_entry *entry, const char *name);

#endif
