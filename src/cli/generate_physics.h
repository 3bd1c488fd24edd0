/* Problems in which B is a physical system's response to X. Each is made whole, in memory. */
#ifndef NSPSD_CLI_GENERATE_PHYSICS_H
#define NSPSD_CLI_GENERATE_PHYSICS_H

#include "cli/arguments.h"
#include "cli/generate_random.h"

/* X and B are n x m, by row, then column, then real or imaginary part. */
typedef struct {
    matrix_family family;
    int64_t n, m, parts;
    double *x, *b, *work; /* one allocation, which starts at x */
} experiment;

/* False without memory. The caller frees `x`. */
bool experiment_create(experiment *self, const generate_arguments *request);

/* Such a model responds to an X that the caller fills. */
bool has_random_model(matrix_family family);

/* Fills B, and X unless the model is random. */
void experiment_run(const experiment *self, random_stream stream);

#endif
