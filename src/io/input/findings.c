#include "io/input/findings.h"

#include <stdlib.h>
#include <string.h>

#include "io/grow.h"

/* A lasting copy of a text that was static in its sender. The program has few of those. */
static const char *get_static_text(packet *from) {
    static char **known;
    static size_t count, capacity;
    const char *text = packet_get_text(from);
    if (!text)
        return NULL;
    for (size_t i = 0; i < count; i++)
        if (strcmp(known[i], text) == 0)
            return known[i];
    if (grow((void *)&known, &capacity, count, sizeof *known) && (known[count] = strdup(text)))
        return known[count++];
    from->failed = true;
    return NULL;
}

static char *get_own_text(packet *from) {
    const char *text = packet_get_text(from);
    char *copy = text ? strdup(text) : NULL;
    from->failed = from->failed || (text && !copy);
    return copy;
}

void findings_put_entry(packet *to, const catalog_entry *entry) {
    const problem_set *set = &entry->set;
    const char *texts[] = {set->path, set->fault, set->order_reason, set->real_name,
                           set->imag_name};
    packet_put(to, entry, sizeof *entry);
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        packet_put_text(to, texts[i]);
    for (int role = 0; role < ROLE_COUNT; role++)
        packet_put_text(to, entry->places[role].route);
}

void findings_get_entry(packet *from, catalog_entry *entry) {
    packet_get(from, entry, sizeof *entry);
    entry->set.path = get_own_text(from);
    entry->set.fault = get_own_text(from);
    entry->set.order_reason = get_static_text(from);
    entry->set.real_name = get_static_text(from);
    entry->set.imag_name = get_static_text(from);
    for (int role = 0; role < ROLE_COUNT; role++)
        entry->places[role].route = get_own_text(from);
}

void findings_put_files(packet *to, const file_set *files) {
    packet_put_size(to, files->count);
    for (size_t i = 0; i < files->count; i++) {
        packet_put(to, &files->items[i], sizeof(known_file));
        packet_put_text(to, files->items[i].name);
    }
    packet_put_size(to, files->absent_count);
    for (size_t i = 0; i < files->absent_count; i++)
        packet_put_text(to, files->absent[i]);
    packet_put_size(to, files->turns);
    packet_put_size(to, files->lacks_deep);
}

void findings_get_files(packet *from, file_set *files) {
    for (size_t left = packet_get_size(from); left > 0 && !from->failed; left--) {
        known_file file;
        packet_get(from, &file, sizeof file);
        file.name = (char *)packet_get_text(from);
        if (!file.name || !file_set_append(files, &(file_set){.items = &file, .count = 1}))
            from->failed = true;
    }
    for (size_t left = packet_get_size(from); left > 0 && !from->failed; left--) {
        const char *name = packet_get_text(from);
        if (!name || !file_set_note_absent(files, name))
            from->failed = true;
    }
    files->turns = packet_get_size(from);
    files->lacks_deep = packet_get_size(from);
}

void findings_put_catalog(packet *to, const catalog *sets) {
    for (size_t i = 0; i < sets->count; i++)
        if (sets->entries[i].set.fault)
            return;
    findings_put_files(to, sets->files);
    packet_put_size(to, sets->warning_count);
    packet_put_text(to, sets->warning_count > 0 ? sets->warning.message : NULL);
    packet_put_size(to, sets->count);
    for (size_t i = 0; i < sets->count; i++)
        findings_put_entry(to, &sets->entries[i]);
}

/* Gives the files the devices that they have here. `first` is NULL, or was looked at before. */
static bool confirm_files(file_set *files, const known_file *first) {
    for (size_t i = 0; i < files->count; i++) {
        known_file here = i == 0 && first ? *first : file_look(files->items[i].name);
        if (!file_is_same_across_hosts(&here, &files->items[i]))
            return false;
        files->items[i].device = here.device;
    }
    for (size_t i = 0; i < files->absent_count; i++)
        if (file_look(files->absent[i]).size >= 0)
            return false;
    return true;
}

bool findings_get_catalog(packet *from, catalog *sets, const known_file *first) {
    findings_get_files(from, sets->files);
    sets->warning_count = packet_get_size(from);
    const char *warning = packet_get_text(from);
    if (warning)
        io_fail(&sets->warning, IO_BAD_DATA, "%s", warning);
    for (size_t left = packet_get_size(from); left > 0 && !from->failed; left--) {
        if (!grow(&sets->entries, &sets->capacity, sets->count, sizeof(catalog_entry)))
            return false;
        findings_get_entry(from, &sets->entries[sets->count++]);
    }
    sets->scouted = sets->count;
    return !from->failed && confirm_files(sets->files, first);
}
