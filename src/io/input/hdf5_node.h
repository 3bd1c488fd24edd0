/* HDF5 files as trees of nodes, and what the parts of that reader share. */
#ifndef NSPSD_IO_INPUT_HDF5_NODE_H
#define NSPSD_IO_INPUT_HDF5_NODE_H

#include "io/h5.h"
#include "io/input/files.h"
#include "io/input/hdf5_plain.h"
#include "io/input/node.h"

/* How a dataset is read as the source of a virtual one. */
typedef struct hdf5_view hdf5_view;
struct hdf5_view {
    const hdf5_view *above; /* the datasets that it supplies */
    node_id id;
    const hsize_t *lead; /* the position on the axes before its last three */
    hid_t packer;        /* the dataset above it that scales its values, or 0 */
};

/* A node starts as a plain group or dataset. Its writer's conventions may then change it. */
typedef struct hdf5_node hdf5_node;
struct hdf5_node {
    node base;
    hid_t object;
    file_set *files;       /* base.id.file counts in these */
    const hdf5_view *view; /* NULL unless it is a source */
    plain_file plain;      /* zeros unless it was reached from the input's root */
    bool has_attributes;
    bool is_empty;
    const char *content;     /* if set, what it holds in place of numbers */
    const char *column_mark; /* as in array_info; members inherit it */
    bool (*open)(hdf5_node *value, array **opened, io_error *error);
    bool (*element)(hdf5_node *list, int64_t index, node **element, io_error *error);
};

/* Opens the first of the files, which is also open as `descriptor`. Files that links lead to are
 * added as they are met. */
bool hdf5_open_root(file_set *files, int descriptor, const char *column_mark, node **root,
                    io_error *error);

/* Opens any of the files, unless a writer has it open. */
bool hdf5_open_file(file_set *files, size_t index, const char *column_mark, node **root,
                    io_error *error);

/* Makes a node of an object in the parent's file. The node owns it, also on failure. */
bool hdf5_adopt(const hdf5_node *parent, hid_t object, node **adopted, io_error *error);

/* The array in a dataset of the node's group; NULL if there is no such member. */
bool hdf5_open_member(hdf5_node *group, const char *name, array **opened, io_error *error);

/* Explain the HDF5 call that has just failed, and return false. */
bool hdf5_fail_damaged(io_error *error);
bool hdf5_fail_read(io_error *error);

/* hdf5_dataset.c: the array in a node that is a dataset. */
bool hdf5_open_dataset(hdf5_node *value, array **opened, io_error *error);

/* hdf5_dataset.c: sets the rank and the dims. */
bool hdf5_describe_space(hid_t space, array_info *info, io_error *error);

/* hdf5_references.c: makes a list of a dataset of references, and leaves any other as it is. */
void hdf5_interpret_references(hdf5_node *value);

/* hdf5_storage.c: the dataspace as it was stored. H5Dget_space() may open a virtual dataset's
 * sources, and keep them open. */
hid_t hdf5_stored_space(hid_t dataset);

/* hdf5_storage.c: whether the dataset is one piece of its file, which is quick to ask. */
bool hdf5_is_in_one_piece(hid_t dataset);

/* hdf5_storage.c: sets the chunk and the flat offset, once the dims are set, or refuses data that
 * is not there. `creation` is not used for a dataset in one piece. */
bool hdf5_describe_storage(const hdf5_node *value, hid_t creation, hid_t space, size_t entry_size,
                           array_info *info, io_error *error);

/* hdf5_virtual.c: the array of a virtual dataset whose type is described. It adds the sources'
 * files to the input's. The caller closes *opened, also on failure. */
bool hdf5_open_virtual(const hdf5_node *value, hid_t creation, const array_info *typed,
                       array **opened, io_error *error);

/* hdf5_external.c and hdf5_unwritten.c: wrap the array so that it refuses the entries that raw
 * files lack, and those that were never written. */
bool hdf5_guard_external(const hdf5_node *value, hid_t creation, hid_t space, size_t entry_size,
                         array **wrapped, io_error *error);
bool hdf5_guard_unwritten(const hdf5_node *value, hid_t creation, hid_t space, hid_t memory_type,
                          array **wrapped, io_error *error);

/* hdf5_filters.c: refuses a filter that is not at hand. */
bool hdf5_check_filters(hid_t creation, io_error *error);

/* hdf5_packing.c: wraps the array if its values are scaled, or some of them mean "missing". */
bool hdf5_unpack(const hdf5_node *value, array **wrapped, io_error *error);

/* hdf5_matlab.c and hdf5_octave.c: apply the writer's conventions, if the node has its marks. */
void hdf5_interpret_matlab(hdf5_node *self);
bool hdf5_interpret_octave(hdf5_node *self, io_error *error);

#endif
