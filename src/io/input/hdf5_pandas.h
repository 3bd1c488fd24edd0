/* The table format of pandas, which has records in place of a matrix. */
#ifndef NSPSD_IO_INPUT_HDF5_PANDAS_H
#define NSPSD_IO_INPUT_HDF5_PANDAS_H

#include "io/input/hdf5_node.h"

/* Makes such a group a value, which is refused with the remedy when it is opened. */
void hdf5_interpret_pandas(hdf5_node *self);

#endif
