/* Whether all ranks see the master's input files. Ranks on one host, with the same mounts and
 * working folder, have the same view, and the first of them looks for all. */
#ifndef NSPSD_BATCH_VIEWS_H
#define NSPSD_BATCH_VIEWS_H

#include "io/input/files.h"

/* Collective. Every rank passes the files as the master listed them, and gets them as it sees them
 * itself. `accept_copies` lets other files with the same contents pass. All get the same answer:
 * a difference is IO_BAD_USAGE, and names the host and the file. */
bool views_agree(file_set *files, bool accept_copies, io_error *error);

#endif
