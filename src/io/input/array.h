/* A numeric array of any file format, with its axes in the order of storage.
 * Error messages here lack a subject ("is empty"): the caller puts the array's name in front. */
#ifndef NSPSD_IO_INPUT_ARRAY_H
#define NSPSD_IO_INPUT_ARRAY_H

#include <nspsd/nspsd.h>

#include "io/error.h"
#include "io/input/box.h"

#define MATLAB_MARK "written by MATLAB, or in its format"

enum { AXIS_NAME_SIZE = 64 };

typedef struct {
    int rank;               /* 0 to AXES */
    int64_t dims[AXES];     /* slowest first, after as many 1s as the rank lacks */
    int64_t chunk[AXES];    /* likewise; zeros if it is not stored in chunks */
    bool is_filtered;       /* its chunks can only be decoded whole */
    bool is_partly_written; /* some chunks read as the fill value */
    nspsd_scalar scalar;
    const char *real_name, *imag_name; /* static; NULL for real data */
    const char *column_mark;           /* static: what shows a column-major writer, or NULL */
    const char *missing_name;          /* static: what its NaNs stand for, such as "NA"; or NULL */
    int64_t flat_offset; /* where the input file holds it as plain doubles; 0 if it does not */
    char axis_names[AXES][AXIS_NAME_SIZE]; /* like dims; empty where the file gives none */
} array_info;

/* Each format's struct starts with this one. */
typedef struct array array;
struct array {
    array_info info;
    bool (*read)(array *self, const block *to, io_error *error);
    void (*close)(array *self);
};

/* Sets rank and dims, or refuses an array that is empty, has too many axes or is too large. */
bool array_set_dims(array_info *info, int rank, const uint64_t *dims, io_error *error);

int64_t array_entries(const array_info *info);

/* Refuse an array of which too small a share was written, or that too few numbers stand for. */
bool array_check_written(const array_info *info, double share, io_error *error);
bool array_check_backing(const array_info *info, int64_t numbers, io_error *error);

/* The refusals that all formats share. Each returns false. */
bool array_fail_content(io_error *error, const char *content); /* such as "text" */
bool array_fail_damaged(io_error *error, const char *detail);
bool array_fail_empty(io_error *error);
bool array_fail_short(io_error *error);

/* NULL is fine. */
void array_close(array *self);

#endif
