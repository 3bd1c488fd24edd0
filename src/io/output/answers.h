/* The HDF5 file that becomes OUT. All its matrices are laid out at the start, and so are the
 * numbers of a long summary. They are then filled by plain writes, which touch none of HDF5's own
 * structures: no kill can damage the file, and a write costs one system call. */
#ifndef NSPSD_IO_OUTPUT_ANSWERS_H
#define NSPSD_IO_OUTPUT_ANSWERS_H

#include "io/output/attributes.h"
#include "io/output/files.h"
#include "io/output/summary_columns.h"

#define ANSWERS_NAME "answers"

typedef struct {
    const outline *index;
    raw_file file;
    /* The bytes of each matrix of each set, and then of each column; empty for those it lacks. */
    output_span *extents;
    size_t extent_count;
    column_places columns;
} answer_file;

/* Makes the file in a folder, or finds the matrices of the one that is there. */
bool answers_create(answer_file *answers, const char *folder, const outline *index,
                    const attribute_set *attributes, io_error *error);
bool answers_reopen(answer_file *answers, const char *folder, const outline *index,
                    io_error *error);
void answers_close(answer_file *answers);

/* Where a matrix that the solve has starts in the file. */
int64_t answers_offset(const answer_file *answers, output_solve solve, output_matrix matrix);

/* Writes the panel of `count` consecutive solves. */
bool answers_put(const answer_file *answers, output_solve first, int64_t count,
                 output_matrix matrix, const output_panel *panel, io_error *error);

/* Fills all matrices of `count` consecutive solves with NaN. */
bool answers_put_nan(const answer_file *answers, output_solve first, int64_t count,
                     io_error *error);

/* Opens the file through HDF5, to add to it. Negative on failure. */
hid_t answers_edit(const answer_file *answers, io_error *error);

/* Closes such a file, and returns whether both the work (`ok`) and the closing went well. */
bool answers_end_edit(const answer_file *answers, hid_t file, bool ok, io_error *error);

/* Creation properties for a dataset: no time stamps, so that equal runs give equal objects. */
hid_t dataset_properties(void);

/* The type of a set's matrices, which the caller closes; and their attribute, if they need one. */
hid_t answer_type(const output_set *set);
bool mark_order(hid_t dataset, const output_set *set);

/* Creates a dataset of the entry, with the groups above it. Negative on failure. */
hid_t create_entry_dataset(hid_t file, const outline_entry *entry, const char *name, hid_t type,
                           dataset_shape shape, hid_t properties);

#endif
