/* Values that are missing, and the samples that may lack them. */
#ifndef NSPSD_IO_INPUT_MISSING_H
#define NSPSD_IO_INPUT_MISSING_H

#include "io/input/catalog.h"

/* The sample weights of one box of X or B. */
typedef struct {
    int axis;              /* of storage, along which the samples lie */
    const double *weights; /* NULL if the problems that share the matrix each have their own */
    int64_t stride;        /* from one matrix's weights to the next's; 0 if they share them */
} sample_mask;

/* Reads a block, and fails with the cause if a value is missing. With a mask, which may be NULL,
 * what a sample of zero weight lacks reads as NaN. */
bool missing_read(array *from, const array_place *place, const sample_mask *mask, const block *to,
                  io_error *error);

#endif
