#include "io/input/hdf5_mapping.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/grow.h"

/* A regular selection. */
typedef struct {
    int rank;
    int endless; /* its unlimited axis, or -1 */
    hsize_t start[H5S_MAX_RANK], stride[H5S_MAX_RANK], count[H5S_MAX_RANK], block[H5S_MAX_RANK];
} lattice;

/* A mapping as the file has it. */
typedef struct {
    char file[PATH_MAX], dataset[LONGEST_PATH];
    hid_t to, from;
} declaration;

static lattice lattice_of(hid_t space) {
    lattice grid = {.rank = H5Sget_simple_extent_ndims(space), .endless = -1};
    if (H5Sget_select_type(space) != H5S_SEL_HYPERSLABS || H5Sis_regular_hyperslab(space) <= 0 ||
        H5Sget_regular_hyperslab(space, grid.start, grid.stride, grid.count, grid.block) < 0)
        return grid;
    for (int axis = 0; axis < grid.rank; axis++) {
        if (grid.block[axis] == H5S_UNLIMITED) {
            grid.stride[axis] = grid.block[axis] = 1;
            grid.count[axis] = H5S_UNLIMITED;
        }
        if (grid.count[axis] == H5S_UNLIMITED && grid.block[axis] > 0 && grid.stride[axis] > 0)
            grid.endless = axis;
    }
    return grid;
}

/* How many positions it selects on its unlimited axis before `length`. */
static hsize_t slices_before(const lattice *grid, hsize_t length) {
    int axis = grid->endless;
    hsize_t span = length > grid->start[axis] ? length - grid->start[axis] : 0;
    hsize_t rest = span % grid->stride[axis];
    return span / grid->stride[axis] * grid->block[axis] +
           (rest < grid->block[axis] ? rest : grid->block[axis]);
}

/* A space with the first `slices` of those positions selected. */
static hid_t select_slices(lattice grid, hsize_t slices) {
    static const hsize_t zeros[H5S_MAX_RANK];
    hsize_t ends[H5S_MAX_RANK];
    int endless = grid.endless;
    grid.count[endless] = (slices + grid.block[endless] - 1) / grid.block[endless];
    for (int axis = 0; axis < grid.rank; axis++)
        ends[axis] =
            grid.start[axis] + (grid.count[axis] - 1) * grid.stride[axis] + grid.block[axis];
    hid_t space = H5Screate_simple(grid.rank, ends, NULL);
    ends[endless] -= grid.count[endless] * grid.block[endless] - slices;
    H5Sselect_hyperslab(space, H5S_SELECT_SET, grid.start, grid.stride, grid.count, grid.block);
    H5Sselect_hyperslab(space, H5S_SELECT_AND, zeros, NULL, ends, NULL);
    return space;
}

/* "%b" stands for the number, and "%%" for "%". NULL without memory. */
static char *spell(const char *pattern, hsize_t number) {
    char *name = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&name, &size);
    for (const char *at = pattern; stream && *at; at++) {
        if (at[0] == '%' && at[1] == 'b')
            fprintf(stream, "%llu", (unsigned long long)number);
        else
            fputc(*at, stream);
        at += at[0] == '%' && (at[1] == 'b' || at[1] == '%');
    }
    if (stream)
        fclose(stream);
    return name;
}

/* A mapping without selections. NULL without memory. */
static mapping *append(mapping_list *list, const declaration *given, hsize_t number) {
    if (list->count == list->capacity)
        origin_close(&list->open); /* it points into the items */
    if (!grow(&list->items, &list->capacity, list->count, sizeof(mapping)))
        return NULL;
    mapping *link = &list->items[list->count++];
    *link = (mapping){.file = spell(given->file, number),
                      .dataset = spell(given->dataset, number),
                      .to = H5I_INVALID_HID,
                      .from = H5I_INVALID_HID,
                      .is_numbered = strchr(given->file, '%') || strchr(given->dataset, '%')};
    return link->file && link->dataset ? link : NULL;
}

static hid_t selection_or_whole(hid_t from) {
    return H5Sget_select_type(from) == H5S_SEL_ALL ? H5I_INVALID_HID : H5Scopy(from);
}

/* Opens a source to see what is there. It fails only if the machine does. */
static bool probe(mapping_list *list, const mapping *link, io_error *error) {
    if (!origin_open(list, link, NULL, error) && error->kind == IO_FAILURE)
        return false;
    if (!list->open.named_by && list->lost.kind == IO_OK)
        list->lost = *error;
    return true;
}

static bool add_limited(mapping_list *list, const declaration *given, io_error *error) {
    mapping *link = append(list, given, 0);
    if (!link)
        return io_out_of_memory(error);
    link->to = H5Scopy(given->to);
    link->from = selection_or_whole(given->from);
    return true;
}

/* It reaches as far as its source does. */
static bool add_growing(mapping_list *list, const declaration *given, const lattice *to,
                        const lattice *from, io_error *error) {
    mapping *link = append(list, given, 0);
    if (!link)
        return io_out_of_memory(error);
    if (!probe(list, link, error))
        return false;
    hsize_t slices = slices_before(from, list->open.dims[from->endless]);
    if (slices > 0) {
        link->to = select_slices(*to, slices);
        link->from = select_slices(*from, slices);
    }
    return true;
}

