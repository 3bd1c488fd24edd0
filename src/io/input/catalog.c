#include "io/input/catalog.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "io/grow.h"
#include "io/input/shapes.h"

static catalog_entry *new_entry(catalog *sets, const char *path) {
    if (!grow(&sets->entries, &sets->capacity, sets->count, sizeof(catalog_entry)))
        return NULL;
    catalog_entry *entry = &sets->entries[sets->count++];
    *entry = (catalog_entry){.set = {.path = strdup(path),
                                     .count = 1,
                                     .order = ORDER_ROW,
                                     .order_reason = "nothing could be read",
                                     .real_name = "r",
                                     .imag_name = "i"}};
    return entry->set.path ? entry : NULL;
}

static bool set_fault(catalog_entry *entry, const char *fault, io_error *error) {
    entry->set.fault = strdup(fault);
    return entry->set.fault || io_out_of_memory(error);
}

bool catalog_add_invalid(catalog *sets, const char *path, const char *fault, io_error *error) {
    catalog_entry *entry = new_entry(sets, path);
    return entry ? set_fault(entry, fault, error) : io_out_of_memory(error);
}

static array *open_candidate(const candidate *from, io_error *fault) {
    array *opened = NULL;
    if (!from->found)
        *fault = from->failure;
    else if (from->found->kind != NODE_VALUE)
        array_fail_content(fault, "other variables");
    else if (from->found->methods->open_array(from->found, &opened, fault))
        return opened;
    return NULL;
}

/* The route without the set's own path, where it starts with that. */
static const char *short_name(const char *route, const char *path) {
    size_t length = strcmp(path, "/") == 0 ? 0 : strlen(path);
    return strncmp(route, path, length) == 0 && route[length] == '/' ? route + length + 1 : route;
}

static bool describe(const candidate *from, const char *path, named_array *described,
                     io_error *fault) {
    const char *name = short_name(from->route, path);
    array *opened = open_candidate(from, fault);
    if (!opened)
        return io_fail(fault, fault->kind, "%s %s", name, fault->message);
    *described = (named_array){name, opened->info};
    array_close(opened);
    return true;
}

/* One of the two may have been added by another program, or be a link into its file. */
static void warn_of_lone_mark(catalog *sets, const candidate arrays[ROLE_COUNT],
                              const named_array described[ROLE_COUNT]) {
    bool x_is_marked = described[ROLE_X].info.column_mark != NULL;
    if (x_is_marked != (described[ROLE_B].info.column_mark != NULL))
        catalog_warn(sets, arrays[x_is_marked ? ROLE_B : ROLE_X].route,
                     "has no mark of a column-major writer but its partner has, so both are read "
                     "in column order; if two programs wrote them, transpose one");
}

/* The arrays after an unreadable one still belong to the input, and so do their files. */
static void find_files(catalog *sets, const candidate *from) {
    io_error ignored;
    sets->files->depth++;
    array_close(open_candidate(from, &ignored));
    sets->files->depth--;
}

/* Unreadable weights or inputs still leave the shapes of X and B, so that each problem gets its
 * row. */
static bool pose(catalog *sets, catalog_entry *entry, const candidate arrays[ROLE_COUNT],
                 const source_options *options, io_error *fault) {
    named_array described[ROLE_COUNT] = {0};
    bool readable = true;
    for (int role = 0; role < ROLE_COUNT; role++) {
        if (!readable)
            find_files(sets, &arrays[role]);
        else if (arrays[role].route)
            readable = describe(&arrays[role], entry->set.path, &described[role], fault);
    }
    for (int role = 0; role < ROLE_COUNT; role++)
        if (described[role].info.is_partly_written)
            catalog_warn(sets, arrays[role].route,
                         "is only partly written, and the rest reads as its fill value; a matrix "
                         "with nothing written is invalid");
    if (described[ROLE_B].name && options->order == ORDER_AUTO)
        warn_of_lone_mark(sets, arrays, described);
    return described[ROLE_B].name && shapes_arrange(entry, described, options, fault) && readable;
}

bool catalog_add(catalog *sets, const char *path, const candidate arrays[ROLE_COUNT],
                 const source_options *options, io_error *error) {
    catalog_entry *entry = new_entry(sets, path);
    if (!entry)
        return io_out_of_memory(error);
    if (!pose(sets, entry, arrays, options, error))
        return error->kind != IO_FAILURE && set_fault(entry, error->message, error);
    for (int role = 0; role < ROLE_COUNT; role++) {
        if (!arrays[role].route)
            continue;
        entry->places[role].route = strdup(arrays[role].route);
        if (!entry->places[role].route)
            return io_out_of_memory(error);
    }
    return true;
}

void catalog_warn(catalog *sets, const char *subject, const char *predicate) {
    if (sets->warning_count++ == 0)
        io_fail(&sets->warning, IO_BAD_DATA, "%s %s", subject, predicate);
}

static bool join_files(file_set *files, const file_set *more) {
    size_t index = 0;
    bool ok = true;
    files->depth++;
    for (size_t i = 1; ok && i < more->count; i++)
        ok = file_set_add(files, more->items[i].name, &index);
    files->depth--;
    for (size_t turn = 2, i = 0; ok && turn <= more->turns; i = (i + 1) % more->count) {
        if (more->items[i].turn == turn) {
            ok = file_set_add(files, more->items[i].name, &index);
            turn++;
        }
    }
    for (size_t i = 0; ok && i < more->absent_count; i++)
        ok = file_set_note_absent(files, more->absent[i]);
    files->lacks_deep |= more->lacks_deep;
    return ok;
}

bool catalog_join(catalog *sets, catalog *more, io_error *error) {
    if (!join_files(sets->files, more->files))
        return io_fail(error, IO_FAILURE, "a file that it names was lost: %s", strerror(errno));
    if (!grow(&sets->entries, &sets->capacity, sets->count + more->count, sizeof(catalog_entry)))
        return io_out_of_memory(error);
    for (size_t i = 0; i < more->count; i++)
        sets->entries[sets->count++] = more->entries[i];
    sets->scouted += more->scouted;
    more->count = 0;
    if (sets->warning_count == 0 && more->warning_count > 0)
        sets->warning = more->warning;
    sets->warning_count += more->warning_count;
    return true;
}

void catalog_entry_free(catalog_entry *entry) {
    free((char *)entry->set.path);
    free((char *)entry->set.fault);
    for (int role = 0; role < ROLE_COUNT; role++)
        free(entry->places[role].route);
}

void catalog_free(catalog *sets) {
    for (size_t i = 0; i < sets->count; i++)
        catalog_entry_free(&sets->entries[i]);
    free(sets->entries);
    *sets = (catalog){0};
}
