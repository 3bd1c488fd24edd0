/* Which solves a shard holds. Stored parts depend on these rules, so they must never change. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/output/types.h"
#include "io/sizes.h"

/* Deal `items` cards round the shards: how many go to the shards before `shard`. */
static int64_t dealt_before(int64_t items, int64_t shard, int64_t shards) {
    return items / shards * shard + least(items % shards, shard);
}

/* This shard's piece of `count` items that follow `earlier` ones: as many as dealing would give
 * it, but side by side. */
static output_span piece_of(const output_layout *layout, int64_t earlier, int64_t count) {
    int64_t ends[2];
    for (int side = 0; side < 2; side++)
        ends[side] = dealt_before(earlier + count, layout->shard + side, layout->shards) -
                     dealt_before(earlier, layout->shard + side, layout->shards);
    return (output_span){ends[0], ends[1] - ends[0]};
}

/* ---- By cost ---- */

/* A solve, in about nanoseconds. It is a whole number, so no compiler rounds it otherwise. */
static double weight_of(const output_set *set) {
    double n = (double)set->n, m = (double)set->m, r = fmin(n, m);
    double weight = r * r * (4 * r + 1500) + n * (2 * m + n) * (floor(r / 5) + 5) + 1000;
    return set->rows_only ? 1 : fmin(weight, 0x1p50) * (set->scalar == NSPSD_COMPLEX ? 3 : 1);
}

typedef struct {
    double cost;
    int64_t number; /* of a set, or of a shard */
} weighed;

static int compare_weighed(const void *a, const void *b) {
    const weighed *x = a, *y = b;
    if (x->cost != y->cost)
        return x->cost < y->cost ? -1 : 1;
    return (x->number > y->number) - (x->number < y->number);
}

/* Gives one more item to each of the `extra` shards with the least, and keeps `loads` sorted. */
static void add_load(weighed *loads, int64_t shards, int64_t extra, double cost) {
    weighed *raised = memcpy(loads + shards, loads, (size_t)extra * sizeof *loads);
    for (int64_t i = 0; i < extra; i++)
        raised[i].cost += cost;
    for (int64_t i = 0, other = extra; i < extra; loads++) {
        const weighed *next = raised - shards + other;
        bool passes = other < shards && compare_weighed(next, &raised[i]) < 0;
        *loads = passes ? *next : raised[i++];
        other += passes;
    }
}

/* Every set is cut evenly. The remainders go, costliest first, to the shards with the least. */
static bool cut_by_cost(const output_layout *layout, bool cut_sweeps, output_share *shares) {
    int64_t shards = layout->shards;
    weighed *sets = calloc(layout->set_count + 2 * (size_t)shards, sizeof *sets);
    if (!sets)
        return false;
    weighed *loads = sets + layout->set_count; /* with as much room again */
    for (int64_t shard = 0; shard < shards; shard++)
        loads[shard].number = shard;
    for (size_t s = 0; s < layout->set_count; s++)
        sets[s] = (weighed){-weight_of(&layout->sets[s]) *
                                (double)(cut_sweeps ? layout->sets[s].count : 1),
                            (int64_t)s};
    qsort(sets, layout->set_count, sizeof *sets, compare_weighed);
    for (const weighed *set = sets; set < sets + layout->set_count; set++) {
        output_span *cut = cut_sweeps ? &shares[set->number].points : &shares[set->number].indices;
        int64_t each = cut->count / shards, extra = cut->count % shards;
        *cut = (output_span){each * layout->shard, each};
        for (int64_t i = 0; i < extra; i++) {
            cut->first += loads[i].number < layout->shard;
            cut->count += loads[i].number == layout->shard;
        }
        add_load(loads, shards, extra, -set->cost);
    }
    free(sets);
    return true;
}

bool output_shares(const output_layout *layout, output_share *shares) {
    int64_t problems = 0;
    for (size_t s = 0; s < layout->set_count; s++)
        problems += layout->sets[s].count;
    bool cut_sweeps = problems < layout->shards && layout->points > 1;

    int64_t earlier = 0;
    for (size_t s = 0; s < layout->set_count; s++) {
        shares[s] = (output_share){{0, layout->sets[s].count}, {0, layout->points}};
        if (layout->shards == 0 || layout->by_cost)
            continue;
        output_span *cut = cut_sweeps ? &shares[s].points : &shares[s].indices;
        int64_t whole = cut->count;
        *cut = piece_of(layout, earlier, whole);
        earlier += whole;
    }
    return layout->shards == 0 || !layout->by_cost || cut_by_cost(layout, cut_sweeps, shares);
}
