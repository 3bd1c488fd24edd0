#include "io/output/record.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "io/text.h"

/* A header has this line, and then "name:type" and a space for each field, with NumPy's types. */
#define HEADER_TITLE "nspsd records\n"

static const char HEAD_FIELDS[] =
    "note:i8 seconds:f8 digest:i8 ranks:u4 message_length:u2 has_history:u2 ";
static_assert(sizeof(record_head) == 32, "HEAD_FIELDS describes it");

/* Its `method` also holds `has_history`, in the top bit. */
static const char RELEASE_1_FIELDS[] =
    "condition:f8 residual:f8 relative_residual:f8 holdout_residual:f8 objective:f8 gap:f8 "
    "seconds:f8 note:i8 rank:u4 iterations:u4 ranks:u4 message_length:u2 status:u1 method:u1 ";
enum { RELEASE_1_HISTORY = 0x80 };

/* ---- Layouts ---- */

static bool is_known_type(const record_field *field) {
    if (field->type == 'u')
        return field->width == 1 || field->width == 2 || field->width == 4;
    return (field->type == 'f' || field->type == 'i') && field->width == 8;
}

static bool parse_fields(record_layout *layout, const char *text) {
    while (*text != '\0') {
        size_t length = strcspn(text, ":");
        if (layout->count == MOST_COLUMNS || length >= FIELD_NAME_SIZE ||
            strcspn(text + length, " ") != strlen(":f8"))
            return false;
        record_field *field = &layout->fields[layout->count++];
        *field = (record_field){.type = text[length + 1],
                                .offset = layout->size,
                                .width = (size_t)(text[length + 2] - '0')};
        memcpy(field->name, text, length);
        if (!is_known_type(field))
            return false;
        layout->size += field->width;
        text += length + strlen(":f8");
        text += strspn(text, " ");
    }
    return record_field_named(layout, "status") != NULL;
}

bool record_recognise(record_layout *layout, const char *header) {
    if (!text_starts_with(header, HEADER_TITLE)) {
        *layout = (record_layout){0};
        return parse_fields(layout, RELEASE_1_FIELDS);
    }
    *layout = (record_layout){.start = strlen(header) + 1};
    return parse_fields(layout, header + strlen(HEADER_TITLE));
}

static const char *type_of(const nspsd_column *member) {
    if (member->kind == NSPSD_COLUMN_REAL)
        return "f8";
    return member->kind == NSPSD_COLUMN_INTEGER ? "i8" : "u1";
}

void record_describe(record_layout *layout, const column_places *places,
                     char header[RECORD_HEADER_SIZE]) {
    int used = snprintf(header, RECORD_HEADER_SIZE, HEADER_TITLE "%s", HEAD_FIELDS);
    for (summary_column c = 0; c < column_count(); c++)
        if (column_at(c)->member && places->of[c] == COLUMN_IN_RECORD)
            used += snprintf(header + used, (size_t)(RECORD_HEADER_SIZE - used), "%s:%s ",
                             column_at(c)->name, type_of(column_at(c)->member));
    record_recognise(layout, header);
    for (record_field *field = layout->fields; field < layout->fields + layout->count; field++)
        if (field->offset >= sizeof(record_head))
            field->member = column_at(column_named(field->name))->member;
}

bool record_is_verbatim(summary_column column) {
    const column_info *info = column_at(column);
    if (info->member)
        return type_of(info->member)[1] == '8';
    record_layout head = {0};
    parse_fields(&head, HEAD_FIELDS);
    const record_field *field = record_field_named(&head, info->name);
    return field && field->width == sizeof(summary_cell);
}

const record_field *record_field_named(const record_layout *layout, const char *name) {
    for (int i = 0; i < layout->count; i++)
        if (strcmp(layout->fields[i].name, name) == 0)
            return &layout->fields[i];
    return NULL;
}

/* ---- Values ---- */

typedef union {
    uint8_t one;
    uint16_t two;
    uint32_t four;
} narrow_value;

static int64_t get_narrow(const char *place, size_t width) {
    narrow_value value;
    if (width == sizeof value.one)
        return (uint8_t)*place;
    if (width == sizeof value.two) {
        memcpy(&value, place, sizeof value.two);
        return value.two;
    }
    memcpy(&value, place, sizeof value.four);
    return value.four;
}

void record_get(const record_field *field, const char *records, size_t stride, int64_t count,
                summary_cell *cells) {
    const char *place = records + field->offset;
    size_t width = field->width;
    for (int64_t i = 0; i < count; i++, place += stride)
        if (width == sizeof *cells)
            memcpy(&cells[i], place, sizeof *cells);
        else
            cells[i].integer = get_narrow(place, width);
}

static void put_cell(const record_field *field, char *record, summary_cell cell) {
    narrow_value narrow = {.four = (uint32_t)cell.integer};
    if (field->width == sizeof narrow.one)
        narrow.one = (uint8_t)cell.integer;
    if (field->width == sizeof narrow.two)
        narrow.two = (uint16_t)cell.integer;
    memcpy(record + field->offset, field->type == 'u' ? (void *)&narrow : &cell, field->width);
}

void record_put_results(const record_layout *layout, char *records, int64_t count,
                        const output_row *rows) {
    size_t size = layout->size;
    for (int f = 0; f < layout->count; f++) {
        const record_field *field = &layout->fields[f];
        if (!field->member)
            continue;
        size_t offset = field->member->offset;
        bool is_wide = field->width == sizeof(summary_cell);
        char *place = records + field->offset;
        for (int64_t i = 0; i < count; i++, place += size) {
            const void *member = (const char *)rows[i].result + offset;
            if (is_wide)
                memcpy(place, member, sizeof(summary_cell));
            else
                *place = (char)*(const int *)member;
        }
    }
}

static void convert_field(const record_layout *from, const char *old, const record_layout *to,
                          const record_field *field, char *records, int64_t count) {
    bool is_method = from->start == 0 && strcmp(field->name, "method") == 0;
    bool is_history = from->start == 0 && strcmp(field->name, "has_history") == 0;
    const record_field *source = record_field_named(from, is_history ? "method" : field->name);
    for (size_t i = 0; i < (size_t)count; i++) {
        summary_cell cell = field->member ? member_missing(field->member) : (summary_cell){0};
        if (source && (source->type == 'f') == (field->type == 'f'))
            record_get(source, old + i * from->size, 0, 1, &cell);
        if (is_method)
            cell.integer &= ~RELEASE_1_HISTORY;
        if (is_history)
            cell.integer = (cell.integer & RELEASE_1_HISTORY) != 0;
        put_cell(field, records + i * to->size, cell);
    }
}

void record_convert(const record_layout *from, const char *old, const record_layout *to,
                    char *records, int64_t count) {
    for (int f = 0; f < to->count; f++)
        convert_field(from, old, to, &to->fields[f], records, count);
}
