/* A solve's record in the checkpoint: fields without padding, in the machine's byte order. A file
 * of records starts with a text that names them, so it outlives changes to the columns. */
#ifndef NSPSD_IO_OUTPUT_RECORD_H
#define NSPSD_IO_OUTPUT_RECORD_H

#include "io/output/summary_columns.h"

enum {
    FIELD_NAME_SIZE = 32,
    MOST_RECORD_BYTES = 8 * MOST_COLUMNS,
    RECORD_HEADER_SIZE = 4096 /* at most */
};

/* The fields that start this release's record. The result's members follow. */
typedef struct {
    int64_t note; /* where the message starts; the history's length and values follow it */
    double seconds;
    uint64_t digest;
    uint32_t ranks;
    uint16_t message_length, has_history;
} record_head;

typedef struct {
    char name[FIELD_NAME_SIZE];
    char type; /* 'f' for a double, 'i' for an int64_t, 'u' for fewer bytes without a sign */
    size_t offset, width;
    const nspsd_column *member; /* in this release's layout, for a field after the head */
} record_field;

typedef struct {
    record_field fields[MOST_COLUMNS];
    int count;
    size_t size;
    size_t start; /* of the first record in its file: the header's length with its final zero */
} record_layout;

/* This release's layout for columns so placed, and the header that describes it. */
void record_describe(record_layout *layout, const column_places *places,
                     char header[RECORD_HEADER_SIZE]);

/* The layout of a file that starts with this text; false if it is damaged. Release 1.0's files
 * have no header. */
bool record_recognise(record_layout *layout, const char *header);

/* Whether a column comes from the solves, as eight bytes that the summary stores unchanged. */
bool record_is_verbatim(summary_column column);

/* NULL if there is none. */
const record_field *record_field_named(const record_layout *layout, const char *name);

/* Reads a field of `count` records that lie `stride` bytes apart. */
void record_get(const record_field *field, const char *records, size_t stride, int64_t count,
                summary_cell *cells);

/* Fills all but the heads of `count` records of this release's layout. */
void record_put_results(const record_layout *layout, char *records, int64_t count,
                        const output_row *rows);

/* Converts records to this release's layout, where a column that they lack is missing. */
void record_convert(const record_layout *from, const char *old, const record_layout *to,
                    char *records, int64_t count);

#endif
