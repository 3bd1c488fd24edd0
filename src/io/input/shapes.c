#include "io/input/shapes.h"

#include <inttypes.h>
#include <stdio.h>

#include "io/input/axis_names.h"

const char *storage_order_name(int order) {
    static const char *const names[] = {"auto", "row", "column"};
    return order >= ORDER_AUTO && order <= ORDER_COLUMN ? names[order] : NULL;
}

const char *shape_text(const array_info *info, storage_order order, char text[SHAPE_TEXT_SIZE]) {
    bool reversed = order == ORDER_COLUMN || (order == ORDER_AUTO && info->column_mark);
    int rank = info->rank;
    int used = snprintf(text, SHAPE_TEXT_SIZE, "%s", rank == 0 ? "1x1" : "");
    for (int i = 0; i < rank; i++)
        used += snprintf(text + used, (size_t)(SHAPE_TEXT_SIZE - used), "%s%" PRId64 "%s",
                         i > 0 ? "x" : "", info->dims[reversed ? AXES - 1 - i : AXES - rank + i],
                         rank == 1 ? "x1" : "");
    return text;
}

static void choose_order(problem_set *set, const named_array arrays[ROLE_COUNT],
                         storage_order asked) {
    const char *mark = arrays[ROLE_X].info.column_mark;
    if (!mark)
        mark = arrays[ROLE_B].info.column_mark;
    if (asked != ORDER_AUTO) {
        set->order = asked;
        set->order_reason = "set by --order";
    } else {
        set->order = mark ? ORDER_COLUMN : ORDER_ROW;
        set->order_reason = mark ? mark : "no mark of the writer";
    }
    set->order_assumed = asked == ORDER_AUTO && !mark;
}

static void choose_scalar(problem_set *set, const named_array arrays[ROLE_COUNT]) {
    for (int role = ROLE_COUNT - 1; role >= 0; role--) {
        const array_info *info = &arrays[role].info;
        if (arrays[role].name && info->scalar == NSPSD_COMPLEX) {
            set->scalar = NSPSD_COMPLEX;
            set->real_name = info->real_name;
            set->imag_name = info->imag_name;
        }
    }
}

static void place(catalog_entry *entry, array_role role, const array_info *info, int stack_axis,
                  int row_axis) {
    array_place *at = &entry->places[role];
    at->flat_offset = info->flat_offset;
    at->stack_axis = (uint8_t)stack_axis;
    at->row_axis = (uint8_t)row_axis;
    at->col_axis = (uint8_t)(AXES - stack_axis - row_axis);
    entry->set.arrays[role] = (array_shape){info->dims[at->stack_axis], info->dims[at->row_axis],
                                            info->dims[at->col_axis], info->scalar};
}

static void place_matrices(catalog_entry *entry, array_role role, const array_info *info) {
    place(entry, role, info, 0, info->rank < 2 || entry->set.order == ORDER_COLUMN ? 2 : 1);
}

/* Finds vectors of this length: one for all problems or one for each, as rows or as columns. */
static bool place_vectors(catalog_entry *entry, array_role role, const array_info *info,
                          int64_t length) {
    static const int axes[][2] = {{0, 2}, {0, 1}, {1, 2}}; /* of the stack and of the vector */
    for (size_t i = 0; i < sizeof axes / sizeof axes[0]; i++) {
        place(entry, role, info, axes[i][0], axes[i][1]);
        const array_shape *shape = &entry->set.arrays[role];
        if (shape->rows == length && shape->cols == 1 &&
            (shape->count == 1 || shape->count == entry->set.count))
            return true;
    }
    return false;
}

static bool check_pair(const problem_set *set, const named_array *x, const named_array *b,
                       io_error *fault) {
    const array_shape *of_x = &set->arrays[ROLE_X];
    const array_shape *of_b = &set->arrays[ROLE_B];
    bool same = of_x->rows == of_b->rows && of_x->cols == of_b->cols;
    bool transposed = of_x->rows == of_b->cols && of_x->cols == of_b->rows;
    if (same && (x->info.rank < AXES || (b->info.rank == AXES && of_x->count == of_b->count)))
        return true;
    const char *advice = "they must have the same shape";
    if (same)
        advice = "a stack of X needs a stack of B of the same length";
    else if (transposed)
        advice = "B has the shape of X transposed, so transpose one of them";
    char x_text[SHAPE_TEXT_SIZE];
    char b_text[SHAPE_TEXT_SIZE];
    return io_fail(fault, IO_BAD_DATA, "%s is %s but %s is %s: %s", x->name,
                   shape_text(&x->info, set->order, x_text), b->name,
                   shape_text(&b->info, set->order, b_text), advice);
}

static bool place_sample_weights(catalog_entry *entry, const named_array *weights, int64_t m,
                                 io_error *fault) {
    char text[SHAPE_TEXT_SIZE];
    if (weights->info.scalar == NSPSD_COMPLEX)
        return io_fail(fault, IO_BAD_DATA, "%s is complex, but sample weights must be real",
                       weights->name);
    return place_vectors(entry, ROLE_SAMPLE_WEIGHTS, &weights->info, m) ||
           io_fail(fault, IO_BAD_DATA,
                   "%s is %s, but sample weights must have the length %" PRId64
                   ", one for each sample",
                   weights->name, shape_text(&weights->info, entry->set.order, text), m);
}

