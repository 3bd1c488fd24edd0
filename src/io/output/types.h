/* What the writer and the reader of a result file have in common. */
#ifndef NSPSD_IO_OUTPUT_TYPES_H
#define NSPSD_IO_OUTPUT_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <nspsd/nspsd.h>

enum { OUTPUT_STATUSES = NSPSD_INVALID + 1 };

typedef struct {
    int64_t first, count;
} output_span;

/* The answers to one input group. Sets may be listed in any order, and are known by their place
 * in the list. */
typedef struct {
    const char *prefix; /* the input file's own group, without slashes; NULL for a single input */
    const char *path;   /* the group in the input: "/" or "/a/b" */
    int64_t count;      /* K; 1 for a single problem */
    int64_t n, m;
    int64_t p;           /* the number of inputs; 0 if there are none, or they are unusable */
    int64_t q;           /* the order of M, if the run is factored */
    bool stacked;        /* the answers have an axis of length K */
    bool rows_only;      /* no matrices at all: the input was unusable */
    bool column_major;   /* the order of the input, and so of the answers */
    nspsd_scalar scalar; /* of the answers */
    const char *real_name, *imag_name; /* complex members; NULL for "r" and "i" */
} output_set;

typedef struct {
    const char *name;     /* of its summary column: "ridge", "margin" or "rank_tol" */
    const double *values; /* one for each point */
} output_swept;

typedef struct {
    const output_set *sets;
    size_t set_count;
    int64_t points;            /* 1 without a sweep */
    const output_swept *swept; /* answers have a leading axis of points if there is any */
    size_t swept_count;
    bool factored, certificate, history, holdout, auto_ridge, inputs, offset;
    bool inputs_right;     /* there are inputs, and the side is right: G is p x n */
    int64_t shard, shards; /* part `shard` of `shards`, from 0; shards = 0 for a whole run */
    bool by_cost;          /* the shards are a run's writers, whose costs are evened out */
} output_layout;

/* One solve; or the first of a range, which goes on through the indices of the set. Indices and
 * points are always those of the whole run, also in a shard. */
typedef struct {
    size_t set;
    int64_t point, index;
} output_solve;

/* A rectangle of a matrix: entry (0, 0) of `values` is entry (row, col). Any strides will do, but
 * whole lines in the stored order (rows, or columns if column-major) move fastest. */
typedef struct {
    int64_t row, col;
    nspsd_matrix values;
} output_panel;

/* A row of the summary, without what the layout already says. */
typedef struct {
    const nspsd_result *result; /* its message is not used: the one below may be longer */
    int ranks;
    double seconds;
    uint64_t digest;     /* of the data that was solved; 0 for an invalid problem */
    const char *message; /* may be NULL */
    int64_t history_count;
    const double *history_objective, *history_gap;
} output_row;

typedef struct {
    int64_t by_status[OUTPUT_STATUSES];
    int64_t noisy;
} output_tally;

void output_tally_add(output_tally *tally, const nspsd_result *result);

/* Whether every status is a success. */
bool output_tally_succeeded(const output_tally *tally);

/* Writes "7 solves: 6 optimal, 1 invalid", and returns `text`. */
enum { TALLY_TEXT_SIZE = 48 * (OUTPUT_STATUSES + 1) };
const char *output_tally_text(char text[TALLY_TEXT_SIZE], const output_tally *tally);

typedef enum { OUTPUT_TEXT, OUTPUT_INTEGER, OUTPUT_REAL, OUTPUT_REALS } output_value_kind;

/* An attribute of the root. "format_version", "shard", "binding" and "layout" are taken. */
typedef struct {
    const char *name;
    output_value_kind kind;
    bool binding; /* it affects the answers: a resumed run, and all shards, must agree on it */
    const char *text;
    int64_t integer;
    double real;
    const double *reals;
    size_t real_count;
} output_attribute;

typedef struct {
    const output_attribute *items;
    size_t count;
} output_attributes;

/* The solves of one set that a run holds: each of these indices at each of these points. */
typedef struct {
    output_span indices, points;
} output_share;

/* Fills shares[0 .. set_count) for the layout's shard. Every set is cut evenly, and the remainders
 * go round. A sweep is cut only when there are fewer problems than shards. False if memory runs
 * out, which only `by_cost` needs. */
bool output_shares(const output_layout *layout, output_share *shares);

#endif
