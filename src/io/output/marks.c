#include "io/output/marks.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/h5.h"
#include "io/output/iterate.h"
#include "io/output/reader_state.h"
#include "io/output/writer_state.h"
#include "io/sizes.h"
#include "io/text.h"

/* ---- In attributes ---- */

const char *digest_text(char text[MARK_SIZE], uint64_t digest) {
    snprintf(text, MARK_SIZE, "%016" PRIx64, digest);
    return text;
}

static void copy_text(char text[MARK_SIZE], const attribute_set *list, const char *name) {
    const output_attribute *found = attribute_find(list, name);
    snprintf(text, MARK_SIZE, "%s", found ? found->text : "");
}

static void take_marks(const attribute_set *list, input_marks *marks) {
    *marks = (input_marks){0};
    copy_text(marks->file_hash, list, HASH_ATTRIBUTE);
    if (!attribute_find(list, STAMP_ATTRIBUTE))
        return;
    marks->digest = strtoull(marks->file_hash, NULL, 16);
    marks->file_hash[0] = '\0';
    copy_text(marks->stamp, list, STAMP_ATTRIBUTE);
    copy_text(marks->sample, list, SAMPLE_ATTRIBUTE);
}

void output_reader_marks(const output_reader *reader, input_marks *marks) {
    take_marks(&reader->attributes, marks);
}

bool output_reader_fits(const output_reader *reader) {
    const output_attribute *stored = attribute_find(&reader->attributes, LAYOUT_ATTRIBUTE);
    return stored && strtoull(stored->text, NULL, 16) == outline_fingerprint(&reader->index);
}

static bool read_attribute_marks(const char *path, input_marks *marks, io_error *error) {
    hid_t file = h5_open_to_read(path);
    if (file < 0)
        return fail_hdf5(error, "open", path);
    attribute_set found = {0};
    bool ok = attributes_read(&found, file, error);
    take_marks(&found, marks);
    attribute_set_free(&found);
    h5_close(file);
    return ok;
}

/* ---- Visiting solves ---- */

/* Treats solves at consecutive indices, at most LONGEST_VISIT of them. */
typedef bool run_handler(void *context, output_solve first, int64_t count, io_error *error);

/* The points of the same indices follow each other, so that a visitor reads their data once. */
static bool walk(const outline *index, run_handler *handle, void *context, io_error *error) {
    for (size_t set = 0; set < index->count; set++) {
        output_share share = index->entries[set].share;
        for (int64_t i = 0; i < share.indices.count; i += LONGEST_VISIT)
            for (int64_t p = 0; p < share.points.count; p++)
                if (!handle(context,
                            (output_solve){set, share.points.first + p, share.indices.first + i},
                            least(LONGEST_VISIT, share.indices.count - i), error))
                    return false;
    }
    return true;
}

typedef struct {
    output_reader *reader;
    solve_visitor to;
    nspsd_result *results;
} result_walk;

static bool visit_results(void *context, output_solve first, int64_t count, io_error *error) {
    const result_walk *at = context;
    bool invalid[LONGEST_VISIT];
    if (!output_get_results(at->reader, first, count, at->results, error))
        return false;
    for (int64_t i = 0; i < count; i++)
        invalid[i] = at->results[i].status == NSPSD_INVALID;
    return at->to.visit(at->to.context, first, count, invalid, error);
}

bool output_reader_visit(output_reader *reader, solve_visitor to, uint64_t *digest,
                         io_error *error) {
    input_marks marks;
    output_reader_marks(reader, &marks);
    *digest = marks.digest;
    result_walk at = {reader, to, calloc(LONGEST_VISIT, sizeof(nspsd_result))};
    bool ok =
        at.results ? walk(&reader->index, visit_results, &at, error) : io_out_of_memory(error);
    free(at.results);
    return ok;
}

typedef struct {
    output_writer *writer;
    solve_visitor to; /* may be empty */
    char *records;
    uint64_t digest;
} ledger_walk;

static bool visit_done(ledger_walk *at, output_solve first, int64_t count, io_error *error) {
    const ledger *book = &at->writer->state.book;
    size_t status = record_field_named(&book->layout, "status")->offset;
    bool invalid[LONGEST_VISIT];
    if (!ledger_get(book, outline_slot(&at->writer->index, first), count, at->records, error))
        return false;
    for (int64_t i = 0; i < count; i++) {
        invalid[i] = at->records[(size_t)i * book->layout.size + status] == NSPSD_INVALID;
        at->digest += ledger_head(book, at->records, i).digest;
    }
    return !at->to.visit || at->to.visit(at->to.context, first, count, invalid, error);
}

