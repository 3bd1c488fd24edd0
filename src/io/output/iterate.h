/* The iterate of a long solve, kept with the checkpoint until that solve is done. Several may be
 * open at once. Both matrices are stored by columns. */
#ifndef NSPSD_IO_OUTPUT_ITERATE_H
#define NSPSD_IO_OUTPUT_ITERATE_H

#include "io/output/writer.h"

typedef struct output_iterate output_iterate;

typedef enum { OUTPUT_BASIS, OUTPUT_POINT } output_iterate_part; /* n x order; order x order */

typedef struct {
    nspsd_scalar scalar;
    int64_t n, order, iterations;
    double penalty;
    double seconds;  /* spent on this solve so far */
    uint64_t digest; /* as in the solve's row; 0 if it is not known */
} output_iterate_info;

/* Saving: create, put every entry, commit, close. The earlier iterate stays until the commit. */
output_iterate *output_iterate_create(output_writer *writer, output_solve solve,
                                      const output_iterate_info *info, io_error *error);
bool output_iterate_put(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error);
bool output_iterate_commit(output_iterate *iterate, io_error *error);

/* Loading: open, get, close. Gives NULL if the solve has no usable iterate, at no cost when the
 * checkpoint holds none at all. */
output_iterate *output_iterate_open(output_writer *writer, output_solve solve,
                                    output_iterate_info *info);
bool output_iterate_get(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error);

/* NULL is fine. Close every iterate before its writer. */
void output_iterate_close(output_iterate *iterate);

#endif
