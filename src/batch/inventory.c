#include "batch/inventory.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "io/grow.h"
#include "io/output/prefixes.h"
#include "io/sizes.h"

/* A run may name more files than a process can keep open, so they take turns. */
enum {
    OPEN_FILES = 32,
    DESCRIPTORS_EACH = 24 /* for an input with its sources, and its share of the program's own */
};

/* An invalid set gets no answers of NaN beyond this many entries. */
static const double MOST_BLANK_ENTRIES = 1e8;

typedef struct {
    problem_set shape; /* its strings are `strings` */
    char *strings[3];
    size_t file, place; /* it is set number `place` of that file */
} entry;

typedef struct {
    source *input;
    size_t file;
} open_file;

/* Where an input's files are among those of all inputs. */
typedef struct {
    size_t first, count;
} file_range;

struct inventory {
    inventory_request request;
    open_file open[OPEN_FILES];
    size_t slots;       /* of `open` that are used */
    file_set files;     /* as they were when they were listed */
    file_range *ranges; /* for each input */
    entry *entries;
    size_t count, capacity;
    char **prefixes; /* NULL for a single input */
    output_set *sets;
    output_share *shares;
    output_swept swept[AXIS_COUNT];
    double *swept_values;
    output_layout layout;
};

const char *io_mode_name(int mode) {
    static const char *const names[] = {"auto", "master", "ranks"};
    return mode >= 0 && mode <= IO_MODE_RANKS ? names[mode] : NULL;
}

static size_t count_slots(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur / DESCRIPTORS_EACH > OPEN_FILES)
        return OPEN_FILES;
    return (size_t)greatest((int64_t)limit.rlim_cur / DESCRIPTORS_EACH, 1);
}

static bool check_unchanged(const inventory *inputs, file_range range, io_error *error) {
    for (size_t i = range.first; i < range.first + range.count; i++)
        if (!file_set_check(&inputs->files, i, error))
            return io_fail(error, IO_FAILURE, "%s changed during the run",
                           inputs->files.items[i].name);
    return true;
}

/* An input that is opened again must be as it was when it was listed. */
static source *open_source(inventory *inputs, size_t file, io_error *error) {
    open_file *slot = &inputs->open[file % inputs->slots];
    if (slot->input && slot->file == file)
        return slot->input;
    source_close(slot->input);
    *slot = (open_file){.file = file};
    source_open(&slot->input, inputs->request.files[file], &inputs->request.reading, error);
    file_range range = inputs->ranges[file];
    bool same = range.count == 0 || check_unchanged(inputs, range, error);
    if (same && slot->input && range.count > 0 && source_files(slot->input)->count != range.count)
        same = io_fail(error, IO_FAILURE, "%s changed during the run", inputs->request.files[file]);
    if (!same) {
        source_close(slot->input);
        slot->input = NULL;
    }
    return slot->input;
}

static bool add_entry(inventory *inputs, size_t file, size_t place, const problem_set *shape) {
    if (!grow((void *)&inputs->entries, &inputs->capacity, inputs->count, sizeof(entry)))
        return false;
    entry *added = &inputs->entries[inputs->count++];
    *added = (entry){.shape = *shape, .file = file, .place = place};
    const char **texts[] = {&added->shape.path, &added->shape.fault, &added->shape.order_reason};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (*texts[i] && !(*texts[i] = added->strings[i] = strdup(*texts[i])))
            return false;
    return true;
}

static bool add_file(inventory *inputs, size_t file, io_error *error) {
    source *input = open_source(inputs, file, error);
    if (!input && (inputs->request.file_count == 1 || error->kind == IO_FAILURE))
        return false;
    if (!input) {
        problem_set unusable = {.path = "/", .fault = error->message, .count = 1};
        return add_entry(inputs, file, SIZE_MAX, &unusable) || io_out_of_memory(error);
    }
    inputs->ranges[file] = (file_range){inputs->files.count, source_files(input)->count};
    if (!file_set_append(&inputs->files, source_files(input)))
        return io_out_of_memory(error);
    if (source_warning(input))
        inputs->request.warn(inputs->request.files[file], source_warning(input));
    for (size_t place = 0; place < source_set_count(input); place++)
        if (!add_entry(inputs, file, place, source_set(input, place)))
            return io_out_of_memory(error);
    return true;
}

