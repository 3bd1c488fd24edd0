/* The root attributes of a result file: how it was made, and what that took. */
#ifndef NSPSD_CLI_ATTRIBUTES_H
#define NSPSD_CLI_ATTRIBUTES_H

#include "batch/batch.h"
#include "cli/options.h"

enum { ATTRIBUTE_TEXT_SIZE = 48, MOST_ATTRIBUTES = MOST_OPTIONS + 16 };

/* The items point into the list itself and into what it was made from. */
typedef struct {
    output_attribute items[MOST_ATTRIBUTES];
    char names[MOST_ATTRIBUTES][ATTRIBUTE_TEXT_SIZE];
    char texts[MOST_ATTRIBUTES][ATTRIBUTE_TEXT_SIZE];
    size_t count;
} attribute_list;

/* The options of `solve`, the input's name, and the versions of program and libraries. */
output_attributes opening_attributes(attribute_list *list, const arguments *args,
                                     const char *input_name);

/* The time of each phase, the ranks and their largest grid, and the largest peak of memory. */
output_attributes closing_attributes(attribute_list *list, const batch_totals *totals,
                                     const plan *chosen, double peak_memory);

/* Text that arguments point into. */
typedef struct {
    char *texts[MOST_OPTIONS];
} recalled_options;

/* Sets the options that define the answers as the master's `reader` has them, but for those that
 * the user gave. Collective: other ranks pass NULL. Free them in any case. */
bool recall_options(output_reader *reader, arguments *args, recalled_options *recalled,
                    io_error *error);
void free_recalled_options(recalled_options *recalled, const arguments *args);

#endif
