/* Adding the summary is the one time that HDF5 changes its own structures in a file that holds
 * work. They are copied first, so that a kill or a full disk at that moment can be undone. */
#ifndef NSPSD_IO_OUTPUT_UNDO_H
#define NSPSD_IO_OUTPUT_UNDO_H

#include "io/output/answers.h"

#define UNDO_NAME "undo"

/* Copies every byte of the file that is not a value of a dataset. */
bool undo_prepare(const answer_file *answers, const char *folder, bool sync, io_error *error);

/* Puts those bytes back and drops the copy, if the folder has one. */
bool undo_apply(const char *folder, io_error *error);

#endif
