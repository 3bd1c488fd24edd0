/* Datasets whose bytes lie in raw files. HDF5 reads zeros where those are short. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "io/input/hdf5_node.h"
#include "io/sizes.h"

typedef struct {
    char name[PATH_MAX];
    size_t file;       /* SIZE_MAX if it is missing */
    int64_t lost, end; /* the dataset's bytes between these are not in it */
} segment;

typedef struct {
    array base;
    array *stored;
    const file_set *files;
    int64_t entry_size; /* in the files */
    int64_t first;      /* the entries before the slab that `stored` shows */
    int count;
    segment segments[];
} external;

static bool fail_lost(const segment *part, io_error *error) {
    return io_fail(error, IO_BAD_DATA,
                   "takes its values from %s, which is missing or lacks them; restore that file, "
                   "or set HDF5_EXTFILE_PREFIX",
                   part->name);
}

static bool touches_lost(const external *self, const segment *part, const box *wanted) {
    box whole = box_whole(self->base.info.dims);
    for (int64_t i = wanted->start[0]; part->lost < part->end && i < box_end(wanted, 0); i++) {
        for (int64_t j = wanted->start[1]; j < box_end(wanted, 1); j++) {
            int64_t row = self->first + box_offset(&whole, i, j, wanted->start[2]);
            if (row * self->entry_size < part->end &&
                (row + wanted->count[2]) * self->entry_size > part->lost)
                return true;
        }
    }
    return false;
}

static bool read_external(array *base, const block *to, io_error *error) {
    const external *self = (external *)base;
    for (int i = 0; i < self->count; i++)
        if (touches_lost(self, &self->segments[i], &to->extent))
            return fail_lost(&self->segments[i], error);
    bool ok = self->stored->read(self->stored, to, error);
    for (int i = 0; i < self->count; i++)
        if (self->segments[i].file != SIZE_MAX &&
            !file_set_check(self->files, self->segments[i].file, error))
            return false;
    return ok;
}

static void close_external(array *base) {
    array_close(((external *)base)->stored);
    free(base);
}

/* Finds the file where HDF5 will. The segment begins at the dataset's byte `start`. */
static bool find_segment(const hdf5_node *value, hid_t creation, int number, int64_t start,
                         int64_t bytes, segment *part) {
    const char *prefix = getenv("HDF5_EXTFILE_PREFIX");
    file_set *files = value->files;
    char path[FILE_PATH_SIZE];
    off_t offset = 0;
    hsize_t size = 0;
    if (H5Pget_external(creation, (unsigned)number, PATH_MAX - 1, part->name, &offset, &size) < 0)
        return false;
    part->lost = start;
    part->end = size < (hsize_t)(bytes - start) ? start + (int64_t)size : bytes;
    file_under(path, prefix ? prefix : "", files->items[value->base.id.file].name, part->name);
    if (offset >= 0 && file_set_add(files, path, &part->file))
        part->lost += least(greatest(files->items[part->file].size - offset, 0), part->end - start);
    else
        part->file = SIZE_MAX;
    files->lacks_deep |= part->file == SIZE_MAX && files->depth > 0;
    return true;
}

/* Refuses the dataset if none of its matrices can be whole. */
static bool find_segments(external *self, const hdf5_node *value, hid_t creation, int64_t bytes,
                          io_error *error) {
    const segment *broken = NULL;
    int64_t start = 0;
    int64_t present = 0;
    for (; start < bytes && self->count < H5Pget_external_count(creation); self->count++) {
        segment *part = &self->segments[self->count];
        if (!find_segment(value, creation, self->count, start, bytes, part))
            return hdf5_fail_damaged(error);
        if (!broken && part->lost < part->end)
            broken = part;
        present += part->lost - start;
        start = part->end;
    }
    const array_info *info = &self->base.info;
    if (broken && present < (value->view ? 1 : info->dims[1] * info->dims[2] * self->entry_size))
        return fail_lost(broken, error);
    return start == bytes ? array_check_written(info, (double)present / (double)bytes, error)
                          : array_fail_short(error);
}

bool hdf5_guard_external(const hdf5_node *value, hid_t creation, hid_t space, size_t entry_size,
                         array **wrapped, io_error *error) {
    hsize_t dims[H5S_MAX_RANK];
    external *self =
        calloc(1, sizeof *self + (size_t)H5Pget_external_count(creation) * sizeof(segment));
    if (!self)
        return io_out_of_memory(error);
    *self = (external){.base = {(*wrapped)->info, read_external, close_external},
                       .stored = *wrapped,
                       .files = value->files,
                       .entry_size = (int64_t)entry_size};
    *wrapped = &self->base;
    int leading = H5Sget_simple_extent_dims(space, dims, NULL) - AXES;
    for (int axis = 0; axis < leading; axis++)
        self->first = self->first * (int64_t)dims[axis] + (int64_t)value->view->lead[axis];
    self->first *= array_entries(&self->base.info);
    return find_segments(self, value, creation,
                         H5Sget_simple_extent_npoints(space) * self->entry_size, error);
}
