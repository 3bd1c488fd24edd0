/* Telling what kind of file an input is. */
#ifndef NSPSD_IO_INPUT_FORMAT_H
#define NSPSD_IO_INPUT_FORMAT_H

#include "io/input/files.h"
#include "io/input/node.h"

/* Opens the first of the files, which is also open as `descriptor`, with the reader for its format.
 * The message of a refusal lacks a subject. */
bool format_open_root(file_set *files, int descriptor, node **root, io_error *error);

/* Whether an open file starts as the files of these readers do. */
bool format_is_known(int descriptor);

#endif
