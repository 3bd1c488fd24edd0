/* Virtual datasets as arrays. HDF5 would keep every source open, and read the fill value for any
 * that it cannot open, so each source is read here as an array of its own. */
#include <stdlib.h>
#include <string.h>

#include "io/input/hdf5_mapping.h"
#include "io/input/hdf5_select.h"
#include "io/sizes.h"

enum {
    PIECE_ENTRIES = 1 << 20, /* the most that is read from a source at once */
    CHEAP_ENTRIES = 1 << 14, /* so many may be read for the sake of a few, */
    MOST_WASTE = 16          /* or so many for each one that is wanted */
};

/* A NaN that no arithmetic gives. It stays in the entries that no mapping covers. */
static const uint64_t UNMAPPED = 0x7ff9a5c3e1d20b47U;

typedef struct {
    array base;
    mapping_list mappings;
    hid_t entry_type; /* opaque, of an entry's size */
} virtual_array;

/* What a mapping gives to one box of the virtual dataset. */
typedef struct {
    box part;
    hid_t to, from; /* its selections */
    int64_t entries;
    hsize_t first[H5S_MAX_RANK], count[H5S_MAX_RANK]; /* the bounds of `from` */
    box hull;                                         /* their last three axes */
    bool is_flat;                                     /* they are one entry thick on the others */
} piece;

static int rank_of(const virtual_array *self) {
    return self->base.info.rank > 0 ? self->base.info.rank : 1;
}

/* A space with the box `within`'s shape, in which `part` is selected. */
static hid_t select_box(int rank, const box *part, const box *within) {
    hid_t space = hdf5_box_space(rank, within);
    hdf5_select_box(space, rank, part, within);
    return space;
}

static hid_t select_all(int rank, const hsize_t *dims) {
    static const hsize_t zeros[H5S_MAX_RANK];
    hid_t space = H5Screate_simple(rank, dims, NULL);
    H5Sselect_hyperslab(space, H5S_SELECT_SET, zeros, NULL, dims, NULL);
    return space;
}

static bool fail_shape(io_error *error) {
    return io_fail(error, IO_BAD_DATA,
                   "is too short, or has another shape than was mapped; write it whole, or mend "
                   "the mapping");
}

/* The selection of a whole source. A stack that is too short still supplies its first matrices. */
static hid_t select_source(const mapping *link, const origin *open, hssize_t entries) {
    hsize_t dims[H5S_MAX_RANK];
    const int64_t *mapped = link->bounds.count;
    memcpy(dims, open->dims, sizeof dims);
    if (open->rank == AXES && (int64_t)dims[1] == mapped[1] && (int64_t)dims[2] == mapped[2] &&
        (int64_t)dims[0] < entries / (mapped[1] * mapped[2]))
        dims[0] = (hsize_t)(entries / (mapped[1] * mapped[2]));
    return select_all(open->rank, dims);
}

static bool bound_source(piece *cut, const origin *open, io_error *error) {
    hsize_t last[H5S_MAX_RANK];
    if (cut->from < 0 || H5Sget_select_bounds(cut->from, cut->first, last) < 0)
        return fail_shape(error);
    cut->hull = (box){.count = {1, 1, 1}};
    cut->is_flat = true;
    for (int axis = 0; axis < open->rank; axis++) {
        int own = axis + AXES - open->rank;
        if (last[axis] >= open->dims[axis])
            return fail_shape(error);
        cut->count[axis] = last[axis] - cut->first[axis] + 1;
        if (own < 0) {
            cut->is_flat = cut->is_flat && cut->count[axis] == 1;
        } else {
            cut->hull.start[own] = (int64_t)cut->first[axis];
            cut->hull.count[own] = (int64_t)cut->count[axis];
        }
    }
    return true;
}

