#include "io/output/answers.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>

#include "io/h5.h"
#include "io/output/panels.h"
#include "io/output/summary.h"

/* A column in place costs a write for each range of rows, which only long stacks of small answers
 * repay. These are averages over the run. */
enum { LEAST_ROWS_FOR_A_SET = 512, MOST_ENTRIES_FOR_A_ROW = 256 };

static output_span *extent_of(const answer_file *answers, size_t set, output_matrix matrix) {
    return &answers->extents[set * OUTPUT_MATRICES + matrix];
}

/* The format of HDF5 1.8, which every reader knows: it has small groups and large attributes. */
static hid_t file_access(void) {
    hid_t access = h5_file_access();
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    return access;
}

hid_t dataset_properties(void) {
    hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(properties, false);
    return properties;
}

static hid_t link_properties(void) {
    hid_t links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(links, true);
    H5Pset_char_encoding(links, H5T_CSET_UTF8);
    return links;
}

hid_t create_entry_dataset(hid_t file, const outline_entry *entry, const char *name, hid_t type,
                           dataset_shape shape, hid_t properties) {
    char *path = entry_dataset_path(entry, name);
    hid_t links = link_properties();
    hid_t space = H5Screate_simple(shape.rank, shape.dims, NULL);
    hid_t dataset = H5Dcreate2(file, path, type, space, links, properties, H5P_DEFAULT);
    h5_close(space);
    h5_close(links);
    free(path);
    return dataset;
}

static const char *name_or(const char *name, const char *otherwise) {
    return name && *name ? name : otherwise;
}

hid_t answer_type(const output_set *set) {
    if (set->scalar == NSPSD_REAL)
        return H5Tcopy(H5T_NATIVE_DOUBLE);
    return h5_complex_type(name_or(set->real_name, "r"), name_or(set->imag_name, "i"));
}

bool mark_order(hid_t dataset, const output_set *set) {
    const output_attribute mark = {.name = "column_major", .kind = OUTPUT_INTEGER, .integer = 1};
    return !set->column_major || attributes_write(dataset, (output_attributes){&mark, 1});
}

/* Finds the datasets that plain writes fill, after making them if the file is new. */
typedef struct {
    answer_file *answers;
    hid_t file;
    bool is_new;
    hid_t links, properties; /* made once, as they cost as much as a small dataset */
} locator;

static hid_t get_dataset(const locator *at, const char *path, hid_t type, dataset_shape shape) {
    if (!at->is_new)
        return H5Dopen2(at->file, path, H5P_DEFAULT);
    hid_t space = H5Screate_simple(shape.rank, shape.dims, NULL);
    hid_t dataset = H5Dcreate2(at->file, path, type, space, at->links, at->properties, H5P_DEFAULT);
    h5_close(space);
    return dataset;
}

/* Closes the dataset, which must have so many bytes in one piece. */
static bool take_extent(hid_t dataset, int64_t bytes, output_span *extent) {
    if (dataset < 0)
        return false;
    haddr_t offset = bytes > 0 ? H5Dget_offset(dataset) : 0;
    bool ok = offset != HADDR_UNDEF && H5Dget_storage_size(dataset) == (hsize_t)bytes;
    h5_close(dataset);
    *extent = (output_span){(int64_t)offset, bytes};
    return ok;
}

static bool locate_matrix(const locator *at, size_t set, output_matrix matrix) {
    const outline *index = at->answers->index;
    const outline_entry *entry = &index->entries[set];
    if (!entry_has_matrix(entry, matrix))
        return true;
    const output_set *form = entry->set;
    hid_t type = answer_type(form);
    char *path = entry_dataset_path(entry, matrix_name(matrix));
    hid_t dataset = get_dataset(at, path, type, outline_matrix_shape(index, entry, matrix));
    free(path);
    h5_close(type);
    if (dataset >= 0 && at->is_new && !mark_order(dataset, form)) {
        h5_close(dataset);
        return false;
    }
    return take_extent(dataset, entry->solves * stored_bytes(matrix_as_stored(entry, matrix)),
                       extent_of(at->answers, set, matrix));
}

/* Only without a sweep is a range of slots also a range of the summary's rows. */
static bool suits_columns_in_place(const outline *index) {
    double entries = 0;
    for (const outline_entry *entry = index->entries; entry < index->entries + index->count;
         entry++)
        entries += (double)entry->solves * answer_entries(entry->answer);
    return entries <= MOST_ENTRIES_FOR_A_ROW * (double)index->solves &&
           index->layout->swept_count == 0 && index->solves > SUMMARY_BLOCK &&
           index->solves / LEAST_ROWS_FOR_A_SET >= (int64_t)index->count;
}

