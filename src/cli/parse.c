#include "cli/parse.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/spelling.h"
#include "io/text.h"

enum { MOST_SMALL = 1 << 20 };

/* The words still to read. */
typedef struct {
    char **next, **end;
} word_queue;

const command *find_command(const char *word, io_error *error) {
    const char *names[MOST_OPTIONS];
    size_t count = 0;
    for (const command *row = COMMANDS; row->name; row++) {
        if (strcmp(word, row->name) == 0)
            return row;
        names[count++] = row->name;
    }
    names[count++] = "--help";
    names[count++] = "--version";
    const char *near = nearest_name(word, names, count);
    if (near)
        io_fail(error, IO_BAD_USAGE, "unknown command '%s': did you mean %s?", word, near);
    else
        io_fail(error, IO_BAD_USAGE, "unknown command '%s': see nspsd --help", word);
    return NULL;
}

const char *option_placeholder(const option *row, char text[PLACEHOLDER_SIZE]) {
    int used = snprintf(text, PLACEHOLDER_SIZE, "%s", row->placeholder ? row->placeholder : "");
    for (int value = 0; row->choice && row->choice(value) && used < PLACEHOLDER_SIZE; value++)
        used += snprintf(text + used, (size_t)(PLACEHOLDER_SIZE - used), "%s%s", value ? "|" : "",
                         row->choice(value));
    return text;
}

/* Like the parsers of values.h, these give NULL or what they expected. */
static const char *check_range(const option *row, double value) {
    if (row->traits & TRAIT_POSITIVE && value <= 0)
        return "a value above 0";
    if (value < 0)
        return "a value that is not negative";
    if (row->traits & TRAIT_FRACTION && value >= 1)
        return "a value below 1";
    return row->traits & TRAIT_SMALL && value > MOST_SMALL ? "a value of at most 1048576" : NULL;
}

static const char *parse_choice(const option *row, const char *text, int *value) {
    static char choices[PLACEHOLDER_SIZE];
    for (int candidate = 0; row->choice(candidate); candidate++) {
        if (strcmp(text, row->choice(candidate)) == 0) {
            *value = candidate;
            return NULL;
        }
    }
    return option_placeholder(row, choices);
}

static const char *parse_whole(const option *row, const char *text, int64_t *value) {
    const char *expected = (row->kind == VALUE_SIZE ? parse_size : parse_integer)(text, value);
    return expected ? expected : check_range(row, (double)*value);
}

static const char *parse_number(const option *row, const char *text, double *value) {
    const char *expected = (row->kind == VALUE_REAL ? parse_real : parse_duration)(text, value);
    return expected ? expected : check_range(row, *value);
}

static const char *parse_list(const option *row, const char *text, real_list *list) {
    if (row->traits & TRAIT_AUTO && strstr(text, "auto")) {
        if (strcmp(text, "auto") != 0)
            return "either numbers or auto alone";
        free(list->values);
        *list = (real_list){.is_auto = true};
        return NULL;
    }
    const char *expected = parse_real_list(text, list);
    for (int64_t i = 0; !expected && i < list->count; i++)
        expected = check_range(row, list->values[i]);
    return expected;
}

static const char *parse_grid(const option *row, const char *text, number_pair *grid) {
    if (parse_pair(text, 'x', &grid->first, &grid->second))
        return "rows and columns, as in 2x3";
    return check_range(row, (double)grid->first * (double)grid->second);
}

static const char *parse_shard(const char *text, number_pair *shard) {
    if (parse_pair(text, '/', &shard->first, &shard->second) || shard->first >= shard->second)
        return "I/N with I from 0 to N - 1";
    return shard->second > MOST_SMALL ? "at most 1048576 parts" : NULL;
}

static const char *parse_field(const option *row, const char *text, void *field) {
    switch (row->kind) {
    case VALUE_FLAG:
        *(bool *)field = strcmp(text, "0") != 0;
        return NULL;
    case VALUE_TEXT:
        *(const char **)field = text;
        return *text ? NULL : "a name";
    case VALUE_CHOICE:
        return parse_choice(row, text, field);
    case VALUE_INTEGER:
    case VALUE_SIZE:
        return parse_whole(row, text, field);
    case VALUE_REAL:
    case VALUE_DURATION:
        return parse_number(row, text, field);
    case VALUE_LIST:
        return parse_list(row, text, field);
    case VALUE_GRID:
        return parse_grid(row, text, field);
    default:
        return parse_shard(text, field);
    }
}

