#include "cli/attributes.h"

#include <H5public.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "batch/clock.h"
#include "cli/parse.h"
#include "io/output/attributes.h"

/* An option's name with '_' for '-'. Returns `name`. */
static const char *attribute_name(const option *row, char name[ATTRIBUTE_TEXT_SIZE]) {
    snprintf(name, ATTRIBUTE_TEXT_SIZE, "%s", row->name);
    for (char *dash = strchr(name, '-'); dash; dash = strchr(dash, '-'))
        *dash = '_';
    return name;
}

static output_attribute *add(attribute_list *list, output_attribute item) {
    list->items[list->count] = item;
    return &list->items[list->count++];
}

static output_attribute text_attribute(const char *name, const char *text) {
    return (output_attribute){.name = name, .kind = OUTPUT_TEXT, .text = text ? text : ""};
}

static output_attribute real_attribute(const char *name, double value) {
    return (output_attribute){.name = name, .kind = OUTPUT_REAL, .real = value};
}

static output_attribute integer_attribute(const char *name, int64_t value) {
    return (output_attribute){.name = name, .kind = OUTPUT_INTEGER, .integer = value};
}

/* Its text is stored with the item that is added next. */
static output_attribute grid_attribute(attribute_list *list, const char *name, number_pair grid) {
    char *text = list->texts[list->count];
    snprintf(text, ATTRIBUTE_TEXT_SIZE, "%" PRId64 "x%" PRId64, grid.first, grid.second);
    return text_attribute(name, grid.first > 0 ? text : NULL);
}

static output_attribute list_attribute(const char *name, const option *row, const real_list *list) {
    if (list->is_auto)
        return text_attribute(name, "auto");
    if (list->count == 0)
        return strcmp(row->unset, "0") == 0 ? real_attribute(name, 0) : text_attribute(name, NULL);
    if (list->count == 1)
        return real_attribute(name, list->values[0]);
    return (output_attribute){.name = name,
                              .kind = OUTPUT_REALS,
                              .reals = list->values,
                              .real_count = (size_t)list->count};
}

static output_attribute option_attribute(attribute_list *list, const option *row,
                                         const void *field) {
    const char *name = attribute_name(row, list->names[list->count]);
    switch (row->kind) {
    case VALUE_FLAG:
        return integer_attribute(name, *(const bool *)field);
    case VALUE_TEXT:
        return text_attribute(name, *(const char *const *)field);
    case VALUE_CHOICE:
        return text_attribute(name, row->choice(*(const int *)field));
    case VALUE_INTEGER:
    case VALUE_SIZE:
        return integer_attribute(name, *(const int64_t *)field);
    case VALUE_REAL:
    case VALUE_DURATION:
        return real_attribute(name, *(const double *)field);
    case VALUE_LIST:
        return list_attribute(name, row, field);
    default:
        return grid_attribute(list, name, *(const number_pair *)field);
    }
}

static void add_libraries(attribute_list *list) {
    unsigned hdf5[3] = {0};
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
    char *text = list->texts[list->count];
    snprintf(text, ATTRIBUTE_TEXT_SIZE, "%u.%u.%u", hdf5[0], hdf5[1], hdf5[2]);
    add(list, text_attribute("hdf5", text));
    add(list, text_attribute("blas", nspsd_blas_name()));
    add(list, text_attribute("mpi", comm_library_name()));
    add(list, text_attribute("eigensolver", comm_eigensolver_name()));
}

output_attributes opening_attributes(attribute_list *list, const arguments *args,
                                     const char *input_name) {
    list->count = 0;
    add(list, text_attribute("version", nspsd_version()));
    add(list, text_attribute("input", input_name));
    add(list, text_attribute(HASH_ATTRIBUTE, NULL))->binding = true; /* known only at the end */
    for (const option *row = OPTIONS; row->name; row++)
        if (row->commands & FOR_SOLVE && !(row->traits & TRAIT_UNRECORDED))
            add(list, option_attribute(list, row, option_field(row, args)))->binding =
                row->traits & TRAIT_BINDING;
    add_libraries(list);
    return (output_attributes){.items = list->items, .count = list->count};
}

output_attributes closing_attributes(attribute_list *list, const batch_totals *totals,
                                     const plan *chosen, double peak_memory) {
    const placement *first = &chosen->places[chosen->order[0]];
    number_pair grid = {1, 1};
    if (placement_has_grid(first))
        grid = (number_pair){first->grid.rows, first->grid.cols};
    list->count = 0;
    add(list, real_attribute("seconds_read", totals->read));
    add(list, real_attribute("seconds_reduce", totals->reduce));
    add(list, real_attribute("seconds_iterate", totals->iterate));
    add(list, real_attribute("seconds_complete", totals->complete));
    add(list, real_attribute("seconds_write", totals->write));
    add(list, real_attribute("seconds_total", clock_now()));
    add(list, integer_attribute("ranks", chosen->request.ranks));
    add(list, grid_attribute(list, "grid_used", grid));
    add(list, integer_attribute("block_size_used",
                                placement_has_grid(first) ? first->grid.block_size : 0));
    add(list, integer_attribute("peak_memory", (int64_t)peak_memory));
    return (output_attributes){.items = list->items, .count = list->count};
}

/* Gives every rank a copy of the master's text, or NULL if that is NULL or empty. */
static bool share_text(char **text, io_error *error) {
    size_t size = *text && **text ? strlen(*text) + 1 : 0;
    comm_broadcast(&size, sizeof size);
    if (size == 0 || comm_rank() != MASTER) {
        free(*text);
        *text = size > 0 ? malloc(size) : NULL;
    }
    if (size == 0)
        return true;
    double failed = !*text;
    comm_max(&failed, 1);
    if (failed != 0)
        return io_out_of_memory(error);
    comm_broadcast(*text, size);
    return true;
}

bool recall_options(output_reader *reader, arguments *args, recalled_options *recalled,
                    io_error *error) {
    for (const option *row = OPTIONS; row->name; row++) {
        if (!(row->traits & TRAIT_BINDING) || option_given(row, args))
            continue;
        char name[ATTRIBUTE_TEXT_SIZE];
        char **text = &recalled->texts[row - OPTIONS];
        *text = reader ? output_reader_attribute(reader, attribute_name(row, name)) : NULL;
        if (!share_text(text, error) || (*text && !parse_value(row, *text, args, error)))
            return false;
    }
    return true;
}

void free_recalled_options(recalled_options *recalled, const arguments *args) {
    for (const option *row = OPTIONS; row->name; row++) {
        if (row->kind == VALUE_LIST && !option_given(row, args))
            free(((real_list *)option_field(row, args))->values);
        free(recalled->texts[row - OPTIONS]);
    }
}
