#include "cli/advice.h"

#include <math.h>

#include "batch/cost.h"
#include "cli/log.h"
#include "io/output/matrices.h"
#include "io/sizes.h"

/* As scripts/simulate.sh measures them. A byte also takes its time on a disk of 2 GB/s. */
static const double START_SECONDS = 0.1;
static const double MASTER_SECONDS_PER_UNIT = 6e-5;
static const double MASTER_SECONDS_PER_ROW = 4e-7;
static const double MASTER_SECONDS_PER_BYTE = 1.2e-9;

/* Easy data, which loads a master most, takes about this share of the plan's estimate. */
static const double EASY_SHARE = 0.25;

/* A usual node. The ranks on a master's own store their bundles themselves. */
enum { NODE_RANKS = 32 };

typedef struct {
    double solves;
    double seconds, master_seconds; /* of all the solves: on one rank, and to record them */
    double longest;                 /* the seconds of a solve on all the ranks that it can use */
    double longest_ranks, most_ranks;
} workload;

/* The ranks that speed up one solve, or that its memory needs. */
static double ranks_for_solve(const survey *run, const output_set *results,
                              const placement *place) {
    if (run->request.mode == MODE_BATCH)
        return 1;
    if (placement_streams(place))
        return place->ranks;
    return fmax(cost_useful_ranks(results),
                ceil(place->ranks * place->memory / run->request.memory));
}

static void add_set(workload *load, const survey *run, size_t set) {
    const output_layout *layout = inventory_layout(run->inputs);
    const output_set *results = &layout->sets[set];
    const placement *place = &run->chosen.places[set];
    output_share share = inventory_share(run->inputs, set);
    double solves = (double)share.indices.count * (double)share.points.count;
    double bytes =
        answer_entries(answer_shape_in(layout, results)) * (double)scalar_size(results->scalar);
    double ranks = ranks_for_solve(run, results, place);
    load->solves += solves;
    load->seconds += solves * place->seconds;
    load->master_seconds += ceil(solves / (double)place->bundle) * MASTER_SECONDS_PER_UNIT +
                            solves * (MASTER_SECONDS_PER_ROW + bytes * MASTER_SECONDS_PER_BYTE);
    load->most_ranks = fmax(load->most_ranks, ranks);
    if (place->seconds / ranks > load->longest) {
        load->longest = place->seconds / ranks;
        load->longest_ranks = ranks;
    }
}

/* A run is no shorter than its longest solve, or than its start. Returns the ranks it can use. */
static double advise_on_problems(const survey *run, const workload *load, int ranks, int writers) {
    bool in_turn = run->request.mode == MODE_GRID;
    double busy = fmax(round(load->seconds / fmax(load->longest, START_SECONDS)), 1);
    double usable = writers * (in_turn ? fmin(busy, load->most_ranks) : busy);
    if (usable >= ranks)
        return ranks;
    const char *cause = "there are too few problems, and they are too small for grids";
    if (in_turn || load->longest_ranks > 1)
        cause = "its grids stop gaining";
    else if (run->request.mode == MODE_BATCH || load->longest < START_SECONDS)
        cause = "there are too few problems";
    log_result("%d ranks are more than this job can use, which is about %.0f: %s", ranks, usable,
               cause);
    return usable;
}

void advise_on_ranks(const survey *run, int ranks, int writers) {
    workload load = {0};
    for (size_t set = 0; set < inventory_layout(run->inputs)->set_count; set++)
        if (run->chosen.places[set].route != ROUTE_NONE)
            add_set(&load, run, set);
    if (load.solves == 0)
        return;
    double usable = advise_on_problems(run, &load, ranks, writers);
    double served = NODE_RANKS + floor(EASY_SHARE * load.seconds / load.master_seconds);
    double one_each_node = fmin(ceil(usable / NODE_RANKS), load.solves * writers);
    if (usable > served * writers && one_each_node > writers)
        log_result("%d ranks are more than %d writer%s can serve, which is about %.0f: give "
                   "--writers %.0f",
                   ranks, writers, plural(writers), served * writers, one_each_node);
}
