/* How a dataset is stored, and whether the file really holds what it declares. */
#include <errno.h>
#include <string.h>

#include "io/input/hdf5_node.h"

enum { LEAST_CHUNK_BYTES = 8 }; /* its address in the index */

static int64_t file_size(const hdf5_node *value) {
    return value->files->items[value->base.id.file].size;
}

static bool describe_chunks(const hdf5_node *value, hid_t space, hid_t creation, array_info *info,
                            io_error *error) {
    hsize_t dims[H5S_MAX_RANK];
    hsize_t chunk[H5S_MAX_RANK];
    int rank = H5Sget_simple_extent_dims(space, dims, NULL);
    if (H5Pget_chunk(creation, H5S_MAX_RANK, chunk) != rank)
        return hdf5_fail_damaged(error);
    double chunks = 1;
    info->chunk[0] = info->chunk[1] = info->chunk[2] = 1;
    for (int axis = 0; axis < rank; axis++) {
        hsize_t size = chunk[axis] > 0 ? chunk[axis] : 1;
        hsize_t across = (dims[axis] + size - 1) / size;
        chunks *= (double)across;
        if (rank - axis <= AXES)
            info->chunk[AXES - rank + axis] = (int64_t)size;
    }
    /* Counting may step through every chunk that is declared, so first see if they could fit. */
    hsize_t written = (hsize_t)file_size(value) / LEAST_CHUNK_BYTES;
    if (!array_check_written(info, (double)written / chunks, error))
        return false;
    if (H5Dget_num_chunks(value->object, space, &written) < 0)
        return hdf5_fail_damaged(error);
    info->is_partly_written = (double)written < chunks;
    info->is_filtered = H5Pget_nfilters(creation) > 0;
    return array_check_written(info, (double)written / chunks, error) &&
           hdf5_check_filters(creation, error);
}

/* For a dataset in one piece, at `offset` unless it lies in its header. */
static bool check_extent(const hdf5_node *value, haddr_t offset, uint64_t bytes,
                         const array_info *info, io_error *error) {
    uint64_t room = (uint64_t)file_size(value);
    uint64_t stored = H5Dget_storage_size(value->object);
    if (stored == 0)
        return array_check_written(info, 0, error);
    if (stored < bytes || bytes > room || (offset != HADDR_UNDEF && offset > room - bytes))
        return array_fail_short(error);
    return true;
}

/* After a user block, HDF5 adds its size even to an undefined offset. */
static bool is_defined(haddr_t offset) {
    return offset != HADDR_UNDEF && (offset + 1) % 512 != 0;
}

bool hdf5_is_in_one_piece(hid_t dataset) {
    return is_defined(H5Dget_offset(dataset));
}

hid_t hdf5_stored_space(hid_t dataset) {
    size_t mappings = 0;
    hid_t creation = hdf5_is_in_one_piece(dataset) ? H5I_INVALID_HID : H5Dget_create_plist(dataset);
    if (creation >= 0 && H5Pget_layout(creation) == H5D_VIRTUAL)
        H5Pget_virtual_count(creation, &mappings);
    hid_t space = mappings > 0 ? H5Pget_virtual_vspace(creation, 0) : H5Dget_space(dataset);
    h5_close(creation);
    return space;
}

bool hdf5_describe_storage(const hdf5_node *value, hid_t creation, hid_t space, size_t entry_size,
                           array_info *info, io_error *error) {
    uint64_t bytes = (uint64_t)H5Sget_simple_extent_npoints(space) * entry_size;
    haddr_t offset = H5Dget_offset(value->object);
    if (is_defined(offset)) {
        info->flat_offset = value->base.id.file == 0 ? (int64_t)offset : 0;
        return check_extent(value, offset, bytes, info, error);
    }
    if (H5Pget_layout(creation) == H5D_CHUNKED)
        return describe_chunks(value, space, creation, info, error);
    return H5Pget_external_count(creation) > 0 ||
           check_extent(value, HADDR_UNDEF, bytes, info, error);
}

bool hdf5_fail_read(io_error *error) {
    const char *cause = h5_cause();
    if (strstr(cause, "checksum"))
        return io_fail(error, IO_BAD_DATA,
                       "fails its checksum, so it is damaged; copy or write the file again");
    if (strstr(cause, "memory allocation failed") || strcmp(cause, strerror(EMFILE)) == 0 ||
        strcmp(cause, strerror(ENFILE)) == 0 || strcmp(cause, strerror(EIO)) == 0 ||
        strcmp(cause, strerror(ESTALE)) == 0)
        return io_fail(error, IO_FAILURE, "cannot be read: %s", cause);
    return hdf5_fail_damaged(error);
}
