#include "io/output/claim.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/h5.h"
#include "io/output/writer_state.h"
#include "io/sizes.h"

#define COUNT_NAME "writers"

enum { NOTE_SIZE = 32, MOST_PARTS = 1 << 24 };

/* ---- Files of one line ---- */

static bool write_note(const char *folder, const char *name, const char *text, io_error *error) {
    raw_file file = {0};
    bool ok = raw_open(&file, folder, name, O_WRONLY | O_CREAT | O_TRUNC, error) &&
              raw_write(&file, 0, text, strlen(text), error) && raw_sync(&file, error);
    raw_close(&file);
    return ok;
}

/* Empty if there is none. */
static const char *read_note(const char *folder, const char *name, char text[NOTE_SIZE]) {
    raw_file file = {0};
    io_error ignored;
    memset(text, 0, NOTE_SIZE);
    if (raw_open(&file, folder, name, O_RDONLY, &ignored))
        raw_read(&file, 0, text, (size_t)least(raw_size(&file), NOTE_SIZE - 1), &ignored);
    raw_close(&file);
    return text;
}

/* ---- What earlier runs have left ---- */

int64_t parts_count(const char *path) {
    char text[NOTE_SIZE];
    int64_t count = strtoll(read_note(parts_folder(path).text, COUNT_NAME, text), NULL, 10);
    return count > 0 && count <= MOST_PARTS ? count : 0;
}

typedef enum { OUT_ABSENT, OUT_OTHER, OUT_BROKEN, OUT_WHOLE } out_state;

/* The last two are virtual datasets over this path's own parts. */
static out_state examine(const char *path) {
    if (!path_exists(path))
        return OUT_ABSENT;
    h5_start();
    part_list parts = {0};
    io_error ignored;
    hid_t file = h5_open_to_read(path);
    bool whole = file >= 0 && parts_find(file, path, &parts, &ignored);
    h5_close(file);
    const char *slash = strrchr(path, '/');
    file_path parent, name = parts_folder(slash ? slash + 1 : path);
    if (parts.count == 0 || !realpath(path_parent(path).text, parent.text) ||
        strcmp(path_in(parent.text, name.text).text, parts.folder.text) != 0)
        return OUT_OTHER;
    return whole ? OUT_WHOLE : OUT_BROKEN;
}

static bool parts_have_work(const char *path) {
    for (int64_t part = parts_count(path) - 1; part >= 0; part--) {
        file_path file = part_in(parts_folder(path).text, part);
        if (path_exists(file.text) || checkpoint_holds_work(file.text))
            return true;
    }
    return false;
}

/* No part that is written or removed may be an input. */
static bool check_parts(const output_target *target, int64_t writers, io_error *error) {
    output_target part = *target;
    part.force = true;
    for (int64_t i = greatest(writers, parts_count(target->path)) - 1; i >= 0; i--) {
        file_path file = part_in(parts_folder(target->path).text, i);
        part.path = file.text;
        if (path_exists(file.text) && !output_check_target(&part, error))
            return false;
    }
    return true;
}

/* Only a run of this program may have filled the folder. */
static bool check_folder(const char *path, int64_t writers, io_error *error) {
    struct stat status;
    file_path folder = parts_folder(path);
    bool usable = lstat(folder.text, &status) != 0 || S_ISDIR(status.st_mode);
    for (int64_t part = parts_count(path); usable && part < writers; part++)
        usable = !path_exists(part_in(folder.text, part).text);
    return usable ||
           io_fail(error, IO_BAD_USAGE, "%s is in the way of the parts; move it", folder.text);
}

/* Refuses to drop the work of a run with `earlier` writers, unless that is what was asked. */
static bool check_earlier(const output_target *target, int64_t earlier, int64_t writers,
                          io_error *error) {
    file_path folder = earlier > 1 ? parts_folder(target->path) : checkpoint_folder(target->path);
    if (target->resume && earlier != writers)
        return io_fail(error, IO_BAD_USAGE,
                       "cannot resume from %s: it was begun with --writers %" PRId64
                       ", not %" PRId64 ". To start again, give --force in place of --resume",
                       folder.text, earlier, writers);
    return target->resume || target->force ||
           io_fail(error, IO_BAD_USAGE,
                   "%s holds the work of an earlier run; give --resume --writers %" PRId64
                   " to continue it, or --force to start again",
                   folder.text, earlier);
}

