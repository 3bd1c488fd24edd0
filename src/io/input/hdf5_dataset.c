/* HDF5 datasets as arrays. */
#include <stdlib.h>

#include "io/input/chunk_cache.h"
#include "io/input/hdf5_attributes.h"
#include "io/input/hdf5_node.h"
#include "io/input/hdf5_select.h"
#include "io/input/hdf5_type.h"

enum {
    CHUNKS_AT_ONCE = 1024,        /* HDF5 takes some kilobytes for each chunk of a selection */
    LARGE_CHUNK_ENTRIES = 1 << 17 /* HDF5 reads a part of such a chunk alone, if it is unfiltered */
};

typedef struct {
    array base;
    hid_t id, space, memory_type;
    const file_set *files;
    size_t file;
    int leading;         /* axes before the last three, which only a source may have, */
    const hsize_t *lead; /* and the position on them */
    bool has_flags;      /* it is read as bytes */
} dataset;

static bool select_stored(const dataset *self, const box *part) {
    hsize_t start[H5S_MAX_RANK];
    hsize_t count[H5S_MAX_RANK];
    box whole = box_whole(self->base.info.dims);
    if (self->leading == 0)
        return hdf5_select_box(self->space, self->base.info.rank, part, &whole);
    for (int axis = 0; axis < self->leading + AXES; axis++) {
        int own = axis - self->leading;
        start[axis] = own < 0 ? self->lead[axis] : (hsize_t)part->start[own];
        count[axis] = own < 0 ? 1 : (hsize_t)part->count[own];
    }
    return H5Sselect_hyperslab(self->space, H5S_SELECT_SET, start, NULL, count, NULL) >= 0;
}

/* The memory space has the dataset's rank, or HDF5 maps chunks entry by entry. */
static bool read_selection(dataset *self, const block *to, const box *part) {
    int rank = self->base.info.rank;
    hid_t memory = hdf5_box_space(rank, &to->extent);
    bool ok = hdf5_select_box(memory, rank, part, &to->extent) && select_stored(self, part) &&
              H5Dread(self->id, self->memory_type, memory, self->space, H5P_DEFAULT, to->data) >= 0;
    h5_close(memory);
    return ok;
}

/* Halves the part between chunks until it has few enough of them. */
static bool read_part(dataset *self, const block *to, const box *part) {
    const int64_t *chunk = self->base.info.chunk;
    int64_t chunks = 1;
    int64_t middle = 0;
    int split = 0;
    for (int axis = AXES - 1; chunk[0] > 0 && axis >= 0; axis--) {
        int64_t first = part->start[axis] / chunk[axis];
        int64_t spanned = (box_end(part, axis) - 1) / chunk[axis] - first + 1;
        chunks *= spanned;
        if (spanned > 1) {
            split = axis;
            middle = (first + spanned / 2) * chunk[axis];
        }
    }
    if (chunks <= CHUNKS_AT_ONCE)
        return read_selection(self, to, part);
    box low = *part;
    box high = *part;
    low.count[split] = middle - part->start[split];
    high.start[split] = middle;
    high.count[split] -= low.count[split];
    return read_part(self, to, &low) && read_part(self, to, &high);
}

static bool read_dataset(array *base, const block *to, io_error *error) {
    dataset *self = (dataset *)base;
    bool ok = read_part(self, to, &to->extent) || hdf5_fail_read(error);
    if (!file_set_check(self->files, self->file, error) || !ok)
        return false;
    for (int64_t i = self->has_flags ? box_entries(&to->extent) : 0; i-- > 0;)
        ((double *)to->data)[i] = ((unsigned char *)to->data)[i] != 0;
    return true;
}

static void close_dataset(array *base) {
    dataset *self = (dataset *)base;
    h5_close(self->memory_type);
    h5_close(self->space);
    h5_close(self->id);
    free(self);
}

static bool describe_axes(hid_t space, int skipped, array_info *info, io_error *error) {
    hsize_t stored[H5S_MAX_RANK] = {0};
    uint64_t dims[AXES] = {0};
    int rank = H5Sget_simple_extent_dims(space, stored, NULL);
    if (rank < 0)
        return hdf5_fail_damaged(error);
    for (int axis = 0; axis < AXES; axis++)
        dims[axis] = stored[skipped + axis];
    return array_set_dims(info, H5Sget_simple_extent_type(space) == H5S_NULL ? 1 : rank - skipped,
                          dims, error);
}