/* Finds the source's entries that belong to the piece. */
static bool project(const mapping *link, const origin *open, hid_t mapped, piece *cut,
                    io_error *error) {
    hssize_t entries = H5Sget_select_npoints(mapped);
    hid_t from = link->from < 0 ? select_source(link, open, entries) : H5Scopy(link->from);
    if (H5Sget_simple_extent_ndims(from) == open->rank && H5Sget_select_npoints(from) == entries)
        cut->from = cut->entries == entries ? H5Scopy(from)
                                            : H5Sselect_project_intersection(mapped, from, cut->to);
    h5_close(from);
    return bound_source(cut, open, error);
}

/* The same selection in a dense copy of the box with that corner and shape. */
static hid_t relative(hid_t selected, const hsize_t *first, const hsize_t *count) {
    hid_t around = H5Scopy(selected);
    hid_t dense = select_all(H5Sget_simple_extent_ndims(selected), count);
    H5Sselect_hyperslab(around, H5S_SELECT_SET, first, NULL, count, NULL);
    hid_t moved = H5Sselect_project_intersection(around, dense, selected);
    h5_close(dense);
    h5_close(around);
    return moved;
}

/* Keeps only the selected entries of the hull. */
static bool gather(const virtual_array *self, const piece *cut, block *values) {
    size_t bytes = (size_t)cut->entries * values->entry_size;
    void *kept = malloc(bytes);
    hid_t selected = relative(cut->from, cut->first, cut->count);
    bool ok =
        kept && H5Dgather(selected, values->data, self->entry_type, bytes, kept, NULL, NULL) >= 0;
    h5_close(selected);
    free(values->data);
    values->data = kept;
    return ok;
}

static herr_t supply(const void **data, size_t *bytes, void *context) {
    const block *values = context;
    *data = values->data;
    *bytes = (size_t)box_entries(&values->extent) * values->entry_size;
    return 0;
}

static bool scatter(const virtual_array *self, const piece *cut, block values, const block *to) {
    if (cut->entries == box_entries(&cut->part)) {
        values.extent = cut->part;
        block_copy(to, &values);
        return true;
    }
    hsize_t first[AXES];
    hsize_t count[AXES];
    for (int axis = 0; axis < rank_of(self); axis++) {
        first[axis] = (hsize_t)to->extent.start[AXES - rank_of(self) + axis];
        count[axis] = (hsize_t)to->extent.count[AXES - rank_of(self) + axis];
    }
    values.extent = (box){.count = {1, 1, cut->entries}};
    hid_t selected = relative(cut->to, first, count);
    bool ok = H5Dscatter(supply, &values, self->entry_type, selected, to->data) >= 0;
    h5_close(selected);
    return ok;
}

static bool move(virtual_array *self, const mapping *link, const piece *cut, const block *to,
                 io_error *error) {
    if (!origin_open(&self->mappings, link, cut->first, error))
        return false;
    array *from = self->mappings.open.values;
    int64_t read = box_entries(&cut->hull);
    block values = {cut->hull, to->entry_size, malloc((size_t)read * to->entry_size)};
    bool ok = values.data ? from->read(from, &values, error) || origin_blame(link, error)
                          : io_out_of_memory(error);
    if (ok &&
        !((read == cut->entries || gather(self, cut, &values)) && scatter(self, cut, values, to)))
        ok = hdf5_fail_read(error);
    if (from->info.missing_name)
        self->base.info.missing_name = from->info.missing_name;
    free(values.data);
    return ok;
}

static bool read_part(virtual_array *self, const mapping *link, hid_t mapped, const box *part,
                      const block *to, io_error *error);

static bool read_halves(virtual_array *self, const mapping *link, hid_t mapped, const box *part,
                        const block *to, io_error *error) {
    int axis = part->count[0] > 1 ? 0 : (part->count[1] > 1 ? 1 : 2);
    box low = *part;
    box high = *part;
    low.count[axis] /= 2;
    high.start[axis] += low.count[axis];
    high.count[axis] -= low.count[axis];
    return read_part(self, link, mapped, &low, to, error) &&
           read_part(self, link, mapped, &high, to, error);
}

static bool is_compact(const piece *cut) {
    int64_t read = box_entries(&cut->hull);
    return cut->is_flat && read <= PIECE_ENTRIES &&
           (read <= CHEAP_ENTRIES || read <= MOST_WASTE * cut->entries);
}

