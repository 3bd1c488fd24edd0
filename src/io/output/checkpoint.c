#include "io/output/checkpoint.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "io/h5.h"
#include "io/output/undo.h"
#include "io/text.h"

/* This file is written last and removed first, so a folder that has it has all the others. */
#define FORMAT_NAME "format"

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define FORMAT_LINE(version) "nspsd checkpoint, format " #version ", little-endian\n"
#else
#define FORMAT_LINE(version) "nspsd checkpoint, format " #version ", big-endian\n"
#endif

/* They differ only in the rows, which the ledger converts. */
static const char FORMAT[] = FORMAT_LINE(2), FORMAT_1[] = FORMAT_LINE(1);

/* In seconds. A shorter run ends without waiting for the disk, which could double its time. */
static const double SYNC_PERIOD = 1, WORTH_WAITING_AFTER = 10;

file_path checkpoint_folder(const char *path) {
    file_path folder;
    snprintf(folder.text, sizeof folder.text, "%s.partial", path);
    return folder;
}

static file_path file_in(const checkpoint *state, const char *name) {
    return path_in(state->folder.text, name);
}

/* ---- What the folder holds ---- */

/* Counts the files whose names start so, and removes them if asked. */
static int64_t visit_files(const checkpoint *state, const char *start, bool remove) {
    DIR *listing = opendir(state->folder.text);
    if (!listing)
        return 0;
    int64_t count = 0;
    for (const struct dirent *item = readdir(listing); item; item = readdir(listing)) {
        count += text_starts_with(item->d_name, start);
        if (remove && text_starts_with(item->d_name, start))
            unlinkat(dirfd(listing), item->d_name, 0);
    }
    closedir(listing);
    return count;
}

bool checkpoint_lock(checkpoint *state, const char *path, double patience, io_error *error) {
    state->folder = checkpoint_folder(path);
    if (!lock_acquire(&state->lock, state->folder.text, patience, error))
        return false;
    state->iterates = visit_files(state, ITERATE_PREFIX, false);
    return true;
}

bool checkpoint_exists(const checkpoint *state) {
    return path_exists(file_in(state, FORMAT_NAME).text) &&
           path_exists(file_in(state, ANSWERS_NAME).text);
}

bool checkpoint_has_work(const checkpoint *state) {
    return checkpoint_exists(state) &&
           (state->iterates > 0 || journal_has_work(state->folder.text));
}

bool checkpoint_holds_work(const char *path) {
    checkpoint state = {.folder = checkpoint_folder(path)};
    state.iterates = visit_files(&state, ITERATE_PREFIX, false);
    return checkpoint_has_work(&state);
}

file_path checkpoint_iterate_name(int64_t slot, const char *suffix) {
    file_path name;
    snprintf(name.text, sizeof name.text, ITERATE_PREFIX "%" PRId64 "%s", slot, suffix);
    return name;
}

void checkpoint_drop_iterates(checkpoint *state, output_span slots) {
    /* Only a solve that runs on its own has an iterate; any other goes with the folder. */
    if (state->iterates > 0 && slots.count == 1 &&
        unlink(file_in(state, checkpoint_iterate_name(slots.first, "").text).text) == 0)
        state->iterates--;
}

/* ---- Keeping it on the disk ---- */

bool checkpoint_sync_identity(const checkpoint *state, io_error *error) {
    return raw_sync(&state->answers.file, error) && raw_sync(&state->format, error);
}

static void sync_new_work(void *context) {
    checkpoint *state = context;
    int64_t records = state->log.records;
    if (records == state->synced_records || state->sync_failed)
        return;
    io_error *error = &state->sync_error;
    if (checkpoint_sync_identity(state, error) && raw_sync(&state->book.rows, error) &&
        raw_sync(&state->book.notes, error) && journal_mark_durable(&state->log, records, error))
        state->synced_records = records;
    else
        state->sync_failed = true;
}

bool checkpoint_confirm(checkpoint *state, io_error *error) {
    if (!state->sync_failed)
        return lock_confirm(&state->lock, error);
    *error = state->sync_error;
    return false;
}

static bool is_worth_waiting(const checkpoint *state) {
    return monotonic_seconds() - state->began_at > WORTH_WAITING_AFTER;
}

bool checkpoint_begin_finish(checkpoint *state, io_error *error) {
    if (!is_worth_waiting(state))
        ticker_cancel(&state->syncer);
    return checkpoint_confirm(state, error) &&
           undo_prepare(&state->answers, state->folder.text, is_worth_waiting(state), error);
}

