#include "batch/iterate.h"

#include <stdlib.h>

#include "batch/clock.h"

typedef struct {
    output_iterate *file;
    output_iterate_part part;
} stored_part;

static matrix_form part_form(const output_iterate_info *info, output_iterate_part part) {
    return (matrix_form){.scalar = info->scalar,
                         .rows = part == OUTPUT_BASIS ? info->n : info->order,
                         .cols = info->order,
                         .column_major = true};
}

static void allocate(exchange *team, const output_iterate_info *info, iterate_copy *copy) {
    for (output_iterate_part part = 0; part <= OUTPUT_POINT; part++) {
        matrix_form form = part_form(info, part);
        copy->parts[part] = exchange_allocate(team, &form);
    }
}

void iterate_free(iterate_copy *copy) {
    for (int part = 0; part < ITERATE_PARTS; part++)
        free(copy->parts[part].data);
}

bool iterate_take(exchange team, output_iterate_info *info, iterate_copy *copy) {
    nspsd_solver *solver = team.self->solver;
    info->order = nspsd_iterate_order(solver);
    if (info->order == 0)
        return false;
    allocate(&team, info, copy);
    return !exchange_max(&team, team.error.kind != IO_OK) &&
           nspsd_get_iterate(solver, &copy->parts[OUTPUT_BASIS], &copy->parts[OUTPUT_POINT],
                             &info->penalty) == NSPSD_OK;
}

static bool put_tile(void *context, const output_panel *tile, io_error *error) {
    const stored_part *to = context;
    return output_iterate_put(to->file, to->part, tile, error);
}

static bool get_tile(void *context, const output_panel *tile, io_error *error) {
    const stored_part *from = context;
    return output_iterate_get(from->file, from->part, tile, error);
}

static void move_parts(exchange *team, output_iterate *file, const output_iterate_info *info,
                       const iterate_copy *copy, bool storing) {
    for (output_iterate_part part = 0; part <= OUTPUT_POINT; part++) {
        matrix_form form = part_form(info, part);
        stored_part stored = {.file = file, .part = part};
        tile_mover mover = {.move = storing ? put_tile : get_tile, .context = &stored};
        (storing ? exchange_gather : exchange_scatter)(team, &form, &mover, &copy->parts[part]);
    }
}

void iterate_store(exchange team, output_solve solve, const output_iterate_info *info,
                   const iterate_copy *copy) {
    recorder *records = team.self->records;
    double start = clock_now();
    output_iterate *file =
        records ? output_iterate_create(records->files.writer, solve, info, &team.error) : NULL;
    move_parts(&team, file, info, copy, true);
    if (!records)
        return;
    if (team.error.kind == IO_OK)
        output_iterate_commit(file, &team.error);
    output_iterate_close(file);
    records->totals.write += clock_now() - start;
    recorder_end(records, &team.error);
}

static output_iterate *open_start(const recorder *records, const unit *task,
                                  output_iterate_info *info) {
    output_solve first = {task->set, task->points.first, task->indices.first};
    return output_iterate_open(records->files.writer, first, info);
}

void iterate_find(const recorder *records, unit *task) {
    if (records->files.writer)
        output_iterate_close(open_start(records, task, &task->start));
}

bool iterate_receive(exchange *team, const unit *task, iterate_copy *copy) {
    const recorder *records = team->self->records;
    output_iterate_info again;
    output_iterate *file = records ? open_start(records, task, &again) : NULL;
    if (records && !file)
        io_fail(&team->error, IO_FAILURE, "cannot read the saved iterate");
    allocate(team, &task->start, copy);
    bool ready = exchange_agree(team);
    if (ready)
        move_parts(team, file, &task->start, copy, false);
    output_iterate_close(file);
    return ready && exchange_agree(team);
}
