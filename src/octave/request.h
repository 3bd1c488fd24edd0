/* The arguments of a call, as the library takes them. */
#ifndef NSPSD_OCTAVE_REQUEST_H
#define NSPSD_OCTAVE_REQUEST_H

#include "host.h"

typedef struct {
    nspsd_problem problem; /* views of the host's memory */
    nspsd_options options;
    int64_t count;     /* of problems */
    int64_t n, m, p;   /* the order, the samples and the inputs */
    bool mark_invalid; /* bad data in a stack raises no error */
} Request;

/* Reads X, B, and then any mix of structs and pairs of a name and a value. The last value holds. */
Request request_read(int count, const mxArray *arguments[]);

#endif
