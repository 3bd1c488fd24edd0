/* Whether the names of axes, where a file has them, agree with the way its arrays are read. */
#ifndef NSPSD_IO_INPUT_AXIS_NAMES_H
#define NSPSD_IO_INPUT_AXIS_NAMES_H

#include "io/input/shapes.h"

/* The axes of a problem's X and B. */
typedef enum { ALONG_STACK, ALONG_ROWS, ALONG_COLUMNS, DIRECTIONS } direction;

/* Refuses an array with an axis of real and imaginary parts. */
bool axis_names_check_parts(const named_array *of, io_error *fault);

/* The rest need the places of the arrays. This refuses an axis that X and B put differently. */
bool axis_names_check_pair(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                           io_error *fault);

/* Refuses weights with an axis that X or B has elsewhere than the weights are applied. */
bool axis_names_check_weights(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                              array_role role, direction along, io_error *fault);

/* Likewise for inputs, whose axes lie as those of X do. */
bool axis_names_check_inputs(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                             io_error *fault);

/* Whether X or B gives this name to that axis. */
bool axis_names_match(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                      direction along, const char *name);

/* netCDF makes up names, by their length alone, for axes that have none. Those match nothing. */
bool axis_name_is_same(const char *a, const char *b);

#endif