/* In an old file a column is in place if it is there, whatever this release would have chosen. */
static bool locate_column(const locator *at, summary_column column) {
    answer_file *answers = at->answers;
    const outline *index = answers->index;
    bool written = column_is_written(index->layout, column);
    answers->columns.of[column] = written ? COLUMN_IN_RECORD : COLUMN_NOWHERE;
    if (!written || !record_is_verbatim(column))
        return true;
    file_path path = path_in(SUMMARY_GROUP, column_at(column)->name);
    if (at->is_new ? !suits_columns_in_place(index)
                   : H5Lexists(at->file, SUMMARY_GROUP, H5P_DEFAULT) <= 0 ||
                         H5Lexists(at->file, path.text, H5P_DEFAULT) <= 0)
        return true;
    hid_t type = column_at(column)->kind == OUTPUT_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
    hid_t dataset = get_dataset(at, path.text, type, shape_with((dataset_shape){0}, index->solves));
    output_span *extent = &answers->extents[index->count * OUTPUT_MATRICES + (size_t)column];
    bool ok = take_extent(dataset, index->solves * (int64_t)sizeof(summary_cell), extent);
    answers->columns.of[column] = extent->first;
    return ok;
}

static bool locate_all(answer_file *answers, hid_t file, bool is_new) {
    locator at = {answers, file, is_new, link_properties(), dataset_properties()};
    H5Pset_alloc_time(at.properties, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(at.properties, H5D_FILL_TIME_NEVER);
    bool ok = true;
    for (size_t set = 0; set < answers->index->count; set++)
        for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
            ok = ok && locate_matrix(&at, set, matrix);
    for (summary_column column = 0; column < column_count(); column++)
        ok = ok && locate_column(&at, column);
    h5_close(at.properties);
    h5_close(at.links);
    return ok;
}

static bool start(answer_file *answers, const char *folder, const outline *index, int flags,
                  io_error *error) {
    answers->index = index;
    answers->extent_count = index->count * OUTPUT_MATRICES + MOST_COLUMNS;
    answers->extents = calloc(answers->extent_count, sizeof *answers->extents);
    if (!answers->extents)
        return io_out_of_memory(error);
    return raw_open(&answers->file, folder, ANSWERS_NAME, flags, error);
}

bool answers_create(answer_file *answers, const char *folder, const outline *index,
                    const attribute_set *attributes, io_error *error) {
    if (!start(answers, folder, index, O_RDWR | O_CREAT, error))
        return false;
    const char *path = answers->file.path.text;
    hid_t access = file_access();
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    h5_close(access);
    if (file < 0)
        return fail_hdf5(error, "create", path);
    bool ok = (attributes_write(file, attribute_set_view(attributes)) &&
               locate_all(answers, file, true)) ||
              fail_hdf5(error, "write", path);
    return answers_end_edit(answers, file, ok, error);
}

static hid_t open_file(const answer_file *answers, unsigned mode, io_error *error) {
    hid_t access = file_access();
    hid_t file = H5Fopen(answers->file.path.text, mode, access);
    h5_close(access);
    if (file < 0)
        fail_hdf5(error, "open", answers->file.path.text);
    return file;
}

bool answers_reopen(answer_file *answers, const char *folder, const outline *index,
                    io_error *error) {
    if (!start(answers, folder, index, O_RDWR, error))
        return false;
    hid_t file = open_file(answers, H5F_ACC_RDONLY, error);
    bool ok = file >= 0 && (locate_all(answers, file, false) ||
                            fail_hdf5(error, "read", answers->file.path.text));
    h5_close(file);
    return ok;
}

hid_t answers_edit(const answer_file *answers, io_error *error) {
    return open_file(answers, H5F_ACC_RDWR, error);
}

bool answers_end_edit(const answer_file *answers, hid_t file, bool ok, io_error *error) {
    /* HDF5 1.10 does not survive a second attempt to close a file that it could not flush. */
    if (H5Fclose(file) < 0 && ok)
        return fail_hdf5(error, "write", answers->file.path.text);
    return ok;
}

void answers_close(answer_file *answers) {
    raw_close(&answers->file);
    free(answers->extents);
    answers->extents = NULL;
}

int64_t answers_offset(const answer_file *answers, output_solve solve, output_matrix matrix) {
    const outline_entry *entry = &answers->index->entries[solve.set];
    return extent_of(answers, solve.set, matrix)->first +
           entry_position(entry, solve) * stored_bytes(matrix_as_stored(entry, matrix));
}

bool answers_put(const answer_file *answers, output_solve first, int64_t count,
                 output_matrix matrix, const output_panel *panel, io_error *error) {
    const outline_entry *entry = &answers->index->entries[first.set];
    if (!entry_has_matrix(entry, matrix))
        return io_fail(error, IO_FAILURE, "internal error: %s has no %s", entry->path,
                       matrix_name(matrix));
    raw_matrices place = {&answers->file, answers_offset(answers, first, matrix)};
    transfer how = raw_transfer(&place, matrix_as_stored(entry, matrix), TO_FILE);
    return transfer_panel(&how, count, panel, error);
}

bool answers_put_nan(const answer_file *answers, output_solve first, int64_t count,
                     io_error *error) {
    const outline_entry *entry = &answers->index->entries[first.set];
    double nan_everywhere[2] = {NAN, NAN};
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        if (!entry_has_matrix(entry, matrix))
            continue;
        stored_matrix stored = matrix_as_stored(entry, matrix);
        output_panel whole = {.values = {.data = nan_everywhere, .scalar = stored.scalar}};
        whole.values.rows = stored.column_major ? stored.length : stored.lines;
        whole.values.cols = stored.column_major ? stored.lines : stored.length;
        if (!answers_put(answers, first, count, matrix, &whole, error))
            return false;
    }
    return true;
}
