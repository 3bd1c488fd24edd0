/* Sending the matrices of an input, or some of their samples, from its file to a team. */
#ifndef NSPSD_BATCH_FEED_H
#define NSPSD_BATCH_FEED_H

#include "batch/exchange.h"

/* One problem's matrices on one rank. One whose form has no rows is not sent. */
typedef struct {
    matrix_form forms[ROLE_COUNT];
    nspsd_matrix parts[ROLE_COUNT];
    int64_t first_sample; /* where the forms start in the file */
} feed;

/* The whole of one of the unit's matrices; no rows if it has none. */
matrix_form feed_form(const unit *task, array_role role);

/* As exchange_allocate() and exchange_scatter(), for each form. */
void feed_allocate(feed *data, exchange *team);
void feed_scatter(const feed *data, exchange *team, const unit *task);
void feed_free(feed *data);

/* feed_scatter() adds to the `sums` of each member. This moves them to the leader. */
void feed_collect_sums(const exchange *team);

/* The library's problem, from a matrix for each role. */
nspsd_problem problem_of(const nspsd_matrix parts[ROLE_COUNT]);

#endif
