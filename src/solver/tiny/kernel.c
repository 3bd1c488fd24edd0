/* The vector path's solver. The build compiles it for each instruction set, with TINY_WIDTH 1 for
 * real and 2 for complex data, and TINY_KERNEL as its name. */
#ifndef TINY_KERNEL
#define TINY_KERNEL tiny_portable_complex
#define TINY_WIDTH 2
#endif

#include "solver/tiny/complete.h"
#include "solver/tiny/other_sign.h"
#include "solver/tiny/transfer.h"

/* The arrays start at the first aligned place in the scratch. */
static size_t work_bytes(const TinyTask *task) {
    Batch batch;
    Arena plain = {.measuring = true};
    Arena ridged = plain;
    lay_out(&batch, task, false, &plain);
    lay_out(&batch, task, true, &ridged);
    return ((plain.used > ridged.used ? plain.used : ridged.used) + 1) * sizeof(Real);
}

static void read_data(Batch *batch, int64_t first, int count) {
    const TinyTask *task = batch->task;
    gather(&task->x, first, count, batch->x);
    gather(&task->b, first, count, batch->b);
    if (is_weighted(task))
        gather(&task->weights, first, count, batch->weights);
    if (task->inputs.rows > 0)
        gather(&task->inputs, first, count, batch->x + task->n * task->m);
    for (int j = 0; task->options->offset && j < task->m; j++)
        batch->x[(task->n + task->p - 1) * task->m + j] = real_entry(all(1));
}

static void write_model(const Batch *batch, int lane, int64_t index) {
    const TinyTask *task = batch->task;
    int n = task->n;
    scatter(n, batch->a, lane, task->a, index);
    if (task->g.rows > 0)
        scatter(n, batch->a + n * n, lane, task->g, index);
    if (task->c.rows > 0)
        scatter(n, batch->a + n * (n + task->p - 1), lane, task->c, index);
}

/* Solves the batch's good lanes. */
static void run_pass(Batch *batch, int64_t first, int count, TinyOutcome *outcome) {
    const TinyTask *task = batch->task;
    double began = task->clock();
    read_data(batch, first, count);
    reduce_lanes(batch);
    double reduced = task->clock();
    outcome->seconds_reduce += reduced - began;
    if (!any(batch->good))
        return;
    iterate_lanes(batch);
    double iterated = task->clock();
    complete_lanes(batch, outcome);
    Mask solved = batch->good;
    Mask other_sign = other_sign_fits(batch);
    for (int lane = 0; lane < count; lane++) {
        if (!solved[lane])
            continue;
        outcome->solved[lane] = true;
        outcome->other_sign[lane] = other_sign[lane] != 0;
        write_model(batch, lane, first + lane);
    }
    outcome->seconds_iterate += iterated - reduced;
    outcome->seconds_complete += task->clock() - iterated;
}

/* The automatic ridge takes a second pass where it is 0 and X has fewer samples than states. */
static void solve(const TinyTask *task, int64_t first, int count, void *work,
                  TinyOutcome *outcome) {
    for (int lane = 0; lane < LANES; lane++)
        outcome->solved[lane] = outcome->noisy[lane] = false;
    outcome->seconds_reduce = outcome->seconds_iterate = outcome->seconds_complete = 0;
    bool with_ridge = task->options->auto_ridge || task->options->ridge > 0;
    for (Mask lanes = ~NOWHERE; any(lanes); with_ridge = false) {
        Batch batch;
        Arena arena = {.base = (void *)((char *)work + -(uintptr_t)work % sizeof(Real))};
        lay_out(&batch, task, with_ridge, &arena);
        batch.good = lanes;
        run_pass(&batch, first, count, outcome);
        lanes = batch.unridged;
    }
}

const TinyKernel TINY_KERNEL = {LANES, work_bytes, solve};
