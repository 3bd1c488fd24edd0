/* Loading a problem with many samples a panel at a time, in memory that does not depend on m. */
#ifndef NSPSD_BATCH_STREAM_H
#define NSPSD_BATCH_STREAM_H

#include "batch/exchange.h"

/* The order of a problem without inputs whose samples are as long: X and B have 2 n rows. */
static inline int64_t stream_order(int64_t n, int64_t p) {
    return n + (p + 1) / 2;
}

/* The samples in a panel, for that order. */
int64_t stream_panel_samples(nspsd_scalar scalar, int64_t n);

/* Takes all the samples into the team's solver; on ROUTE_DEALT, into the leader's. The caller ends
 * the stream. The master and the members call it together, and get the same answer. */
bool stream_samples(exchange *team, const unit *task);

#endif
