#include "batch/feed.h"

#include <stdlib.h>

/* Which matrix is read, and from where on. */
typedef struct {
    worker *reader;
    const unit *task;
    array_role role;
    int64_t row, col;
} origin;

matrix_form feed_form(const unit *task, array_role role) {
    const array_shape *array = &task->shape.arrays[role];
    if (array->count == 0)
        return (matrix_form){0};
    return (matrix_form){.scalar = array->scalar,
                         .rows = array->rows,
                         .cols = array->cols,
                         .column_major = task->shape.order == ORDER_COLUMN,
                         .replicated = role_is_weight(role) && array->cols == 1};
}

void feed_allocate(feed *data, exchange *team) {
    for (array_role role = 0; role < ROLE_COUNT; role++)
        data->parts[role] = exchange_allocate(team, &data->forms[role]);
}

void feed_free(feed *data) {
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        free(data->parts[role].data);
        data->parts[role].data = NULL;
    }
}

static bool read_tile(void *context, const output_panel *tile, io_error *error) {
    const origin *from = context;
    array_window window =
        source_window(&from->task->shape, from->role, from->task->indices.first, 1);
    window.row = from->row + tile->row;
    window.col = from->col + tile->col;
    window.rows = tile->values.rows;
    window.cols = tile->values.cols;
    return worker_read(from->reader, from->task->set, from->role, &window, tile->values.data,
                       error);
}

static void scatter_role(const feed *data, exchange *team, const unit *task, array_role role) {
    const matrix_form *form = &data->forms[role];
    const array_shape *whole = &task->shape.arrays[role];
    origin from = {.reader = team->self,
                   .task = task,
                   .role = role,
                   .row = form->rows < whole->rows ? data->first_sample : 0,
                   .col = form->cols < whole->cols ? data->first_sample : 0};
    tile_mover mover = {.move = read_tile, .context = &from};
    if (exchange_has_file(team) && form->rows == whole->rows && form->cols == whole->cols) {
        array_window tile = inventory_panel(team->self->inputs, task->set, role, TILE_BYTES);
        mover.rows = tile.rows;
        mover.cols = tile.cols;
    }
    exchange_scatter(team, form, &mover, &data->parts[role]);
}

void feed_scatter(const feed *data, exchange *team, const unit *task) {
    for (array_role role = 0; role < ROLE_COUNT; role++)
        if (data->forms[role].rows > 0)
            scatter_role(data, team, task, role);
}

nspsd_problem problem_of(const nspsd_matrix parts[ROLE_COUNT]) {
    return (nspsd_problem){.size = sizeof(nspsd_problem),
                           .x = parts[ROLE_X],
                           .b = parts[ROLE_B],
                           .sample_weights = parts[ROLE_SAMPLE_WEIGHTS],
                           .row_weights = parts[ROLE_ROW_WEIGHTS],
                           .inputs = parts[ROLE_INPUTS]};
}
