#include "batch/feed.h"

#include <stdlib.h>
#include <string.h>

#include "batch/digest.h"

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

/* Of a member's blocks. What all members hold is left to the leader. */
static uint64_t sum_part(const exchange *team, const matrix_form *form, const nspsd_matrix *part,
                         const origin *from) {
    int member = comm_rank() - team->leader;
    if (team->size == 1 || form->replicated)
        return member == 0 ? digest_entries(from->role, part, from->row, from->col) : 0;
    grid_shape grid = team->grid;
    int64_t side = grid.block_size;
    uint64_t sum = 0;
    for (int64_t row = member / grid.cols * side; row < form->rows; row += grid.rows * side)
        for (int64_t col = member % grid.cols * side; col < form->cols; col += grid.cols * side) {
            int64_t start = side * (row / side / grid.rows * part->row_stride +
                                    col / side / grid.cols * part->col_stride);
            nspsd_matrix block = *part;
            block.data = (char *)part->data + (size_t)start * scalar_size(form->scalar);
            block.rows = least(side, form->rows - row);
            block.cols = least(side, form->cols - col);
            sum += digest_entries(from->role, &block, from->row + row, from->col + col);
        }
    return sum;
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
    if (exchange_is_member(team) && team->error.kind == IO_OK)
        team->self->sums[role] += sum_part(team, form, &data->parts[role], &from);
}

void feed_scatter(const feed *data, exchange *team, const unit *task) {
    for (array_role role = 0; role < ROLE_COUNT; role++)
        if (data->forms[role].rows > 0)
            scatter_role(data, team, task, role);
}

void feed_collect_sums(const exchange *team) {
    uint64_t *sums = team->self->sums, theirs[ROLE_COUNT];
    if (comm_rank() == team->leader) {
        for (int rank = team->leader + 1; rank < team->leader + team->size; rank++) {
            comm_receive(rank, TAG_DATA, theirs, sizeof theirs);
            for (array_role role = 0; role < ROLE_COUNT; role++)
                sums[role] += theirs[role];
        }
    } else if (exchange_is_member(team)) {
        comm_send(team->leader, TAG_DATA, sums, sizeof theirs);
        memset(sums, 0, sizeof theirs);
    }
}

nspsd_problem problem_of(const nspsd_matrix parts[ROLE_COUNT]) {
    return (nspsd_problem){.size = sizeof(nspsd_problem),
                           .x = parts[ROLE_X],
                           .b = parts[ROLE_B],
                           .sample_weights = parts[ROLE_SAMPLE_WEIGHTS],
                           .row_weights = parts[ROLE_ROW_WEIGHTS],
                           .inputs = parts[ROLE_INPUTS]};
}
