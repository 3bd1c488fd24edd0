#include "batch/plan.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "batch/bundle.h"
#include "batch/cost.h"
#include "batch/stream.h"

/* A bundle lasts long enough to hide its messages, and is short enough to lose in a crash. */
static const double BUNDLE_SECONDS = 0.1;
static const double LONGEST_BUNDLED_PROBLEM = 0.25;

/* Samples are streamed once X and B are this large, and far longer than they are high. */
static const double LEAST_STREAMED_BYTES = 32.0 * 1024 * 1024;

enum {
    LEAST_STREAMED_RATIO = 8,
    SUSPECT_RATIO = 8, /* of X's rows to its columns: its samples may be in its rows */
    MOST_RANKS = 1 << 24,
    /* With few solves for each rank, a slow one matters, and only one that travels alone can save
     * its iterate. The smallest problems are never slow. */
    FEW_SOLVES = 4,
    NEVER_SLOW_ORDER = 16
};

typedef struct {
    plan *made;
    const inventory *inputs;
    const job *work;
    double seconds; /* of the whole run on one rank */
    double solves;
} planner;

const char *plan_mode_name(int mode) {
    static const char *const names[] = {"auto", "batch", "grid"};
    return mode >= 0 && mode <= MODE_GRID ? names[mode] : NULL;
}

bool plan_check_request(const plan_request *request, io_error *error) {
    const grid_shape *grid = &request->grid;
    int64_t size = (int64_t)grid->rows * grid->cols;
    if (size > 1 && request->mode == MODE_BATCH)
        return io_fail(error, IO_BAD_USAGE, "--grid cannot go with --mode batch");
    if (size > 0 && (request->mode == MODE_GRID ? request->ranks != size : request->ranks % size))
        return io_fail(error, IO_BAD_USAGE,
                       "--grid %dx%d needs %" PRId64 " ranks%s, and this run has %d", grid->rows,
                       grid->cols, size, request->mode == MODE_GRID ? "" : " or a multiple of that",
                       request->ranks);
    return true;
}

static const output_set *results_of(const planner *self, size_t set) {
    return &inventory_layout(self->inputs)->sets[set];
}

static double solve_count(const planner *self, size_t set) {
    output_share share = inventory_share(self->inputs, set);
    return (double)share.indices.count * (double)share.points.count;
}

static grid_shape choose_grid(const planner *self, size_t set, int ranks) {
    const grid_shape *asked = &self->made->request.grid;
    grid_shape grid = comm_default_grid(ranks, results_of(self, set)->n, results_of(self, set)->m);
    if (asked->rows * asked->cols == ranks) {
        grid.rows = asked->rows;
        grid.cols = asked->cols;
    }
    if (asked->block_size > 0)
        grid.block_size = asked->block_size;
    return grid;
}

/* Sizes a placement for `ranks`, with the fastest method that fits. False if none does. */
static bool fit(const planner *self, size_t set, int ranks, placement *place) {
    const problem_set *shape = inventory_set(self->inputs, set);
    double limit = self->made->request.memory;
    place->ranks = ranks;
    place->grid = choose_grid(self, set, ranks);
    place->method = self->work->options.method;
    if (placement_streams(place)) {
        place->route = ROUTE_DEALT;
        if (ranks == 1 || self->made->request.grid.rows > 0 ||
            results_of(self, set)->n >= LARGEST_DEALT_ORDER ||
            cost_memory(shape, results_of(self, set), self->work, place) > limit)
            place->route = ROUTE_STREAM;
    }
    place->memory = cost_memory(shape, results_of(self, set), self->work, place);
    if (place->memory > limit && place->method == NSPSD_METHOD_AUTO) {
        place->method = NSPSD_METHOD_ADMM;
        place->memory = cost_memory(shape, results_of(self, set), self->work, place);
    }
    return place->memory <= limit;
}

/* The fewest ranks, up to `most`, on which a set fits; 0 if it fits on none. */
static int least_ranks(const planner *self, size_t set, int most, bool may_slow_down) {
    placement trial = self->made->places[set];
    int enough = 0;
    for (int low = 1, high = most, ranks = 1; low <= high; ranks = low + (high - low) / 2) {
        if (fit(self, set, ranks, &trial) &&
            (may_slow_down || trial.method == self->work->options.method)) {
            enough = ranks;
            high = ranks - 1;
        } else {
            low = ranks + 1;
        }
    }
    return enough;
}

