#include "io/output/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char LOCK_NAME[] = "lock";

/* In seconds. An owner trusts its lock for less time than a usurper waits after signing it. */
static const double HEARTBEAT_PERIOD = 0.5, STALE_AFTER = 8, TRUSTED_FOR = 0.5, SETTLE_FOR = 1;
static const double POLL_PERIOD = 0.05;

typedef struct {
    lock_owner owner;
    int64_t beats;
} lock_record;

typedef enum { LOCK_WON, LOCK_BUSY, LOCK_VANISHED, LOCK_FAILED } attempt;

/* Opens the file anew, which makes NFS look at the server. What is missing reads as zeros. */
static lock_record read_record(const char *path) {
    lock_record record = {0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return record;
    if (read(descriptor, &record, sizeof record) < 0)
        record = (lock_record){0};
    close(descriptor);
    record.owner.host[sizeof record.owner.host - 1] = '\0';
    return record;
}

static bool same_owner(const lock_owner *a, const lock_owner *b) {
    return a->process == b->process && a->since == b->since && strcmp(a->host, b->host) == 0;
}

static bool names_us(const folder_lock *lock) {
    lock_record record = read_record(lock->file.path.text);
    return same_owner(&record.owner, &lock->owner);
}

static void beat(void *context) {
    folder_lock *lock = context;
    io_error ignored; /* missed beats can cost the lock, which lock_confirm() then reports */
    lock->beats++;
    if (raw_write(&lock->file, offsetof(lock_record, beats), &lock->beats, sizeof lock->beats,
                  &ignored))
        raw_flush(&lock->file, &ignored);
}

/* Whether holding flock() proves that the former owner is gone. */
static bool flock_decides(const lock_owner *us, const lock_owner *former) {
    return us->has_flock && former->has_flock && us->boot_id[0] != '\0' &&
           strncmp(us->boot_id, former->boot_id, BOOT_ID_SIZE) == 0;
}

static bool is_unlinked(const raw_file *file) {
    struct stat opened, named;
    return fstat(file->descriptor, &opened) != 0 || stat(file->path.text, &named) != 0 ||
           opened.st_ino != named.st_ino;
}

static bool stays_silent(const folder_lock *lock, const lock_record *first) {
    for (double end = monotonic_seconds() + STALE_AFTER; monotonic_seconds() < end;) {
        sleep_seconds(POLL_PERIOD);
        lock_record now = read_record(lock->file.path.text);
        if (now.beats != first->beats || !same_owner(&now.owner, &first->owner) ||
            is_unlinked(&lock->file))
            return false;
    }
    return true;
}

static attempt sign(const folder_lock *lock, io_error *error) {
    lock_record record = {.owner = lock->owner};
    return raw_write(&lock->file, 0, &record, sizeof record, error) ? LOCK_WON : LOCK_FAILED;
}

/* Of several runs that take over at once, the last to sign wins. */
static attempt take_over(const folder_lock *lock, io_error *error) {
    lock_record former = read_record(lock->file.path.text);
    if (flock_decides(&lock->owner, &former.owner))
        return sign(lock, error);
    if (!stays_silent(lock, &former))
        return LOCK_BUSY;
    if (sign(lock, error) != LOCK_WON || !raw_flush(&lock->file, error))
        return LOCK_FAILED;
    sleep_seconds(SETTLE_FOR);
    return names_us(lock) ? LOCK_WON : LOCK_BUSY;
}

static attempt try_once(folder_lock *lock, const char *folder, io_error *error) {
    if (mkdir(folder, 0777) != 0 && errno != EEXIST) {
        fail_system(error, "create", folder);
        return LOCK_FAILED;
    }
    bool created = raw_open(&lock->file, folder, LOCK_NAME, O_RDWR | O_CREAT | O_EXCL, error);
    if (!created && (errno != EEXIST || !raw_open(&lock->file, folder, LOCK_NAME, O_RDWR, error)))
        return errno == ENOENT ? LOCK_VANISHED : LOCK_FAILED;

    lock->owner.has_flock = flock(lock->file.descriptor, LOCK_EX | LOCK_NB) == 0;
    if (created) { /* whoever got the flock first backs off at the sight of our name */
        attempt outcome = sign(lock, error);
        if (outcome == LOCK_FAILED)
            unlink(lock->file.path.text);
        return outcome;
    }
    if (!lock->owner.has_flock && errno == EWOULDBLOCK)
        return LOCK_BUSY;
    return is_unlinked(&lock->file) ? LOCK_VANISHED : take_over(lock, error);
}

static attempt try_until(folder_lock *lock, const char *folder, double end, io_error *error) {
    for (;;) {
        attempt outcome = try_once(lock, folder, error);
        if (outcome == LOCK_WON)
            return outcome;
        raw_close(&lock->file);
        double limit = outcome == LOCK_VANISHED ? end + SETTLE_FOR : end;
        if (outcome == LOCK_FAILED || monotonic_seconds() >= limit)
            return outcome;
        sleep_seconds(POLL_PERIOD);
    }
}

static bool fail_busy(const folder_lock *lock, const char *folder, io_error *error) {
    lock_owner other = read_record(lock->file.path.text).owner;
    if (other.process == 0)
        return io_fail(error, IO_BAD_USAGE, "%s is in use by another run", folder);
    return io_fail(error, IO_BAD_USAGE,
                   "%s is in use by another run (process %lld on %s); wait for it, or name "
                   "another output",
                   folder, (long long)other.process, other.host);
}

static lock_owner this_process(void) {
    lock_owner us = {.process = getpid(), .since = monotonic_seconds()};
    read_boot_id(us.boot_id);
    gethostname(us.host, sizeof us.host - 1);
    return us;
}

bool lock_owner_is_here(const lock_owner *owner) {
    lock_owner us = this_process();
    return us.boot_id[0] != '\0' && strcmp(us.boot_id, owner->boot_id) == 0 &&
           strcmp(us.host, owner->host) == 0;
}

bool lock_is_held_by(const char *folder, const lock_owner *owner) {
    lock_record record = read_record(path_in(folder, LOCK_NAME).text);
    return same_owner(&record.owner, owner);
}

bool lock_acquire(folder_lock *lock, const char *folder, double patience, io_error *error) {
    lock->owner = this_process();
    attempt outcome = try_until(lock, folder, lock->owner.since + patience, error);
    if (outcome == LOCK_BUSY)
        return fail_busy(lock, folder, error);
    if (outcome != LOCK_WON) {
        rmdir(folder);
        return false;
    }
    lock->held = true;
    lock->confirmed_at = monotonic_seconds();
    return ticker_start(&lock->heartbeat, HEARTBEAT_PERIOD, beat, lock, error);
}

bool lock_confirm(folder_lock *lock, io_error *error) {
    double now = monotonic_seconds();
    if (now - lock->confirmed_at < TRUSTED_FOR)
        return true;
    if (!names_us(lock))
        return io_fail(error, IO_FAILURE, "%s was removed, or taken over by another run",
                       path_parent(lock->file.path.text).text);
    lock->confirmed_at = now;
    return true;
}

void lock_release(folder_lock *lock) {
    if (!lock->held)
        return;
    ticker_stop(&lock->heartbeat);
    if (names_us(lock))
        unlink(lock->file.path.text);
    raw_close(&lock->file);
    rmdir(path_parent(lock->file.path.text).text);
    lock->held = false;
}
