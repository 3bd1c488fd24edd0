/* What results and checkpoints record of their input, and which of their solves that rests on. */
#ifndef NSPSD_IO_OUTPUT_MARKS_H
#define NSPSD_IO_OUTPUT_MARKS_H

#include "io/output/attributes.h"
#include "io/output/reader.h"
#include "io/output/writer.h"

#define STAMP_ATTRIBUTE "input_stamp"

/* Only parts have these. The names of the input's files are on a line each. */
#define SAMPLE_ATTRIBUTE "input_sample"
#define FILES_ATTRIBUTE "input_files"
#define FOLDER_ATTRIBUTE "input_folder"

enum { MARK_SIZE = 64 };

/* A text is empty if it is not known. See io/input/files.h for the stamp and the sample. */
typedef struct {
    char file_hash[MARK_SIZE]; /* release 1.0's hash of whole files, in place of all the rest */
    char stamp[MARK_SIZE], sample[MARK_SIZE];
    uint64_t digest; /* the sum over the finished solves */
} input_marks;

void output_reader_marks(const output_reader *reader, input_marks *marks);

/* Whether the file is of a run with the layout that the reader expects. */
bool output_reader_fits(const output_reader *reader);

/* The marks that earlier attempts left in the checkpoint, or in a complete OUT. */
bool output_earlier_marks(output_writer *writer, input_marks *marks, io_error *error);

/* Notes in the checkpoint, if there is one, that all of its work fits this stamp and sample. */
bool output_put_marks(output_writer *writer, const input_marks *marks, io_error *error);

/* HASH_ATTRIBUTE for a sum of digests. Returns `text`. */
const char *digest_text(char text[MARK_SIZE], uint64_t digest);

enum { LONGEST_VISIT = 8192 };

/* `visit` is told of solves at consecutive indices, and which of them are invalid. */
typedef struct {
    bool (*visit)(void *context, output_solve first, int64_t count, const bool *invalid,
                  io_error *error);
    void *context;
} solve_visitor;

/* Both visit all solves that are stored, and give the sum of their digests. A solve with a saved
 * iterate is among them. The reader must expect its layout. */
bool output_reader_visit(output_reader *reader, solve_visitor to, uint64_t *digest,
                         io_error *error);
bool output_visit_saved(output_writer *writer, solve_visitor to, uint64_t *digest, io_error *error);

#endif
