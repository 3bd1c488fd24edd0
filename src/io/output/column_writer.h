/* One dataset of the summary, written a block at a time.
 *
 * In a long table most columns hardly vary, so a block that is all the column's usual value costs
 * next to nothing. For numbers that value is the fill value, and the chunk is never written. For
 * text, where a fill value crashes netCDF 4.9, the chunk is compressed once and then copied. Text
 * has a fixed width, as strings of variable length cost a heap object each. */
#ifndef NSPSD_IO_OUTPUT_COLUMN_WRITER_H
#define NSPSD_IO_OUTPUT_COLUMN_WRITER_H

#include "io/output/summary.h"

typedef struct {
    const char *name;
    output_value_kind kind;
    int64_t rows, chunk; /* in all, and in a chunk */
    size_t width;        /* bytes in a stored cell */
    bool beyond_ascii;
    hid_t group, type, dataset;

    char *packed;       /* a block of text as it is stored, and then the usual text */
    summary_cell usual; /* that of the first block, if it has only one; else 0 or "" */
    void *usual_chunk;  /* as in the file; NULL where the fill value serves */
    size_t usual_chunk_size;
    uint32_t usual_chunk_filters;

    summary_cell cells[SUMMARY_BLOCK]; /* the caller fills these */
} column_writer;

/* Sets up a zeroed column. */
void column_start(column_writer *column, hid_t group, summary_column which, int64_t rows);

/* Makes a column of text wide enough for this one. Only before the first write. */
void column_admit(column_writer *column, const char *text);

/* Writes the cells as these rows. Blocks come in order, and only the last may be short. Here and
 * below, false leaves h5_cause(). */
bool column_write(column_writer *column, output_span rows);

/* Writes the last bytes, and frees the column. A zeroed one is fine. */
bool column_close(column_writer *column);

#endif
