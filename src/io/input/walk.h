/* The search through a file for groups that hold problems. Each group is entered once. */
#ifndef NSPSD_IO_INPUT_WALK_H
#define NSPSD_IO_INPUT_WALK_H

#include "io/input/catalog.h"

/* Fills an empty catalog, sorted, or refuses the file with a message that lacks a subject. */
bool walk_file(catalog *sets, node *root, const source_options *options, io_error *error);

/* As source_scout() for paths in an open file. */
void walk_scout(file_set *files, node *root, packet *paths, const source_options *options,
                packet *findings);

#endif
