/* What passes between the masters of groups while they work. Each tells the first how far it is.
 * The first sends each exactly one word: when any group has failed, or else at the end. */
#ifndef NSPSD_BATCH_RELAY_H
#define NSPSD_BATCH_RELAY_H

#include "batch/batch.h"

typedef struct {
    int group;
    bool failed, is_last;
    batch_totals totals;
    output_tally tally; /* of its finished parts */
} group_news;

typedef struct {
    int group, groups;
    group_news *latest; /* the first master's: of each group */
    bool called_off;    /* the word has been sent, or has come */
    double next_news;
} relay;

/* False if memory runs out. */
bool relay_open(relay *self, int group, int groups);
void relay_close(relay *self);

/* Call it often. Once `own` is the last, call it until it gives true. */
bool relay_exchange(relay *self, group_news own);

/* On the first master: the sums over the groups. */
group_news relay_sum(const relay *self);

/* Adds the counts and the times of `more`. */
void news_add(group_news *sum, const group_news *more);

#endif
