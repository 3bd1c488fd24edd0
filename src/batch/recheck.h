/* Reads problems again, to learn whether stored solves are those of the input as it is now. */
#ifndef NSPSD_BATCH_RECHECK_H
#define NSPSD_BATCH_RECHECK_H

#include "batch/inventory.h"
#include "io/output/marks.h"

/* Both fail with IO_BAD_DATA if the input differs. The reader must expect its layout. */
bool recheck_result(inventory *inputs, output_reader *reader, io_error *error);
bool recheck_saved(inventory *inputs, output_writer *writer, io_error *error);

#endif
