#include "io/output/mosaic.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/grow.h"
#include "io/h5.h"
#include "io/output/parts.h"

static int compare_pieces(const void *a, const void *b) {
    const mosaic_piece *x = a, *y = b;
    int64_t order =
        x->entry == y->entry ? x->part - y->part : x->entry->first_row - y->entry->first_row;
    return (order > 0) - (order < 0);
}

static bool list_pieces(mosaic *whole) {
    output_layout layout = *whole->index.layout;
    output_share *shares = calloc(layout.set_count + 1, sizeof *shares);
    bool ok = shares != NULL;
    layout.shards = whole->parts;
    layout.by_cost = true;
    for (layout.shard = 0; ok && layout.shard < layout.shards; layout.shard++) {
        ok = output_shares(&layout, shares);
        for (size_t s = 0; ok && s < layout.set_count; s++) {
            if (shares[s].indices.count == 0 || shares[s].points.count == 0)
                continue;
            ok = grow(&whole->pieces, &whole->capacity, whole->count, sizeof *whole->pieces);
            if (ok)
                whole->pieces[whole->count++] =
                    (mosaic_piece){&whole->index.entries[s], layout.shard, shares[s]};
        }
    }
    free(shares);
    if (whole->count > 0)
        qsort(whole->pieces, whole->count, sizeof *whole->pieces, compare_pieces);
    return ok;
}

static bool open_part(mosaic *whole, const char *folder, int64_t part, io_error *error) {
    file_path path = part_in(folder, part);
    whole->files[part] = h5_open_to_read(path.text);
    if (whole->files[part] < 0)
        return fail_hdf5(error, "open", path.text);
    char *seal = summary_text(whole->files[part], SEAL_ATTRIBUTE);
    bool ok = seal && strlen(seal) == SEAL_SIZE - 1;
    if (ok)
        snprintf(whole->seals + part * SEAL_SIZE, SEAL_SIZE + 1, "%s ", seal);
    free(seal);
    return ok || io_fail(error, IO_BAD_USAGE, "%s is not from a run with --writers", path.text);
}

bool mosaic_open(mosaic *whole, const output_layout *layout, const char *folder, int64_t parts,
                 io_error *error) {
    const char *slash = strrchr(folder, '/');
    *whole = (mosaic){.parts = parts,
                      .files = calloc((size_t)parts, sizeof(hid_t)),
                      .seals = calloc((size_t)parts + 1, SEAL_SIZE),
                      .folder = slash ? slash + 1 : folder};
    if (!whole->files || !whole->seals)
        return io_out_of_memory(error);
    for (int64_t part = 0; part < parts; part++)
        if (!open_part(whole, folder, part, error))
            return false;
    return outline_build(&whole->index, layout, error) &&
           (list_pieces(whole) || io_out_of_memory(error));
}

void mosaic_close(mosaic *whole) {
    for (int64_t part = 0; whole->files && part < whole->parts; part++)
        h5_close(whole->files[part]);
    outline_free(&whole->index);
    free(whole->files);
    free(whole->seals);
    free(whole->pieces);
    *whole = (mosaic){0};
}

/* HDF5 takes a single % in a source's name for a pattern. The caller frees the copy. */
static char *escaped(const char *name) {
    char *copy = calloc(strlen(name) + 1, 2);
    for (char *next = copy; next && *name; name++) {
        *next++ = *name;
        if (*name == '%')
            *next++ = '%';
    }
    return copy;
}

bool mosaic_map_spaces(const mosaic *whole, hid_t properties, int64_t part, const char *path,
                       hid_t from, hid_t to) {
    char *file = escaped(part_in(whole->folder, part).text), *dataset = escaped(path);
    bool ok = file && dataset && H5Pset_virtual(properties, to, file, dataset, from) >= 0;
    free(dataset);
    free(file);
    return ok;
}

bool mosaic_map(const mosaic *whole, hid_t properties, int64_t part, const char *path,
                dataset_shape size, dataset_shape start, dataset_shape shape) {
    hid_t from = H5Screate_simple(size.rank, size.dims, NULL);
    hid_t to = H5Screate_simple(shape.rank, shape.dims, NULL);
    bool ok = H5Sget_simple_extent_npoints(from) == 0 ||
              (H5Sselect_hyperslab(to, H5S_SELECT_SET, start.dims, NULL, size.dims, NULL) >= 0 &&
               mosaic_map_spaces(whole, properties, part, path, from, to));
    h5_close(to);
    h5_close(from);
    return ok;
}
