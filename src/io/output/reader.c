#include "io/output/reader.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/h5.h"
#include "io/output/checkpoint.h"
#include "io/output/panels.h"
#include "io/output/reader_state.h"
#include "io/sizes.h"

/* ---- The file ---- */

static bool check_readable(const char *path, io_error *error) {
    struct stat status;
    if (stat(path, &status) == 0 && access(path, R_OK) == 0)
        return S_ISREG(status.st_mode) ||
               io_fail(error, IO_BAD_USAGE, "%s is %s, not a result file", path,
                       S_ISDIR(status.st_mode) ? "a folder" : "a pipe or a device");
    const char *cause = strerror(errno);
    if (path_exists(checkpoint_folder(path).text) || path_exists(parts_folder(path).text))
        cause = "its run has not finished; if that has stopped, continue it with solve --resume";
    return io_fail(error, IO_BAD_USAGE, "cannot read %s: %s", path, cause);
}

static bool check_version(const output_reader *reader, io_error *error) {
    const output_attribute *version = attribute_find(&reader->attributes, VERSION_ATTRIBUTE);
    if (!version || version->kind != OUTPUT_INTEGER)
        return io_fail(error, IO_BAD_USAGE,
                       "%s is not a result of nspsd solve: it has no " VERSION_ATTRIBUTE,
                       reader->path);
    return version->integer <= FORMAT_VERSION ||
           io_fail(error, IO_BAD_USAGE,
                   "%s has the " VERSION_ATTRIBUTE " %lld, and this release reads up to %d; use a "
                   "later nspsd",
                   reader->path, (long long)version->integer, FORMAT_VERSION);
}

static bool open_result(output_reader *reader, io_error *error) {
    file_path real; /* HDF5 would seek parts beside a link, and in the working folder, first */
    reader->file = h5_open_to_read(realpath(reader->path, real.text) ? real.text : reader->path);
    if (reader->file < 0)
        return io_fail(error, IO_BAD_USAGE, "%s is not a whole HDF5 file (%s)", reader->path,
                       h5_cause());
    if (!attributes_read(&reader->attributes, reader->file, error))
        return io_fail(error, error->kind, "%s: %s", reader->path, error->message);
    return check_version(reader, error) &&
           parts_find(reader->file, reader->path, &reader->parts, error);
}

output_reader *output_reader_open(const char *path, io_error *error) {
    h5_start();
    if (!check_readable(path, error))
        return NULL;
    output_reader *reader = calloc(1, sizeof *reader);
    if (reader)
        reader->path = strdup(path);
    if (!reader || !reader->path)
        io_out_of_memory(error);
    else if (open_result(reader, error))
        return reader;
    output_reader_close(reader);
    return NULL;
}

static void close_matrix(open_matrix *open) {
    h5_close(open->dataset);
    h5_close(open->type);
    *open = (open_matrix){0};
}

static void forget_layout(output_reader *reader) {
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        close_matrix(&reader->matrices[matrix]);
    outline_free(&reader->index);
}

void output_reader_close(output_reader *reader) {
    if (!reader)
        return;
    forget_layout(reader);
    summary_close(reader->summary);
    attribute_set_free(&reader->attributes);
    h5_close(reader->file);
    free(reader->path);
    free(reader);
}

char *output_reader_attribute(output_reader *reader, const char *name) {
    const output_attribute *attribute = attribute_find(&reader->attributes, name);
    return attribute ? attribute_text(attribute) : NULL;
}

bool output_reader_expect(output_reader *reader, const output_layout *layout, io_error *error) {
    forget_layout(reader);
    return outline_build(&reader->index, layout, error);
}

static bool check_held(const output_reader *reader, output_solve first, int64_t count,
                       io_error *error) {
    return (first.set < reader->index.count &&
            entry_holds(&reader->index.entries[first.set], first, count)) ||
           io_fail(error, IO_BAD_DATA, "%s is a shard without this result", reader->path);
}

/* ---- The summary ---- */

summary_table *output_reader_summary(output_reader *reader, io_error *error) {
    if (!reader->summary)
        reader->summary = summary_open(reader->file, reader->path, error);
    return reader->summary;
}

bool output_reader_tally(output_reader *reader, output_tally *tally, io_error *error) {
    summary_table *table = output_reader_summary(reader, error);
    return table && summary_tally(table, tally, error);
}

bool output_get_results(output_reader *reader, output_solve first, int64_t count,
                        nspsd_result *results, io_error *error) {
    summary_table *table = output_reader_summary(reader, error);
    if (!table || !check_held(reader, first, count, error))
        return false;
    int64_t step = reader->index.entries[first.set].share.points.count;
    for (int64_t done = 0; done < count; done += SUMMARY_BLOCK) {
        output_span some = {outline_row(&reader->index, first) + done * step,
                            least(count - done, SUMMARY_BLOCK)};
        if (!summary_load(table, some, step, error))
            return false;
        for (int64_t i = 0; i < some.count; i++)
            summary_row(table, i, &results[done + i]);
    }
    return true;
}

/* ---- Matrices ---- */

