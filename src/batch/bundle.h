/* Small problems travel in bundles, one message each way.
 *
 *     order:  unit,   to verify the stored ridges and answers, and the arrays unless ranks read
 *     reply:  report, the results or verdicts for each point, and the answers for each point */
#ifndef NSPSD_BATCH_BUNDLE_H
#define NSPSD_BATCH_BUNDLE_H

#include "batch/worker.h"

enum {
    BUNDLE_CAPACITY = 2 << 20, /* bytes of an order and its reply together */
    BUNDLE_MOST_SOLVES = BUNDLE_CAPACITY / sizeof(nspsd_verdict)
};

/* How many problems with such answers, each at so many points, fit in a bundle. It may be none. */
int64_t bundle_room(const problem_set *shape, answer_shape answer, int64_t points);

size_t bundle_order_bytes(const unit *task, const job *work);
size_t bundle_reply_bytes(const unit *task, task_kind kind);

/* The master starts an order, and whoever reads adds the problems' arrays. */
bool bundle_start_order(recorder *records, const unit *task, char *order, io_error *error);
bool bundle_read_inputs(worker *self, const unit *task, char *order, io_error *error);

/* Any rank solves or judges it, and fills the reply. If that takes long, some solves reach the
 * master ahead of the reply. */
void bundle_work(worker *self, char *order, char *reply);

/* A neighbour of the master stores what it can of a whole reply, and takes that out. Gives the
 * bytes that are left to send. */
size_t bundle_store(const worker *self, char *reply);

/* The master records a reply's finished solves. */
void bundle_record(recorder *records, char *reply);

#endif
