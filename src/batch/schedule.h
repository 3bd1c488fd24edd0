/* Cuts the solves that are still to do into units, in the plan's order. It keeps a cursor for each
 * tier, and nothing for each problem. */
#ifndef NSPSD_BATCH_SCHEDULE_H
#define NSPSD_BATCH_SCHEDULE_H

#include "batch/unit.h"

/* A band is a range of indices that are all done or all pending at each point. */
typedef struct {
    size_t position; /* in plan.order */
    output_span band;
    int64_t point; /* the band's next point */
} schedule_cursor;

typedef struct {
    size_t set;
    output_span indices, points;
} schedule_part;

typedef struct {
    const plan *chosen;
    const inventory *inputs;
    const output_writer *writer; /* knows what is done; NULL if nothing is */
    schedule_cursor cursors[TIER_COUNT];
    int64_t solves_left;  /* not yet taken */
    double seconds_left;  /* their estimated cost */
    schedule_part *parts; /* of bundles that could not be read; the last comes first */
    size_t part_count, part_capacity;
} schedule;

void schedule_start(schedule *queue, const plan *chosen, const inventory *inputs,
                    const output_writer *writer);

/* The tier's next unit, which stays next until it is taken. False if there is none. */
bool schedule_peek(schedule *queue, plan_tier tier, unit *next);
void schedule_take(schedule *queue, const unit *next);

/* Takes a bundle back in two halves, to find the problem that cannot be read. False for want of
 * memory. */
bool schedule_halve(schedule *queue, const unit *taken);

void schedule_free(schedule *queue);

#endif
