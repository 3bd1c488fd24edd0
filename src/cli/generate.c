/* The `generate` command: writes test problems tile by tile. */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "batch/launcher.h"
#include "cli/commands.h"
#include "cli/generate_family.h"
#include "cli/log.h"
#include "io/error.h"
#include "io/h5.h"
#include "io/input/bounds.h"
#include "io/input/hdf5_select.h"
#include "io/sizes.h"

enum { TILE_ENTRIES = 1 << 18 };

typedef struct {
    const char *output;
    generator *maker;
    int rank; /* of the datasets */
    box whole;
    block tile; /* its extent is the shape of a full tile */
    hid_t file, type;
} job;

static box whole_box(const generate_arguments *request) {
    return (box){.count = {request->count > 0 ? request->count : 1, request->n, request->m}};
}

static size_t entry_size(const generate_arguments *request) {
    return scalar_size(request->is_complex ? NSPSD_COMPLEX : NSPSD_REAL);
}

static double entries(const generate_arguments *request) {
    return (double)whole_box(request).count[0] * (double)request->n * (double)request->m;
}

static bool check_request(const generate_arguments *request, io_error *error) {
    if (request->n < 1 || request->m < 1 || request->count < 0)
        return io_fail(error, IO_BAD_USAGE, "generate needs --n and --m, each at least 1");
    if (entries(request) > MOST_ENTRIES)
        return io_fail(error, IO_BAD_USAGE, "X would have %.3g entries, over the limit of %.3g",
                       entries(request), MOST_ENTRIES);
    return true;
}

