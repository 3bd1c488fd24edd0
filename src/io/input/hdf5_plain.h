/* A short cut for listing. Opening an object with the library takes longer than solving a small
 * problem, so the plainest objects are recognised from their bytes: a matrix or a vector of doubles
 * in one piece, and a small group of those, all without attributes and in HDF5's earliest format.
 * Whatever differs in any way is left to the library, which also explains any damage. */
#ifndef NSPSD_IO_INPUT_HDF5_PLAIN_H
#define NSPSD_IO_INPUT_HDF5_PLAIN_H

#include "io/input/node.h"

/* An input's own file, whose addresses and lengths take 8 bytes. */
typedef struct {
    int descriptor;
    uint64_t base, size; /* where its addresses count from, and its length; 0 for no short cut */
} plain_file;

/* NULL unless the object at that address is plain. Its arrays can be read only at their offsets. */
node *hdf5_plain_open(const plain_file *file, uint64_t address, const char *column_mark);

#endif
