#include "io/input/array.h"

#include "io/input/bounds.h"

bool array_set_dims(array_info *info, int rank, const uint64_t *dims, io_error *error) {
    if (rank > AXES)
        return io_fail(error, IO_BAD_DATA,
                       "has %d dimensions; reshape it to a matrix or a 3-D stack of matrices%s",
                       rank,
                       rank == AXES + 1
                           ? ", and join any axis of real and imaginary parts into complex numbers"
                           : "");
    double entries = 1;
    for (int axis = 0; axis < rank; axis++)
        entries *= (double)dims[axis];
    if (entries == 0)
        return array_fail_empty(error);
    if (entries > MOST_ENTRIES)
        return io_fail(error, IO_BAD_DATA,
                       "declares %.3g entries, over the limit of %.3g; check its shape", entries,
                       MOST_ENTRIES);
    info->rank = rank;
    for (int axis = 0; axis < AXES; axis++)
        info->dims[axis] = axis < AXES - rank ? 1 : (int64_t)dims[axis - (AXES - rank)];
    return true;
}

int64_t array_entries(const array_info *info) {
    box whole = box_whole(info->dims);
    return box_entries(&whole);
}

bool array_check_written(const array_info *info, double share, io_error *error) {
    if (share == 0)
        return io_fail(error, IO_BAD_DATA,
                       "was created but never written; write its values and close the file");
    if (array_entries(info) > SMALL_ENTRIES && share * LEAST_WRITTEN_SHARE < 1)
        return io_fail(error, IO_BAD_DATA,
                       "declares %.3g entries, but most were never written; write them all, or "
                       "check its shape",
                       (double)array_entries(info));
    return true;
}

bool array_check_backing(const array_info *info, int64_t numbers, io_error *error) {
    int64_t entries = array_entries(info);
    return entries <= SMALL_ENTRIES || entries / MOST_SPARSITY <= numbers ||
           io_fail(error, IO_BAD_DATA,
                   "declares %.3g entries but stores almost none; check its shape, or save it as "
                   "a full matrix",
                   (double)entries);
}

bool array_fail_damaged(io_error *error, const char *detail) {
    return io_fail(error, IO_BAD_DATA, "is damaged (%s); copy or write the file again", detail);
}

bool array_fail_empty(io_error *error) {
    return io_fail(error, IO_BAD_DATA, "is empty; save a matrix with at least one entry");
}

bool array_fail_short(io_error *error) {
    return io_fail(error, IO_BAD_DATA,
                   "declares more data than the file holds; copy or write the file again");
}

bool array_fail_content(io_error *error, const char *content) {
    return io_fail(error, IO_BAD_DATA, "holds %s, not numbers; save it as a numeric array",
                   content);
}

void array_close(array *self) {
    if (self)
        self->close(self);
}
