/* What the user asked for. The table in options.c fills every field, defaults included. */
#ifndef NSPSD_CLI_ARGUMENTS_H
#define NSPSD_CLI_ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cli/values.h"
#include "nspsd/nspsd.h"

typedef enum {
    FAMILY_WELL,
    FAMILY_ILL,
    FAMILY_DEFICIENT,
    FAMILY_CHAIN, /* from here on, B is a system's response to X */
    FAMILY_QUIET_CHAIN,
    FAMILY_MODEL,
    FAMILY_TWO_SCALES,
    FAMILY_BEAM,
    FAMILY_THERMAL
} matrix_family;

/* Two numbers typed as one value: a grid's PxQ, or a shard's I/N. */
typedef struct {
    int64_t first, second;
} number_pair;

typedef struct {
    int family;    /* a matrix_family */
    int64_t n, m;  /* m is 0 without --m */
    int64_t count; /* 0 without --count: one problem, and no stack */
    int64_t seed;
    bool is_complex;
} generate_arguments;

typedef struct {
    char **operands; /* the words that are not options */
    int operand_count;
    const char *output; /* -o */
    bool force, quiet, verbose, help;
    uint64_t given; /* a bit for each row of the option table that the user typed */

    generate_arguments generate;
    bool csv;            /* report */
    const char *against; /* merge */

    /* How to read the input. */
    const char *x_name, *b_name, *select, *inputs, *sample_weights,
        *row_weights; /* NULL if not given */
    int order;        /* a storage_order */

    /* What to solve. The lists and flags stand in for the fields of `solver` with their names. */
    nspsd_options solver;
    real_list ridge, margin, rank_tol;
    bool offset, factored, certificate, history;

    /* Where and for how long. Zero means "chosen" or "none". */
    int mode; /* a plan_mode */
    int io;   /* an io_mode */
    number_pair grid, shard;
    int64_t block_size, threads, memory_per_rank, ranks, writers;
    double wall_time;
    bool resume;
} arguments;

#endif
