/* The rows of the summary while the run goes on: a record at each solve's slot, and a second file
 * for what has no fixed size, the messages and histories. A long summary's numbers skip the
 * records, and go straight to their datasets in the file of answers. */
#ifndef NSPSD_IO_OUTPUT_LEDGER_H
#define NSPSD_IO_OUTPUT_LEDGER_H

#include "io/output/files.h"
#include "io/output/record.h"

#define ROWS_NAME "rows"
#define NOTES_NAME "notes"

enum { LONGEST_MESSAGE = IO_MESSAGE_SIZE - 1 };

/* A column whose values go straight to the file of answers. */
typedef struct {
    int64_t start;  /* of its dataset */
    bool in_result; /* or else in the record's head */
    size_t offset;  /* within that */
    summary_cell *cells;
} placed_column;

typedef struct {
    raw_file rows, notes;
    const raw_file *answers;
    column_places places;
    placed_column placed[MOST_COLUMNS];
    int placed_count;
    record_layout layout;
    char *packed; /* records on their way to the file */
    int64_t notes_size;
    /* The message last written or read: long runs of rows often share one. */
    int64_t recent_note;
    char recent_message[LONGEST_MESSAGE + 1];
} ledger;

/* Creates the files, or opens them. Records of another release are converted first. */
bool ledger_open(ledger *book, const char *folder, const raw_file *answers,
                 const column_places *places, io_error *error);
void ledger_close(ledger *book);

/* Opens the records of a ledger that another process keeps, to put rows that need no note. */
bool ledger_join(ledger *book, const char *folder, const raw_file *answers,
                 const column_places *places, io_error *error);

bool ledger_put(ledger *book, int64_t slot, int64_t count, const output_row *rows, io_error *error);

/* Reads `count` records of layout.size bytes each. */
bool ledger_get(const ledger *book, int64_t slot, int64_t count, char *records, io_error *error);

/* The head of record number `index` among such. */
record_head ledger_head(const ledger *book, const char *records, int64_t index);

/* The record's message, valid until the next call on the ledger; NULL on failure. */
const char *ledger_message(ledger *book, const record_head *record, io_error *error);

bool ledger_history_count(const ledger *book, const record_head *record, int64_t *count,
                          io_error *error);

/* Reads `count` objectives and then as many gaps. */
bool ledger_history(const ledger *book, const record_head *record, int64_t count, double *values,
                    io_error *error);

#endif