bool hdf5_describe_space(hid_t space, array_info *info, io_error *error) {
    return describe_axes(space, 0, info, error);
}

static bool needs_cache(const array_info *info) {
    box chunk = box_whole(info->chunk);
    return info->is_filtered || (info->chunk[0] > 0 && box_entries(&chunk) <= LARGE_CHUNK_ENTRIES);
}

static bool describe(dataset *self, const hdf5_node *value, hid_t creation, hid_t type,
                     io_error *error) {
    array_info *info = &self->base.info;
    if (value->view && H5Sget_simple_extent_ndims(self->space) > AXES) {
        self->leading = H5Sget_simple_extent_ndims(self->space) - AXES;
        self->lead = value->view->lead;
    }
    if (!describe_axes(self->space, self->leading, info, error) ||
        !hdf5_describe_storage(value, creation, self->space, H5Tget_size(type), info, error))
        return false;
    self->has_flags = hdf5_is_flag(type);
    self->memory_type = self->has_flags ? H5Tcopy(type) : hdf5_memory_type(type, info);
    if (self->has_flags || H5Tequal(type, self->memory_type) <= 0)
        info->flat_offset = 0;
    return true;
}

/* The caller closes *opened, also on failure. */
static bool open_stored(const hdf5_node *value, hid_t creation, hid_t type, const array_info *typed,
                        array **opened, io_error *error) {
    dataset *self = malloc(sizeof *self);
    if (!self)
        return io_out_of_memory(error);
    *self = (dataset){.base = {*typed, read_dataset, close_dataset},
                      .id = value->object,
                      .space = H5Dget_space(value->object),
                      .files = value->files,
                      .file = value->base.id.file};
    H5Iinc_ref(self->id);
    *opened = &self->base;
    if (!describe(self, value, creation, type, error) ||
        (needs_cache(&self->base.info) && !chunk_cache_wrap(opened, error)))
        return false;
    if (creation >= 0 && H5Pget_external_count(creation) > 0)
        return hdf5_guard_external(value, creation, self->space, H5Tget_size(type), opened, error);
    const array_info *info = &self->base.info;
    if (!info->is_partly_written &&
        (value->base.stack_axis == EACH_ENTRY || info->dims[value->base.stack_axis] == 1))
        return true;
    hid_t fetched = creation < 0 ? H5Dget_create_plist(self->id) : H5I_INVALID_HID;
    bool ok = hdf5_guard_unwritten(value, creation < 0 ? fetched : creation, self->space,
                                   self->memory_type, opened, error);
    h5_close(fetched);
    return ok;
}

static bool open_by_layout(const hdf5_node *value, hid_t type, array **opened, io_error *error) {
    array_info typed = {.column_mark = value->column_mark};
    if (value->has_attributes && hdf5_has_attribute(value->object, "rhdf5-NA.OK"))
        typed.column_mark = "written by R's rhdf5";
    if (!hdf5_describe_type(type, &typed, error))
        return false;
    if (hdf5_is_in_one_piece(value->object))
        return open_stored(value, H5I_INVALID_HID, type, &typed, opened, error);
    hid_t creation = H5Dget_create_plist(value->object);
    bool ok = H5Pget_layout(creation) == H5D_VIRTUAL
                  ? hdf5_open_virtual(value, creation, &typed, opened, error)
                  : open_stored(value, creation, type, &typed, opened, error);
    h5_close(creation);
    return ok;
}

bool hdf5_open_dataset(hdf5_node *value, array **opened, io_error *error) {
    if (H5Iget_type(value->object) != H5I_DATASET)
        return array_fail_content(error, "a group or a datatype");
    array *outermost = NULL;
    hid_t type = H5Dget_type(value->object);
    bool has_marks = value->has_attributes || H5Tget_class(type) == H5T_ENUM;
    bool ok = open_by_layout(value, type, &outermost, error) &&
              (!has_marks || hdf5_unpack(value, &outermost, error));
    h5_close(type);
    if (ok)
        *opened = outermost;
    else
        array_close(outermost);
    return ok;
}
