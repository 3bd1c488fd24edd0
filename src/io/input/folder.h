/* A folder as an input stands for the HDF5, netCDF and MATLAB files in it. */
#ifndef NSPSD_IO_INPUT_FOLDER_H
#define NSPSD_IO_INPUT_FOLDER_H

#include "io/input/file_list.h"
#include "io/input/source.h"

/* Replaces each folder in the list by its files, in natural order. Hidden files are left out, and
 * so are `output`, which may be NULL, and its parts. An output that holds problems stays, so that
 * it is not taken for a result and replaced. */
bool folder_expand(file_list *list, const char *output, const source_options *options,
                   io_error *error);

#endif
