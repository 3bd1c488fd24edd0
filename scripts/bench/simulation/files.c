/* Stands in for the inputs and the writer: a read or a write takes its time, and moves nothing. */
#include <stdio.h>
#include <stdlib.h>

#include "batch/digest.h"
#include "io/output/iterate.h"
#include "io/output/neighbour.h"
#include "io/sizes.h"
#include "simulation.h"

struct inventory {
    output_layout layout;
    problem_set *shapes;
    output_share *shares;
    size_t open_set;
};

static inventory listed;
static double open_seconds, read_seconds, write_seconds, row_seconds;

inventory *files_list(int shard, int shards) {
    size_t count = 0;
    for (int i = 0; i < simulated.kind_count; i++)
        count += (size_t)simulated.kinds[i].sets;
    output_set *sets = calloc(count + 1, sizeof *sets);
    listed = (inventory){.layout = {.sets = sets,
                                    .points = 1,

                                    .by_cost = true,
                                    .shard = shard,
                                    .shards = shards},
                         .shapes = calloc(count + 1, sizeof *listed.shapes),
                         .shares = calloc(count + 1, sizeof *listed.shares),
                         .open_set = SIZE_MAX};
    if (!sets || !listed.shapes || !listed.shares)
        abort();
    for (int i = 0; i < simulated.kind_count; i++) {
        const problem_kind *kind = &simulated.kinds[i];
        array_shape array = {kind->count, kind->n, kind->m, NSPSD_REAL};
        for (int64_t copy = 0; copy < kind->sets; copy++) {
            size_t set = listed.layout.set_count++;
            listed.shapes[set] = (problem_set){.path = "/",
                                               .count = kind->count,
                                               .arrays = {[ROLE_X] = array, [ROLE_B] = array},
                                               .order = ORDER_ROW};
            sets[set] = (output_set){.path = "/",
                                     .count = kind->count,
                                     .n = kind->n,
                                     .m = kind->m,
                                     .q = nspsd_factor_order(kind->n, kind->m)};
        }
    }
    if (!output_shares(&listed.layout, listed.shares))
        abort();
    open_seconds = setting("open");
    read_seconds = setting("read");
    write_seconds = setting("write");
    row_seconds = setting("row");
    return &listed;
}

const output_layout *inventory_layout(const inventory *inputs) {
    return &inputs->layout;
}

const problem_set *inventory_set(const inventory *inputs, size_t set) {
    return &inputs->shapes[set];
}

output_share inventory_share(const inventory *inputs, size_t set) {
    return inputs->shares[set];
}

const char *inventory_file(const inventory *inputs, size_t set) {
    (void)inputs, (void)set;
    return "simulated";
}

const char *inventory_name(const inventory *inputs, size_t set, char name[SET_NAME_SIZE]) {
    (void)inputs;
    snprintf(name, SET_NAME_SIZE, "/%zu", set);
    return name;
}

bool inventory_read(inventory *inputs, size_t set, array_role role, const array_window *window,
                    void *buffer, io_error *error) {
    (void)buffer, (void)error;
    double bytes = (double)source_window_bytes(&inputs->shapes[set], role, window);
    if (bytes == 0)
        return true;
    simulated.counts.bytes_read += bytes;
    cluster_move(bytes);
    cluster_compute(read_seconds * bytes + (set == inputs->open_set ? 0 : open_seconds));
    inputs->open_set = set;
    return true;
}

array_window inventory_panel(inventory *inputs, size_t set, array_role role, size_t bytes) {
    const array_shape *array = &inputs->shapes[set].arrays[role];
    int64_t rows = least(array->rows, (int64_t)(bytes / sizeof(double)) / array->cols);
    return (array_window){.count = 1, .rows = rows, .cols = array->cols};
}

/* ---- Digests, whose cost is part of a read's ---- */

uint64_t digest_entries(array_role role, const nspsd_matrix *values, int64_t row, int64_t col) {
    (void)role, (void)values, (void)row, (void)col;
    return 0;
}

