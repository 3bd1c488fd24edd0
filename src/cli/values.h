/* Option values as people type them. No result depends on the locale.
 * A parser returns NULL, or a static phrase that says what it expected, such as "a whole number":
 * print it as `--n needs <phrase>, not '<text>'`. On failure the result is left alone. */
#ifndef NSPSD_CLI_VALUES_H
#define NSPSD_CLI_VALUES_H

#include <stdbool.h>
#include <stdint.h>

/* "42", "-3", "1e6". */
const char *parse_integer(const char *text, int64_t *value);

/* A finite decimal number: "0.5", "1e-8", Fortran's "1d-8". */
const char *parse_real(const char *text, double *value);

/* "4G", "4096M", "1.5GiB", "512kb": powers of 1024. A bare number is bytes. */
const char *parse_size(const char *text, int64_t *bytes);

/* "90" (seconds), "15m", "1.5h", "1h30m", "2d", and SLURM's "[HH:]MM:SS" and "D-HH[:MM[:SS]]". */
const char *parse_duration(const char *text, double *seconds);

/* Two whole numbers, neither negative, around a separator: "2x3" with 'x', "0/8" with '/'. */
const char *parse_pair(const char *text, char separator, int64_t *first, int64_t *second);

typedef struct {
    double *values; /* the owner frees it */
    int64_t count;
    bool is_auto; /* in place of any values */
} real_list;

/* "0.1", "0,1e-3,1", or "log:FROM:TO:COUNT" with exact ends. Frees the list's earlier values, so
 * start from all zeros. */
const char *parse_real_list(const char *text, real_list *list);

#endif