static bool visit_records(void *context, output_solve first, int64_t count, io_error *error) {
    ledger_walk *at = context;
    for (int64_t end = first.index + count; first.index < end;) {
        output_span gap = output_next_pending(at->writer, first);
        int64_t done = (gap.count > 0 ? least(gap.first, end) : end) - first.index;
        if (done > 0 && !visit_done(at, first, done, error))
            return false;
        first.index += done + gap.count;
    }
    return true;
}

static bool walk_ledger(ledger_walk *at, io_error *error) {
    at->records = malloc(LONGEST_VISIT * at->writer->state.book.layout.size);
    bool ok =
        at->records ? walk(&at->writer->index, visit_records, at, error) : io_out_of_memory(error);
    free(at->records);
    return ok;
}

static bool visit_iterate(ledger_walk *at, int64_t slot, io_error *error) {
    const outline *index = &at->writer->index;
    for (size_t set = 0; set < index->count; set++) {
        output_share share = index->entries[set].share;
        int64_t place = slot - index->entries[set].first_row;
        if (place < 0 || place >= index->entries[set].solves)
            continue;
        output_solve solve = {set, share.points.first + place / share.indices.count,
                              share.indices.first + place % share.indices.count};
        output_iterate_info info = {0};
        output_iterate_close(output_iterate_open(at->writer, solve, &info));
        at->digest += info.digest;
        return info.digest == 0 || at->to.visit(at->to.context, solve, 1, &(bool){false}, error);
    }
    return true;
}

static bool visit_iterates(ledger_walk *at, io_error *error) {
    const char *folder = at->writer->state.folder.text;
    DIR *listing = opendir(folder);
    if (!listing)
        return fail_system(error, "read", folder);
    bool ok = true;
    for (const struct dirent *item = readdir(listing); ok && item; item = readdir(listing)) {
        if (!text_starts_with(item->d_name, ITERATE_PREFIX))
            continue;
        char *end = NULL;
        int64_t slot = strtoll(item->d_name + strlen(ITERATE_PREFIX), &end, 10);
        ok = *end != '\0' || visit_iterate(at, slot, error);
    }
    closedir(listing);
    return ok;
}

bool output_visit_saved(output_writer *writer, solve_visitor to, uint64_t *digest,
                        io_error *error) {
    if (writer->complete) {
        output_reader *reader = output_reader_open(writer->path, error);
        bool ok = reader && output_reader_expect(reader, writer->index.layout, error) &&
                  output_reader_visit(reader, to, digest, error);
        output_reader_close(reader);
        return ok;
    }
    ledger_walk at = {.writer = writer, .to = to};
    bool ok = walk_ledger(&at, error) && visit_iterates(&at, error);
    *digest = at.digest;
    return ok;
}

/* ---- In a checkpoint ---- */

/* The stamp and the sample change when a run goes on with a copy, so they have a file of their own,
 * with a line each. One that was lost or torn leaves them unknown. */
static void read_marks_file(const checkpoint *state, input_marks *marks) {
    char stamp[MARK_SIZE], sample[MARK_SIZE], end = '\0';
    FILE *file = fopen(path_in(state->folder.text, MARKS_NAME).text, "re");
    if (!file)
        return;
    if (fscanf(file, "%63s %63s%c", stamp, sample, &end) == 3 && end == '\n') {
        memcpy(marks->stamp, stamp, MARK_SIZE);
        memcpy(marks->sample, sample, MARK_SIZE);
    }
    fclose(file);
}

bool output_earlier_marks(output_writer *writer, input_marks *marks, io_error *error) {
    const checkpoint *state = &writer->state;
    if (writer->complete)
        return read_attribute_marks(writer->path, marks, error);
    ledger_walk at = {.writer = writer};
    if (!read_attribute_marks(state->answers.file.path.text, marks, error) ||
        !walk_ledger(&at, error))
        return false;
    marks->digest = at.digest;
    marks->stamp[0] = '\0'; /* that of an interrupted merge, whose rows have no digests */
    read_marks_file(state, marks);
    return true;
}

bool output_put_marks(output_writer *writer, const input_marks *marks, io_error *error) {
    checkpoint *state = &writer->state;
    if (writer->complete)
        return true;
    char text[2 * MARK_SIZE + 1];
    int length = snprintf(text, sizeof text, "%s\n%s\n", marks->stamp, marks->sample);
    file_path path = path_in(state->folder.text, MARKS_NAME);
    raw_file file = {0};
    /* Earlier marks must be gone from the disk before any work is there that they do not cover. */
    bool replaces = path_exists(path.text);
    bool ok =
        raw_open(&file, state->folder.text, MARKS_NAME, O_WRONLY | O_CREAT | O_TRUNC, error) &&
        raw_write(&file, 0, text, (size_t)length, error) && (!replaces || raw_sync(&file, error));
    raw_close(&file);
    return ok;
}
