/* Another process on the writer's host may store results itself, each in bytes of its own. The two
 * share one kernel's view of the files, so no file system sees two hosts write one file, and the
 * writer's syncs cover both. Only the writer marks a solve as done: see output_mark_done(). */
#ifndef NSPSD_IO_OUTPUT_NEIGHBOUR_H
#define NSPSD_IO_OUTPUT_NEIGHBOUR_H

#include "io/output/lock.h"
#include "io/output/summary_columns.h"
#include "io/output/writer.h"

/* Plain data that lets a process find a checkpoint. Zeroed, it lets none. */
typedef struct {
    file_path folder;
    lock_owner owner;
    uint64_t device, inode; /* of the file of answers */
    column_places columns;
} output_address;

/* Plain data that says where a solve's results lie, and so those that follow it in its set. */
typedef struct {
    int64_t slot;
    int64_t point_step;               /* slots from one point to the next */
    int64_t offsets[OUTPUT_MATRICES]; /* in bytes */
    nspsd_scalar scalar;
    bool column_major;
} output_place;

/* The writer's side. */
output_address output_address_of(const output_writer *writer);
output_place output_place_of(const output_writer *writer, output_solve solve);

typedef struct output_neighbour output_neighbour;

/* NULL unless this process runs on the writer's host and can open the very same files. */
output_neighbour *neighbour_open(const output_address *address);
void neighbour_close(output_neighbour *self); /* NULL is fine */

/* Call before each group of writes: false once the checkpoint has passed to another run. */
bool neighbour_may_write(const output_neighbour *self);

/* As output_put_stack() and output_put_rows(), for `slots` counted from `place`. The rows must be
 * valid, and have neither message nor history. After a failure, leave the solves to the writer,
 * which will meet the same cause and report it. */
bool neighbour_put_stack(const output_neighbour *self, const output_place *place, output_span slots,
                         output_matrix matrix, const nspsd_matrix *stack);
bool neighbour_put_rows(output_neighbour *self, const output_place *place, output_span slots,
                        const output_row *rows);

#endif