uint64_t digest_problem(size_t set, int64_t index, uint64_t entries) {
    return set + (uint64_t)index + entries;
}

void digest_stacks(size_t set, int64_t first, int64_t count, const nspsd_matrix stacks[ROLE_COUNT],
                   uint64_t *digests) {
    (void)stacks;
    for (int64_t i = 0; i < count; i++)
        digests[i] = digest_problem(set, first + i, 0);
}

/* ---- The writer of a fresh run ---- */

static bool write_matrices(int64_t count, const nspsd_matrix *matrix) {
    double bytes = (double)(count * matrix->rows * matrix->cols) * sizeof(double);
    simulated.counts.bytes_written += bytes;
    cluster_move(bytes);
    cluster_compute(write_seconds * bytes);
    return true;
}

output_span output_next_pending(const output_writer *writer, output_solve from) {
    (void)writer;
    output_span held = listed.shares[from.set].indices;
    int64_t first = greatest(from.index, held.first);
    return (output_span){first, greatest(held.first + held.count - first, 0)};
}

bool output_put_stack(output_writer *writer, output_solve first, int64_t count,
                      output_matrix matrix, const nspsd_matrix *stack, io_error *error) {
    (void)writer, (void)first, (void)matrix, (void)error;
    return write_matrices(count, stack);
}

bool output_put_panel(output_writer *writer, output_solve solve, output_matrix matrix,
                      const output_panel *panel, io_error *error) {
    return output_put_stack(writer, solve, 1, matrix, &panel->values, error);
}

bool output_put_rows(output_writer *writer, output_solve first, int64_t count,
                     const output_row *rows, io_error *error) {
    (void)rows;
    cluster_compute(row_seconds * (double)count);
    return output_mark_done(writer, first, count, error);
}

bool output_mark_done(output_writer *writer, output_solve first, int64_t count, io_error *error) {
    (void)writer, (void)first, (void)error;
    simulated.counts.rows += (double)count;
    return true;
}

output_iterate *output_iterate_create(output_writer *writer, output_solve solve,
                                      const output_iterate_info *info, io_error *error) {
    (void)solve, (void)info, (void)error;
    return (output_iterate *)writer;
}

bool output_iterate_put(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error) {
    (void)iterate, (void)part, (void)error;
    return write_matrices(1, &panel->values);
}

bool output_iterate_commit(output_iterate *iterate, io_error *error) {
    (void)iterate, (void)error;
    return true;
}

output_iterate *output_iterate_open(output_writer *writer, output_solve solve,
                                    output_iterate_info *info) {
    (void)writer, (void)solve, (void)info;
    return NULL;
}

bool output_iterate_get(output_iterate *iterate, output_iterate_part part,
                        const output_panel *panel, io_error *error) {
    (void)iterate, (void)part, (void)panel;
    return io_fail(error, IO_FAILURE, "a simulated run never resumes");
}

void output_iterate_close(output_iterate *iterate) {
    (void)iterate;
}

/* ---- The ranks on the writer's node ---- */

output_address output_address_of(const output_writer *writer) {
    (void)writer;
    return (output_address){.device = (uint64_t)cluster_node()};
}

output_place output_place_of(const output_writer *writer, output_solve solve) {
    (void)writer, (void)solve;
    return (output_place){0};
}

output_neighbour *neighbour_open(const output_address *address) {
    return address->device == (uint64_t)cluster_node() ? (output_neighbour *)&listed : NULL;
}

void neighbour_close(output_neighbour *self) {
    (void)self;
}

bool neighbour_may_write(const output_neighbour *self) {
    return self != NULL;
}

bool neighbour_put_stack(const output_neighbour *self, const output_place *place, output_span slots,
                         output_matrix matrix, const nspsd_matrix *stack) {
    (void)self, (void)place, (void)matrix;
    return write_matrices(slots.count, stack);
}

bool neighbour_put_rows(output_neighbour *self, const output_place *place, output_span slots,
                        const output_row *rows) {
    (void)self, (void)place, (void)rows;
    cluster_compute(row_seconds * (double)slots.count);
    return true;
}
