#include "io/output/parts.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "io/h5.h"
#include "io/output/attributes.h"

void make_seal(char seal[SEAL_SIZE]) {
    struct timespec now;
    uint64_t bits = 0;
    clock_gettime(CLOCK_REALTIME, &now);
    if (getentropy(&bits, sizeof bits) != 0)
        bits = (uint64_t)getpid() << 40;
    bits ^= (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
    snprintf(seal, SEAL_SIZE, "%016" PRIx64, bits);
}

file_path parts_folder(const char *path) {
    file_path folder;
    snprintf(folder.text, sizeof folder.text, "%s.parts", path);
    return folder;
}

file_path part_in(const char *folder, int64_t part) {
    char name[32];
    snprintf(name, sizeof name, "%" PRId64 ".h5", part);
    return path_in(folder, name);
}

char *summary_text(hid_t file, const char *name) {
    hid_t stored = H5Aopen_by_name(file, SUMMARY_GROUP, name, H5P_DEFAULT, H5P_DEFAULT);
    if (stored < 0)
        return NULL;
    hid_t type = text_type(), space = H5Aget_space(stored);
    char *text = NULL;
    bool found = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(stored, type, &text) >= 0;
    char *copy = found && text ? strdup(text) : NULL;
    H5free_memory(text);
    h5_close(space);
    h5_close(type);
    h5_close(stored);
    return copy;
}

/* NULL if nothing is wrong. */
static const char *part_fault(const char *path, const char *seal) {
    if (access(path, R_OK) != 0)
        return errno == ENOENT ? "is missing" : "cannot be read";
    hid_t file = h5_open_to_read(path);
    if (file < 0)
        return "is damaged";
    char *found = summary_text(file, SEAL_ATTRIBUTE);
    bool same = found && strlen(found) == SEAL_SIZE - 1 && !strncmp(found, seal, SEAL_SIZE - 1);
    free(found);
    h5_close(file);
    return same ? NULL : "has been replaced";
}

bool parts_find(hid_t file, const char *path, part_list *parts, io_error *error) {
    *parts = (part_list){0};
    char *name = summary_text(file, PARTS_ATTRIBUTE);
    char *seals = name ? summary_text(file, PART_SEALS_ATTRIBUTE) : NULL;
    file_path real;
    bool ok = !name || (seals && strlen(seals) >= SEAL_SIZE && realpath(path, real.text));
    if (!ok)
        io_fail(error, IO_BAD_USAGE, "%s is damaged: its list of parts cannot be read", path);
    else if (name)
        *parts = (part_list){path_in(path_parent(real.text).text, name),
                             (int64_t)strlen(seals) / SEAL_SIZE};
    for (int64_t part = 0; ok && seals && part < parts->count; part++) {
        file_path source = part_in(parts->folder.text, part);
        const char *fault = part_fault(source.text, seals + part * SEAL_SIZE);
        ok = !fault || io_fail(error, IO_BAD_USAGE, "%s: its part %s %s", path, source.text, fault);
    }
    free(seals);
    free(name);
    return ok;
}
