/* The folder OUT.partial: its files, and the thread that keeps them on the disk. */
#ifndef NSPSD_IO_OUTPUT_CHECKPOINT_H
#define NSPSD_IO_OUTPUT_CHECKPOINT_H

#include "io/output/answers.h"
#include "io/output/journal.h"
#include "io/output/ledger.h"
#include "io/output/lock.h"

#define ITERATE_PREFIX "iterate."
#define SEAL_NAME "seal" /* see claim.h */
#define MARKS_NAME "marks"

/* Zeroed means closed. */
typedef struct {
    file_path folder;
    folder_lock lock;
    raw_file format;
    answer_file answers;
    ledger book;
    journal log;
    int64_t iterates; /* at least as many as the folder has */

    double began_at; /* -infinity if an earlier attempt began it */
    ticker syncer;
    int64_t synced_records;
    atomic_bool sync_failed; /* set by the syncer once it has filled sync_error */
    io_error sync_error;
} checkpoint;

/* The folder for a result's path. */
file_path checkpoint_folder(const char *path);

/* Locks the folder; every call below needs that. `patience` is as for lock_acquire(). */
bool checkpoint_lock(checkpoint *state, const char *path, double patience, io_error *error);

/* Whether an earlier run got as far as a whole checkpoint, and whether that holds any work. */
bool checkpoint_exists(const checkpoint *state);
bool checkpoint_has_work(const checkpoint *state);

/* The same for a result's path, without a lock. */
bool checkpoint_holds_work(const char *path);

/* Starts afresh, or continues what exists if it belongs to the same run. */
bool checkpoint_create(checkpoint *state, const outline *index, const attribute_set *attributes,
                       io_error *error);
bool checkpoint_resume(checkpoint *state, const outline *index, const attribute_set *attributes,
                       io_error *error);

/* Call before each write: fails if the lock is lost, or if earlier writes missed the disk. */
bool checkpoint_confirm(checkpoint *state, io_error *error);

/* Puts the files that say which run this is on the disk. */
bool checkpoint_sync_identity(const checkpoint *state, io_error *error);

/* Adding the summary and renaming the file to `path`: call these before and after. */
bool checkpoint_begin_finish(checkpoint *state, io_error *error);
bool checkpoint_publish(checkpoint *state, const char *path, io_error *error);

/* Where the iterate of a slot is kept, and dropping those of slots that are done. */
file_path checkpoint_iterate_name(int64_t slot, const char *suffix);
void checkpoint_drop_iterates(checkpoint *state, output_span slots);

/* Closes the files and removes them. */
void checkpoint_discard(checkpoint *state);

/* Puts what is open on the disk, closes it and unlocks. */
void checkpoint_close(checkpoint *state);

#endif