bool parse_value(const option *row, const char *text, arguments *args, io_error *error) {
    const char *expected = parse_field(row, text, option_field(row, args));
    return !expected ||
           io_fail(error, IO_BAD_USAGE, "--%s needs %s, not '%s'", row->name, expected, text);
}

static bool names_option(const char *word, const option *row) {
    size_t length = strcspn(word, "=");
    if (word[1] != '-')
        return length == 2 && word[1] == row->letter;
    return length == strlen(row->name) + 2 && strncmp(word + 2, row->name, length - 2) == 0;
}

static const option *find_option(const command *chosen, const char *word, io_error *error) {
    const char *names[MOST_OPTIONS];
    size_t count = 0;
    bool foreign = false;
    for (const option *row = OPTIONS; row->name; row++) {
        if (names_option(word, row) && row->commands & chosen->bit)
            return row;
        foreign |= names_option(word, row);
        if (row->commands & chosen->bit)
            names[count++] = row->name;
    }
    const char *near = foreign ? NULL : nearest_name(word, names, count);
    if (near)
        io_fail(error, IO_BAD_USAGE, "unknown option %s: did you mean --%s?", word, near);
    else
        io_fail(error, IO_BAD_USAGE, "%s has no option %s: see nspsd %s --help", chosen->name, word,
                chosen->name);
    return NULL;
}

static bool parse_option(const command *chosen, const char *word, word_queue *rest, arguments *args,
                         io_error *error) {
    const option *row = find_option(chosen, word, error);
    if (!row)
        return false;
    args->given |= UINT64_C(1) << (row - OPTIONS);
    const char *attached = strchr(word, '=');
    if (row->kind == VALUE_FLAG)
        return attached ? io_fail(error, IO_BAD_USAGE, "--%s takes no value", row->name)
                        : parse_value(row, "1", args, error);
    if (attached)
        return parse_value(row, attached + 1, args, error);
    char placeholder[PLACEHOLDER_SIZE];
    if (rest->next == rest->end || strncmp(*rest->next, "--", 2) == 0)
        return io_fail(error, IO_BAD_USAGE, "%s needs a value: %s", word,
                       option_placeholder(row, placeholder));
    return parse_value(row, *rest->next++, args, error);
}

static bool check_whole(const command *chosen, const arguments *args, io_error *error) {
    if (args->operand_count > chosen->most_operands)
        return io_fail(error, IO_BAD_USAGE, "unexpected '%s'; usage: nspsd %s %s",
                       args->operands[chosen->most_operands], chosen->name, chosen->synopsis);
    if (args->operand_count < chosen->least_operands)
        return io_fail(error, IO_BAD_USAGE, "a file is missing; usage: nspsd %s %s", chosen->name,
                       chosen->synopsis);
    for (const option *row = OPTIONS; row->name; row++)
        if (row->traits & TRAIT_REQUIRED && row->commands & chosen->bit && !option_given(row, args))
            return io_fail(error, IO_BAD_USAGE, "--%s is missing; usage: nspsd %s %s", row->name,
                           chosen->name, chosen->synopsis);
    if (args->quiet && args->verbose)
        return io_fail(error, IO_BAD_USAGE, "--quiet cannot go with --verbose");
    return true;
}

/* Word processors and PDF files turn "--" into an en dash or an em dash. */
static bool starts_with_long_dash(const char *word) {
    return text_starts_with(word, "\u2013") || text_starts_with(word, "\u2014");
}

bool parse_arguments(const command *chosen, char **words, int count, arguments *args,
                     io_error *error) {
    word_queue rest = {.next = words, .end = words + count};
    bool only_operands = false;
    args->operands = words;
    while (rest.next < rest.end && !args->help) {
        char *word = *rest.next++;
        if (!only_operands && starts_with_long_dash(word))
            return io_fail(error, IO_BAD_USAGE, "%s starts with a long dash: type -- instead",
                           word);
        if (only_operands || word[0] != '-' || word[1] == '\0')
            args->operands[args->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            only_operands = true;
        else if (!parse_option(chosen, word, &rest, args, error))
            return false;
    }
    return args->help || check_whole(chosen, args, error);
}

void free_arguments(arguments *args) {
    for (const option *row = OPTIONS; row->name; row++)
        if (row->kind == VALUE_LIST)
            free(((real_list *)option_field(row, args))->values);
}
