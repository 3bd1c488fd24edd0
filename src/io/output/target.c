/* Whether a result may be written to a path, and whether it will fit. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "io/output/summary.h"
#include "io/output/writer_state.h"
#include "io/sizes.h"

enum { BYTES_FOR_A_SET = 1024, BYTES_FOR_A_FILE = 65536 }; /* HDF5's structures and their copy */

bool fail_exists(const char *path, io_error *error) {
    return io_fail(error, IO_BAD_USAGE, "%s exists; give --force to replace it", path);
}

bool fail_appeared(const char *path, io_error *error) {
    return io_fail(error, IO_FAILURE,
                   "%s appeared during the run; give --resume --force to replace it", path);
}

static bool check_existing(const output_target *target, const struct stat *existing,
                           io_error *error) {
    for (size_t i = 0; i < target->input_count; i++) {
        struct stat input;
        if (stat(target->inputs[i], &input) == 0 && input.st_dev == existing->st_dev &&
            input.st_ino == existing->st_ino)
            return io_fail(error, IO_BAD_USAGE,
                           "the output %s is the same file as the input %s; name another output",
                           target->path, target->inputs[i]);
    }
    if (!S_ISREG(existing->st_mode))
        return io_fail(error, IO_BAD_USAGE, "the output %s is %s; name a file", target->path,
                       S_ISDIR(existing->st_mode) ? "a folder" : "not a regular file");
    return true;
}

static bool check_place(const char *path, io_error *error) {
    struct stat status;
    file_path folder = checkpoint_folder(path);
    if (lstat(folder.text, &status) == 0 && !S_ISDIR(status.st_mode))
        return io_fail(error, IO_BAD_USAGE, "%s is in the way of the checkpoint folder; move it",
                       folder.text);
    bool usable = (lstat(folder.text, &status) == 0 || errno == ENOENT) &&
                  access(path_parent(path).text, W_OK | X_OK) == 0;
    return usable || io_fail(error, IO_BAD_USAGE, "cannot write %s: %s", path, strerror(errno));
}

bool output_check_target(const output_target *target, io_error *error) {
    if (target->path[0] == '\0')
        return io_fail(error, IO_BAD_USAGE, "the output's name is empty");
    struct stat existing;
    if (stat(target->path, &existing) == 0 && !check_existing(target, &existing, error))
        return false;
    if (path_exists(target->path) && !target->force && !target->resume)
        return fail_exists(target->path, error);
    return check_place(target->path, error);
}

double output_bytes_needed(const output_layout *layout) {
    output_share *shares = calloc(layout->set_count + 1, sizeof *shares);
    if (!shares || !output_shares(layout, shares)) {
        free(shares);
        return NAN;
    }
    record_layout record;
    char header[RECORD_HEADER_SIZE];
    record_describe(&record, &(column_places){0}, header);
    double row = (double)record.size + (double)column_count() * sizeof(summary_cell);
    double bytes = 0;
    for (size_t s = 0; s < layout->set_count; s++) {
        const output_set *set = &layout->sets[s];
        double entries = answer_entries(answer_shape_in(layout, set));
        double solve = (set->rows_only ? 0 : entries * (double)scalar_size(set->scalar)) + row;
        bytes += solve * (double)shares[s].indices.count * (double)shares[s].points.count;
    }
    free(shares);
    return bytes + BYTES_FOR_A_SET * (double)layout->set_count + BYTES_FOR_A_FILE;
}

static double bytes_used(const char *folder, const char *name) {
    struct stat status;
    return stat(path_in(folder, name).text, &status) == 0 ? 512.0 * (double)status.st_blocks : 0;
}

static bool factoring_helps(const output_layout *layout) {
    for (size_t s = 0; !layout->factored && s < layout->set_count; s++)
        if (2 * nspsd_factor_order(layout->sets[s].n, layout->sets[s].m) < layout->sets[s].n)
            return true;
    return false;
}

bool check_disk_space(const char *path, const output_layout *layout, io_error *error) {
    struct statvfs disk;
    file_path folder = checkpoint_folder(path);
    if (statvfs(folder.text, &disk) != 0 || disk.f_blocks == 0)
        return true; /* it does not tell */
    double needed = output_bytes_needed(layout) - bytes_used(folder.text, ANSWERS_NAME) -
                    bytes_used(folder.text, ROWS_NAME);
    double available = (double)disk.f_bavail * (double)disk.f_frsize;
    if (isnan(needed))
        return io_out_of_memory(error);
    if (needed <= available)
        return true;
    double unit = needed < 1e9 ? 1e6 : 1e9;
    const char *unit_name = needed < 1e9 ? "MB" : "GB";
    return io_fail(error, IO_FAILURE,
                   "%s needs %.1f %s of disk space, and only %.1f %s is free; make room, or write "
                   "to another disk%s",
                   path, needed / unit, unit_name, available / unit, unit_name,
                   factoring_helps(layout) ? ", or give --factored" : "");
}