bool checkpoint_publish(checkpoint *state, const char *path, io_error *error) {
    ticker_stop(&state->syncer); /* it may have been told of a write error in our place */
    if (!checkpoint_confirm(state, error) ||
        !raw_publish(&state->answers.file, path, is_worth_waiting(state), error))
        return false;
    checkpoint_discard(state);
    return true;
}

/* ---- Opening and closing ---- */

static bool open_records(checkpoint *state, const outline *index, io_error *error) {
    return ledger_open(&state->book, state->folder.text, &state->answers.file,
                       &state->answers.columns, error) &&
           journal_open(&state->log, state->folder.text, index->solves, error) &&
           ticker_start(&state->syncer, SYNC_PERIOD, sync_new_work, state, error);
}

static bool write_format(checkpoint *state, bool sync, io_error *error) {
    raw_file *file = &state->format;
    raw_close(file);
    return raw_open(file, state->folder.text, FORMAT_NAME ".new", O_WRONLY | O_CREAT, error) &&
           raw_write(file, 0, FORMAT, strlen(FORMAT), error) &&
           raw_publish(file, file_in(state, FORMAT_NAME).text, sync, error);
}

bool checkpoint_create(checkpoint *state, const outline *index, const attribute_set *attributes,
                       io_error *error) {
    checkpoint_discard(state);
    state->began_at = monotonic_seconds();
    if (answers_create(&state->answers, state->folder.text, index, attributes, error) &&
        open_records(state, index, error) && write_format(state, false, error))
        return true;
    checkpoint_discard(state);
    return false;
}

static bool check_format(checkpoint *state, bool *is_old, io_error *error) {
    char found[2 * sizeof FORMAT] = "";
    if (!raw_open(&state->format, state->folder.text, FORMAT_NAME, O_RDWR, error))
        return false;
    size_t size = (size_t)raw_size(&state->format);
    bool ok =
        raw_read(&state->format, 0, found, size < sizeof found ? size : sizeof found - 1, error);
    *is_old = strcmp(found, FORMAT_1) == 0;
    if (!ok || *is_old || strcmp(found, FORMAT) == 0)
        return ok;
    return io_fail(error, IO_BAD_USAGE, "it is \"%.*s\", and this release reads \"%.*s\"",
                   (int)strcspn(found, "\n"), found, (int)strcspn(FORMAT, "\n"), FORMAT);
}

static bool check_same_run(const checkpoint *state, const attribute_set *wanted, io_error *error) {
    file_path path = file_in(state, ANSWERS_NAME);
    hid_t file = h5_open_to_read(path.text);
    if (file < 0)
        return fail_hdf5(error, "open", path.text);
    attribute_set found = {0};
    char differences[IO_MESSAGE_SIZE];
    bool ok = attributes_read(&found, file, error) &&
              (attributes_agree(&found, wanted, NULL, differences) ||
               io_fail(error, IO_BAD_USAGE, "its input or options differ: %s", differences));
    attribute_set_free(&found);
    h5_close(file);
    return ok;
}

bool checkpoint_resume(checkpoint *state, const outline *index, const attribute_set *attributes,
                       io_error *error) {
    state->began_at = -INFINITY;
    bool is_old = false;
    /* The format changes before the rows do, so that an earlier release never misreads them. */
    if (check_format(state, &is_old, error) && undo_apply(state->folder.text, error) &&
        check_same_run(state, attributes, error) &&
        answers_reopen(&state->answers, state->folder.text, index, error) &&
        (!is_old || write_format(state, true, error)) && open_records(state, index, error))
        return true;
    return io_fail(error, error->kind,
                   "cannot resume from %s: %s. To start again, give --force in place of --resume",
                   state->folder.text, error->message);
}

static void close_files(checkpoint *state) {
    ticker_stop(&state->syncer);
    journal_close(&state->log);
    ledger_close(&state->book);
    answers_close(&state->answers);
    raw_close(&state->format);
}

void checkpoint_discard(checkpoint *state) {
    static const char *const names[] = {
        FORMAT_NAME,      FORMAT_NAME ".new", ANSWERS_NAME, JOURNAL_NAME,
        ROWS_NAME,        ROWS_NAME ".new",   NOTES_NAME,   UNDO_NAME,
        UNDO_NAME ".new", SEAL_NAME,          MARKS_NAME,
    };
    close_files(state);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        unlink(file_in(state, names[i]).text);
    if (state->iterates > 0)
        visit_files(state, ITERATE_PREFIX, true);
    state->iterates = 0;
}

void checkpoint_close(checkpoint *state) {
    io_error ignored;
    ticker_stop(&state->syncer);
    if (state->log.file.is_open && lock_confirm(&state->lock, &ignored))
        sync_new_work(state);
    close_files(state);
    lock_release(&state->lock);
}
