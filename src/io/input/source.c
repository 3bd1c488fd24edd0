#include "io/input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/input/findings.h"
#include "io/input/format.h"
#include "io/input/missing.h"
#include "io/input/walk.h"
#include "io/sizes.h"

/* The array that a role read last stays open. */
typedef struct {
    cursor at;
    const char *route;
    array *opened;
} role_reader;

struct source {
    file_set files;
    size_t file_count; /* when the sets were listed */
    int descriptor;
    nspsd_side side;
    node *root; /* NULL while only plain doubles have been read, which need no library */
    catalog sets;
    role_reader readers[ROLE_COUNT];
};

static bool open_descriptor(source *input, const char *file, io_error *error) {
    struct stat status;
    input->descriptor = open(file, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a pipe must not block */
    if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0)
        return io_fail(error, IO_BAD_USAGE, "cannot be opened: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return io_fail(error, IO_BAD_USAGE, "is a folder; name the HDF5 or .mat files in it");
    if (!S_ISREG(status.st_mode))
        return io_fail(error, IO_BAD_USAGE, "is a pipe or a device; save the data in a file");
    return true;
}

static void count_warnings(catalog *sets) {
    if (sets->warning_count > 1)
        io_fail(&sets->warning, sets->warning.kind, "%s (the first of %zu warnings)",
                sets->warning.message, sets->warning_count);
}

static bool open_root(source *input, io_error *error) {
    bool ok = format_open_root(&input->files, input->descriptor, &input->root, error);
    for (int role = 0; role < ROLE_COUNT; role++)
        input->readers[role].at.root = input->root;
    return ok;
}

static bool open_afresh(source *input, const char *file, io_error *error) {
    size_t index = 0;
    return open_descriptor(input, file, error) &&
           (file_set_add(&input->files, file, &index) ||
            io_fail(error, IO_FAILURE, "cannot be opened: %s", strerror(errno))) &&
           open_root(input, error);
}

static source *new_source(const source_options *options) {
    source *input = calloc(1, sizeof *input);
    if (input) {
        input->descriptor = -1;
        input->sets.files = &input->files;
        input->side = options->side;
    }
    return input;
}

static bool finish_opening(source **opened, source *input) {
    input->files.is_complete = true;
    input->file_count = input->files.count;
    *opened = input;
    return true;
}

bool source_open(source **opened, const char *file, const source_options *options,
                 io_error *error) {
    source *input = new_source(options);
    *opened = NULL;
    if (!input)
        return io_out_of_memory(error);
    if (!open_afresh(input, file, error) || !walk_file(&input->sets, input->root, options, error)) {
        source_close(input);
        if (error->kind == IO_FAILURE)
            return io_fail(error, IO_FAILURE, "%s: %s", file, error->message);
        return io_fail(error, IO_BAD_USAGE, "%s %s", file, error->message);
    }
    count_warnings(&input->sets);
    return finish_opening(opened, input);
}

/* The check comes last, so that it holds for the file that was opened. */
static bool open_again(source *input, const file_set *files, io_error *error) {
    const char *file = files->items[0].name;
    bool is_open = open_descriptor(input, file, error);
    for (size_t i = 0; i < files->count; i++)
        if (!file_set_check(files, i, error))
            return io_fail(error, IO_FAILURE, "%s changed during the run", files->items[i].name);
    if (!is_open)
        return io_fail(error, IO_FAILURE, "%s %s", file, error->message);
    input->files.turns = files->turns;
    input->files.lacks_deep = files->lacks_deep;
    return file_set_append(&input->files, files) || io_out_of_memory(error);
}

bool source_reopen(source **opened, const file_set *files, const source_options *options,
                   io_error *error) {
    source *input = new_source(options);
    *opened = NULL;
    if (!input)
        return io_out_of_memory(error);
    if (open_again(input, files, error))
        return finish_opening(opened, input);
    source_close(input);
    return false;
}

static void scout_file(const char *file, const source_options *options, packet *found) {
    source *input = NULL;
    io_error ignored;
    if (source_open(&input, file, options, &ignored))
        findings_put_catalog(found, &input->sets);
    source_close(input);
}

void source_scout(const char *file, packet *names, const source_options *options,
                  packet *findings) {
    source_options alone = *options;
    alone.deal = NULL;
    source *input = file && names->length > 0 ? new_source(options) : NULL;
    io_error ignored;
    if (input && open_afresh(input, file, &ignored))
        walk_scout(&input->files, input->root, names, &alone, findings);
    source_close(input);
    for (const char *name = packet_get_text(names); name; name = packet_get_text(names)) {
        packet found = {0};
        if (!file)
            scout_file(name, &alone, &found);
        packet_put_packet(findings, &found);
        packet_free(&found);
    }
}

void source_close(source *input) {
    if (!input)
        return;
    for (int role = 0; role < ROLE_COUNT; role++) {
        array_close(input->readers[role].opened);
        cursor_reset(&input->readers[role].at);
    }
    node_close(input->root);
    catalog_free(&input->sets);
    file_set_free(&input->files);
    if (input->descriptor >= 0)
        close(input->descriptor);
    free(input);
}

catalog *source_sets(source *input) {
    return &input->sets;
}

array_window source_window(const problem_set *set, array_role role, int64_t first, int64_t count) {
    const array_shape *shape = &set->arrays[role];
    bool own = shape->count > 1;
    return (array_window){.first = own ? first : 0,
                          .count = own ? count : shape->count,
                          .rows = shape->rows,
                          .cols = shape->cols};
}

size_t source_window_bytes(const problem_set *set, array_role role, const array_window *window) {
    if (set->arrays[role].count == 0)
        return 0;
    size_t entries = (size_t)(window->count * window->rows * window->cols);
    return entries * scalar_size(set->arrays[role].scalar);
}

nspsd_matrix source_view(const problem_set *set, array_role role, const array_window *window,
                         void *buffer) {
    const array_shape *shape = &set->arrays[role];
    bool by_column = set->order == ORDER_COLUMN;
    if (shape->count == 0)
        return (nspsd_matrix){0};
    return (nspsd_matrix){.data = buffer,
                          .scalar = shape->scalar,
                          .rows = window->rows,
                          .cols = window->cols,
                          .row_stride = by_column ? 1 : window->cols,
                          .col_stride = by_column ? window->rows : 1,
                          .stack_stride = shape->count > 1 ? window->rows * window->cols : 0};
}

static box stored_box(const array_place *place, const array_window *window) {
    box stored = {0};
    stored.start[place->stack_axis] = window->first;
    stored.count[place->stack_axis] = window->count;
    stored.start[place->row_axis] = window->row;
    stored.count[place->row_axis] = window->rows;
    stored.start[place->col_axis] = window->col;
    stored.count[place->col_axis] = window->cols;
    return stored;
}

static box whole_box(const catalog_entry *entry, array_role role) {
    array_window all = source_window(&entry->set, role, 0, entry->set.count);
    return stored_box(&entry->places[role], &all);
}

static array *open_array(source *input, const catalog_entry *entry, array_role role,
                         io_error *error) {
    role_reader *reader = &input->readers[role];
    const char *route = entry->places[role].route;
    if (reader->opened && strcmp(reader->route, route) == 0)
        return reader->opened;
    array_close(reader->opened);
    reader->opened = NULL;
    reader->route = route;
    node *found = NULL;
    if (!input->root && !open_root(input, error)) {
        error->kind = IO_FAILURE; /* it could be opened when it was listed */
        return NULL;
    }
    if (!cursor_seek(&reader->at, route, &found, error))
        return NULL;
    if (found)
        found->stack_axis = entry->set.arrays[role].count > 1 ? entry->places[role].stack_axis : 0;
    if (!found || found->kind != NODE_VALUE)
        io_fail(error, IO_BAD_DATA, "has vanished; do not change the file during a run");
    else if (!found->methods->open_array(found, &reader->opened, error))
        reader->opened = NULL;
    return reader->opened;
}

static bool read_block(source *input, const catalog_entry *entry, array_role role,
                       const sample_mask *mask, const block *to, io_error *error) {
    box whole = whole_box(entry, role);
    int64_t flat_offset = entry->places[role].flat_offset;
    if (flat_offset > 0)
        return block_read(to, input->descriptor, flat_offset, &whole) ||
               io_fail(error, IO_FAILURE, "cannot be read: %s", strerror(errno));
    array *from = open_array(input, entry, role, error);
    if (from && (memcmp(from->info.dims, whole.count, sizeof whole.count) != 0 ||
                 scalar_size(from->info.scalar) != to->entry_size))
        return io_fail(error, IO_BAD_DATA, "has changed; do not change the file during a run");
    return from && missing_read(from, &entry->places[role], mask, to, error);
}

/* Reads a block of samples again, after a failure that its weights may excuse. */
static bool read_masked(source *input, const catalog_entry *entry, array_role role, const block *to,
                        io_error *error) {
    const array_place *place = &entry->places[role];
    int64_t vectors = entry->set.arrays[ROLE_SAMPLE_WEIGHTS].count;
    if (error->kind != IO_BAD_DATA || role_is_weight(role) || vectors == 0)
        return false;
    sample_mask mask = {.axis = input->side == NSPSD_SIDE_LEFT ? place->col_axis : place->row_axis};
    if (vectors > entry->set.arrays[role].count)
        return read_block(input, entry, role, &mask, to, error);
    array_window window =
        source_window(&entry->set, ROLE_SAMPLE_WEIGHTS, to->extent.start[0], to->extent.count[0]);
    window.row = to->extent.start[mask.axis];
    window.rows = to->extent.count[mask.axis];
    block weights = {stored_box(&entry->places[ROLE_SAMPLE_WEIGHTS], &window), sizeof(double),
                     malloc(source_window_bytes(&entry->set, ROLE_SAMPLE_WEIGHTS, &window))};
    if (!weights.data)
        return io_out_of_memory(error);
    mask.weights = weights.data;
    mask.stride = vectors > 1 ? window.rows : 0;
    io_error own = {0};
    bool ok = read_block(input, entry, ROLE_SAMPLE_WEIGHTS, NULL, &weights, &own) &&
              read_block(input, entry, role, &mask, to, error);
    if (own.kind == IO_FAILURE)
        *error = own;
    free(weights.data);
    return ok;
}

/* Reading may have met a file that was not there before, and is no part of the identity. */
static bool check_unchanged(const source *input, io_error *error) {
    if (input->files.count > input->file_count)
        return io_fail(error, IO_FAILURE, "cannot be trusted: %s changed during the run",
                       input->files.items[input->file_count].name);
    return file_set_check(&input->files, 0, error);
}

bool source_read(source *input, const catalog_entry *entry, array_role role,
                 const array_window *window, void *buffer, io_error *error) {
    if (entry->set.fault)
        return io_fail(error, IO_BAD_DATA, "%s", entry->set.fault);
    if (source_window_bytes(&entry->set, role, window) == 0)
        return true;
    const char *route = entry->places[role].route;
    block to = {stored_box(&entry->places[role], window),
                scalar_size(entry->set.arrays[role].scalar), buffer};
    box whole = whole_box(entry, role);
    box inside = box_intersection(&whole, &to.extent);
    io_error cause = {0}; /* a read may succeed at its second try */
    bool ok = memcmp(&inside, &to.extent, sizeof inside) == 0
                  ? read_block(input, entry, role, NULL, &to, &cause) ||
                        read_masked(input, entry, role, &to, &cause)
                  : io_fail(&cause, IO_FAILURE, "was asked for entries that it does not have");
    if (check_unchanged(input, &cause) && ok)
        return true;
    if (cause.kind == IO_FAILURE)
        return io_fail(error, IO_FAILURE, "%s: %s %s", input->files.items[0].name, route,
                       cause.message);
    return io_fail(error, IO_BAD_DATA, "%s %s", route, cause.message);
}

array_window source_panel(source *input, const catalog_entry *entry, array_role role,
                          size_t bytes) {
    static const int64_t no_chunks[AXES] = {0};
    const array_place *place = &entry->places[role];
    array_window panel = source_window(&entry->set, role, 0, 1);
    if (!place->route)
        return panel;
    io_error ignored; /* reading will report it */
    array *from = place->flat_offset > 0 ? NULL : open_array(input, entry, role, &ignored);
    box matrix = stored_box(place, &panel);
    box tile = box_tile(&matrix, from ? from->info.chunk : no_chunks,
                        (int64_t)(bytes / scalar_size(entry->set.arrays[role].scalar)));
    panel.rows = tile.count[place->row_axis];
    panel.cols = tile.count[place->col_axis];
    return panel;
}

const file_set *source_files(const source *input) {
    return &input->files;
}
