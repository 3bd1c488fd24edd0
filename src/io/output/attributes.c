#include "io/output/attributes.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/grow.h"
#include "io/h5.h"
#include "io/text.h"

#define BINDING_ATTRIBUTE "binding"

enum { SHOWN_SIZE = 160 }; /* of a value in a message */

/* ---- Lists ---- */

static void release(output_attribute *attribute) {
    free((void *)attribute->name);
    free((void *)attribute->text);
    free((void *)attribute->reals);
}

void attribute_set_free(attribute_set *list) {
    for (size_t i = 0; i < list->count; i++)
        release(&list->items[i]);
    free(list->items);
    *list = (attribute_set){0};
}

output_attributes attribute_set_view(const attribute_set *list) {
    return (output_attributes){list->items, list->count};
}

output_attribute *attribute_find(const attribute_set *list, const char *name) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i].name, name) == 0)
            return &list->items[i];
    return NULL;
}

/* Copies an attribute into the list, unless it has one of that name. */
static bool add(attribute_set *list, output_attribute given) {
    if (attribute_find(list, given.name))
        return true;
    if (!grow(&list->items, &list->capacity, list->count, sizeof *list->items))
        return false;
    size_t bytes = given.kind == OUTPUT_REALS ? given.real_count * sizeof(double) : 0;
    double *reals = malloc(bytes + sizeof(double));
    if (reals && bytes > 0)
        memcpy(reals, given.reals, bytes);
    output_attribute *copy = &list->items[list->count++];
    *copy = given;
    copy->name = strdup(given.name);
    copy->text = strdup(given.kind == OUTPUT_TEXT && given.text ? given.text : "");
    copy->reals = reals;
    return copy->name && copy->text && reals;
}

bool attribute_set_text(attribute_set *list, const char *name, const char *text) {
    output_attribute *old = attribute_find(list, name);
    output_attribute wanted = {.name = name, .binding = old && old->binding, .text = text};
    if (old) {
        release(old);
        *old = list->items[--list->count];
    }
    return !text || add(list, wanted);
}

/* Lists the binding attributes' names, between spaces, as one more attribute. */
static bool add_binding_names(attribute_set *list) {
    char *names = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&names, &size);
    if (!stream)
        return false;
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].binding)
            fprintf(stream, "%s%s", ftell(stream) > 0 ? " " : "", list->items[i].name);
    bool ok = fclose(stream) == 0 &&
              add(list, (output_attribute){.name = BINDING_ATTRIBUTE, .text = names});
    free(names);
    return ok;
}

bool attributes_of_run(attribute_set *list, const outline *index, output_attributes given,
                       io_error *error) {
    char shard[48] = "all", layout[24];
    if (index->layout->shards > 0)
        snprintf(shard, sizeof shard, "%" PRId64 "/%" PRId64, index->layout->shard,
                 index->layout->shards);
    snprintf(layout, sizeof layout, "%016" PRIx64, outline_fingerprint(index));
    const output_attribute own[] = {
        {.name = VERSION_ATTRIBUTE, .kind = OUTPUT_INTEGER, .integer = FORMAT_VERSION},
        {.name = SHARD_ATTRIBUTE, .binding = true, .text = shard},
        {.name = LAYOUT_ATTRIBUTE, .binding = true, .text = layout},
    };
    bool ok = true;
    for (size_t i = 0; ok && i < sizeof own / sizeof *own; i++)
        ok = add(list, own[i]);
    for (size_t i = 0; ok && i < given.count; i++)
        ok = add(list, given.items[i]);
    return (ok && add_binding_names(list)) || io_out_of_memory(error);
}

/* ---- In a file ---- */