static bool add_files(inventory *inputs, io_error *error) {
    inputs->slots = count_slots();
    inputs->ranges = calloc(inputs->request.file_count + 1, sizeof *inputs->ranges);
    if (!inputs->ranges)
        return io_out_of_memory(error);
    for (size_t file = 0; file < inputs->request.file_count; file++)
        if (!add_file(inputs, file, error))
            return false;
    *error = (io_error){0};
    for (size_t set = 0; set < inputs->count; set++)
        if (inputs->entries[set].place != SIZE_MAX)
            return true;
    io_fail(error, IO_BAD_USAGE, "none of the %zu input files can be used: %s",
            inputs->request.file_count,
            inputs->count ? inputs->entries[0].shape.fault : "the list is empty");
    return false;
}

static output_set describe_results(const inventory *inputs, const entry *item, const job *work) {
    const problem_set *shape = &item->shape;
    const array_shape *x = &shape->arrays[ROLE_X];
    const array_shape *u = &shape->arrays[ROLE_INPUTS];
    bool right = work->options.side == NSPSD_SIDE_RIGHT;
    int64_t n = right ? x->cols : x->rows;
    int64_t m = right ? x->rows : x->cols;
    int64_t p = right ? u->cols : u->rows;
    double entries = (double)shape->count * (double)n * ((double)n + (double)p);
    return (output_set){
        .prefix = inputs->prefixes ? inputs->prefixes[item->file] : NULL,
        .path = shape->path,
        .count = shape->count,
        .n = n,
        .m = m,
        .p = p,
        .q = nspsd_factor_order(n, m - nspsd_holdout_count(m, work->options.holdout)),
        .stacked = shape->stacked,
        .rows_only = shape->fault && (n == 0 || m == 0 || entries > MOST_BLANK_ENTRIES),
        .column_major = shape->order == ORDER_COLUMN,
        .scalar = shape->scalar,
        .real_name = shape->real_name,
        .imag_name = shape->imag_name};
}

static size_t describe_sweep(inventory *inputs, const job *work) {
    int64_t points = job_point_count(work);
    size_t count = 0;
    for (sweep_axis axis = 0; axis < AXIS_COUNT; axis++) {
        if (work->axes[axis].count < 2)
            continue;
        double *values = inputs->swept_values + axis * points;
        for (int64_t point = 0; point < points; point++)
            values[point] = job_axis_value(work, axis, point);
        inputs->swept[count++] = (output_swept){.name = job_axis_name(axis), .values = values};
    }
    return count;
}

static bool lay_out(inventory *inputs, const job *work, io_error *error) {
    const inventory_request *request = &inputs->request;
    if (request->file_count > 1 &&
        !(inputs->prefixes = output_prefixes(request->files, request->file_count)))
        return io_out_of_memory(error);
    inputs->sets = calloc(inputs->count, sizeof *inputs->sets);
    inputs->shares = calloc(inputs->count, sizeof *inputs->shares);
    inputs->swept_values = calloc((size_t)job_point_count(work), AXIS_COUNT * sizeof(double));
    if (!inputs->sets || !inputs->shares || !inputs->swept_values)
        return io_out_of_memory(error);
    for (size_t set = 0; set < inputs->count; set++)
        inputs->sets[set] = describe_results(inputs, &inputs->entries[set], work);
    bool driven = request->reading.names[ROLE_INPUTS] != NULL;
    inputs->layout =
        (output_layout){.sets = inputs->sets,
                        .set_count = inputs->count,
                        .points = job_point_count(work),
                        .swept = inputs->swept,
                        .swept_count = describe_sweep(inputs, work),
                        .factored = work->options.factored,
                        .certificate = work->options.certificate,
                        .history = work->options.history,
                        .holdout = work->options.holdout > 0,
                        .auto_ridge = work->options.auto_ridge,
                        .inputs = driven,
                        .offset = work->options.offset,
                        .inputs_right = driven && work->options.side == NSPSD_SIDE_RIGHT,
                        .shard = request->shard,
                        .shards = request->shards};
    output_shares(&inputs->layout, inputs->shares);
    return true;
}

inventory *inventory_open(const inventory_request *request, const job *work, io_error *error) {
    inventory *inputs = calloc(1, sizeof *inputs);
    if (!inputs) {
        io_out_of_memory(error);
        return NULL;
    }
    inputs->request = *request;
    if (add_files(inputs, error) && lay_out(inputs, work, error))
        return inputs;
    inventory_close(inputs);
    return NULL;
}

