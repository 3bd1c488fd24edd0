#include "io/input/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "io/input/format.h"
#include "io/text.h"

static const char PART[] = ".part";

/* The files of a result: `name` in `folder`, and all whose names go on from it with PART. */
typedef struct {
    struct stat folder;
    char name[NAME_MAX + 1]; /* empty without a result */
    known_file itself;       /* which may have other names */
} result_files;

/* A shard's result OUT.part-3 stands for OUT, so that all shards find the same inputs. */
static result_files find_results(const char *output, const source_options *options) {
    source *input = NULL;
    io_error ignored;
    if (source_open(&input, output, options, &ignored)) {
        source_close(input);
        return (result_files){0};
    }
    result_files results = {.itself = file_look(output)};
    char folder[FILE_PATH_SIZE];
    const char *slash = strrchr(output, '/');
    if (stat(file_under(folder, "${ORIGIN}", output, "."), &results.folder) == 0)
        snprintf(results.name, sizeof results.name, "%s", slash ? slash + 1 : output);
    char *part = strstr(results.name, ".part-");
    if (part)
        *part = '\0';
    return results;
}

static bool is_result(const result_files *results, const struct stat *folder, const char *name) {
    size_t length = strlen(results->name);
    return length > 0 && folder->st_dev == results->folder.st_dev &&
           folder->st_ino == results->folder.st_ino && text_starts_with(name, results->name) &&
           (name[length] == '\0' || text_starts_with(name + length, PART));
}

static bool has_known_extension(const char *name) {
    static const char *const known[] = {".h5", ".hdf5", ".he5", ".nc", ".nc4", ".mat"};
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < sizeof known / sizeof *known; i++)
        if (strcasecmp(dot, known[i]) == 0)
            return true;
    return false;
}

/* A file with the name of an input counts even if it is damaged or lost, so that it gets a row. */
static bool is_input(DIR *folder, const char *name, const known_file *result) {
    struct stat status;
    if (fstatat(dirfd(folder), name, &status, 0) != 0)
        return has_known_extension(name);
    if (!S_ISREG(status.st_mode) ||
        (status.st_dev == result->device && status.st_ino == result->inode))
        return false;
    if (has_known_extension(name))
        return true;
    int descriptor = openat(dirfd(folder), name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    bool known = format_is_known(descriptor);
    close(descriptor);
    return known;
}

static int compare_names(const void *a, const void *b) {
    return text_compare_natural(*(char *const *)a, *(char *const *)b);
}

static bool fail_unreadable(const char *path, io_error *error) {
    return io_fail(error, IO_BAD_USAGE, "the folder %s cannot be read: %s", path, strerror(errno));
}

static bool add_members(file_list *list, const char *path, DIR *folder, const struct stat *status,
                        const result_files *results, io_error *error) {
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    for (;;) {
        errno = 0;
        const struct dirent *item = readdir(folder);
        if (!item)
            return errno == 0 || fail_unreadable(path, error);
        if (item->d_name[0] == '.' || is_result(results, status, item->d_name) ||
            !is_input(folder, item->d_name, &results->itself))
            continue;
        char *name = NULL;
        if (!file_list_add(list,
                           asprintf(&name, "%s%s%s", path, slash, item->d_name) < 0 ? NULL : name,
                           error))
            return false;
    }
}

static bool add_folder(file_list *list, const char *path, const struct stat *status,
                       const result_files *results, io_error *error) {
    DIR *folder = opendir(path);
    if (!folder)
        return fail_unreadable(path, error);
    size_t first = list->count;
    bool ok = add_members(list, path, folder, status, results, error);
    closedir(folder);
    if (!ok)
        return false;
    if (list->count == first)
        return io_fail(error, IO_BAD_USAGE,
                       "the folder %s holds no HDF5, netCDF or MATLAB file to read; folders within "
                       "it are not searched",
                       path);
    qsort((void *)(list->names + first), list->count - first, sizeof(char *), compare_names);
    return true;
}

bool folder_expand(file_list *list, const char *output, const source_options *options,
                   io_error *error) {
    result_files results = {0};
    file_list expanded = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < list->count; i++) {
        struct stat status;
        if (stat(list->names[i], &status) != 0 || !S_ISDIR(status.st_mode)) {
            ok = file_list_add(&expanded, strdup(list->names[i]), error);
            continue;
        }
        if (output)
            results = find_results(output, options);
        output = NULL;
        ok = add_folder(&expanded, list->names[i], &status, &results, error);
    }
    file_list_free(list);
    *list = expanded;
    return ok;
}