/* Each block has a source of its own, up to the first that does not exist. */
static bool add_series(mapping_list *list, const declaration *given, lattice to, io_error *error) {
    for (hsize_t number = 0;; number++, to.start[to.endless] += to.stride[to.endless]) {
        mapping *link = append(list, given, number);
        if (!link)
            return io_out_of_memory(error);
        if (!origin_open(list, link, NULL, error) && error->kind == IO_FAILURE)
            return false;
        if (!list->open.is_found && number == 0 && list->lost.kind == IO_OK)
            list->lost = *error;
        if (!list->open.is_found)
            return true;
        link->to = select_slices(to, to.block[to.endless]);
        link->from = selection_or_whole(given->from);
        if (list->open.value.object <= 0 && !strstr(given->file, "%b"))
            return true; /* the one file of the series cannot be opened */
    }
}

static bool add_declared(mapping_list *list, const declaration *given, io_error *error) {
    lattice to = lattice_of(given->to);
    lattice from = lattice_of(given->from);
    if (to.endless < 0)
        return add_limited(list, given, error);
    if (from.endless >= 0)
        return add_growing(list, given, &to, &from, error);
    if (!strstr(given->file, "%b") && !strstr(given->dataset, "%b"))
        return array_fail_damaged(error, "a mapping without an end");
    return add_series(list, given, to, error);
}

/* An unlimited axis is as long as its sources make it, so its stored length is dropped. */
static bool add_mapping(mapping_list *list, hid_t creation, size_t i, hsize_t *dims,
                        io_error *error) {
    declaration given = {.to = H5Pget_virtual_vspace(creation, i),
                         .from = H5Pget_virtual_srcspace(creation, i)};
    bool ok = given.to >= 0 && given.from >= 0 &&
                      H5Pget_virtual_filename(creation, i, given.file, PATH_MAX - 1) >= 0 &&
                      H5Pget_virtual_dsetname(creation, i, given.dataset, LONGEST_PATH - 1) >= 0
                  ? add_declared(list, &given, error)
                  : hdf5_fail_damaged(error);
    int endless = lattice_of(given.to).endless;
    if (endless >= 0)
        dims[endless] = 0;
    h5_close(given.to);
    h5_close(given.from);
    return ok;
}

/* Sets the bounds, and lengthens the axes that have grown. */
static void bound(mapping *link, int rank, hsize_t *dims) {
    hsize_t first[H5S_MAX_RANK] = {0};
    hsize_t last[H5S_MAX_RANK] = {0};
    if (link->to < 0 || H5Sget_select_npoints(link->to) <= 0 ||
        (rank > 0 && H5Sget_select_bounds(link->to, first, last) < 0))
        return;
    link->bounds = (box){.count = {1, 1, 1}};
    for (int axis = 0; axis < rank; axis++) {
        link->bounds.start[AXES - rank + axis] = (int64_t)first[axis];
        link->bounds.count[AXES - rank + axis] = (int64_t)(last[axis] - first[axis] + 1);
        if (last[axis] >= dims[axis])
            dims[axis] = last[axis] + 1;
    }
}

/* Opens every source once, so that the input knows all its files before a value is read.
 * When it does know them, the first usable source is enough. */
static bool probe_all(mapping_list *list, io_error *error) {
    bool any = false;
    for (size_t i = 0; i < list->count && !(any && list->owner.files->is_complete); i++) {
        if (box_entries(&list->items[i].bounds) == 0)
            continue;
        if (!probe(list, &list->items[i], error))
            return false;
        if (!any && list->open.named_by)
            origin_lend_names(list, &list->items[i]);
        any = any || list->open.named_by;
    }
    if (!any)
        *error = list->lost;
    return any || (list->lost.kind == IO_OK && array_check_written(list->info, 0, error));
}

bool mapping_list_read(mapping_list *list, hid_t creation, io_error *error) {
    hsize_t dims[H5S_MAX_RANK] = {0};
    size_t count = 0;
    hid_t space = hdf5_stored_space(list->owner.object);
    int rank = H5Sget_simple_extent_dims(space, dims, NULL);
    h5_close(space);
    if (rank < 0 || H5Pget_virtual_count(creation, &count) < 0)
        return hdf5_fail_damaged(error);
    for (size_t i = 0; rank <= AXES && i < count; i++)
        if (!add_mapping(list, creation, i, dims, error))
            return false;
    double mapped = 0;
    for (size_t i = 0; i < list->count; i++) {
        bound(&list->items[i], rank, dims);
        if (list->items[i].to >= 0)
            mapped += (double)H5Sget_select_npoints(list->items[i].to);
    }
    if (mapped == 0 && list->lost.kind != IO_OK)
        return probe_all(list, error);
    return array_set_dims(list->info, rank, (uint64_t[AXES]){dims[0], dims[1], dims[2]}, error) &&
           probe_all(list, error) &&
           array_check_written(list->info, mapped / (double)array_entries(list->info), error);
}

void mapping_list_free(mapping_list *list) {
    origin_close(&list->open);
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i].file);
        free(list->items[i].dataset);
        h5_close(list->items[i].to);
        h5_close(list->items[i].from);
    }
    free(list->items);
}
