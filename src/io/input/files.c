#include "io/input/files.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "io/grow.h"
#include "io/text.h"

known_file file_look(const char *name) {
    struct stat status;
    errno = EINVAL;
    if (stat(name, &status) != 0 || !S_ISREG(status.st_mode))
        return (known_file){.size = -1};
    return (known_file){.device = status.st_dev,
                        .inode = status.st_ino,
                        .size = status.st_size,
                        .modified = status.st_mtim,
                        .changed = status.st_ctim};
}

static bool is_same_time(struct timespec a, struct timespec b) {
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

static bool is_unmodified(const known_file *a, const known_file *b) {
    return a->inode == b->inode && a->size == b->size && is_same_time(a->modified, b->modified);
}

bool file_is_same_across_hosts(const known_file *a, const known_file *b) {
    return is_unmodified(a, b) && is_same_time(a->changed, b->changed);
}

static bool is_same(const known_file *a, const known_file *b) {
    return a->inode == b->inode && a->device == b->device;
}

static size_t find(const file_set *files, const known_file *file) {
    for (size_t i = files->recent; i < files->count; i++)
        if (is_same(&files->items[i], file))
            return i;
    for (size_t i = 0; i < files->recent; i++)
        if (is_same(&files->items[i], file))
            return i;
    return files->count;
}

static bool append(file_set *files, const char *name, known_file file) {
    if (!grow(&files->items, &files->capacity, files->count, sizeof(known_file)))
        return false;
    file.name = strdup(name);
    if (file.name)
        files->items[files->count++] = file;
    return file.name != NULL;
}

bool file_set_note_absent(file_set *files, const char *name) {
    size_t count = files->absent_count;
    if (files->is_complete || (count > 0 && strcmp(files->absent[count - 1], name) == 0))
        return true;
    if (!grow((void *)&files->absent, &files->absent_capacity, count, sizeof(char *)) ||
        !(files->absent[count] = strdup(name)))
        return false;
    files->absent_count++;
    return true;
}

bool file_set_add(file_set *files, const char *name, size_t *index) {
    known_file file = file_look(name);
    if (file.size < 0) {
        int cause = errno;
        if (file_set_note_absent(files, name))
            errno = cause;
        return false;
    }
    size_t found = find(files, &file);
    if (found == files->count && !append(files, name, file))
        return false;
    if (files->depth == 0 && files->items[found].turn == 0)
        files->items[found].turn = ++files->turns;
    *index = files->recent = found;
    return true;
}

bool file_set_append(file_set *files, const file_set *more) {
    for (size_t i = 0; i < more->count; i++)
        if (!append(files, more->items[i].name, more->items[i]))
            return false;
    for (size_t i = 0; i < more->absent_count; i++)
        if (!file_set_note_absent(files, more->absent[i]))
            return false;
    return true;
}

bool file_set_check(const file_set *files, size_t index, io_error *error) {
    const known_file *file = &files->items[index];
    known_file now = file_look(file->name);
    return (is_same(file, &now) && is_unmodified(file, &now)) ||
           io_fail(error, IO_FAILURE, "cannot be trusted: %s changed during the run", file->name);
}

const char *file_under(char path[FILE_PATH_SIZE], const char *prefix, const char *referrer,
                       const char *name) {
    static const char origin[] = "${ORIGIN}";
    const char *slash = strrchr(referrer, '/');
    if (name[0] == '/' || !prefix[0])
        snprintf(path, FILE_PATH_SIZE, "%s", name);
    else if (!text_starts_with(prefix, origin))
        snprintf(path, FILE_PATH_SIZE, "%s/%s", prefix, name);
    else
        snprintf(path, FILE_PATH_SIZE, "%.*s%s%s%s", slash ? (int)(slash - referrer + 1) : 0,
                 referrer, prefix + strlen(origin) + strspn(prefix + strlen(origin), "/"),
                 prefix[strlen(origin)] && strcmp(prefix + strlen(origin), "/") != 0 ? "/" : "",
                 name);
    return path;
}

bool file_set_has(const file_set *files, const char *name) {
    known_file file = file_look(name);
    return file.size >= 0 && find(files, &file) < files->count;
}

void file_set_free(file_set *files) {
    for (size_t i = 0; i < files->count; i++)
        free(files->items[i].name);
    for (size_t i = 0; i < files->absent_count; i++)
        free(files->absent[i]);
    free((void *)files->absent);
    free(files->items);
    *files = (file_set){0};
}

/* The hash is stored in outputs and checkpoints, so it must never change, and must not depend on
 * which libraries a build found. It guards against accidents, not against forgery. */

enum { LANES = 4, STRIPE_BYTES = LANES * sizeof(uint64_t) };
enum { PAGE_BYTES = 4096, BUFFER_BYTES = 128 << 10 };

/* One-to-one in each argument, so a single changed word always shows. */
static uint64_t absorb(uint64_t state, uint64_t word) {
    state = (state ^ word) * 0x9e3779b97f4a7c15U;
    return (state ^ state >> 32) * 0xd6e8feb86659fd93U;
}

static void absorb_stripes(uint64_t state[LANES], const uint64_t *words, size_t stripes) {
    uint64_t a = state[0];
    uint64_t b = state[1];
    uint64_t c = state[2];
    uint64_t d = state[3];
    for (; stripes > 0; stripes--, words += LANES) {
        a = absorb(a, le64toh(words[0]));
        b = absorb(b, le64toh(words[1]));
        c = absorb(c, le64toh(words[2]));
        d = absorb(d, le64toh(words[3]));
    }
    memcpy(state, (uint64_t[LANES]){a, b, c, d}, STRIPE_BYTES);
}

static bool absorb_file(uint64_t state[LANES], const char *name, uint64_t *buffer) {
    FILE *file = fopen(name, "rbe");
    if (!file)
        return false;
    uint64_t length = 0;
    for (size_t got = BUFFER_BYTES; got == BUFFER_BYTES; length += got) {
        got = fread(buffer, 1, BUFFER_BYTES, file);
        size_t stripes = (got + STRIPE_BYTES - 1) / STRIPE_BYTES;
        memset((char *)buffer + got, 0, stripes * STRIPE_BYTES - got);
        absorb_stripes(state, buffer, stripes);
    }
    state[0] = absorb(state[0], length);
    bool ok = !ferror(file);
    fclose(file);
    return ok;
}

static void print_hash(const uint64_t state[LANES], char text[FILE_HASH_SIZE]) {
    uint64_t first = 0;
    uint64_t second = 0;
    for (int lane = 0; lane < LANES; lane++) {
        first = absorb(first, state[lane]);
        second = absorb(second, state[LANES - 1 - lane]);
    }
    snprintf(text, FILE_HASH_SIZE, "%016" PRIx64 "%016" PRIx64, first, second);
}

/* `order` has room for all their indices. */
static bool hash_in_turn(const file_set *files, size_t *order, uint64_t *buffer,
                         file_hashes *hashes, io_error *error) {
    uint64_t state[LANES] = {1, 2, 3, 4};
    for (size_t i = 0, next = files->turns; i < files->count; i++)
        order[files->items[i].turn > 0 ? files->items[i].turn - 1 : next++] = i;
    for (size_t i = 0; i < files->count; i++) {
        const char *name = files->items[order[i]].name;
        if (!absorb_file(state, name, buffer))
            return io_fail(error, IO_FAILURE, "cannot read %s: %s", name, strerror(errno));
        if (i + 1 == files->turns)
            print_hash(state, hashes->direct);
    }
    state[1] += files->lacks_deep;
    print_hash(state, hashes->all);
    return true;
}

bool file_set_hash(const file_set *files, file_hashes *hashes, io_error *error) {
    /* On AMD Zen 3, a read into malloc's 16 bytes past a page boundary is four times slower. */
    uint64_t *buffer = aligned_alloc(PAGE_BYTES, BUFFER_BYTES);
    size_t *order = calloc(files->count, sizeof *order);
    bool ok = buffer && order ? hash_in_turn(files, order, buffer, hashes, error)
                              : io_out_of_memory(error);
    free(order);
    free(buffer);
    return ok;
}

/* ---- Stamps: three hashes, of which files they are, of their sizes and times, and of their
 * inodes' times. The device is left out, as it differs between hosts. ---- */

enum { STAMP_PART = 17, STAMP_LENGTH = 3 * STAMP_PART - 1 };

static uint64_t absorb_time(uint64_t state, struct timespec time) {
    return absorb(absorb(state, (uint64_t)time.tv_sec), (uint64_t)time.tv_nsec);
}

/* Copies often get the same inode number, on like nodes or one after the other. */
static struct timespec birth_of(const char *name) {
#ifdef STATX_BTIME
    struct statx status;
    if (statx(AT_FDCWD, name, 0, STATX_BTIME, &status) == 0 && status.stx_mask & STATX_BTIME)
        return (struct timespec){status.stx_btime.tv_sec, status.stx_btime.tv_nsec};
#endif
    (void)name;
    return (struct timespec){0};
}

void file_set_stamp(const file_set *files, char stamp[FILE_MARK_SIZE]) {
    uint64_t which = files->count > 0 ? absorb_time(1, birth_of(files->items->name)) : 1;
    uint64_t written = 1, touched = 1;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    for (const known_file *file = files->items; file < files->items + files->count; file++) {
        which = absorb(which, file->inode);
        written = absorb_time(absorb(written, (uint64_t)file->size), file->modified);
        touched = absorb_time(touched, file->changed);
        /* Where times are whole seconds, a file this new may yet change within its second. */
        if (file->changed.tv_nsec == 0 && llabs(now.tv_sec - file->changed.tv_sec) < 2)
            touched = absorb_time(touched, now);
    }
    snprintf(stamp, FILE_MARK_SIZE, "%016" PRIx64 "-%016" PRIx64 "-%016" PRIx64, which, written,
             touched);
}

stamp_change stamp_compare(const char *a, const char *b) {
    if (strlen(a) != STAMP_LENGTH || strncmp(a, b, STAMP_PART) != 0)
        return STAMP_OTHER_FILES;
    if (strncmp(a, b, (size_t)2 * STAMP_PART) != 0)
        return STAMP_WRITTEN;
    return strcmp(a, b) == 0 ? STAMP_SAME : STAMP_TOUCHED;
}

/* ---- Samples: pieces of the files, taken as one run of bytes ---- */

#define WHOLE_SAMPLE "all:"

enum { SAMPLE_PIECES = BUFFER_BYTES / PAGE_BYTES };

int64_t file_set_bytes(const file_set *files) {
    int64_t bytes = 0;
    for (size_t i = 0; i < files->count; i++)
        bytes += files->items[i].size;
    return bytes;
}

/* A piece ends with its file. */
static bool absorb_piece(uint64_t state[LANES], const char *name, int64_t offset,
                         uint64_t *buffer) {
    int descriptor = open(name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    memset(buffer, 0, PAGE_BYTES);
    bool ok = pread(descriptor, buffer, PAGE_BYTES, offset) >= 0;
    absorb_stripes(state, buffer, PAGE_BYTES / STRIPE_BYTES);
    close(descriptor);
    return ok;
}

static bool absorb_sample(uint64_t state[LANES], const file_set *files, bool whole,
                          uint64_t *buffer, io_error *error) {
    int64_t last = file_set_bytes(files) - PAGE_BYTES, start = 0, piece = whole ? SAMPLE_PIECES : 0;
    for (const known_file *file = files->items; file < files->items + files->count; file++) {
        bool ok = !whole || absorb_file(state, file->name, buffer);
        for (; ok && piece < SAMPLE_PIECES; piece++) {
            int64_t offset = last * piece / (SAMPLE_PIECES - 1) - start;
            if (offset >= file->size)
                break;
            ok = absorb_piece(state, file->name, offset, buffer);
        }
        if (!ok)
            return io_fail(error, IO_FAILURE, "cannot read %s: %s", file->name, strerror(errno));
        state[1] = absorb(state[1], (uint64_t)file->size);
        start += file->size;
    }
    return true;
}

bool file_set_sample(const file_set *files, bool whole, char sample[FILE_MARK_SIZE],
                     io_error *error) {
    uint64_t state[LANES] = {1, 2, 3, 4};
    char hash[FILE_HASH_SIZE];
    whole |= file_set_bytes(files) <= BUFFER_BYTES;
    uint64_t *buffer = aligned_alloc(PAGE_BYTES, BUFFER_BYTES);
    bool ok = buffer ? absorb_sample(state, files, whole, buffer, error) : io_out_of_memory(error);
    free(buffer);
    print_hash(state, hash);
    snprintf(sample, FILE_MARK_SIZE, "%s%s", whole ? WHOLE_SAMPLE : "some:", hash);
    return ok;
}

bool sample_is_whole(const char *sample) {
    return text_starts_with(sample, WHOLE_SAMPLE);
}
