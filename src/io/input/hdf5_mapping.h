/* The mappings of a virtual dataset, and the sources that they name. */
#ifndef NSPSD_IO_INPUT_HDF5_MAPPING_H
#define NSPSD_IO_INPUT_HDF5_MAPPING_H

#include "io/input/hdf5_node.h"

/* The entries selected in `to` are those selected in `from`, in the same order. */
typedef struct {
    char *file, *dataset;
    hid_t to, from;   /* `from` is negative for the whole source */
    box bounds;       /* of `to` */
    bool is_numbered; /* its names come from a pattern */
} mapping;

/* A source, of which `values` shows the last three axes at the position `lead`. */
typedef struct {
    const mapping *named_by; /* NULL if it is not open */
    bool is_found;           /* the dataset exists, though it may be unreadable */
    int rank;                /* at least 1 */
    hsize_t dims[H5S_MAX_RANK], lead[H5S_MAX_RANK];
    hdf5_view view;
    hdf5_node value;
    array *values;
} origin;

typedef struct {
    hdf5_node owner; /* the virtual dataset */
    hdf5_view view;
    array_info *info;
    mapping *items;
    size_t count, capacity;
    origin open;   /* only the last source stays open */
    io_error lost; /* why the first unusable source is so */
} mapping_list;

/* Lists the mappings, with an end to each unlimited one, and sets the rank and the dims. */
bool mapping_list_read(mapping_list *list, hid_t creation, io_error *error);
void mapping_list_free(mapping_list *list);

/* Makes the mapping's source the open one. A NULL `lead` is any position. */
bool origin_open(mapping_list *list, const mapping *link, const hsize_t *lead, io_error *error);
void origin_close(origin *open);

/* The virtual dataset takes the names of its axes from one open source; the others must agree. */
void origin_lend_names(mapping_list *list, const mapping *link);
bool origin_check_names(const mapping_list *list, const mapping *link, io_error *error);

/* Puts the source's name before the error's message, and returns false. */
bool origin_blame(const mapping *link, io_error *error);

#endif
