/* The list of an input's problem sets. */
#ifndef NSPSD_IO_INPUT_CATALOG_H
#define NSPSD_IO_INPUT_CATALOG_H

#include "io/input/files.h"
#include "io/input/node.h"
#include "io/input/source.h"

/* Where one array of a set is, and which axis of storage carries each of its own. */
typedef struct {
    char *route; /* its path from the root; NULL if it is absent */
    int64_t flat_offset;
    uint8_t stack_axis, row_axis, col_axis;
} array_place;

struct catalog_entry {
    problem_set set; /* its path and fault are allocated */
    array_place places[ROLE_COUNT];
};

struct catalog {
    catalog_entry *entries;
    size_t count, capacity;
    io_error warning; /* the first; its kind is IO_OK without any */
    size_t warning_count;
    size_t scouted;  /* of the sets, those that came as findings */
    file_set *files; /* the input's */
};

void catalog_free(catalog *sets);
void catalog_entry_free(catalog_entry *entry);

/* Moves the sets of `more` here, and adds its warnings and files as if it were this catalog's next
 * part. Its first file is this one's. */
bool catalog_join(catalog *sets, catalog *more, io_error *error);

/* One array of a candidate set, as it was found. */
typedef struct {
    char *route;      /* NULL if the user did not ask for this role */
    node *found;      /* NULL if it is missing or cannot be opened, */
    io_error failure; /* and then this says why */
} candidate;

/* Adds the set of these arrays, valid or not. These fail only for a lack of memory. */
bool catalog_add(catalog *sets, const char *path, const candidate arrays[ROLE_COUNT],
                 const source_options *options, io_error *error);
bool catalog_add_invalid(catalog *sets, const char *path, const char *fault, io_error *error);

/* Warns that `subject` `predicate`. */
void catalog_warn(catalog *sets, const char *subject, const char *predicate);

#endif
