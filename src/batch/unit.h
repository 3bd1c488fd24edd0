/* What the master and the workers say to each other. All of it is plain data. */
#ifndef NSPSD_BATCH_UNIT_H
#define NSPSD_BATCH_UNIT_H

#include "batch/batch.h"
#include "io/output/iterate.h"
#include "io/output/matrices.h"
#include "io/output/neighbour.h"

/* Beside the kinds of io/error.h, and an exit code like them: a signal or the wall time. */
#define IO_STOPPED ((io_error_kind)75)

typedef enum {
    ORDER_WORK,
    ORDER_FORM_TEAMS, /* to all ranks, when all are idle: place.ranks is the teams' size */
    ORDER_DISBAND,    /* to a team that has no more work: its ranks go on alone */
    ORDER_LEAVE
} order_kind;

/* What a team's solver still holds from its last unit. */
typedef enum { KEEP_NOTHING, KEEP_X, KEEP_ALL } kept_data;

/* Some problems of one set at some points of the sweep, for the team from rank `leader` on.
 * Only a bundle has more than one index. */
typedef struct {
    order_kind kind;
    size_t set;
    output_span indices, points;
    problem_set shape; /* its strings are valid only on the master */
    int64_t n, m;
    answer_shape answer;
    placement place;
    int leader;
    kept_data kept;
    double ridge;              /* the stored one, to verify a lone solve whose ridge was chosen */
    output_iterate_info start; /* a saved iterate for the first point, if it has an order */
    output_place storage;      /* of a bundle's first solve */
} unit;

static inline int64_t unit_solves(const unit *task) {
    return task->indices.count * task->points.count;
}

static inline double unit_seconds(const unit *task) {
    return task->place.seconds * (double)unit_solves(task);
}

typedef enum {
    REPORT_ANSWER,  /* one solve has ended, and the team is ready to send its matrices */
    REPORT_ITERATE, /* the team is ready to send an iterate to save */
    REPORT_SOLVES,  /* a slow bundle goes on; its results so far follow in the same message */
    REPORT_DONE     /* the unit has ended; a bundle's results follow in the same message */
} report_kind;

/* What the master's neighbour has stored of a bundle: all matrices, and all rows but a range. */
typedef struct {
    bool happened;
    output_span left; /* those indices, from 0; the reply brings their results and nothing else */
    batch_totals totals; /* over the stored rows */
} stored_bundle;

typedef struct {
    report_kind kind;
    unit task;
    io_error error;       /* why the unit, or with IO_BAD_DATA the solve, ended early */
    bool loaded;          /* the solver holds the unit's X */
    output_span finished; /* a bundle's solves that this report brings; points count fastest */
    stored_bundle stored;
    double seconds_reading;
    int64_t point;
    uint64_t digest; /* of a team's problem */
    nspsd_result result;
    nspsd_verdict verdict;
    int64_t history_count;
    output_iterate_info iterate;
} report;

#endif
