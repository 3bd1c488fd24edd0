/* Entries that were never written. Chunks that were left out of a matrix that is otherwise written
 * read as the fill value, if the file applies one. Any others are refused. */
#include <stdlib.h>
#include <string.h>

#include "io/input/hdf5_node.h"

enum { SCANNED_ENTRIES = 1 << 16, HDF5_CACHE_BYTES = 1 << 20 };

typedef struct {
    array base;
    array *stored;
    hid_t dataset;                /* `stored` owns it */
    int leading;                  /* axes before the array's own, */
    hsize_t corner[H5S_MAX_RANK]; /* and the position on them */
    int stack_axis;               /* EACH_ENTRY if no fill may be read */
    double fill[2];
    int64_t written; /* the last matrix that was shown to be, or -1 */
} guard;

/* Of the chunk at the corner. Before HDF5 2, asking for its address searches all the chunks. */
static bool is_stored(const guard *self) {
    hsize_t bytes = 0;
    uint32_t filters = 0;
#if H5_VERSION_GE(2, 0, 0)
    haddr_t address = HADDR_UNDEF;
    H5Dget_chunk_info_by_coord(self->dataset, self->corner, &filters, &address, &bytes);
    return address != HADDR_UNDEF;
#else
    if (H5Dget_chunk_storage_size(self->dataset, self->corner, &bytes) < 0 || bytes == 0)
        return false;
    if (self->base.info.is_filtered || bytes > HDF5_CACHE_BYTES)
        return true;
    /* A chunk of fill values in HDF5's cache has a size too, but it cannot be read raw. */
    void *raw = malloc(bytes);
    bool found = raw && H5Dread_chunk(self->dataset, H5P_DEFAULT, self->corner, &filters, raw) >= 0;
    free(raw);
    return found;
#endif
}

/* Whether any of the chunks that the part touches is stored, or any is not. */
static bool has_chunk(guard *self, const box *part, bool stored) {
    const array_info *info = &self->base.info;
    box chunks = *part;
    box at;
    for (int axis = 0; axis < AXES; axis++) {
        at.count[axis] = info->chunk[axis];
        at.start[axis] = chunks.start[axis] -= part->start[axis] % info->chunk[axis];
        chunks.count[axis] = box_end(part, axis) - chunks.start[axis];
    }
    do {
        for (int axis = 0; axis < info->rank; axis++)
            self->corner[self->leading + axis] = (hsize_t)at.start[AXES - info->rank + axis];
        if (is_stored(self) == stored)
            return true;
    } while (box_advance(&at, &chunks));
    return false;
}

static bool has_value(const guard *self, const block *read, const box *matrix) {
    box part = box_intersection(&read->extent, matrix);
    for (int64_t i = part.start[0]; i < box_end(&part, 0); i++) {
        for (int64_t j = part.start[1]; j < box_end(&part, 1); j++) {
            const char *row =
                (char *)read->data +
                (size_t)box_offset(&read->extent, i, j, part.start[2]) * read->entry_size;
            for (size_t k = 0; k < (size_t)part.count[2]; k++)
                if (memcmp(row + k * read->entry_size, self->fill, read->entry_size) != 0)
                    return true;
        }
    }
    return false;
}

static bool fail_unwritten(io_error *error) {
    return io_fail(error, IO_BAD_DATA,
                   "has entries that were never written; write its values and close the file");
}

/* Fails unless some entry of the matrix differs from the fill value. */
static bool scan(const guard *self, const box *matrix, size_t entry_size, io_error *error) {
    box tile = box_tile(matrix, self->base.info.chunk, SCANNED_ENTRIES);
    block read = {.entry_size = entry_size, .data = malloc(SCANNED_ENTRIES * entry_size)};
    bool ok = read.data || io_out_of_memory(error);
    memcpy(tile.start, matrix->start, sizeof tile.start);
    for (bool found = false; read.data && ok && !found;) {
        read.extent = box_intersection(&tile, matrix);
        ok = self->stored->read(self->stored, &read, error);
        found = ok && has_value(self, &read, matrix);
        ok = ok && (found || box_advance(&tile, matrix) || fail_unwritten(error));
    }
    free(read.data);
    return ok;
}

/* A stored chunk shows that a matrix was written only if no other matrix shares it. */
static bool check_matrix(guard *self, const block *read, int64_t index, io_error *error) {
    const array_info *info = &self->base.info;
    int axis = self->stack_axis;
    box matrix = box_whole(info->dims);
    matrix.start[axis] = index;
    matrix.count[axis] = 1;
    if (index == self->written || info->dims[axis] == 1 || has_value(self, read, &matrix))
        return true;
    if (info->chunk[axis] == 1 ? !has_chunk(self, &matrix, true) && !fail_unwritten(error)
                               : !scan(self, &matrix, read->entry_size, error))
        return false;
    self->written = index;
    return true;
}

static bool read_guarded(array *base, const block *to, io_error *error) {
    guard *self = (guard *)base;
    int axis = self->stack_axis;
    if (axis == EACH_ENTRY && has_chunk(self, &to->extent, false))
        return fail_unwritten(error);
    bool ok = self->stored->read(self->stored, to, error);
    for (int64_t i = 0; ok && axis != EACH_ENTRY && i < to->extent.count[axis]; i++)
        ok = check_matrix(self, to, to->extent.start[axis] + i, error);
    return ok;
}

static void close_guarded(array *base) {
    array_close(((guard *)base)->stored);
    free(base);
}

static bool read_fill(hid_t creation, hid_t memory_type, double fill[2]) {
    H5D_fill_time_t time = H5D_FILL_TIME_NEVER;
    H5D_fill_value_t kind = H5D_FILL_VALUE_UNDEFINED;
    H5Pget_fill_time(creation, &time);
    H5Pfill_value_defined(creation, &kind);
    return time != H5D_FILL_TIME_NEVER && (kind == H5D_FILL_VALUE_DEFAULT ||
                                           (kind == H5D_FILL_VALUE_USER_DEFINED &&
                                            H5Pget_fill_value(creation, memory_type, fill) >= 0));
}

bool hdf5_guard_unwritten(const hdf5_node *value, hid_t creation, hid_t space, hid_t memory_type,
                          array **wrapped, io_error *error) {
    guard rule = {.base = {(*wrapped)->info, read_guarded, close_guarded},
                  .stored = *wrapped,
                  .dataset = value->object,
                  .stack_axis = value->base.stack_axis,
                  .written = -1};
    array_info *info = &rule.base.info;
    if (!read_fill(creation, memory_type, rule.fill))
        rule.stack_axis = EACH_ENTRY;
    /* Without a missing chunk, only a fill value that was chosen shows what was left out. */
    bool is_telling = rule.stack_axis != EACH_ENTRY && (rule.fill[0] != 0 || rule.fill[1] != 0);
    if (!info->is_partly_written && !is_telling)
        return true;
    rule.leading = H5Sget_simple_extent_ndims(space) - info->rank;
    for (int axis = 0; axis < rule.leading; axis++)
        rule.corner[axis] = value->view->lead[axis];
    hsize_t chunk[H5S_MAX_RANK];
    if (rule.leading > 0 && H5Pget_chunk(creation, H5S_MAX_RANK, chunk) > 0)
        for (int axis = 0; axis < rule.leading; axis++)
            rule.corner[axis] -= rule.corner[axis] % chunk[axis];
    info->is_partly_written &= rule.stack_axis != EACH_ENTRY;
    info->flat_offset = 0;
    guard *self = malloc(sizeof *self);
    if (!self)
        return io_out_of_memory(error);
    *self = rule;
    *wrapped = &self->base;
    return true;
}