bool parts_permit_one_writer(const output_target *target, io_error *error) {
    if (!parts_have_work(target->path))
        return true;
    out_state out = examine(target->path);
    bool is_superseded = target->force ? out == OUT_WHOLE : out == OUT_OTHER;
    return (is_superseded || check_earlier(target, parts_count(target->path), 1, error)) &&
           check_parts(target, 0, error);
}

/* ---- Removing it ---- */

static bool remove_file(const char *path, io_error *error) {
    return unlink(path) == 0 || errno == ENOENT || fail_system(error, "remove", path);
}

static bool remove_part(const char *path, io_error *error) {
    checkpoint state = {0};
    bool ok = checkpoint_lock(&state, path, RESUME_PATIENCE, error) && remove_file(path, error);
    if (ok)
        checkpoint_discard(&state);
    checkpoint_close(&state);
    return ok;
}

static bool remove_virtual(const char *path, io_error *error) {
    return examine(path) < OUT_BROKEN || remove_file(path, error);
}

bool parts_remove(const char *path, io_error *error) {
    file_path folder = parts_folder(path);
    int64_t count = parts_count(path);
    if (count == 0)
        return true;
    bool ok = remove_virtual(path, error);
    for (int64_t part = 0; ok && part < count; part++)
        ok = remove_part(part_in(folder.text, part).text, error);
    ok = ok && remove_file(path_in(folder.text, COUNT_NAME).text, error);
    rmdir(folder.text); /* it stays if it holds other files */
    return ok;
}

/* ---- The claim ---- */

static bool choose_start(output_claim *claim, io_error *error) {
    const output_target *target = claim->target;
    out_state out = examine(target->path);
    if (out == OUT_OTHER && !target->force)
        return io_fail(error, IO_BAD_USAGE,
                       "%s exists, and is not from a run with --writers %" PRId64
                       "; give --force to replace it",
                       target->path, claim->writers);
    if (checkpoint_has_work(&claim->state) && !check_earlier(target, 1, claim->writers, error))
        return false;
    if ((out == OUT_WHOLE && target->force) || !parts_have_work(target->path))
        return true;
    claim->continues = target->resume;
    claim->is_complete = out == OUT_WHOLE;
    return check_earlier(target, parts_count(target->path), claim->writers, error);
}

bool claim_take(output_claim *claim, const output_target *target, const output_layout *layout,
                int64_t writers, io_error *error) {
    *claim = (output_claim){.target = target, .writers = writers};
    make_seal(claim->seal);
    return checkpoint_lock(&claim->state, target->path, target->resume ? RESUME_PATIENCE : 0,
                           error) &&
           output_check_target(target, error) && check_parts(target, writers, error) &&
           check_folder(target->path, writers, error) && choose_start(claim, error) &&
           (claim->continues || check_disk_space(target->path, layout, error)) &&
           write_note(claim->state.folder.text, SEAL_NAME, claim->seal, error);
}

/* Opening a folder makes NFS drop what it remembers of the names in it. */
static void refresh(const char *folder) {
    DIR *listing = opendir(folder);
    if (listing)
        closedir(listing);
}

void claim_refresh(const char *path) {
    refresh(path_parent(path).text);
    refresh(checkpoint_folder(path).text);
    refresh(parts_folder(path).text);
}

bool claim_is_visible(const char *path, const char *seal) {
    char found[NOTE_SIZE];
    claim_refresh(path);
    return strcmp(read_note(checkpoint_folder(path).text, SEAL_NAME, found), seal) == 0;
}

bool claim_prepare(output_claim *claim, io_error *error) {
    const char *path = claim->target->path;
    checkpoint_discard(&claim->state);
    if (claim->continues)
        return claim->is_complete || remove_virtual(path, error);
    char count[NOTE_SIZE];
    file_path folder = parts_folder(path);
    snprintf(count, sizeof count, "%" PRId64 "\n", claim->writers);
    return remove_virtual(path, error) && parts_remove(path, error) &&
           (mkdir(folder.text, 0777) == 0 || errno == EEXIST ||
            fail_system(error, "create", folder.text)) &&
           write_note(folder.text, COUNT_NAME, count, error);
}

void claim_release(output_claim *claim) {
    io_error ignored;
    if (claim->state.lock.held && lock_confirm(&claim->state.lock, &ignored))
        unlink(path_in(claim->state.folder.text, SEAL_NAME).text);
    checkpoint_close(&claim->state);
}