hid_t text_type(void) {
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

static hid_t memory_type(output_value_kind kind) {
    if (kind == OUTPUT_TEXT)
        return text_type();
    return H5Tcopy(kind == OUTPUT_INTEGER ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE);
}

static bool write_one(hid_t object, const output_attribute *attribute) {
    if (H5Aexists(object, attribute->name) > 0 && H5Adelete(object, attribute->name) < 0)
        return false;
    const char *text = attribute->text ? attribute->text : "";
    const void *const values[] = {[OUTPUT_TEXT] = &text,
                                  [OUTPUT_INTEGER] = &attribute->integer,
                                  [OUTPUT_REAL] = &attribute->real,
                                  [OUTPUT_REALS] = attribute->reals};
    hsize_t count = attribute->kind == OUTPUT_REALS ? attribute->real_count : 1;
    hid_t space = H5Screate_simple(attribute->kind == OUTPUT_REALS, &count, NULL);
    hid_t type = memory_type(attribute->kind);
    hid_t stored = H5Acreate2(object, attribute->name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = stored >= 0 && (count == 0 || H5Awrite(stored, type, values[attribute->kind]) >= 0);
    h5_close(stored);
    h5_close(type);
    h5_close(space);
    return ok;
}

bool attributes_write(hid_t object, output_attributes attributes) {
    for (size_t i = 0; i < attributes.count; i++)
        if (!write_one(object, &attributes.items[i]))
            return false;
    return true;
}

/* Sets the kind and the count; false if the attribute is of no kind of ours. */
static bool classify(hid_t stored, output_attribute *attribute) {
    hid_t type = H5Aget_type(stored), space = H5Aget_space(stored);
    H5T_class_t class = H5Tget_class(type);
    bool single = H5Sget_simple_extent_type(space) == H5S_SCALAR;
    bool is_text = class == H5T_STRING && H5Tis_variable_str(type) > 0;
    hssize_t count = H5Sget_simple_extent_npoints(space);
    h5_close(space);
    h5_close(type);
    attribute->real_count = count > 0 ? (size_t)count : 0;
    if (class == H5T_FLOAT)
        attribute->kind = single ? OUTPUT_REAL : OUTPUT_REALS;
    else
        attribute->kind = is_text ? OUTPUT_TEXT : OUTPUT_INTEGER;
    return class == H5T_FLOAT || (single && (is_text || class == H5T_INTEGER));
}

/* False only if memory runs out: an attribute that cannot be read counts as absent. */
static bool add_stored(attribute_set *list, hid_t stored, output_attribute attribute) {
    char *text = NULL;
    double *reals = calloc(attribute.real_count + 1, sizeof *reals);
    if (!reals)
        return false;
    void *const values[] = {[OUTPUT_TEXT] = &text,
                            [OUTPUT_INTEGER] = &attribute.integer,
                            [OUTPUT_REAL] = &attribute.real,
                            [OUTPUT_REALS] = reals};
    hid_t type = memory_type(attribute.kind);
    bool readable = H5Aread(stored, type, values[attribute.kind]) >= 0;
    h5_close(type);
    attribute.text = text;
    attribute.reals = reals;
    bool ok = !readable || add(list, attribute);
    H5free_memory(text);
    free(reals);
    return ok;
}

static herr_t read_one(hid_t object, const char *name, const H5A_info_t *info, void *list) {
    (void)info;
    output_attribute attribute = {.name = name};
    hid_t stored = H5Aopen(object, name, H5P_DEFAULT);
    bool ok = stored < 0 || !classify(stored, &attribute) || add_stored(list, stored, attribute);
    h5_close(stored);
    return ok ? 0 : 1;
}

static void mark_binding(attribute_set *list) {
    const output_attribute *names = attribute_find(list, BINDING_ATTRIBUTE);
    for (const char *word = names ? names->text : ""; *word; word += strspn(word, " ")) {
        size_t length = strcspn(word, " ");
        for (size_t i = 0; i < list->count; i++)
            if (strlen(list->items[i].name) == length &&
                !strncmp(list->items[i].name, word, length))
                list->items[i].binding = true;
        word += length;
    }
}

bool attributes_read(attribute_set *list, hid_t object, io_error *error) {
    herr_t outcome = H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, read_one, list);
    if (outcome < 0)
        return io_fail(error, IO_BAD_USAGE, "its attributes are damaged (%s)", h5_cause());
    if (outcome > 0)
        return io_out_of_memory(error);
    mark_binding(list);
    return true;
}

/* ---- As text ---- */

const char *real_text(char text[REAL_TEXT_SIZE], double value) {
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, REAL_TEXT_SIZE, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    return text;
}

char *attribute_text(const output_attribute *attribute) {
    char *text = NULL, number[REAL_TEXT_SIZE];
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    if (attribute->kind == OUTPUT_TEXT)
        fputs(attribute->text, stream);
    else if (attribute->kind == OUTPUT_INTEGER)
        fprintf(stream, "%" PRId64, attribute->integer);
    else if (attribute->kind == OUTPUT_REAL)
        fputs(real_text(number, attribute->real), stream);
    else
        for (size_t i = 0; i < attribute->real_count; i++)
            fprintf(stream, "%s%s", i > 0 ? "," : "", real_text(number, attribute->reals[i]));
    if (fclose(stream) == 0)
        return text;
    free(text);
    return NULL;
}

/* A long value is shown from shortly before the first difference. */
static const char *shown(char out[SHOWN_SIZE], const char *text, const char *other) {
    size_t same = 0;
    while (text[same] != '\0' && text[same] == other[same])
        same++;
    size_t skipped = same > SHOWN_SIZE / 2 ? same - SHOWN_SIZE / 4 : 0;
    return *text ? text_escape(out, SHOWN_SIZE, text + skipped) : "unset";
}

static void note_difference(const output_attribute *found, const output_attribute *wanted,
                            char differences[IO_MESSAGE_SIZE]) {
    char *a = attribute_text(found), *b = attribute_text(wanted);
    char a_shown[SHOWN_SIZE], b_shown[SHOWN_SIZE];
    size_t used = strlen(differences);
    if (!a || !b)
        snprintf(differences, IO_MESSAGE_SIZE, "out of memory");
    else if (strcmp(a, b) != 0)
        snprintf(differences + used, IO_MESSAGE_SIZE - used, "%s%s is %s, not %s", used ? "; " : "",
                 found->name, shown(a_shown, a, b), shown(b_shown, b, a));
    free(a);
    free(b);
}

/* An option that a list lacks came after its release. Such options are 0 or empty by default. */
static output_attribute value_in(const attribute_set *list, const output_attribute *like) {
    const output_attribute *found = attribute_find(list, like->name);
    return found ? *found : (output_attribute){.name = like->name, .kind = like->kind, .text = ""};
}

static bool is_compared(const output_attribute *attribute, const char *ignored) {
    bool is_open = strcmp(attribute->name, HASH_ATTRIBUTE) == 0 && !attribute->text[0];
    return attribute->binding && !is_open && strcmp(attribute->name, LAYOUT_ATTRIBUTE) != 0 &&
           !(ignored && strcmp(attribute->name, ignored) == 0);
}

bool attributes_agree(const attribute_set *found, const attribute_set *wanted, const char *ignored,
                      char differences[IO_MESSAGE_SIZE]) {
    differences[0] = '\0';
    for (size_t i = 0; i < wanted->count; i++) {
        output_attribute theirs = value_in(found, &wanted->items[i]);
        if (is_compared(&wanted->items[i], ignored))
            note_difference(&theirs, &wanted->items[i], differences);
    }
    for (size_t i = 0; i < found->count; i++) {
        output_attribute ours = value_in(wanted, &found->items[i]);
        if (is_compared(&found->items[i], ignored) && !ours.binding)
            note_difference(&found->items[i], &ours, differences);
    }
    const output_attribute layout = {.name = LAYOUT_ATTRIBUTE};
    const char *shapes = value_in(found, &layout).text;
    if (differences[0] == '\0' && (!*shapes || strcmp(shapes, value_in(wanted, &layout).text) != 0))
        snprintf(differences, IO_MESSAGE_SIZE, "the input's problems have other names or shapes");
    return differences[0] == '\0';
}