/* HDF5 matches members by name, so the type in memory takes the stored names. */
static hid_t type_in_memory(hid_t dataset, nspsd_scalar scalar) {
    hid_t stored = H5Dget_type(dataset), type = H5I_INVALID_HID;
    H5T_class_t class = H5Tget_class(stored);
    if (scalar == NSPSD_REAL && class == H5T_FLOAT)
        type = H5Tcopy(H5T_NATIVE_DOUBLE);
    if (scalar == NSPSD_COMPLEX && class == H5T_COMPOUND && H5Tget_nmembers(stored) == 2) {
        char *first = H5Tget_member_name(stored, 0), *second = H5Tget_member_name(stored, 1);
        type = h5_complex_type(first, second);
        H5free_memory(first);
        H5free_memory(second);
    }
    h5_close(stored);
    return type;
}

static bool has_shape(hid_t dataset, dataset_shape wanted) {
    hsize_t dims[H5S_MAX_RANK];
    hid_t space = H5Dget_space(dataset);
    bool same = H5Sget_simple_extent_dims(space, dims, NULL) == wanted.rank &&
                memcmp(dims, wanted.dims, (size_t)wanted.rank * sizeof *dims) == 0;
    h5_close(space);
    return same;
}

/* Opens the dataset, and returns what is wrong with it or NULL. */
static const char *open_checked(output_reader *reader, const outline_entry *entry,
                                output_matrix matrix, const char *path) {
    open_matrix *open = &reader->matrices[matrix];
    close_matrix(open);
    open->dataset = H5Dopen2(reader->file, path, H5P_DEFAULT);
    if (open->dataset < 0)
        return "is missing";
    if (!has_shape(open->dataset, outline_matrix_shape(&reader->index, entry, matrix)))
        return "has a shape that does not fit the input";
    open->type = type_in_memory(open->dataset, entry->set->scalar);
    if (open->type < 0)
        return entry->set->scalar == NSPSD_REAL ? "is not real" : "is not complex";
    open->entry = entry;
    return NULL;
}

static bool select_matrix(output_reader *reader, const outline_entry *entry, output_matrix matrix,
                          io_error *error) {
    if (reader->matrices[matrix].entry == entry)
        return true;
    char *path = entry_dataset_path(entry, matrix_name(matrix));
    if (!path)
        return io_out_of_memory(error);
    const char *fault = open_checked(reader, entry, matrix, path);
    if (fault)
        io_fail(error, IO_BAD_DATA, "%s: %s %s", reader->path, path, fault);
    free(path);
    return !fault;
}

typedef struct {
    const output_reader *reader;
    output_solve first;
    output_matrix matrix;
} matrix_place;

static bool read_block(const transfer *how, stored_block block, void *dense, io_error *error) {
    const matrix_place *place = how->context;
    const open_matrix *open = &place->reader->matrices[place->matrix];
    output_solve solve = place->first;
    solve.index += block.matrices.first;
    dataset_shape start = outline_coordinates(&place->reader->index, solve);
    dataset_shape size = {start.rank, {1, 1}};
    if (open->entry->set->stacked)
        size.dims[size.rank - 1] = (hsize_t)block.matrices.count;
    if (matrix_is_vector(place->matrix)) { /* one line, or lines of one scalar */
        start = shape_with(start, block.lines.first + block.scalars.first);
        size = shape_with(size, block.lines.count * block.scalars.count);
    } else {
        start = shape_with(shape_with(start, block.lines.first), block.scalars.first);
        size = shape_with(shape_with(size, block.lines.count), block.scalars.count);
    }

    hid_t memory = H5Screate_simple(size.rank, size.dims, NULL);
    hid_t space = H5Dget_space(open->dataset);
    bool ok = (H5Sselect_hyperslab(space, H5S_SELECT_SET, start.dims, NULL, size.dims, NULL) >= 0 &&
               H5Dread(open->dataset, open->type, memory, space, H5P_DEFAULT, dense) >= 0) ||
              io_fail(error, IO_BAD_DATA, "%s: %s in %s cannot be read: %s", place->reader->path,
                      matrix_name(place->matrix), open->entry->group, h5_cause());
    h5_close(space);
    h5_close(memory);
    return ok;
}

static bool get(output_reader *reader, output_solve first, int64_t count, output_matrix matrix,
                const output_panel *panel, io_error *error) {
    if (!check_held(reader, first, count, error))
        return false;
    const outline_entry *entry = &reader->index.entries[first.set];
    matrix_place place = {reader, first, matrix};
    transfer how = {matrix_as_stored(entry, matrix), FROM_FILE, read_block, &place};
    return select_matrix(reader, entry, matrix, error) && transfer_panel(&how, count, panel, error);
}

bool output_reader_has(const output_reader *reader, size_t set, output_matrix matrix) {
    char *path = entry_dataset_path(&reader->index.entries[set], matrix_name(matrix));
    bool found = path && H5Lexists(reader->file, path, H5P_DEFAULT) > 0;
    free(path);
    return found;
}

bool output_get_stack(output_reader *reader, output_solve first, int64_t count,
                      output_matrix matrix, const nspsd_matrix *stack, io_error *error) {
    return get(reader, first, count, matrix, &(output_panel){.values = *stack}, error);
}

bool output_get_panel(output_reader *reader, output_solve solve, output_matrix matrix,
                      const output_panel *panel, io_error *error) {
    return get(reader, solve, 1, matrix, panel, error);
}
