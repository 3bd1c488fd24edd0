#include "batch/inventory.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "batch/comm.h"
#include "io/grow.h"
#include "io/input/findings.h"
#include "io/output/prefixes.h"
#include "io/sizes.h"

/* A run may name more files than a process can keep open, so they take turns. */
enum {
    OPEN_FILES = 32,
    DESCRIPTORS_EACH = 24 /* for an input with its sources, and its share of the program's own */
};

/* Fewer files than this, and than ranks, are taken in turn, and their groups are dealt out. */
enum { FEWEST_DEALT_FILES = 8 };

/* An invalid set gets no answers of NaN beyond this many entries. */
static const double MOST_BLANK_ENTRIES = 1e8;

typedef struct {
    catalog_entry found;
    size_t file, place; /* it is set number `place` of that file */
} entry;

typedef struct {
    source *input;
    size_t file;
} open_file;

/* Where an input's files are among those of all inputs. */
typedef struct {
    size_t first, count;
    size_t turns; /* this and the next as in file_set */
    bool lacks_deep;
} file_range;

struct inventory {
    inventory_request request;
    open_file open[OPEN_FILES];
    size_t slots, next; /* of `open`: how many are used, and which is taken next */
    file_set files;     /* as they were when they were listed */
    file_range *ranges; /* for each input */
    entry *entries;
    size_t count, capacity, scouted;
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

/* Closes the input that was opened longest ago. */
static open_file *free_slot(inventory *inputs, size_t file) {
    open_file *slot = &inputs->open[inputs->next];
    inputs->next = inputs->next + 1 < inputs->slots ? inputs->next + 1 : 0;
    source_close(slot->input);
    *slot = (open_file){.file = file};
    return slot;
}

/* Takes over the strings of `found`, unless it fails. */
static bool add_entry(inventory *inputs, size_t file, size_t place, catalog_entry *found) {
    if (!grow((void *)&inputs->entries, &inputs->capacity, inputs->count, sizeof(entry)))
        return false;
    inputs->entries[inputs->count++] = (entry){.found = *found, .file = file, .place = place};
    *found = (catalog_entry){0};
    return true;
}

static bool add_catalog(inventory *inputs, size_t file, catalog *sets, io_error *error) {
    const file_set *files = sets->files;
    inputs->ranges[file] =
        (file_range){inputs->files.count, files->count, files->turns, files->lacks_deep};
    bool ok = file_set_append(&inputs->files, files);
    inputs->scouted += sets->scouted;
    if (sets->warning_count > 0)
        inputs->request.warn(inputs->request.files[file], sets->warning.message);
    for (size_t place = 0; ok && place < sets->count; place++)
        ok = add_entry(inputs, file, place, &sets->entries[place]);
    return ok || io_out_of_memory(error);
}

static bool add_unusable(inventory *inputs, size_t file, io_error *error) {
    catalog_entry unusable = {
        .set = {.path = strdup("/"), .fault = strdup(error->message), .count = 1}};
    bool ok =
        unusable.set.path && unusable.set.fault && add_entry(inputs, file, SIZE_MAX, &unusable);
    catalog_entry_free(&unusable);
    return ok || io_out_of_memory(error);
}

static bool list_file(inventory *inputs, size_t file, io_error *error) {
    const inventory_request *request = &inputs->request;
    open_file *slot = free_slot(inputs, file);
    if (!source_open(&slot->input, request->files[file], &request->reading, error))
        return request->file_count > 1 && error->kind != IO_FAILURE &&
               add_unusable(inputs, file, error);
    bool ok = add_catalog(inputs, file, source_sets(slot->input), error);
    catalog_free(source_sets(slot->input));
    return ok;
}

/* By way of another rank's findings, if they hold. */
static bool add_file(inventory *inputs, size_t file, packet found, io_error *error) {
    file_set files = {0};
    catalog sets = {.files = &files};
    bool ok = findings_get_catalog(&found, &sets, NULL) ? add_catalog(inputs, file, &sets, error)
                                                        : list_file(inputs, file, error);
    catalog_free(&sets);
    file_set_free(&files);
    return ok;
}

static void deal_files(const inventory_request *request, packet *findings) {
    if (!request->reading.deal ||
        (int64_t)request->file_count < least(FEWEST_DEALT_FILES, comm_size()))
        return;
    packet names = {0};
    for (size_t file = 0; file < request->file_count; file++)
        packet_put_text(&names, request->files[file]);
    request->reading.deal(NULL, &names, &request->reading, findings);
    packet_free(&names);
}

static bool add_files(inventory *inputs, io_error *error) {
    packet findings = {0};
    bool ok = true;
    deal_files(&inputs->request, &findings);
    for (size_t file = 0; ok && file < inputs->request.file_count; file++)
        ok = add_file(inputs, file, packet_get_packet(&findings), error);
    packet_free(&findings);
    if (!ok)
        return false;
    *error = (io_error){0};
    for (size_t set = 0; set < inputs->count; set++)
        if (inputs->entries[set].place != SIZE_MAX)
            return true;
    io_fail(error, IO_BAD_USAGE, "none of the %zu input files can be used: %s",
            inputs->request.file_count,
            inputs->count ? inventory_set(inputs, 0)->fault : "the list is empty");
    return false;
}

static output_set describe_results(const inventory *inputs, const entry *item, const job *work) {
    const problem_set *shape = &item->found.set;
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
    return output_shares(&inputs->layout, inputs->shares) || io_out_of_memory(error);
}

bool inventory_take_part(inventory *inputs, int64_t part, int64_t writers, io_error *error) {
    inputs->layout.shard = part;
    inputs->layout.shards = writers;
    inputs->layout.by_cost = true;
    return output_shares(&inputs->layout, inputs->shares) || io_out_of_memory(error);
}

static inventory *new_inventory(const inventory_request *request, io_error *error) {
    inventory *inputs = calloc(1, sizeof *inputs);
    if (inputs && (inputs->ranges = calloc(request->file_count + 1, sizeof(file_range)))) {
        inputs->request = *request;
        inputs->slots = count_slots();
        return inputs;
    }
    free(inputs);
    io_out_of_memory(error);
    return NULL;
}

inventory *inventory_open(const inventory_request *request, const job *work, io_error *error) {
    inventory *inputs = new_inventory(request, error);
    if (inputs && add_files(inputs, error) && lay_out(inputs, work, error))
        return inputs;
    inventory_close(inputs);
    return NULL;
}

void inventory_pack(const inventory *inputs, packet *to) {
    packet_put_size(to, (size_t)inputs->layout.shard);
    packet_put_size(to, (size_t)inputs->layout.shards);
    packet_put(to, inputs->ranges, inputs->request.file_count * sizeof(file_range));
    findings_put_files(to, &inputs->files);
    packet_put_size(to, inputs->count);
    for (size_t set = 0; set < inputs->count; set++) {
        packet_put_size(to, inputs->entries[set].file);
        packet_put_size(to, inputs->entries[set].place);
        findings_put_entry(to, &inputs->entries[set].found);
    }
}

static bool unpack(inventory *inputs, packet *from, io_error *error) {
    inputs->request.shard = (int64_t)packet_get_size(from);
    inputs->request.shards = (int64_t)packet_get_size(from);
    packet_get(from, inputs->ranges, inputs->request.file_count * sizeof(file_range));
    findings_get_files(from, &inputs->files);
    inputs->capacity = packet_get_size(from);
    inputs->entries = calloc(inputs->capacity + 1, sizeof(entry));
    while (inputs->entries && inputs->count < inputs->capacity) {
        entry *item = &inputs->entries[inputs->count++];
        item->file = packet_get_size(from);
        item->place = packet_get_size(from);
        findings_get_entry(from, &item->found);
    }
    return (inputs->count > 0 && !from->failed) || io_out_of_memory(error);
}

inventory *inventory_unpack(const inventory_request *request, const job *work, packet *from,
                            io_error *error) {
    inventory *inputs = new_inventory(request, error);
    if (inputs && unpack(inputs, from, error) && lay_out(inputs, work, error))
        return inputs;
    inventory_close(inputs);
    return NULL;
}

size_t inventory_scouted(const inventory *inputs) {
    return inputs->scouted;
}

file_set *inventory_files(inventory *inputs) {
    return &inputs->files;
}

void inventory_close(inventory *inputs) {
    if (!inputs)
        return;
    for (size_t slot = 0; slot < OPEN_FILES; slot++)
        source_close(inputs->open[slot].input);
    for (size_t set = 0; set < inputs->count; set++)
        catalog_entry_free(&inputs->entries[set].found);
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
    return &inputs->entries[set].found.set;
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

/* The file of a set, which must be as it was when it was listed. */
static source *source_of(inventory *inputs, size_t set, io_error *error) {
    size_t file = inputs->entries[set].file;
    for (size_t slot = 0; slot < inputs->slots; slot++)
        if (inputs->open[slot].input && inputs->open[slot].file == file)
            return inputs->open[slot].input;
    file_range range = inputs->ranges[file];
    if (range.count == 0) {
        io_fail(error, IO_BAD_DATA, "%s", inventory_set(inputs, set)->fault);
        return NULL;
    }
    file_set files = {.items = inputs->files.items + range.first,
                      .count = range.count,
                      .turns = range.turns,
                      .lacks_deep = range.lacks_deep};
    open_file *slot = free_slot(inputs, file);
    source_reopen(&slot->input, &files, &inputs->request.reading, error);
    return slot->input;
}

bool inventory_read(inventory *inputs, size_t set, array_role role, const array_window *window,
                    void *buffer, io_error *error) {
    source *input = source_of(inputs, set, error);
    return input && source_read(input, &inputs->entries[set].found, role, window, buffer, error);
}

array_window inventory_panel(inventory *inputs, size_t set, array_role role, size_t bytes) {
    io_error ignored; /* the read that follows reports it */
    source *input = source_of(inputs, set, &ignored);
    return input ? source_panel(input, &inputs->entries[set].found, role, bytes)
                 : (array_window){.count = 1, .rows = 256, .cols = 256};
}

bool inventory_check_output(const inventory *inputs, const char *output, io_error *error) {
    if (!file_set_has(&inputs->files, output))
        return true;
    size_t file = 0;
    for (; file + 1 < inputs->request.file_count; file++) {
        file_set own = {.items = inputs->files.items + inputs->ranges[file].first,
                        .count = inputs->ranges[file].count};
        if (file_set_has(&own, output))
            break;
    }
    return io_fail(error, IO_BAD_USAGE, "%s is part of the input %s: choose another output", output,
                   inputs->request.files[file]);
}

/* FNV-1a. */
static uint64_t hash_text(uint64_t hash, const char *text) {
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash;
}

bool inventory_hash_files(inventory *inputs, file_hashes *identity, io_error *error) {
    uint64_t all = UINT64_C(0xcbf29ce484222325);
    uint64_t direct = all;
    for (size_t set = 0; set < inputs->count; set++) {
        if (inputs->entries[set].place != 0)
            continue;
        source *input = source_of(inputs, set, error);
        if (!input || !file_set_hash(source_files(input), identity, error))
            return false;
        all = hash_text(all, identity->all);
        direct = hash_text(direct, identity->direct);
    }
    if (inputs->request.file_count > 1) {
        snprintf(identity->all, FILE_HASH_SIZE, "%016" PRIx64, all);
        snprintf(identity->direct, FILE_HASH_SIZE, "%016" PRIx64, direct);
    }
    return check_unchanged(inputs, (file_range){.count = inputs->files.count}, error);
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
