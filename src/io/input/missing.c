#include "io/input/missing.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    array *from;
    const array_place *place;
    const sample_mask *mask;
    const block *to; /* the mask counts from its corner */
} reading;

/* Without weights to look at, any sample may: the solver refuses a NaN that it needs. */
static bool may_lack(const reading *job, int64_t matrix, int64_t sample) {
    const sample_mask *mask = job->mask;
    const int64_t *corner = job->to->extent.start;
    return mask &&
           (!mask->weights ||
            mask->weights[(matrix - corner[0]) * mask->stride + sample - corner[mask->axis]] == 0);
}

static int64_t count_dropped(const reading *job, const box *part) {
    int axis = job->mask->axis;
    int64_t dropped = 0;
    for (int64_t i = part->start[0]; i < box_end(part, 0); i++)
        for (int64_t j = part->start[axis]; j < box_end(part, axis); j++)
            dropped += may_lack(job, i, j);
    return dropped;
}

static bool check_complete(const reading *job, const block *read, io_error *error) {
    const double *values = read->data;
    int64_t parts = (int64_t)(read->entry_size / sizeof(double));
    int64_t count = job->from->info.missing_name ? parts * box_entries(&read->extent) : 0;
    for (int64_t i = 0; i < count; i++) {
        if (!isnan(values[i]))
            continue;
        int64_t at[AXES];
        int64_t rest = i / parts;
        for (int axis = AXES - 1; axis >= 0; axis--) {
            at[axis] = read->extent.start[axis] + rest % read->extent.count[axis];
            rest /= read->extent.count[axis];
        }
        if (!job->mask || !may_lack(job, at[0], at[job->mask->axis]))
            return io_fail(error, IO_BAD_DATA,
                           "has a missing value (%s) at row %" PRId64 ", column %" PRId64
                           " (from 0); fill it in, or drop that sample",
                           job->from->info.missing_name, at[job->place->row_axis],
                           at[job->place->col_axis]);
    }
    return true;
}

static bool read_part(const reading *job, const block *part, io_error *error);

static bool read_halves(const reading *job, const block *whole, io_error *error) {
    int axis = whole->extent.count[0] > 1 ? 0 : job->mask->axis;
    block halves[2] = {*whole, *whole};
    halves[0].extent.count[axis] /= 2;
    halves[1].extent.start[axis] += halves[0].extent.count[axis];
    halves[1].extent.count[axis] -= halves[0].extent.count[axis];
    void *room = malloc((size_t)box_entries(&halves[1].extent) * whole->entry_size);
    bool ok = room || io_out_of_memory(error);
    for (int i = 0; room && ok && i < 2; i++) {
        halves[i].data = room;
        ok = read_part(job, &halves[i], error);
        if (ok)
            block_copy(whole, &halves[i]);
    }
    free(room);
    return ok;
}

/* A part that cannot be read is halved until its samples are all dropped, or all needed. */
static bool read_part(const reading *job, const block *part, io_error *error) {
    if (job->from->read(job->from, part, error))
        return check_complete(job, part, error);
    int64_t dropped =
        job->mask && error->kind == IO_BAD_DATA ? count_dropped(job, &part->extent) : 0;
    if (dropped == 0)
        return false;
    int64_t samples = part->extent.count[0] * part->extent.count[job->mask->axis];
    if (samples > (job->mask->weights ? dropped : 1))
        return read_halves(job, part, error);
    size_t count = (size_t)box_entries(&part->extent) * part->entry_size / sizeof(double);
    for (size_t i = 0; i < count; i++)
        ((double *)part->data)[i] = NAN;
    return true;
}

bool missing_read(array *from, const array_place *place, const sample_mask *mask, const block *to,
                  io_error *error) {
    return read_part(&(reading){from, place, mask, to}, to, error);
}
