/* Random numbers by position: number i of a stream depends only on the stream's key and on i, so
 * any part of a matrix can be made without the rest. */
#ifndef NSPSD_CLI_GENERATE_RANDOM_H
#define NSPSD_CLI_GENERATE_RANDOM_H

#include <stdint.h>

typedef struct {
    uint64_t key, position;
} random_stream;

/* An independent stream for each label, at its start. */
random_stream random_branch(random_stream parent, uint64_t label);

/* Standard normal numbers first .. first + count - 1 of the stream. */
void random_normals(random_stream stream, int64_t first, int64_t count, double *values);

/* Strictly between 0 and 1. */
double random_uniform(random_stream *stream);

/* The length of a vector of `freedom` standard normal numbers. */
double random_chi(random_stream *stream, int64_t freedom);

/* The cosine and sine of a random angle. */
void random_rotation(random_stream *stream, double *cosine, double *sine);

#endif
