/* Small values that describe data. Each function returns false if there is none. */
#ifndef NSPSD_IO_INPUT_HDF5_ATTRIBUTES_H
#define NSPSD_IO_INPUT_HDF5_ATTRIBUTES_H

#include <stdbool.h>

#include "io/h5.h"

enum { LABEL_SIZE = 64 };

bool hdf5_has_attribute(hid_t object, const char *name);

/* Tells in one pass which of the names the object has. False if its attributes are damaged. */
bool hdf5_find_attributes(hid_t object, const char *const *names, int count, bool *found);

/* One real number, of any type. */
bool hdf5_attribute_number(hid_t object, const char *name, double *value);

/* The start of one string in an attribute, or of one of fixed length in a group's dataset. */
bool hdf5_attribute_label(hid_t object, const char *name, char label[LABEL_SIZE]);
bool hdf5_dataset_label(hid_t group, const char *name, char label[LABEL_SIZE]);

typedef struct {
    size_t count;
    char **items;
} attribute_texts;

/* All strings of an open attribute, of fixed or variable length. Free them even on failure. */
bool hdf5_read_texts(hid_t attribute, attribute_texts *texts);
void hdf5_free_texts(attribute_texts *texts);

#endif
