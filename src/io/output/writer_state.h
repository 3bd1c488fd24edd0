/* The inside of a writer, for the files that implement it. */
#ifndef NSPSD_IO_OUTPUT_WRITER_STATE_H
#define NSPSD_IO_OUTPUT_WRITER_STATE_H

#include "io/output/checkpoint.h"
#include "io/output/writer.h"

/* Seconds that a resumed run waits for the lock: the ranks of a killed job take a moment to die. */
enum { RESUME_PATIENCE = 3 };

struct output_writer {
    const char *path;
    bool force;
    outline index;
    checkpoint state;
    bool complete;      /* OUT exists, from this attempt or an earlier one */
    output_tally tally; /* once complete */
};

/* Fails unless the writer may store `count` solves from this one on. */
bool writer_accepts(output_writer *writer, output_solve first, int64_t count, io_error *error);

/* The refusal to replace an existing file, at the start and at the end. */
bool fail_exists(const char *path, io_error *error);
bool fail_appeared(const char *path, io_error *error);

/* Fails unless the disk has room for the rest of the run. */
bool check_disk_space(const char *path, const output_layout *layout, io_error *error);

#endif
