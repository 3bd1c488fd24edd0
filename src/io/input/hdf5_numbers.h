/* The numbers in an attribute, whatever type its writer chose for them. */
#ifndef NSPSD_IO_INPUT_HDF5_NUMBERS_H
#define NSPSD_IO_INPUT_HDF5_NUMBERS_H

#include "io/input/hdf5_type.h"

enum { MOST_NUMBERS = 64 };

typedef struct {
    int count;
    bool is_complex;  /* each number takes two values */
    bool has_words;   /* text that is no number was left out */
    number_form form; /* text has no size, and is whole if it has no point or exponent */
    long double values[2 * MOST_NUMBERS]; /* exact for integers of 64 bits too */
} number_list;

/* Reads numbers, booleans, complex numbers, text such as "-999, 1e20f", and arrays of any of them.
 * Returns false for any other type, and for too many. */
bool hdf5_read_numbers(hid_t object, const char *name, number_list *list);

#endif
