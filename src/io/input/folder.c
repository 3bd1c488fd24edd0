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

/* As in OUT.partial, OUT.parts and a shard's OUT.part-3. */
static const char PART[] = ".part";

static bool holds_problems(const char *file, const source_options *options) {
    source *input = NULL;
    io_error ignored;
    bool holds = source_open(&input, file, options, &ignored);
    source_close(input);
    return holds;
}

/* The name of the result if it lies in the folder, else nothing. A shard's part stands for the
 * whole, so that all shards find the same inputs. */
static void name_result(char result[NAME_MAX + 1], const struct stat *folder, const char *output,
                        const source_options *options) {
    char path[FILE_PATH_SIZE];
    struct stat parent;
    if (stat(file_under(path, "${ORIGIN}", output, "."), &parent) != 0 ||
        parent.st_dev != folder->st_dev || parent.st_ino != folder->st_ino ||
        holds_problems(output, options))
        return;
    const char *slash = strrchr(output, '/');
    snprintf(result, NAME_MAX + 1, "%s", slash ? slash + 1 : output);
    char *part = strstr(result, ".part-");
    if (part)
        *part = '\0';
}

static bool is_result(const char *name, const char *result) {
    size_t length = strlen(result);
    return length > 0 && text_starts_with(name, result) &&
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
static bool is_input(DIR *folder, const char *name) {
    struct stat status;
    if (fstatat(dirfd(folder), name, &status, 0) != 0)
        return has_known_extension(name);
    if (!S_ISREG(status.st_mode))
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

static bool add_members(file_list *list, const char *path, DIR *folder, const char *result,
                        io_error *error) {
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    for (;;) {
        errno = 0;
        const struct dirent *item = readdir(folder);
        if (!item)
            return errno == 0 || fail_unreadable(path, error);
        if (item->d_name[0] == '.' || is_result(item->d_name, result) ||
            !is_input(folder, item->d_name))
            continue;
        char *name = NULL;
        if (!file_list_add(list,
                           asprintf(&name, "%s%s%s", path, slash, item->d_name) < 0 ? NULL : name,
                           error))
            return false;
    }
}

static bool add_folder(file_list *list, const char *path, const char *result, io_error *error) {
    DIR *folder = opendir(path);
    if (!folder)
        return fail_unreadable(path, error);
    size_t first = list->count;
    bool ok = add_members(list, path, folder, result, error);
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
    file_list expanded = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < list->count; i++) {
        struct stat status;
        if (stat(list->names[i], &status) != 0 || !S_ISDIR(status.st_mode)) {
            ok = file_list_add(&expanded, strdup(list->names[i]), error);
            continue;
        }
        char result[NAME_MAX + 1] = "";
        if (output)
            name_result(result, &status, output, options);
        ok = add_folder(&expanded, list->names[i], result, error);
    }
    file_list_free(list);
    *list = expanded;
    return ok;
}
