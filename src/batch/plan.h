/* Who solves what: each set gets one rank, a sub-grid or all ranks for each of its problems.
 * A plan needs only the shapes. */
#ifndef NSPSD_BATCH_PLAN_H
#define NSPSD_BATCH_PLAN_H

#include "batch/comm.h"
#include "batch/inventory.h"

typedef enum { MODE_AUTO, MODE_BATCH, MODE_GRID } plan_mode;

/* "auto", "batch" or "grid"; NULL for any other value. */
const char *plan_mode_name(int mode);

/* The tiers start in this order. */
typedef enum { TIER_WHOLE, TIER_SUBGRID, TIER_SINGLE, TIER_COUNT } plan_tier;

/* How a problem's data reaches those who solve it. */
typedef enum {
    ROUTE_NONE,   /* it does not: the set is invalid */
    ROUTE_BUNDLE, /* many whole problems in one message */
    ROUTE_PANELS, /* each matrix whole, spread over the team */
    ROUTE_STREAM, /* a panel of samples at a time, each spread over the team */
    ROUTE_DEALT   /* the same, but each panel goes to one rank, and the leader solves alone */
} plan_route;

/* From this n on, a streamed problem is worth a grid. */
enum { LARGEST_DEALT_ORDER = 1000 };

typedef struct {
    plan_tier tier;
    plan_route route;
    int ranks;
    grid_shape grid;
    nspsd_method method;
    int64_t bundle; /* the most problems in a unit */
    int64_t points; /* the most sweep points in a unit */
    double seconds; /* a rough cost of one solve on one rank */
    double memory;  /* the peak of a rank, in bytes */
} placement;

static inline bool placement_streams(const placement *place) {
    return place->route == ROUTE_STREAM || place->route == ROUTE_DEALT;
}

static inline bool placement_has_grid(const placement *place) {
    return place->ranks > 1 && place->route != ROUTE_DEALT;
}

typedef struct {
    plan_mode mode;
    int ranks;
    grid_shape grid; /* zeros are chosen */
    double memory;   /* bytes that each rank may use */
    const char *memory_origin;
} plan_request;

typedef struct {
    plan_request request;
    placement *places;           /* one for each set */
    size_t *order;               /* the sets by tier, and the costliest first in each */
    size_t tier_end[TIER_COUNT]; /* where each tier ends in `order` */
    int team_size[TIER_COUNT];
} plan;

/* Whether the master can serve the other teams while it solves on a sub-grid. If not, it joins
 * none.
 */
static inline bool plan_master_joins_subgrids(void) {
    return comm_size() == 1 || comm_allows_thread(true);
}

/* IO_BAD_USAGE if the request contradicts itself. */
bool plan_check_request(const plan_request *request, io_error *error);

/* IO_BAD_USAGE, with what it would take, if a problem cannot fit. Free the plan in either case. */
bool plan_make(plan *made, const plan_request *request, const inventory *inputs, const job *work,
               io_error *error);
void plan_free(plan *made);

#endif