/* Enough ranks for the memory, and so many that one solve does not outlast the rest of the run. */
static int wanted_ranks(const planner *self, size_t set) {
    const plan_request *request = &self->made->request;
    if (request->grid.rows > 0)
        return request->grid.rows * request->grid.cols;
    if (request->mode != MODE_AUTO)
        return request->mode == MODE_GRID ? request->ranks : 1;
    if (placement_streams(&self->made->places[set]))
        return request->ranks; /* the master feeds one stream at a time */
    int needed = least_ranks(self, set, request->ranks, false);
    double fair = floor(request->ranks * self->made->places[set].seconds / self->seconds + 0.25);
    double wanted = fmin(fair, cost_useful_ranks(results_of(self, set)));
    return needed == 0 ? request->ranks : (int)fmin(fmax(wanted, needed), request->ranks);
}

static bool refuse(const planner *self, size_t set, io_error *error) {
    const plan_request *request = &self->made->request;
    const placement *place = &self->made->places[set];
    const output_set *results = results_of(self, set);
    char name[SET_NAME_SIZE];
    char need[BYTES_TEXT_SIZE];
    char limit[BYTES_TEXT_SIZE];
    char cause[200] = "is beyond the 32-bit sizes of LAPACK and ScaLAPACK";
    if (isfinite(place->memory))
        snprintf(cause, sizeof cause, "needs %s a rank, above the %s of %s,",
                 format_bytes(need, place->memory), format_bytes(limit, request->memory),
                 request->memory_origin);
    char remedy[100] = "give each rank more memory";
    int ranks = least_ranks(self, set, MOST_RANKS, true);
    if (ranks > 0)
        snprintf(remedy, sizeof remedy, "it needs a grid of %d such ranks", ranks);
    bool factors_help = !self->work->options.factored && results->q < results->n;
    bool tall =
        self->work->options.side == NSPSD_SIDE_LEFT && results->n / SUSPECT_RATIO >= results->m;
    return io_fail(error, IO_BAD_USAGE,
                   "%s: %s (n = %" PRId64 ", m = %" PRId64 ") %s on %d rank%s: %s%s%s",
                   inventory_file(self->inputs, set), inventory_name(self->inputs, set, name),
                   results->n, results->m, cause, place->ranks, place->ranks == 1 ? "" : "s",
                   factors_help ? "use --factored, which never forms A; without it, " : "", remedy,
                   tall ? ". X has far more rows than columns: was --side right meant?" : "");
}

/* Sorts the sets into tiers. All sub-grids have one size, so a team can take any of their sets. */
static void choose_tiers(planner *self) {
    plan *made = self->made;
    int ranks = made->request.ranks;
    made->team_size[TIER_WHOLE] = ranks;
    made->team_size[TIER_SUBGRID] = made->team_size[TIER_SINGLE] = 1;
    for (size_t set = 0; set < inventory_layout(self->inputs)->set_count; set++) {
        placement *place = &made->places[set];
        int wanted = place->route == ROUTE_NONE ? 1 : wanted_ranks(self, set);
        place->tier = TIER_SUBGRID;
        if (wanted == 1)
            place->tier = TIER_SINGLE;
        else if (wanted == ranks)
            place->tier = TIER_WHOLE;
        else if (wanted > made->team_size[TIER_SUBGRID])
            made->team_size[TIER_SUBGRID] = wanted;
    }
}

/* The sub-grids take the ranks that they would leave over, but for those that other work needs. */
static void widen_subgrids(const planner *self) {
    plan *made = self->made;
    double single_seconds = 0;
    int useful = 1;
    for (size_t set = 0; set < inventory_layout(self->inputs)->set_count; set++) {
        const placement *place = &made->places[set];
        if (place->tier == TIER_SINGLE)
            single_seconds += place->seconds * solve_count(self, set);
        else if (place->tier == TIER_SUBGRID)
            useful = (int)fmax(useful, cost_useful_ranks(results_of(self, set)));
    }
    int *size = &made->team_size[TIER_SUBGRID];
    if (*size == 1)
        return;
    int teams = made->request.ranks / *size;
    double free_ranks = round(made->request.ranks * (1 - single_seconds / self->seconds));
    *size = (int)fmax(*size, fmin(floor(free_ranks / teams), useful));
}

/* Where the master stays out, all the sub-grids shrink a little, so that none is lost. */
static void leave_master_out(const planner *self) {
    plan *made = self->made;
    int ranks = made->request.ranks;
    int *size = &made->team_size[TIER_SUBGRID];
    int smaller = *size > 4 ? (*size - 1) / 2 * 2 : *size - 1;
    if (plan_master_joins_subgrids() || smaller < 2 || ranks % *size != 0)
        return;
    for (size_t set = 0; set < inventory_layout(self->inputs)->set_count; set++)
        if (made->places[set].tier == TIER_SUBGRID && least_ranks(self, set, smaller, true) == 0)
            return;
    *size = smaller;
}

/* A sweep is cut only where one problem's points would outlast a team's share of the run.
 * It is cut finer if it does not fill a whole number of teams. */
