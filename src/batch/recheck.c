#include "batch/recheck.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "batch/digest.h"
#include "io/sizes.h"

enum { BUFFER_BYTES = 4 << 20 };

/* What was found in some of a problem's entries. */
typedef struct {
    uint64_t sum;
    bool unreadable;
    bool flawed; /* by a value that can make a problem invalid */
} finding;

typedef struct {
    inventory *inputs;
    double *buffer;
    size_t set;
    output_span indices; /* of the problems in `found` */
    finding found[LONGEST_VISIT];
    uint64_t digest;
} recheck;

static bool has_flaw(array_role role, const nspsd_matrix *dense) {
    const double *values = dense->data;
    size_t count =
        (size_t)(dense->rows * dense->cols) * scalar_size(dense->scalar) / sizeof *values;
    bool are_weights = role_is_weight(role) && dense->cols == 1, flawed = false;
    for (size_t i = 0; i < count; i++)
        flawed |= !isfinite(values[i]) || (are_weights && values[i] <= 0);
    return flawed;
}

/* Adds a window to the findings of its matrices. Bad data spoils only those that fail alone. */
static bool read_window(recheck *self, array_role role, array_window window, finding *found,
                        io_error *error) {
    if (inventory_read(self->inputs, self->set, role, &window, self->buffer, error)) {
        nspsd_matrix view =
            source_view(inventory_set(self->inputs, self->set), role, &window, self->buffer);
        for (int64_t i = 0; i < window.count; i++) {
            found[i].sum += digest_entries(role, &view, window.row, window.col);
            found[i].flawed |= has_flaw(role, &view);
            view.data = (char *)view.data + (size_t)view.stack_stride * scalar_size(view.scalar);
        }
        return true;
    }
    if (error->kind != IO_BAD_DATA)
        return false;
    if (window.count == 1) {
        found->unreadable = true;
        return true;
    }
    array_window rest = window;
    window.count /= 2;
    rest.first += window.count;
    rest.count -= window.count;
    return read_window(self, role, window, found, error) &&
           read_window(self, role, rest, found + window.count, error);
}

/* Small matrices are read many at a time, and large ones in tiles. */
static bool read_matrices(recheck *self, array_role role, array_window all, finding *found,
                          io_error *error) {
    size_t each =
        source_window_bytes(inventory_set(self->inputs, self->set), role, &all) / (size_t)all.count;
    array_window step = all;
    if (each > BUFFER_BYTES)
        step = inventory_panel(self->inputs, self->set, role, BUFFER_BYTES);
    step.count = greatest((int64_t)(BUFFER_BYTES / (each + 1)), 1);
    for (int64_t i = 0; i < all.count; i += step.count)
        for (int64_t row = 0; row < all.rows; row += step.rows)
            for (int64_t col = 0; col < all.cols; col += step.cols) {
                array_window window = {all.first + i, least(step.count, all.count - i),
                                       row,           least(step.rows, all.rows - row),
                                       col,           least(step.cols, all.cols - col)};
                if (!read_window(self, role, window, found + i, error))
                    return false;
            }
    return true;
}

/* Reads the arrays that are stacks, or else those that the problems share. */
static bool read_arrays(recheck *self, bool stacks, io_error *error) {
    const problem_set *shape = inventory_set(self->inputs, self->set);
    for (array_role role = 0; !shape->fault && role < ROLE_COUNT; role++) {
        array_window all = source_window(shape, role, self->indices.first, self->indices.count);
        int64_t count = shape->arrays[role].count;
        if ((stacks ? count > 1 : count == 1) &&
            !read_matrices(self, role, all, self->found, error))
            return false;
    }
    return true;
}

static bool read_problems(recheck *self, io_error *error) {
    self->found[0] = (finding){.unreadable = inventory_set(self->inputs, self->set)->fault != NULL};
    if (!read_arrays(self, false, error))
        return false;
    for (int64_t i = 1; i < self->indices.count; i++)
        self->found[i] = self->found[0];
    return read_arrays(self, true, error);
}

static bool fail_problem(const recheck *self, int64_t index, const char *cause, io_error *error) {
    char name[SET_NAME_SIZE];
    return io_fail(error, IO_BAD_DATA, "problem %" PRId64 " of %s in %s %s", index,
                   inventory_name(self->inputs, self->set, name),
                   inventory_file(self->inputs, self->set), cause);
}

/* An invalid problem has no digest, as it may not have been read to its end. It must still show a
 * cause. */
static bool visit(void *context, output_solve first, int64_t count, const bool *invalid,
                  io_error *error) {
    recheck *self = context;
    if (first.set != self->set || first.index < self->indices.first ||
        first.index + count > self->indices.first + self->indices.count) {
        self->set = first.set;
        self->indices = (output_span){first.index, count};
        if (!read_problems(self, error))
            return false;
    }
    const finding *found = self->found + (first.index - self->indices.first);
    for (int64_t i = 0; i < count; i++) {
        if (invalid[i] && !found[i].unreadable && !found[i].flawed)
            return fail_problem(self, first.index + i, "was invalid, and shows no cause now",
                                error);
        if (!invalid[i] && found[i].unreadable)
            return fail_problem(self, first.index + i, "can no longer be read", error);
        self->digest += invalid[i] ? 0 : digest_problem(first.set, first.index + i, found[i].sum);
    }
    return true;
}

/* Of the reader's solves, or else the writer's. */
static bool compare(inventory *inputs, output_reader *reader, output_writer *writer,
                    io_error *error) {
    recheck *self = calloc(1, sizeof *self);
    double *buffer = malloc(BUFFER_BYTES);
    bool ok = self && buffer;
    if (ok) {
        solve_visitor to = {visit, self};
        uint64_t stored = 0;
        self->inputs = inputs;
        self->buffer = buffer;
        ok = (reader ? output_reader_visit(reader, to, &stored, error)
                     : output_visit_saved(writer, to, &stored, error)) &&
             (stored == self->digest ||
              io_fail(error, IO_BAD_DATA, "the problems that were solved have other values now"));
    } else {
        io_out_of_memory(error);
    }
    free(buffer);
    free(self);
    return ok;
}

bool recheck_result(inventory *inputs, output_reader *reader, io_error *error) {
    return compare(inputs, reader, NULL, error);
}

bool recheck_saved(inventory *inputs, output_writer *writer, io_error *error) {
    return compare(inputs, NULL, writer, error);
}