/* With as many problems as rows, only the name of its first axis tells vectors from a matrix. */
static bool place_row_weights(catalog_entry *entry, const named_array arrays[ROLE_COUNT], int64_t n,
                              io_error *fault) {
    const named_array *weights = &arrays[ROLE_ROW_WEIGHTS];
    const char *first = weights->info.axis_names[1];
    bool has_vectors =
        weights->info.rank == 2 && axis_names_match(entry, arrays, ALONG_STACK, first);
    const array_shape *shape = &entry->set.arrays[ROLE_ROW_WEIGHTS];
    char text[SHAPE_TEXT_SIZE];
    place_matrices(entry, ROLE_ROW_WEIGHTS, &weights->info);
    if (!has_vectors && shape->rows == n && shape->cols == n &&
        (shape->count == 1 || shape->count == entry->set.count))
        return true;
    return place_vectors(entry, ROLE_ROW_WEIGHTS, &weights->info, n) ||
           io_fail(fault, IO_BAD_DATA,
                   "%s is %s, but row weights must have the length %" PRId64 " or be %" PRId64
                   "x%" PRId64,
                   weights->name, shape_text(&weights->info, entry->set.order, text), n, n, n);
}

/* The names of axes explain a wrong shape best, so their message replaces the other. */
static bool place_weights(catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                          array_role role, direction along, io_error *fault) {
    if (!arrays[role].name)
        return true;
    const array_shape *shape = &entry->set.arrays[ROLE_X];
    int64_t length = along == ALONG_ROWS ? shape->rows : shape->cols;
    bool fits = role == ROLE_ROW_WEIGHTS
                    ? place_row_weights(entry, arrays, length, fault)
                    : place_sample_weights(entry, &arrays[role], length, fault);
    return axis_names_check_weights(entry, arrays, role, along, fault) && fits;
}

static bool check_inputs(const problem_set *set, const named_array *inputs, bool left,
                         io_error *fault) {
    const array_shape *x = &set->arrays[ROLE_X];
    const array_shape *u = &set->arrays[ROLE_INPUTS];
    int64_t m = left ? x->cols : x->rows;
    char text[SHAPE_TEXT_SIZE];
    shape_text(&inputs->info, set->order, text);
    if ((left ? u->cols : u->rows) != m)
        return io_fail(fault, IO_BAD_DATA,
                       "%s is %s, but inputs must have a %s for each of the %" PRId64 " samples%s",
                       inputs->name, text, left ? "column" : "row", m,
                       (left ? u->rows : u->cols) == m ? "; transpose it" : "");
    return u->count == 1 || u->count == set->count ||
           io_fail(fault, IO_BAD_DATA,
                   "%s is %s, but inputs must be one matrix, or one for each of the %" PRId64
                   " problems",
                   inputs->name, text, set->count);
}

/* A 1-D array is one input. Inputs that do not fit count as none, so they give G no shape. */
static bool place_inputs(catalog_entry *entry, const named_array arrays[ROLE_COUNT], bool left,
                         io_error *fault) {
    const named_array *inputs = &arrays[ROLE_INPUTS];
    if (!inputs->name)
        return true;
    if (inputs->info.rank < 2 && left)
        place(entry, ROLE_INPUTS, &inputs->info, 0, 1);
    else
        place_matrices(entry, ROLE_INPUTS, &inputs->info);
    if (axis_names_check_inputs(entry, arrays, fault) &&
        check_inputs(&entry->set, inputs, left, fault))
        return true;
    entry->set.arrays[ROLE_INPUTS] = (array_shape){0};
    return false;
}

bool shapes_arrange(catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                    const source_options *options, io_error *fault) {
    problem_set *set = &entry->set;
    const named_array *x = &arrays[ROLE_X];
    const named_array *b = &arrays[ROLE_B];
    choose_order(set, arrays, options->order);
    choose_scalar(set, arrays);
    place_matrices(entry, ROLE_X, &x->info);
    place_matrices(entry, ROLE_B, &b->info);
    set->stacked = x->info.rank == AXES || b->info.rank == AXES;
    set->count = set->arrays[b->info.rank == AXES ? ROLE_B : ROLE_X].count;
    for (int role = 0; role < ROLE_COUNT; role++)
        if (arrays[role].name && !axis_names_check_parts(&arrays[role], fault))
            return false;
    bool left = options->side == NSPSD_SIDE_LEFT;
    return axis_names_check_pair(entry, arrays, fault) && check_pair(set, x, b, fault) &&
           place_inputs(entry, arrays, left, fault) &&
           place_weights(entry, arrays, ROLE_SAMPLE_WEIGHTS, left ? ALONG_COLUMNS : ALONG_ROWS,
                         fault) &&
           place_weights(entry, arrays, ROLE_ROW_WEIGHTS, left ? ALONG_ROWS : ALONG_COLUMNS, fault);
}
