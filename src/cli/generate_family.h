/* The matrices of the test families. Any tile can be made alone, with the same bits. The paper's
 * families need memory that grows only with min(n, m); the others hold one whole problem. */
#ifndef NSPSD_CLI_GENERATE_FAMILY_H
#define NSPSD_CLI_GENERATE_FAMILY_H

#include "cli/arguments.h"
#include "io/input/box.h"

/* Tiles cost least when they have a multiple of this many rows. */
enum { FAMILY_ROWS_AT_ONCE = 16 };

/* NULL beyond the last family. */
const char *family_name(int family);

/* The m that suits the family. */
int64_t family_samples(int family, int64_t n);

typedef struct generator generator;

/* NULL without memory. The request must outlive the generator. */
generator *generator_create(const generate_arguments *request);
void generator_destroy(generator *self);

/* Fill a block whose axes are problem, row and column. */
void generator_fill_x(generator *self, const block *to);
void generator_fill_b(generator *self, const block *to);

#endif
