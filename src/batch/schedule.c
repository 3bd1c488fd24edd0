#include "batch/schedule.h"

#include <math.h>
#include <stdlib.h>

#include "io/grow.h"
#include "io/sizes.h"

/* Bundles shrink to this towards the end of a run, so that the ranks finish together. */
static const double SHORTEST_BUNDLE = 2e-3;

static int64_t span_end(output_span span) {
    return span.first + span.count;
}

static output_span pending(const schedule *queue, output_solve from) {
    if (queue->writer)
        return output_next_pending(queue->writer, from);
    output_span indices = inventory_share(queue->inputs, from.set).indices;
    int64_t first = from.index > indices.first ? from.index : indices.first;
    return (output_span){.first = first, .count = span_end(indices) - first};
}

static int64_t count_pending(const schedule *queue, size_t set) {
    output_span points = inventory_share(queue->inputs, set).points;
    int64_t count = 0;
    for (int64_t point = points.first; point < span_end(points); point++) {
        output_solve from = {.set = set, .point = point};
        for (output_span run; (run = pending(queue, from)).count > 0; from.index = span_end(run))
            count += run.count;
    }
    return count;
}

void schedule_start(schedule *queue, const plan *chosen, const inventory *inputs,
                    const output_writer *writer) {
    *queue = (schedule){.chosen = chosen, .inputs = inputs, .writer = writer};
    for (plan_tier tier = 0; tier < TIER_COUNT; tier++)
        queue->cursors[tier].position = tier == 0 ? 0 : chosen->tier_end[tier - 1];
    for (size_t set = 0; set < inventory_layout(inputs)->set_count; set++) {
        int64_t count = count_pending(queue, set);
        queue->solves_left += count;
        queue->seconds_left += chosen->places[set].seconds * (double)count;
    }
}

static int64_t band_limit(const schedule *queue, size_t set) {
    const placement *place = &queue->chosen->places[set];
    int64_t limit = place->bundle;
    int ranks = queue->chosen->request.ranks;
    if (ranks == 1 || place->route != ROUTE_BUNDLE)
        return limit;
    double seconds = fmax(queue->seconds_left / (4 * ranks), SHORTEST_BUNDLE);
    return (int64_t)fmin(ceil(seconds / (place->seconds * (double)place->points)), (double)limit);
}

/* The first band from `index` on that is pending at some point. Its count is 0 if there is none. */
static output_span find_band(const schedule *queue, size_t set, int64_t index) {
    output_span points = inventory_share(queue->inputs, set).points;
    int64_t first = INT64_MAX;
    int64_t end = INT64_MAX;
    for (int64_t point = points.first; point < span_end(points); point++) {
        output_span run = pending(queue, (output_solve){set, point, index});
        if (run.count <= 0)
            continue;
        if (run.first != first)
            end = least(end, run.first > first ? run.first : first);
        first = least(first, run.first);
        end = least(end, span_end(run));
    }
    if (first == INT64_MAX)
        return (output_span){0};
    return (output_span){.first = first, .count = least(end - first, band_limit(queue, set))};
}

static bool band_is_pending(const schedule *queue, size_t set, output_span band, int64_t point) {
    output_span run = pending(queue, (output_solve){set, point, band.first});
    return run.count > 0 && run.first == band.first;
}

/* Moves on to the band's next pending point, and gives the run of such points that starts there. */
static output_span find_points(const schedule *queue, size_t set, schedule_cursor *cursor) {
    int64_t end = span_end(inventory_share(queue->inputs, set).points);
    if (cursor->band.count == 0)
        return (output_span){0};
    while (cursor->point < end && !band_is_pending(queue, set, cursor->band, cursor->point))
        cursor->point++;
    output_span run = {.first = cursor->point};
    end = least(end, run.first + queue->chosen->places[set].points);
    while (span_end(run) < end && band_is_pending(queue, set, cursor->band, span_end(run)))
        run.count++;
    return run;
}

static unit describe(const schedule *queue, size_t set, output_span indices, output_span points) {
    const output_set *results = &inventory_layout(queue->inputs)->sets[set];
    return (unit){.kind = ORDER_WORK,
                  .set = set,
                  .indices = indices,
                  .points = points,
                  .shape = *inventory_set(queue->inputs, set),
                  .n = results->n,
                  .m = results->m,
                  .answer = answer_shape_in(inventory_layout(queue->inputs), results),
                  .place = queue->chosen->places[set]};
}

static bool has_parts(const schedule *queue, plan_tier tier) {
    return tier == TIER_SINGLE && queue->part_count > 0;
}

bool schedule_peek(schedule *queue, plan_tier tier, unit *next) {
    if (has_parts(queue, tier)) {
        const schedule_part *part = &queue->parts[queue->part_count - 1];
        *next = describe(queue, part->set, part->indices, part->points);
        return true;
    }
    schedule_cursor *cursor = &queue->cursors[tier];
    while (cursor->position < queue->chosen->tier_end[tier]) {
        size_t set = queue->chosen->order[cursor->position];
        output_span points = find_points(queue, set, cursor);
        if (points.count > 0) {
            *next = describe(queue, set, cursor->band, points);
            return true;
        }
        cursor->band = find_band(queue, set, span_end(cursor->band));
        cursor->point = inventory_share(queue->inputs, set).points.first;
        if (cursor->band.count == 0)
            cursor->position++;
    }
    return false;
}

void schedule_take(schedule *queue, const unit *next) {
    if (has_parts(queue, next->place.tier))
        queue->part_count--;
    else
        queue->cursors[next->place.tier].point = span_end(next->points);
    queue->solves_left -= unit_solves(next);
    queue->seconds_left -= unit_seconds(next);
}

bool schedule_halve(schedule *queue, const unit *taken) {
    output_span whole = taken->indices;
    int64_t half = whole.count / 2;
    output_span halves[] = {{whole.first + half, whole.count - half}, {whole.first, half}};
    for (int i = 0; i < 2; i++) {
        if (!grow((void *)&queue->parts, &queue->part_capacity, queue->part_count,
                  sizeof *queue->parts))
            return false;
        queue->parts[queue->part_count++] = (schedule_part){taken->set, halves[i], taken->points};
    }
    queue->solves_left += unit_solves(taken);
    queue->seconds_left += unit_seconds(taken);
    return true;
}

void schedule_free(schedule *queue) {
    free(queue->parts);
}
