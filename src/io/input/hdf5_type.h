/* Which HDF5 datatypes hold numbers. */
#ifndef NSPSD_IO_INPUT_HDF5_TYPE_H
#define NSPSD_IO_INPUT_HDF5_TYPE_H

#include "io/h5.h"
#include "io/input/array.h"

/* An integer or floating-point type. */
bool hdf5_is_number(hid_t type);
bool hdf5_has_number_member(hid_t compound, const char *name);

typedef struct {
    size_t size;    /* in bytes */
    int digits;     /* binary, of a float; 0 for an integer or a boolean */
    bool is_signed; /* an integer with a sign */
} number_form;

/* Of a type that hdf5_describe_type() accepts; for a complex one, that of a part. */
number_form hdf5_number_form(hid_t type);

/* A boolean as Julia and PyTables store it: a bit field, which HDF5 cannot convert to a number. */
bool hdf5_is_flag(hid_t type);

/* The number that stands for NA in a logical of R's hdf5r, if the type is one. */
bool hdf5_find_na(hid_t type, double *na);

/* Sets the scalar and the members' names, or refuses the type with the reason. */
bool hdf5_describe_type(hid_t type, array_info *info, io_error *error);

/* The type in memory for an array of that stored type. The caller closes it. */
hid_t hdf5_memory_type(hid_t stored, const array_info *info);

#endif
