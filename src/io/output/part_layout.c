#include "io/output/part_layout.h"

#include <assert.h>
#include <stdlib.h>

#include "io/h5.h"
#include "io/output/parts.h"

#define SETS_ATTRIBUTE "sets"

#define FLAG(member)                                                                               \
    { #member, offsetof(output_layout, member) }

/* A part from an earlier release lacks some, and some members of a set: those are 0. */
static const struct {
    const char *name;
    size_t offset;
} LAYOUT_FLAGS[] = {FLAG(factored),    FLAG(history),      FLAG(holdout),
                    FLAG(certificate), FLAG(auto_ridge),   FLAG(inputs),
                    FLAG(offset),      FLAG(inputs_right), FLAG(by_cost)};

enum { FLAGS = sizeof LAYOUT_FLAGS / sizeof *LAYOUT_FLAGS };

static_assert(sizeof(bool) == 1 && sizeof(nspsd_scalar) == sizeof(int), "see set_type()");

static hid_t set_type(void) {
    hid_t text = text_type(), type = H5Tcreate(H5T_COMPOUND, sizeof(output_set));
    H5Tinsert(type, "prefix", offsetof(output_set, prefix), text);
    H5Tinsert(type, "path", offsetof(output_set, path), text);
    H5Tinsert(type, "count", offsetof(output_set, count), H5T_NATIVE_INT64);
    H5Tinsert(type, "n", offsetof(output_set, n), H5T_NATIVE_INT64);
    H5Tinsert(type, "m", offsetof(output_set, m), H5T_NATIVE_INT64);
    H5Tinsert(type, "p", offsetof(output_set, p), H5T_NATIVE_INT64);
    H5Tinsert(type, "q", offsetof(output_set, q), H5T_NATIVE_INT64);
    H5Tinsert(type, "stacked", offsetof(output_set, stacked), H5T_NATIVE_UINT8);
    H5Tinsert(type, "rows_only", offsetof(output_set, rows_only), H5T_NATIVE_UINT8);
    H5Tinsert(type, "column_major", offsetof(output_set, column_major), H5T_NATIVE_UINT8);
    H5Tinsert(type, "complex", offsetof(output_set, scalar), H5T_NATIVE_INT);
    H5Tinsert(type, "real_name", offsetof(output_set, real_name), text);
    H5Tinsert(type, "imag_name", offsetof(output_set, imag_name), text);
    h5_close(text);
    return type;
}

static bool write_sets(hid_t group, const output_layout *layout) {
    hid_t type = set_type(), space = H5Screate_simple(1, &(hsize_t){layout->set_count}, NULL);
    hid_t stored = H5Acreate2(group, SETS_ATTRIBUTE, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = stored >= 0 && H5Awrite(stored, type, layout->sets) >= 0;
    h5_close(stored);
    h5_close(space);
    h5_close(type);
    return ok;
}

bool part_layout_write(hid_t file, const output_layout *layout) {
    output_attribute facts[FLAGS + MOST_COLUMNS];
    size_t count = 0;
    for (; count < FLAGS; count++)
        facts[count] =
            (output_attribute){.name = LAYOUT_FLAGS[count].name,
                               .kind = OUTPUT_INTEGER,
                               .integer = *((const bool *)layout + LAYOUT_FLAGS[count].offset)};
    for (size_t i = 0; i < layout->swept_count; i++)
        facts[count++] = (output_attribute){.name = layout->swept[i].name,
                                            .kind = OUTPUT_REALS,
                                            .reals = layout->swept[i].values,
                                            .real_count = (size_t)layout->points};
    char seal[SEAL_SIZE];
    make_seal(seal);
    if (layout->by_cost)
        facts[count++] = (output_attribute){.name = SEAL_ATTRIBUTE, .text = seal};
    hid_t group = H5Gopen2(file, SUMMARY_GROUP, H5P_DEFAULT);
    bool ok = group >= 0 && attributes_write(group, (output_attributes){facts, count}) &&
              write_sets(group, layout);
    h5_close(group);
    return ok;
}

static bool read_sets(part_layout *part, hid_t group) {
    hid_t stored = H5Aopen(group, SETS_ATTRIBUTE, H5P_DEFAULT);
    hid_t space = H5Aget_space(stored), type = set_type();
    hssize_t count = H5Sget_simple_extent_npoints(space);
    part->sets = count > 0 ? calloc((size_t)count, sizeof *part->sets) : NULL;
    bool ok = part->sets && H5Aread(stored, type, part->sets) >= 0;
    part->layout.sets = part->sets;
    part->layout.set_count = ok ? (size_t)count : 0;
    for (size_t s = 0; ok && s < part->layout.set_count; s++)
        ok = part->sets[s].path != NULL;
    h5_close(type);
    h5_close(space);
    h5_close(stored);
    return ok;
}

static bool take_facts(part_layout *part) {
    output_layout *layout = &part->layout;
    for (int i = 0; i < FLAGS; i++) {
        const output_attribute *flag = attribute_find(&part->facts, LAYOUT_FLAGS[i].name);
        *((bool *)layout + LAYOUT_FLAGS[i].offset) = flag && flag->integer != 0;
    }
    layout->points = 1;
    layout->swept = part->swept;
    for (summary_column c = 0; c < column_count(); c++) {
        const output_attribute *list = attribute_find(&part->facts, column_at(c)->name);
        if (!list || list->kind != OUTPUT_REALS)
            continue;
        if (layout->swept_count > 0 && (int64_t)list->real_count != layout->points)
            return false;
        layout->points = (int64_t)list->real_count;
        part->swept[layout->swept_count++] = (output_swept){list->name, list->reals};
    }
    return true;
}

bool part_layout_read(part_layout *part, hid_t file, const char *file_name, io_error *error) {
    hid_t group = H5Gopen2(file, SUMMARY_GROUP, H5P_DEFAULT);
    bool ok = group >= 0 && read_sets(part, group) && attributes_read(&part->facts, group, error) &&
              take_facts(part);
    h5_close(group);
    return ok || io_fail(error, IO_BAD_USAGE, "%s is damaged: its list of problems cannot be read",
                         file_name);
}

void part_layout_free(part_layout *part) {
    for (size_t s = 0; s < part->layout.set_count; s++) {
        const output_set *set = &part->sets[s];
        const char *texts[] = {set->prefix, set->path, set->real_name, set->imag_name};
        for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
            H5free_memory((void *)texts[i]);
    }
    free(part->sets);
    attribute_set_free(&part->facts);
    *part = (part_layout){0};
}