void inventory_close(inventory *inputs) {
    if (!inputs)
        return;
    for (size_t slot = 0; slot < OPEN_FILES; slot++)
        source_close(inputs->open[slot].input);
    for (size_t set = 0; set < inputs->count; set++)
        for (size_t i = 0; i < sizeof inputs->entries->strings / sizeof(char *); i++)
            free(inputs->entries[set].strings[i]);
    file_set_free(&inputs->files);
    free(inputs->ranges);
    free(inputs->entries);
    free((void *)inputs->prefixes);
    free(inputs->sets);
    free(inputs->shares);
    free(inputs->swept_values);
    free(inputs);
}

const output_layout *inventory_layout(const inventory *inputs) {
    return &inputs->layout;
}

const problem_set *inventory_set(const inventory *inputs, size_t set) {
    return &inputs->entries[set].shape;
}

const char *inventory_file(const inventory *inputs, size_t set) {
    return inputs->request.files[inputs->entries[set].file];
}

output_share inventory_share(const inventory *inputs, size_t set) {
    return inputs->shares[set];
}

const char *inventory_name(const inventory *inputs, size_t set, char name[SET_NAME_SIZE]) {
    const output_set *results = &inputs->sets[set];
    if (results->prefix)
        snprintf(name, SET_NAME_SIZE, "/%s%s", results->prefix,
                 results->path[1] ? results->path : "");
    else
        snprintf(name, SET_NAME_SIZE, "%s", results->path);
    return name;
}

static bool same_shapes(const problem_set *a, const problem_set *b) {
    for (int role = 0; role < ROLE_COUNT; role++) {
        const array_shape *x = &a->arrays[role];
        const array_shape *y = &b->arrays[role];
        if (x->count != y->count || x->rows != y->rows || x->cols != y->cols ||
            x->scalar != y->scalar)
            return false;
    }
    return !a->fault == !b->fault;
}

/* The file of a set, which may have been replaced while it was closed. */
static source *source_of(inventory *inputs, size_t set, io_error *error) {
    const entry *item = &inputs->entries[set];
    source *input = open_source(inputs, item->file, error);
    if (input && item->place < source_set_count(input) &&
        same_shapes(&item->shape, source_set(input, item->place)))
        return input;
    if (input)
        io_fail(error, IO_FAILURE, "%s changed during the run", inventory_file(inputs, set));
    error->kind = IO_FAILURE;
    return NULL;
}

bool inventory_read(inventory *inputs, size_t set, array_role role, const array_window *window,
                    void *buffer, io_error *error) {
    source *input = source_of(inputs, set, error);
    return input && source_read(input, inputs->entries[set].place, role, window, buffer, error);
}

array_window inventory_panel(inventory *inputs, size_t set, array_role role, size_t bytes) {
    io_error ignored; /* the read that follows reports it */
    source *input = source_of(inputs, set, &ignored);
    return input ? source_panel(input, inputs->entries[set].place, role, bytes)
                 : (array_window){.count = 1, .rows = 256, .cols = 256};
}

/* FNV-1a. */
static uint64_t hash_text(uint64_t hash, const char *text) {
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash;
}

bool inventory_identify(inventory *inputs, const char *output, file_hashes *identity,
                        io_error *error) {
    uint64_t all = UINT64_C(0xcbf29ce484222325);
    uint64_t direct = all;
    for (size_t set = 0; set < inputs->count; set++) {
        if (inputs->entries[set].place != 0)
            continue;
        source *input = source_of(inputs, set, error);
        if (input && file_set_has(source_files(input), output))
            return io_fail(error, IO_BAD_USAGE, "%s is part of the input %s: choose another output",
                           output, inventory_file(inputs, set));
        if (!input || !file_set_hash(source_files(input), identity, error))
            return false;
        all = hash_text(all, identity->all);
        direct = hash_text(direct, identity->direct);
    }
    if (inputs->request.file_count > 1) {
        snprintf(identity->all, FILE_HASH_SIZE, "%016" PRIx64, all);
        snprintf(identity->direct, FILE_HASH_SIZE, "%016" PRIx64, direct);
    }
    return check_unchanged(inputs, (file_range){0, inputs->files.count}, error);
}

void inventory_warn_of_change(const inventory *inputs) {
    io_error ignored;
    for (size_t i = 0; i < inputs->files.count; i++) {
        if (!file_set_check(&inputs->files, i, &ignored)) {
            inputs->request.warn(inputs->files.items[i].name,
                                 "changed during the run; the results are those of its earlier "
                                 "contents");
            return;
        }
    }
}
