/* Reading a result file back. Nothing in it is trusted: a missing or misshapen matrix is
 * IO_BAD_DATA, and a file that is no result at all is IO_BAD_USAGE. */
#ifndef NSPSD_IO_OUTPUT_READER_H
#define NSPSD_IO_OUTPUT_READER_H

#include "io/error.h"
#include "io/output/matrices.h"

typedef struct output_reader output_reader;

output_reader *output_reader_open(const char *path, io_error *error);
void output_reader_close(output_reader *reader); /* NULL is fine */

/* A root attribute as text that the caller frees; NULL if there is none. Numbers keep their exact
 * value, and a list has commas. "shard" is "I/N" or "all". */
char *output_reader_attribute(output_reader *reader, const char *name);

/* The summary, which the reader owns; see summary.h. NULL if it is missing or damaged. */
struct summary_table *output_reader_summary(output_reader *reader, io_error *error);

/* Counts the summary's rows by status. */
bool output_reader_tally(output_reader *reader, output_tally *tally, io_error *error);

/* Says what the file should hold, as for output_open(); needed by the calls below. The
 * layout must outlive the reader. */
bool output_reader_expect(output_reader *reader, const output_layout *layout, io_error *error);

/* Whether the file has a dataset for this matrix of a set. */
bool output_reader_has(const output_reader *reader, size_t set, output_matrix matrix);

/* The counterparts of output_put_stack() and output_put_panel(). */
bool output_get_stack(output_reader *reader, output_solve first, int64_t count,
                      output_matrix matrix, const nspsd_matrix *stack, io_error *error);
bool output_get_panel(output_reader *reader, output_solve solve, output_matrix matrix,
                      const output_panel *panel, io_error *error);

/* What the summary claims for `count` solves. Messages are left out. */
bool output_get_results(output_reader *reader, output_solve first, int64_t count,
                        nspsd_result *results, io_error *error);

#endif
