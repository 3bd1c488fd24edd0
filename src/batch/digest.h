/* A solve's digest: 64 bits of the data that it was given. It is made of a sum over the entries, so
 * it does not depend on how they were cut up or who held them. Results and checkpoints store
 * digests, so these functions must never change. They guard against accidents, not forgery. */
#ifndef NSPSD_BATCH_DIGEST_H
#define NSPSD_BATCH_DIGEST_H

#include "io/input/source.h"

/* The sum over a rectangle whose first entry is entry (row, col) of its array; 0 if it is empty. */
uint64_t digest_entries(array_role role, const nspsd_matrix *values, int64_t row, int64_t col);

/* A problem's digest, from the sum over all entries of all its arrays. */
uint64_t digest_problem(size_t set, int64_t index, uint64_t entries);

/* The digests of some problems of a set, from the source_view() of each of their arrays. */
void digest_stacks(size_t set, int64_t first, int64_t count, const nspsd_matrix stacks[ROLE_COUNT],
                   uint64_t *digests);

#endif