static bool check_output(const arguments *args, io_error *error) {
    struct stat status;
    struct statvfs disk;
    char folder[PATH_MAX];
    bool exists = stat(args->output, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return io_fail(error, IO_BAD_USAGE, "%s is not a file; give -o a file name", args->output);
    if (exists && !args->force)
        return io_fail(error, IO_BAD_USAGE, "%s exists; add --force to replace it", args->output);
    snprintf(folder, sizeof folder, "%s", args->output);
    const char *parent = dirname(folder);
    if (access(parent, W_OK) != 0 || statvfs(parent, &disk) != 0)
        return io_fail(error, IO_BAD_USAGE, "cannot write %s: %s", args->output, strerror(errno));
    double needed = 2 * entries(&args->generate) * (double)entry_size(&args->generate);
    double available = (double)disk.f_bavail * (double)disk.f_frsize;
    if (disk.f_blocks > 0 && needed > available)
        return io_fail(error, IO_FAILURE, "%s needs %.3g GB, but its disk has %.3g GB free",
                       args->output, needed / 1e9, available / 1e9);
    return true;
}

static bool fail_write(const job *work, io_error *error) {
    return io_fail(error, IO_FAILURE, "cannot write %s: %s", work->output, h5_cause());
}

/* A tile spans whole blocks of X's factors, or it would compute them again and again. */
static box tile_shape(const box *whole) {
    int64_t order = least(whole->count[1], whole->count[2]);
    const int64_t unit[AXES] = {1, FAMILY_ROWS_AT_ONCE, 2 * order};
    return box_tile(whole, unit, greatest(unit[1] * unit[2], TILE_ENTRIES));
}

static bool write_tiles(const job *work, hid_t dataset, hid_t space,
                        void (*fill)(generator *, const block *)) {
    box position = work->tile.extent;
    bool ok = true;
    do {
        block tile = work->tile;
        tile.extent = box_intersection(&position, &work->whole);
        fill(work->maker, &tile);
        hid_t memory = hdf5_box_space(work->rank, &tile.extent);
        ok = hdf5_select_box(space, work->rank, &tile.extent, &work->whole) &&
             H5Dwrite(dataset, work->type, memory, space, H5P_DEFAULT, tile.data) >= 0;
        h5_close(memory);
    } while (ok && box_advance(&position, &work->whole));
    return ok;
}

/* Without dates in it, the same seed gives the same file. */
static hid_t undated(hid_t property_class) {
    hid_t creation = H5Pcreate(property_class);
    H5Pset_obj_track_times(creation, false);
    return creation;
}

static bool write_dataset(const job *work, const char *name,
                          void (*fill)(generator *, const block *), io_error *error) {
    hid_t space = hdf5_box_space(work->rank, &work->whole);
    hid_t creation = undated(H5P_DATASET_CREATE);
    hid_t dataset =
        H5Dcreate2(work->file, name, work->type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    bool ok = (dataset >= 0 && write_tiles(work, dataset, space, fill) && H5Dflush(dataset) >= 0) ||
              fail_write(work, error);
    h5_close(dataset);
    h5_close(creation);
    h5_close(space);
    return ok;
}

static bool write_file(job *work, const char *path, bool is_complex, io_error *error) {
    h5_start();
    hid_t access = h5_file_access();
    hid_t creation = undated(H5P_FILE_CREATE);
    work->file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    h5_close(creation);
    h5_close(access);
    if (work->file < 0)
        return fail_write(work, error);
    work->type = is_complex ? h5_complex_type("r", "i") : H5Tcopy(H5T_NATIVE_DOUBLE);
    bool ok = write_dataset(work, "X", generator_fill_x, error) &&
              write_dataset(work, "B", generator_fill_b, error);
    h5_close(work->type);
    bool closed = H5Fclose(work->file) >= 0;
    return ok && (closed || fail_write(work, error));
}

/* The file gets its own name only when it is complete. */
static char draft[PATH_MAX];

static void discard_draft(int number) {
    unlink(draft);
    raise(number);
}

static void discard_draft_on(int number) {
    struct sigaction old;
    struct sigaction action = {.sa_handler = discard_draft, .sa_flags = (int)SA_RESETHAND};
    if (sigaction(number, NULL, &old) == 0 && old.sa_handler == SIG_DFL)
        sigaction(number, &action, NULL);
}

static bool publish(job *work, bool is_complex, io_error *error) {
    int rank = launcher_task().rank; /* processes on two nodes can have the same number */
    if (snprintf(draft, sizeof draft, "%s.%d-%d.part", work->output, rank, getpid()) >= PATH_MAX)
        return io_fail(error, IO_BAD_USAGE, "cannot write %.99s...: name too long", work->output);
    discard_draft_on(SIGINT);
    discard_draft_on(SIGTERM);
    bool ok = write_file(work, draft, is_complex, error) &&
              (rename(draft, work->output) == 0 ||
               io_fail(error, IO_FAILURE, "cannot write %s: %s", work->output, strerror(errno)));
    if (!ok)
        unlink(draft);
    return ok;
}

static bool generate(const arguments *args, io_error *error) {
    const generate_arguments *request = &args->generate;
    job work = {.output = args->output,
                .maker = generator_create(request),
                .rank = request->count > 0 ? 3 : 2,
                .whole = whole_box(request)};
    work.tile = (block){tile_shape(&work.whole), entry_size(request), NULL};
    work.tile.data = malloc((size_t)box_entries(&work.tile.extent) * work.tile.entry_size);
    bool ok = work.maker && work.tile.data ? publish(&work, request->is_complex, error)
                                           : io_out_of_memory(error);
    free(work.tile.data);
    generator_destroy(work.maker);
    return ok;
}

exit_code command_generate(const arguments *args) {
    arguments full = *args;
    generate_arguments *request = &full.generate;
    if (request->m == 0)
        request->m = family_samples(request->family, request->n);
    io_error error;
    if (!check_request(request, &error) || !check_output(&full, &error) || !generate(&full, &error))
        return fail_with(&error);
    long long count = whole_box(request).count[0];
    log_result("wrote %lld %s problem%s of %lld x %lld to %s", count,
               request->is_complex ? "complex" : "real", plural(count), (long long)request->n,
               (long long)request->m, args->output);
    return CODE_SUCCESS;
}
