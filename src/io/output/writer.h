/* Writing a result file. Work gathers in the folder OUT.partial, which is also the checkpoint;
 * OUT itself appears, by a rename, only when it is complete.
 *
 * A solve is done once output_put_rows() returns, so put its matrices first. From then on it
 * survives kill -9, and a background thread has it on the disk within about a second. There is
 * nothing to flush. Memory depends on the number of sets, never on the number of solves. */
#ifndef NSPSD_IO_OUTPUT_WRITER_H
#define NSPSD_IO_OUTPUT_WRITER_H

#include "io/error.h"
#include "io/output/matrices.h"

typedef struct output_writer output_writer;

typedef struct {
    const char *path;
    const char *const *inputs; /* files that OUT must not be, under any name */
    size_t input_count;
    bool force;  /* replace an existing OUT and, without `resume`, a checkpoint */
    bool resume; /* continue a checkpoint if there is one; accept a complete OUT of the same run */
} output_target;

/* The refusals that need no layout (OUT is an input or a folder, exists, or cannot be written),
 * for a quick answer before the input is searched. output_open() repeats them. */
bool output_check_target(const output_target *target, io_error *error);

/* The disk space that a run needs at its peak, without histories and iterates. NaN if memory
 * runs out. */
double output_bytes_needed(const output_layout *layout);

/* Locks the target, then starts afresh or resumes. The layout and the target's path must outlive
 * the writer. IO_BAD_USAGE: a refusal above, another live run, or a checkpoint that differs.
 * IO_FAILURE: too little space, or an I/O error. Returns NULL then, and has left nothing new. */
output_writer *output_open(const output_target *target, const output_layout *layout,
                           output_attributes attributes, io_error *error);

/* The first range of indices, from `from.index` on, that this shard holds and that is not done, in
 * that set and at that point. Its count is 0 if there is none. */
output_span output_next_pending(const output_writer *writer, output_solve from);

/* How many solves this shard holds, and how many of them are done. */
int64_t output_solve_count(const output_writer *writer);
int64_t output_done_count(const output_writer *writer);

/* Stores one whole matrix of each of `count` answers, laid out by stack->stack_stride. */
bool output_put_stack(output_writer *writer, output_solve first, int64_t count,
                      output_matrix matrix, const nspsd_matrix *stack, io_error *error);

/* Stores a rectangle of one matrix. */
bool output_put_panel(output_writer *writer, output_solve solve, output_matrix matrix,
                      const output_panel *panel, io_error *error);

/* Stores the rows of `count` solves and marks them done. Ranges may come in any order. The
 * matrices of an invalid row become NaN here, so they need not be put. */
bool output_put_rows(output_writer *writer, output_solve first, int64_t count,
                     const output_row *rows, io_error *error);

/* Marks solves as done whose matrices and rows a neighbour has stored. */
bool output_mark_done(output_writer *writer, output_solve first, int64_t count, io_error *error);

/* Once all solves are done: writes the summary and the closing attributes (times, memory), makes
 * OUT appear and removes the checkpoint. The tally covers earlier attempts too. After a failure the
 * run can still be resumed. */
bool output_finish(output_writer *writer, output_attributes closing, output_tally *tally,
                   io_error *error);

/* Frees the writer; NULL is fine. If it has not finished, its checkpoint is put on the disk and
 * stays. */
void output_close(output_writer *writer);

/* Likewise, but removes the checkpoint. */
void output_abandon(output_writer *writer);

#endif
