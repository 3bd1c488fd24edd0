#include "io/output/ledger.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "io/sizes.h"

enum { BUFFER_BYTES = 1 << 16, NO_NOTE = -1 };

/* Rows in one write, and rows whose results stay in the cache while each field is picked out. */
enum { BLOCK_ROWS = 3000, CACHED_ROWS = 32 };

static bool fail_damaged(const raw_file *file, io_error *error) {
    return io_fail(error, IO_FAILURE, "%s is damaged", file->path.text);
}

static int64_t offset_of(const record_layout *layout, int64_t slot) {
    return (int64_t)layout->start + slot * (int64_t)layout->size;
}

static bool copy_records(const ledger *book, const record_layout *old, const raw_file *copy,
                         io_error *error) {
    enum { AT_ONCE = BUFFER_BYTES / MOST_RECORD_BYTES };
    char before[BUFFER_BYTES], after[BUFFER_BYTES];
    int64_t slots = (raw_size(&book->rows) - offset_of(old, 0)) / (int64_t)old->size;
    for (int64_t first = 0; first < slots; first += AT_ONCE) {
        int64_t count = least(slots - first, AT_ONCE);
        if (!raw_read(&book->rows, offset_of(old, first), before, (size_t)count * old->size, error))
            return false;
        record_convert(old, before, &book->layout, after, count);
        if (!raw_write(copy, offset_of(&book->layout, first), after,
                       (size_t)count * book->layout.size, error))
            return false;
    }
    return true;
}

/* The new file takes the old one's place by a rename, so a kill leaves one of them whole. */
static bool convert_rows(ledger *book, const char *folder, const char *found, const char *header,
                         io_error *error) {
    record_layout old;
    raw_file copy = {0};
    bool ok = (record_recognise(&old, found) || fail_damaged(&book->rows, error)) &&
              raw_open(&copy, folder, ROWS_NAME ".new", O_RDWR | O_CREAT | O_TRUNC, error) &&
              raw_write(&copy, 0, header, book->layout.start, error) &&
              copy_records(book, &old, &copy, error) &&
              raw_publish(&copy, book->rows.path.text, true, error);
    raw_close(&copy);
    raw_close(&book->rows);
    return ok && raw_open(&book->rows, folder, ROWS_NAME, O_RDWR, error);
}

static bool open_rows(ledger *book, const char *folder, const char *header, io_error *error) {
    char found[RECORD_HEADER_SIZE] = "";
    if (!raw_open(&book->rows, folder, ROWS_NAME, O_RDWR | O_CREAT, error))
        return false;
    int64_t size = least(raw_size(&book->rows), RECORD_HEADER_SIZE - 1);
    if (size == 0)
        return raw_write(&book->rows, 0, header, book->layout.start, error);
    return raw_read(&book->rows, 0, found, (size_t)size, error) &&
           (strcmp(found, header) == 0 || convert_rows(book, folder, found, header, error));
}

static bool start(ledger *book, const raw_file *answers, const column_places *places,
                  char header[RECORD_HEADER_SIZE], io_error *error) {
    *book = (ledger){.answers = answers, .places = *places, .recent_note = NO_NOTE};
    record_describe(&book->layout, places, header);
    book->packed = malloc(BLOCK_ROWS * book->layout.size);
    bool ok = book->packed != NULL;
    for (summary_column c = 0; ok && c < column_count(); c++) {
        if (places->of[c] <= 0)
            continue;
        const column_info *info = column_at(c);
        placed_column *column = &book->placed[book->placed_count++];
        *column = (placed_column){
            .start = places->of[c],
            .in_result = info->member != NULL,
            .offset = info->member ? info->member->offset
                                   : record_field_named(&book->layout, info->name)->offset,
            .cells = malloc(BLOCK_ROWS * sizeof(summary_cell))};
        ok = column->cells != NULL;
    }
    return ok || io_out_of_memory(error);
}

bool ledger_open(ledger *book, const char *folder, const raw_file *answers,
                 const column_places *places, io_error *error) {
    char header[RECORD_HEADER_SIZE];
    if (!start(book, answers, places, header, error) || !open_rows(book, folder, header, error) ||
        !raw_open(&book->notes, folder, NOTES_NAME, O_RDWR | O_CREAT, error))
        return false;
    book->notes_size = raw_size(&book->notes);
    return true;
}

bool ledger_join(ledger *book, const char *folder, const raw_file *answers,
                 const column_places *places, io_error *error) {
    char header[RECORD_HEADER_SIZE];
    return start(book, answers, places, header, error) &&
           raw_open(&book->rows, folder, ROWS_NAME, O_WRONLY, error);
}

void ledger_close(ledger *book) {
    raw_close(&book->rows);
    raw_close(&book->notes);
    while (book->placed_count > 0)
        free(book->placed[--book->placed_count].cells);
    free(book->packed);
    book->packed = NULL;
}

static bool append(ledger *book, const void *data, size_t size, io_error *error) {
    if (!raw_write(&book->notes, book->notes_size, data, size, error))
        return false;
    book->notes_size += (int64_t)size;
    return true;
}

static bool append_history(ledger *book, const output_row *row, io_error *error) {
    size_t bytes = (size_t)row->history_count * sizeof(double);
    return append(book, &row->history_count, sizeof row->history_count, error) &&
           append(book, row->history_objective, bytes, error) &&
           append(book, row->history_gap, bytes, error);
}

