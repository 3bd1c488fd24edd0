/* The summary of a whole run, from those of its parts. */
#ifndef NSPSD_IO_OUTPUT_MOSAIC_SUMMARY_H
#define NSPSD_IO_OUTPUT_MOSAIC_SUMMARY_H

#include "io/output/mosaic.h"

/* Adds the columns to the group. False leaves h5_cause(). */
bool mosaic_write_summary(const mosaic *whole, hid_t group);

#endif