static int64_t choose_points(const planner *self, size_t set) {
    const placement *place = &self->made->places[set];
    double points = (double)inventory_share(self->inputs, set).points.count;
    int teams = self->made->request.ranks / place->ranks;
    double share = teams * points * place->seconds / self->seconds; /* in teams */
    bool even = share < 1 || fabs(share - round(share)) < 0.1;
    double pieces = even ? fmax(round(share), 1) : ceil(2 * share - 0.1);
    if (self->work->task == TASK_VERIFY && place->route != ROUTE_BUNDLE)
        return 1;
    return (int64_t)fmax(ceil(points / pieces), 1);
}

/* The only solve of an input travels alone, so that its iterations can be shown. */
static bool is_lone_solve(const output_layout *layout) {
    return layout->set_count == 1 && layout->sets->count == 1 && layout->points == 1;
}

static void choose_bundle(const planner *self, size_t set, placement *place) {
    const nspsd_options *options = &self->work->options;
    int64_t points = inventory_share(self->inputs, set).points.count;
    double seconds = place->seconds * (double)points;
    if (place->ranks > 1 || options->factored || options->history ||
        seconds > LONGEST_BUNDLED_PROBLEM || is_lone_solve(inventory_layout(self->inputs)))
        return;
    if (self->solves <= FEW_SOLVES * self->made->request.ranks &&
        results_of(self, set)->n > NEVER_SLOW_ORDER)
        return;
    answer_shape answer = answer_shape_in(inventory_layout(self->inputs), results_of(self, set));
    int64_t room = bundle_room(inventory_set(self->inputs, set), answer, points);
    if (room > 0) {
        place->route = ROUTE_BUNDLE;
        place->bundle = (int64_t)fmin(ceil(BUNDLE_SECONDS / seconds), (double)room);
    }
}

static bool settle(const planner *self, size_t set, io_error *error) {
    placement *place = &self->made->places[set];
    if (place->route == ROUTE_NONE)
        return true;
    if (!fit(self, set, self->made->team_size[place->tier], place))
        return refuse(self, set, error);
    if (place->route == ROUTE_PANELS)
        choose_bundle(self, set, place);
    place->points = choose_points(self, set);
    return true;
}

/* Problems that share X give up streaming if they can, so that X is decomposed once. */
static bool should_stream(const planner *self, size_t set) {
    const problem_set *shape = inventory_set(self->inputs, set);
    const output_set *results = results_of(self, set);
    placement whole = self->made->places[set];
    if (results->m / LEAST_STREAMED_RATIO < stream_order(results->n, results->p) ||
        cost_input_bytes(shape) < LEAST_STREAMED_BYTES)
        return false;
    return shape->count == 1 || !set_shares_x(shape) || !fit(self, set, 1, &whole);
}

static void estimate(planner *self, size_t set) {
    placement *place = &self->made->places[set];
    *place = (placement){.ranks = 1, .bundle = BUNDLE_MOST_SOLVES, .points = 1};
    if (inventory_set(self->inputs, set)->fault || solve_count(self, set) == 0)
        return;
    place->route = ROUTE_PANELS;
    place->bundle = 1;
    place->seconds = cost_seconds(results_of(self, set), self->work);
    if (should_stream(self, set))
        place->route = ROUTE_STREAM;
    self->seconds += place->seconds * solve_count(self, set);
    self->solves += solve_count(self, set);
}

static int compare_sets(const void *left, const void *right, void *places) {
    size_t a = *(const size_t *)left;
    size_t b = *(const size_t *)right;
    const placement *first = (const placement *)places + a;
    const placement *second = (const placement *)places + b;
    if (first->tier != second->tier)
        return first->tier < second->tier ? -1 : 1;
    if (first->seconds != second->seconds)
        return first->seconds > second->seconds ? -1 : 1;
    return (a > b) - (a < b);
}

bool plan_make(plan *made, const plan_request *request, const inventory *inputs, const job *work,
               io_error *error) {
    size_t count = inventory_layout(inputs)->set_count;
    *made = (plan){.request = *request,
                   .places = calloc(count, sizeof *made->places),
                   .order = calloc(count, sizeof *made->order)};
    if (!made->places || !made->order)
        return io_out_of_memory(error);
    planner self = {.made = made, .inputs = inputs, .work = work};
    for (size_t set = 0; set < count; set++)
        estimate(&self, set);
    choose_tiers(&self);
    if (request->grid.rows == 0) {
        widen_subgrids(&self);
        leave_master_out(&self);
    }
    for (size_t set = 0; set < count; set++) {
        if (!settle(&self, set, error))
            return false;
        made->order[set] = set;
        for (plan_tier tier = made->places[set].tier; tier < TIER_COUNT; tier++)
            made->tier_end[tier]++;
    }
    qsort_r(made->order, count, sizeof *made->order, compare_sets, made->places);
    return true;
}

void plan_free(plan *made) {
    free(made->places);
    free(made->order);
    *made = (plan){0};
}
