/* The host, MATLAB or Octave, through the documented MEX API alone.
 *
 * Any call of the host may leave by a C++ exception: an error, or Ctrl-C. The host then frees its
 * own arrays, and a cleanup function of mexFunction() frees the rest. */
#ifndef NSPSD_OCTAVE_HOST_H
#define NSPSD_OCTAVE_HOST_H

#ifndef __EXCEPTIONS
#error "Compile with -fexceptions, or an interrupted solve would go on in freed memory."
#endif

#pragma GCC visibility push(default)
#include <mex.h>
#pragma GCC visibility pop
#include <stdbool.h>
#include <stdlib.h>

#include "nspsd/nspsd.h"

/* Raises the error nspsd:<id>. The host does not return, but does not declare that. */
#define FAIL(id, ...) (mexErrMsgIdAndTxt("nspsd:" id, __VA_ARGS__), abort())

enum { WORD_SIZE = 64 };

/* Whether the array is one short text, which is then copied. */
bool host_word(const mxArray *array, char word[WORD_SIZE]);

/* A view of any numeric or logical array as doubles, valid until the gateway returns. *pages is its
 * third dimension; a single page has the stack_stride 0. */
nspsd_matrix host_view(const mxArray *array, const char *name, int64_t *pages);

/* A new array with a copy of a dense column-major stack. */
mxArray *host_array(const nspsd_matrix *stack, int64_t pages);

/* Lets the host act on Ctrl-C, in which case this does not return. */
void host_poll(void);

#endif
