/* Boxes as HDF5 dataspaces, which have only the last `rank` of a box's axes. */
#ifndef NSPSD_IO_INPUT_HDF5_SELECT_H
#define NSPSD_IO_INPUT_HDF5_SELECT_H

#include "io/h5.h"
#include "io/input/box.h"

/* A dataspace with the box's shape, which the caller closes. */
hid_t hdf5_box_space(int rank, const box *shape);

/* Selects `part` in a dataspace that stands for the box `within`. */
bool hdf5_select_box(hid_t space, int rank, const box *part, const box *within);

/* Deselects what lies outside the box. */
bool hdf5_narrow_to_box(hid_t space, int rank, const box *part);

#endif
