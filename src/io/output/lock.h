/* Keeps a second run out of a checkpoint folder.
 *
 * flock() decides between runs on one machine. Cluster file systems often lack it or keep it to
 * one node, so the lock file also names its owner and carries a heartbeat. A lock whose heartbeat
 * has stopped is taken over, and its former owner, should it wake, finds that out before it writes
 * again. */
#ifndef NSPSD_IO_OUTPUT_LOCK_H
#define NSPSD_IO_OUTPUT_LOCK_H

#include "io/output/files.h"
#include "io/output/ticker.h"

typedef struct {
    char boot_id[BOOT_ID_SIZE];
    char host[72];
    int64_t process, has_flock;
    double since;
} lock_owner;

/* Zeroed means not held. */
typedef struct {
    bool held;
    raw_file file;
    lock_owner owner;
    double confirmed_at;
    int64_t beats; /* the heartbeat thread's own */
    ticker heartbeat;
} folder_lock;

/* Makes the folder if need be, and locks it. A run that is still alive after `patience` seconds
 * gives IO_BAD_USAGE. */
bool lock_acquire(folder_lock *lock, const char *folder, double patience, io_error *error);

/* Call before each write; it costs nothing most of the time. Fails if the lock was taken over. */
bool lock_confirm(folder_lock *lock, io_error *error);

/* For another process: whether the owner runs on this host, and still holds the folder. */
bool lock_owner_is_here(const lock_owner *owner);
bool lock_is_held_by(const char *folder, const lock_owner *owner);

/* Unlocks, and removes the folder if nothing else is in it. */
void lock_release(folder_lock *lock);

#endif