static bool put_note(ledger *book, const output_row *row, record_head *record, io_error *error) {
    const char *message = row->message ? row->message : "";
    size_t length = strnlen(message, LONGEST_MESSAGE);
    record->message_length = (uint16_t)length;
    if (row->history_count <= 0 && book->recent_note != NO_NOTE &&
        strcmp(message, book->recent_message) == 0) {
        record->note = book->recent_note;
        return true;
    }
    record->note = book->notes_size;
    if (!append(book, message, length, error))
        return false;
    book->recent_note = record->note;
    memcpy(book->recent_message, message, length);
    book->recent_message[length] = '\0';
    if (row->history_count <= 0)
        return true;
    record->has_history = true;
    return append_history(book, row, error);
}

static bool put_heads(ledger *book, char *records, int64_t count, const output_row *rows,
                      io_error *error) {
    for (const output_row *row = rows; row < rows + count; row++, records += book->layout.size) {
        const record_head plain = {
            .seconds = row->seconds, .digest = row->digest, .ranks = (uint32_t)row->ranks};
        memcpy(records, &plain, sizeof plain);
        if (!(row->message && row->message[0]) && row->history_count <= 0)
            continue;
        record_head head = ledger_head(book, records, 0);
        if (!put_note(book, row, &head, error))
            return false;
        memcpy(records, &head, sizeof head);
    }
    return true;
}

/* Fills the records and the cells of the columns in place, for some of the rows. */
static bool pack_rows(ledger *book, const output_row *rows, output_span some, io_error *error) {
    const record_layout *layout = &book->layout;
    char *records = book->packed + (size_t)some.first * layout->size;
    rows += some.first;
    record_put_results(layout, records, some.count, rows);
    if (!put_heads(book, records, some.count, rows, error))
        return false;
    for (int c = 0; c < book->placed_count; c++) {
        const placed_column *column = &book->placed[c];
        summary_cell *cells = column->cells + some.first;
        size_t offset = column->offset;
        if (column->in_result)
            for (int64_t i = 0; i < some.count; i++)
                memcpy(&cells[i], (const char *)rows[i].result + offset, sizeof *cells);
        else
            for (int64_t i = 0; i < some.count; i++)
                memcpy(&cells[i], records + (size_t)i * layout->size + offset, sizeof *cells);
    }
    return true;
}

static bool put_block(ledger *book, output_span slots, const output_row *rows, io_error *error) {
    for (int64_t first = 0; first < slots.count; first += CACHED_ROWS)
        if (!pack_rows(book, rows, (output_span){first, least(CACHED_ROWS, slots.count - first)},
                       error))
            return false;
    for (int c = 0; c < book->placed_count; c++)
        if (!raw_write(book->answers,
                       book->placed[c].start + slots.first * (int64_t)sizeof(summary_cell),
                       book->placed[c].cells, (size_t)slots.count * sizeof(summary_cell), error))
            return false;
    return raw_write(&book->rows, offset_of(&book->layout, slots.first), book->packed,
                     (size_t)slots.count * book->layout.size, error);
}

bool ledger_put(ledger *book, int64_t slot, int64_t count, const output_row *rows,
                io_error *error) {
    for (int64_t first = 0; first < count; first += BLOCK_ROWS)
        if (!put_block(book, (output_span){slot + first, least(BLOCK_ROWS, count - first)},
                       rows + first, error))
            return false;
    return true;
}

record_head ledger_head(const ledger *book, const char *records, int64_t index) {
    record_head head;
    memcpy(&head, records + (size_t)index * book->layout.size, sizeof head);
    return head;
}

bool ledger_get(const ledger *book, int64_t slot, int64_t count, char *records, io_error *error) {
    const record_layout *layout = &book->layout;
    if (!raw_read(&book->rows, offset_of(layout, slot), records, (size_t)count * layout->size,
                  error))
        return false;
    size_t status = record_field_named(layout, "status")->offset;
    size_t method = record_field_named(layout, "method")->offset;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *record = (const uint8_t *)records + (size_t)i * layout->size;
        /* A hole in the file reads as optimal by the method auto, which no solve is. */
        bool is_hole = record[status] == NSPSD_OPTIMAL && record[method] == NSPSD_METHOD_AUTO;
        if (is_hole || record[status] >= OUTPUT_STATUSES ||
            ledger_head(book, records, i).message_length > LONGEST_MESSAGE)
            return fail_damaged(&book->rows, error);
    }
    return true;
}

const char *ledger_message(ledger *book, const record_head *record, io_error *error) {
    if (record->message_length == 0)
        return "";
    if (record->note != book->recent_note) {
        book->recent_note = NO_NOTE;
        if (!raw_read(&book->notes, record->note, book->recent_message, record->message_length,
                      error))
            return NULL;
        book->recent_message[record->message_length] = '\0';
        book->recent_note = record->note;
    }
    return book->recent_message;
}

bool ledger_history_count(const ledger *book, const record_head *record, int64_t *count,
                          io_error *error) {
    *count = 0;
    if (!record->has_history)
        return true;
    if (!raw_read(&book->notes, record->note + record->message_length, count, sizeof *count, error))
        return false;
    return (*count > 0 && *count < book->notes_size) || fail_damaged(&book->notes, error);
}

bool ledger_history(const ledger *book, const record_head *record, int64_t count, double *values,
                    io_error *error) {
    int64_t offset = record->note + record->message_length + (int64_t)sizeof count;
    return raw_read(&book->notes, offset, values, 2 * (size_t)count * sizeof *values, error);
}
