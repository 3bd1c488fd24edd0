#include "io/output/virtual.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>

#include "io/h5.h"
#include "io/output/history.h"
#include "io/output/mosaic_summary.h"
#include "io/output/writer_state.h"
#include "io/sizes.h"

/* All pieces of one set. */
typedef struct {
    const mosaic *whole;
    hid_t file;
    const outline_entry *entry;
    const mosaic_piece *first, *end;
} set_pieces;

/* A piece fills its share of the leading axes of `shape`, and all of the others. The last of those
 * is cut to `lengths[piece]`, if there are lengths. */
static bool map_pieces(const set_pieces *set, hid_t properties, const char *path,
                       dataset_shape shape, const int64_t *lengths) {
    const outline *index = &set->whole->index;
    for (const mosaic_piece *piece = set->first; piece < set->end; piece++) {
        outline_entry held = *set->entry;
        held.share = piece->share;
        dataset_shape size = outline_axes(index, &held);
        while (size.rank < shape.rank)
            size = shape_with(size, (int64_t)shape.dims[size.rank]);
        if (lengths)
            size.dims[size.rank - 1] = (hsize_t)lengths[piece - set->first];
        output_solve corner = {(size_t)(set->entry - index->entries), piece->share.points.first,
                               piece->share.indices.first};
        if (!mosaic_map(set->whole, properties, piece->part, path, size,
                        outline_coordinates(index, corner), shape))
            return false;
    }
    return true;
}

/* Negative on failure. Whatever no part supplies is NaN. */
static hid_t create_virtual(const set_pieces *set, const char *name, hid_t type,
                            dataset_shape shape, const int64_t *lengths) {
    char *path = entry_dataset_path(set->entry, name);
    hid_t properties = dataset_properties(), dataset = H5I_INVALID_HID;
    if (path && H5Pset_fill_value(properties, type, (double[]){NAN, NAN}) >= 0 &&
        map_pieces(set, properties, path, shape, lengths))
        dataset = create_entry_dataset(set->file, set->entry, name, type, shape, properties);
    h5_close(properties);
    free(path);
    return dataset;
}

static bool write_matrix(const set_pieces *set, output_matrix matrix) {
    hid_t type = answer_type(set->entry->set);
    hid_t dataset =
        create_virtual(set, matrix_name(matrix), type,
                       outline_matrix_shape(&set->whole->index, set->entry, matrix), NULL);
    bool ok = dataset >= 0 && mark_order(dataset, set->entry->set);
    h5_close(dataset);
    h5_close(type);
    return ok;
}

static bool write_histories(const set_pieces *set) {
    int64_t *lengths = calloc((size_t)(set->end - set->first), sizeof *lengths), longest = 0;
    bool ok = lengths != NULL;
    for (const mosaic_piece *piece = set->first; ok && piece < set->end; piece++) {
        history_series series = {0};
        ok = history_open(&series, set->whole->files[piece->part], set->entry);
        lengths[piece - set->first] = series.longest;
        longest = greatest(longest, series.longest);
        history_close(&series);
    }
    dataset_shape shape = shape_with(outline_axes(&set->whole->index, set->entry), longest);
    for (int i = 0; ok && i < HISTORY_SERIES; i++) {
        hid_t dataset = create_virtual(set, SERIES_NAMES[i], H5T_NATIVE_DOUBLE, shape, lengths);
        ok = dataset >= 0;
        h5_close(dataset);
    }
    free(lengths);
    return ok;
}

static bool write_sets(const mosaic *whole, hid_t file) {
    const mosaic_piece *last = whole->pieces + whole->count;
    for (set_pieces set = {whole, file, .end = whole->pieces}; set.end < last;) {
        set.first = set.end;
        set.entry = set.first->entry;
        do
            set.end++;
        while (set.end < last && set.end->entry == set.entry);
        for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
            if (entry_has_matrix(set.entry, matrix) && !write_matrix(&set, matrix))
                return false;
        if (whole->index.layout->history && !set.entry->set->rows_only && !write_histories(&set))
            return false;
    }
    return true;
}

static bool write_summary(const mosaic *whole, hid_t file) {
    const output_attribute parts[] = {{.name = PARTS_ATTRIBUTE, .text = whole->folder},
                                      {.name = PART_SEALS_ATTRIBUTE, .text = whole->seals}};
    hid_t group = H5Gcreate2(file, SUMMARY_GROUP, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = group >= 0 && attributes_write(group, (output_attributes){parts, 2}) &&
              mosaic_write_summary(whole, group);
    h5_close(group);
    return ok;
}

static bool write_file(const char *path, const mosaic *whole, const attribute_set *attributes,
                       output_attributes closing, io_error *error) {
    hid_t access = h5_file_access();
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110); /* which has virtual datasets */
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    h5_close(access);
    if (file < 0)
        return fail_hdf5(error, "create", path);
    bool ok = (attributes_write(file, attribute_set_view(attributes)) &&
               attributes_write(file, closing) && write_sets(whole, file) &&
               write_summary(whole, file)) ||
              fail_hdf5(error, "write", path);
    return H5Fclose(file) < 0 && ok ? fail_hdf5(error, "write", path) : ok;
}

static bool publish(output_claim *claim, const raw_file *draft, io_error *error) {
    const output_target *target = claim->target;
    if (!target->force && path_exists(target->path))
        return fail_appeared(target->path, error);
    return lock_confirm(&claim->state.lock, error) && raw_publish(draft, target->path, true, error);
}

bool virtual_write(output_claim *claim, const output_layout *layout, output_attributes attributes,
                   output_attributes closing, io_error *error) {
    file_path folder = parts_folder(claim->target->path);
    mosaic whole;
    attribute_set all = {0};
    raw_file draft = {0};
    bool ok = mosaic_open(&whole, layout, folder.text, claim->writers, error) &&
              attributes_of_run(&all, &whole.index, attributes, error) &&
              raw_open(&draft, claim->state.folder.text, ANSWERS_NAME, O_RDWR | O_CREAT, error) &&
              write_file(draft.path.text, &whole, &all, closing, error) &&
              publish(claim, &draft, error);
    raw_close(&draft);
    checkpoint_discard(&claim->state);
    attribute_set_free(&all);
    mosaic_close(&whole);
    return ok;
}