/* Reads the box around the wanted entries. Where that is too large, or may have failed for the
 * sake of an entry that is not wanted, the part is halved. */
static bool read_part(virtual_array *self, const mapping *link, hid_t mapped, const box *part,
                      const block *to, io_error *error) {
    piece cut = {.part = *part, .to = H5Scopy(mapped), .from = H5I_INVALID_HID};
    bool ok = hdf5_narrow_to_box(cut.to, rank_of(self), part) || hdf5_fail_damaged(error);
    bool halve = false;
    cut.entries = H5Sget_select_npoints(cut.to);
    if (ok && cut.entries > 0) {
        ok = origin_open(&self->mappings, link, NULL, error) &&
             ((origin_check_names(&self->mappings, link, error) &&
               project(link, &self->mappings.open, mapped, &cut, error)) ||
              origin_blame(link, error));
        halve = ok && !is_compact(&cut);
        if (ok && !halve && !move(self, link, &cut, to, error)) {
            halve = error->kind == IO_BAD_DATA && box_entries(&cut.hull) > cut.entries;
            ok = false;
        }
    }
    h5_close(cut.to);
    h5_close(cut.from);
    return halve ? read_halves(self, link, mapped, part, to, error) : ok;
}

/* The mapping's selection, as hyperslabs in a space of the dataset's present shape. */
static hid_t select_mapped(const virtual_array *self, const mapping *link) {
    box whole = box_whole(self->base.info.dims);
    if (H5Sget_select_npoints(link->to) == box_entries(&link->bounds))
        return select_box(rank_of(self), &link->bounds, &whole);
    hid_t shape = hdf5_box_space(rank_of(self), &whole);
    hid_t mapped = H5Scopy(link->to);
    H5Sextent_copy(mapped, shape);
    h5_close(shape);
    return mapped;
}

static bool check_mapped(const virtual_array *self, const block *read, io_error *error) {
    const io_error *lost = &self->mappings.lost;
    const char *entry = read->data;
    for (int64_t left = box_entries(&read->extent); left > 0; left--, entry += read->entry_size)
        if (memcmp(entry, &UNMAPPED, sizeof UNMAPPED) == 0)
            return io_fail(error, IO_BAD_DATA, "has a gap that no source fills; %s%s",
                           lost->kind == IO_OK ? "map and write all its entries" : "it ",
                           lost->message);
    return true;
}

static bool read_virtual(array *base, const block *to, io_error *error) {
    virtual_array *self = (virtual_array *)base;
    char *entry = to->data;
    for (int64_t left = box_entries(&to->extent); left > 0; left--, entry += to->entry_size)
        memcpy(entry, &UNMAPPED, sizeof UNMAPPED);
    bool ok = true;
    for (size_t i = 0; ok && i < self->mappings.count; i++) {
        const mapping *link = &self->mappings.items[i];
        box part = box_intersection(&link->bounds, &to->extent);
        if (box_entries(&part) == 0)
            continue;
        hid_t mapped = select_mapped(self, link);
        ok = read_part(self, link, mapped, &part, to, error);
        h5_close(mapped);
    }
    return ok && check_mapped(self, to, error);
}

static void close_virtual(array *base) {
    virtual_array *self = (virtual_array *)base;
    mapping_list_free(&self->mappings);
    h5_close(self->mappings.owner.object);
    h5_close(self->entry_type);
    free(self);
}

bool hdf5_open_virtual(const hdf5_node *value, hid_t creation, const array_info *typed,
                       array **opened, io_error *error) {
    virtual_array *self = malloc(sizeof *self);
    if (!self)
        return io_out_of_memory(error);
    *self = (virtual_array){.base = {*typed, read_virtual, close_virtual},
                            .mappings = {.owner = *value,
                                         .view = {.above = value->view, .id = value->base.id},
                                         .info = &self->base.info},
                            .entry_type = H5Tcreate(H5T_OPAQUE, scalar_size(typed->scalar))};
    H5Iinc_ref(value->object);
    *opened = &self->base;
    return mapping_list_read(&self->mappings, creation, error);
}
