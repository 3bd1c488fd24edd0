#include "batch/views.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "batch/comm.h"

enum { HOST_NAME_SIZE = 256 };

/* One name, as one view has it. */
typedef struct {
    known_file file; /* without its name */
    bool is_readable;
    bool is_copy; /* of the master's, and not that very file */
    file_hashes contents;
} sighting;

typedef struct {
    file_set *files;
    size_t count;         /* the files, and then the names that were absent */
    sighting *own, *told; /* by this view, and by the master */
    int first;            /* rank of this view */
    char host[HOST_NAME_SIZE];
    io_error *error;
} comparison;

/* FNV-1a, a word at a time. */
static uint64_t mix(uint64_t key, uint64_t word) {
    return (key ^ word) * UINT64_C(0x100000001b3);
}

/* Of all that decides which file a name leads to, and whether it may be read. */
static uint64_t view_key(const char *host) {
    static const char *const places[] = {".", "/", "/proc/self/ns/mnt"};
    uint64_t key = mix(UINT64_C(0xcbf29ce484222325), geteuid());
    for (; *host; host++)
        key = mix(key, (unsigned char)*host);
    FILE *boot = fopen("/proc/sys/kernel/random/boot_id", "re");
    for (int letter = 0; boot && (letter = fgetc(boot)) != EOF;)
        key = mix(key, (uint64_t)letter);
    if (boot)
        fclose(boot);
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        struct stat status = {0};
        (void)stat(places[i], &status);
        key = mix(mix(key, status.st_dev), status.st_ino);
    }
    return key;
}

/* Collective: gives every rank the error of the first that has one. */
static bool all_succeed(bool ok, io_error *error) {
    packet errors = {0};
    if (!ok)
        packet_put(&errors, error, sizeof *error);
    comm_gather(&errors);
    io_error first = {0};
    if (errors.failed)
        io_out_of_memory(&first);
    else if (errors.length > 0)
        packet_get(&errors, &first, sizeof first);
    packet_free(&errors);
    comm_broadcast(&first, sizeof first);
    if (first.kind != IO_OK)
        *error = first;
    return ok && first.kind == IO_OK;
}

/* Collective: finds the first rank of this view, and whether there is another view. */
static bool find_first(comparison *self, bool *several) {
    uint64_t key = view_key(self->host);
    packet keys = {0};
    packet_put(&keys, &key, sizeof key);
    comm_gather(&keys);
    bool ok = comm_broadcast_packet(&keys);
    self->first = comm_rank();
    for (int rank = 0; ok && rank < comm_size(); rank++) {
        uint64_t other = 0;
        packet_get(&keys, &other, sizeof other);
        *several = *several || other != key;
        if (other == key && rank < self->first)
            self->first = rank;
    }
    packet_free(&keys);
    return ok || io_out_of_memory(self->error);
}

static const char *name_at(const comparison *self, size_t i) {
    const file_set *files = self->files;
    return i < files->count ? files->items[i].name : files->absent[i - files->count];
}

static void look(comparison *self) {
    for (size_t i = 0; i < self->count; i++)
        self->own[i] = (sighting){.file = file_look(name_at(self, i)),
                                  .is_readable = access(name_at(self, i), R_OK) == 0};
}

static bool fail_differs(const comparison *self, size_t i, const char *how) {
    return io_fail(self->error, IO_BAD_USAGE, "on host %s (rank %d), %s %s", self->host,
                   comm_rank(), name_at(self, i), how);
}

static bool compare_one(comparison *self, size_t i, bool accept_copies) {
    sighting *own = &self->own[i];
    const sighting *told = &self->told[i];
    if (i >= self->files->count)
        return own->file.size < 0 || fail_differs(self, i, "exists, but not for rank 0");
    if (comm_rank() == MASTER)
        return file_set_check(self->files, i, self->error) ||
               io_fail(self->error, IO_FAILURE, "%s changed during the run", name_at(self, i));
    if (own->file.size < 0)
        return fail_differs(self, i, "is missing");
    if (told->is_readable && !own->is_readable)
        return fail_differs(self, i, "may not be read");
    own->is_copy = !file_is_same_across_hosts(&own->file, &told->file);
    return !own->is_copy || (accept_copies && own->file.size == told->file.size) ||
           fail_differs(self, i, "is not the file that rank 0 sees");
}

static bool hash_contents(const comparison *self, size_t i) {
    known_file file = self->own[i].file;
    file.name = (char *)name_at(self, i);
    file.turn = 1;
    return file_set_hash(&(file_set){.items = &file, .count = 1, .turns = 1},
                         &self->own[i].contents, self->error);
}

/* Collective: gives every rank the master's sightings. */
static void tell(comparison *self) {
    if (comm_rank() == MASTER)
        memcpy(self->told, self->own, self->count * sizeof(sighting));
    comm_broadcast(self->told, self->count * sizeof(sighting));
}

/* Collective. The master reads just the files of which some view has a copy. */
static bool compare_copies(comparison *self, double *is_copied) {
    size_t count = self->files->count;
    bool ok = true;
    for (size_t i = 0; i < count; i++)
        is_copied[i] = self->own[i].is_copy;
    comm_max(is_copied, (int)count);
    for (size_t i = 0; ok && i < count; i++)
        if (comm_rank() == MASTER ? is_copied[i] > 0 : self->own[i].is_copy)
            ok = hash_contents(self, i);
    tell(self);
    for (size_t i = 0; ok && i < count; i++)
        if (self->own[i].is_copy &&
            strcmp(self->own[i].contents.all, self->told[i].contents.all) != 0)
            ok = fail_differs(self, i, "has other contents than the file that rank 0 sees");
    return all_succeed(ok, self->error);
}

/* Collective. */
static bool compare(comparison *self, bool accept_copies, double *is_copied) {
    bool looks = comm_rank() == self->first;
    bool ok = true;
    if (looks)
        look(self);
    tell(self);
    for (size_t i = 0; looks && ok && i < self->count; i++)
        ok = compare_one(self, i, accept_copies);
    if (!all_succeed(ok, self->error) || (accept_copies && !compare_copies(self, is_copied)))
        return false;
    comm_broadcast_from(self->first, self->own, self->count * sizeof(sighting));
    for (size_t i = 0; i < self->files->count; i++) {
        known_file *file = &self->files->items[i];
        self->own[i].file.name = file->name;
        self->own[i].file.turn = file->turn;
        *file = self->own[i].file;
    }
    return true;
}

bool views_agree(file_set *files, bool accept_copies, io_error *error) {
    comparison self = {.files = files, .count = files->count + files->absent_count, .error = error};
    bool several = false;
    (void)gethostname(self.host, sizeof self.host - 1);
    if (!find_first(&self, &several))
        return false;
    if (!several)
        return true;
    self.own = calloc(self.count + 1, sizeof(sighting));
    self.told = calloc(self.count + 1, sizeof(sighting));
    double *is_copied = calloc(self.count + 1, sizeof(double));
    bool has_room = self.own && self.told && is_copied;
    bool ok = all_succeed(has_room || io_out_of_memory(error), error) && has_room &&
              compare(&self, accept_copies, is_copied);
    free(is_copied);
    free(self.told);
    free(self.own);
    return ok;
}
