/* The names of a dataset's axes. A name that cannot be found stays as it is. */
#ifndef NSPSD_IO_INPUT_HDF5_AXES_H
#define NSPSD_IO_INPUT_HDF5_AXES_H

#include "io/h5.h"
#include "io/input/array.h"

/* From DIMENSION_LIST, which is how netCDF stores its dimensions. */
void hdf5_name_axes_by_scales(hid_t dataset, bool is_netcdf, array_info *info);

/* From DIMENSION_LABELS. */
void hdf5_name_axes_by_labels(hid_t dataset, array_info *info);

#endif
