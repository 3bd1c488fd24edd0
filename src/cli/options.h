/* The tables of commands and options. They drive parsing, --help and the output's attributes. */
#ifndef NSPSD_CLI_OPTIONS_H
#define NSPSD_CLI_OPTIONS_H

#include "cli/commands.h"

/* Each command is a bit, so that an option can name all that take it. */
enum {
    FOR_SOLVE = 1,
    FOR_INSPECT = 2,
    FOR_VERIFY = 4,
    FOR_REPORT = 8,
    FOR_GENERATE = 16,
    FOR_MERGE = 32,
    FOR_ALL = 63
};

typedef struct {
    const char *name;
    const char *synopsis; /* what follows the name, before the optional options */
    const char *summary;
    exit_code (*run)(const arguments *args);
    unsigned bit;
    int least_operands, most_operands;
    bool collective; /* every rank calls it */
} command;

/* The type of the field in `arguments` follows each kind. */
typedef enum {
    VALUE_FLAG,     /* bool */
    VALUE_TEXT,     /* const char * */
    VALUE_CHOICE,   /* int, or an enumeration */
    VALUE_INTEGER,  /* int64_t */
    VALUE_SIZE,     /* int64_t */
    VALUE_REAL,     /* double */
    VALUE_DURATION, /* double */
    VALUE_LIST,     /* real_list */
    VALUE_GRID,     /* number_pair */
    VALUE_SHARD     /* number_pair */
} value_kind;

/* Earlier releases' files lack a new binding option, so its default must be 0 or empty. */
enum {
    TRAIT_REQUIRED = 1,
    TRAIT_BINDING = 2,    /* it changes the answers, so --resume and verify depend on it */
    TRAIT_UNRECORDED = 4, /* it is no attribute of the output */
    TRAIT_POSITIVE = 8,   /* no number is negative, and this one is not 0 either */
    TRAIT_SMALL = 16,     /* it must fit an int with room to spare */
    TRAIT_FRACTION = 32,  /* it is below 1 */
    TRAIT_AUTO = 64       /* the word auto may stand for the list */
};

typedef struct {
    const char *name;        /* without the dashes */
    const char *placeholder; /* for the value, unless it is a flag or a choice */
    const char *help;
    const char *unset; /* what happens without it, if the default value does not say */
    const char *(*choice)(int value); /* the names from 0 on, then NULL */
    size_t offset;                    /* of its field in `arguments` */
    value_kind kind;
    unsigned commands, traits;
    char letter;
} option;

enum { MOST_OPTIONS = 64 }; /* the bits of arguments.given */

/* Each table ends with a row that has no name. */
extern const command COMMANDS[];
extern const option OPTIONS[];

/* The row with this name, which must exist. */
const option *option_named(const char *name);

/* The field that an option sets. */
void *option_field(const option *row, const arguments *args);
bool option_given(const option *row, const arguments *args);

/* The values before any option is read. */
arguments default_arguments(void);

#endif
