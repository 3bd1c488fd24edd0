/* Many samples, compressed as they come. If [X; B; U]* = Q R, the columns of R* are samples that
 * give every A and G the same residual, and R can be updated a panel at a time. X X* would square
 * the condition number. */
#ifndef NSPSD_SOLVER_STREAM_H
#define NSPSD_SOLVER_STREAM_H

#include "linalg/matrix.h"

/* The parts of Data that are accumulated. */
enum { STREAM_PLAIN, STREAM_WEIGHTED, STREAM_HELD, STREAM_PARTS };

/* Beside the samples in each part, it counts the fitted and the held whose weight is above zero. */
enum { STREAM_USED = STREAM_PARTS, STREAM_HELD_USED, STREAM_COUNTS };

typedef struct {
    Pool pool;
    bool open;
    int64_t total;
    Matrix factors[STREAM_PARTS]; /* R, square; no data until the part has samples */
    double counts[STREAM_COUNTS];
} Stream;

void stream_clear(Stream *stream);

#endif
