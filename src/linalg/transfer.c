/* Copies between the caller's strided arrays and our column-major ones. */
#include <math.h>

#include "linalg/local/local.h"
#include "linalg/ops.h"

enum { TILE = 32 }; /* rows copied together, so that a row-major array stays in cache */
enum { STRIPS = 16, LEAST_STRIP = 128 };

static size_t width_of(const nspsd_matrix *array) {
    return array->scalar == NSPSD_COMPLEX ? 2 : 1;
}

static double *entry_of(const nspsd_matrix *array, int64_t i, int64_t j) {
    int64_t offset = i * array->row_stride + j * array->col_stride;
    return (double *)array->data + offset * (int64_t)width_of(array);
}

static void exchange_real_rows(const nspsd_matrix *array, Local ours, bool inwards) {
    Local theirs = {.data = array->data,
                    .stride = (size_t)array->row_stride,
                    .rows = ours.cols,
                    .cols = ours.rows};
    Local from = inwards ? theirs : ours;
    local_add_transposed(1, from.data, from.stride, 0, inwards ? ours : theirs);
}

/* Copies between *array and a whole matrix of its shape, one way or the other. */
static void exchange(const nspsd_matrix *array, Matrix ours, bool inwards) {
    Local local = la_local(ours);
    size_t width = la_width(ours.type);
    size_t their_width = width_of(array);
    if (width == 1 && their_width == 1 && array->col_stride == 1 && array->row_stride > 1) {
        exchange_real_rows(array, local, inwards);
        return;
    }
    ptrdiff_t step = (ptrdiff_t)their_width * array->row_stride;
    int tile = array->row_stride == 1 ? local.rows : TILE;
    for (int first = 0; first < local.rows; first += tile) {
        ptrdiff_t count = la_min(tile, local.rows - first);
        for (int j = 0; j < local.cols; j++) {
            double *mine = la_column(local, j) + (size_t)first * width;
            double *theirs = entry_of(array, first, j);
            for (size_t part = 0; inwards && part < width; part++)
                for (ptrdiff_t i = 0; i < count; i++)
                    mine[i * width + part] = part < their_width ? theirs[i * step + part] : 0;
            for (size_t part = 0; !inwards && part < their_width; part++)
                for (ptrdiff_t i = 0; i < count; i++)
                    theirs[i * step + part] = part < width ? mine[i * width + part] : 0;
        }
    }
}

/* The least key 2 position + is_nan among entries that are not finite, with positions counted
 * along the rows of op(A); else infinity. */
static double first_fault(Matrix a, Op op) {
    Local local = la_local(a);
    double least = INFINITY;
    for (int j = 0; j < local.cols; j++)
        for (size_t i = 0; i < local.length; i++) {
            double value = la_column(local, j)[i];
            if (isfinite(value))
                continue;
            double row = la_row_index(a, local, (int)(i / la_width(a.type)));
            double col = la_col_index(a, local, j);
            double position = op == LA_PLAIN ? row * a.cols + col : col * a.rows + row;
            least = fmin(least, 2 * position + !isinf(value));
        }
    least = -least;
    la_reduce(a.space, LA_MAX, &least, 1);
    return -least;
}

void la_require_finite(Matrix a, Op op, const char *name, int64_t first) {
    if (isfinite(la_dot(a, a)))
        return;
    double key = first_fault(a, op);
    if (isinf(key))
        return;
    int64_t position = (int64_t)key / 2;
    long long row = op == LA_PLAIN ? position / a.cols : position / a.rows + first;
    long long col = op == LA_PLAIN ? position % a.cols + first : position % a.rows;
    la_fail(a.space, NSPSD_ERROR_DATA, "%s has %s at row %lld, column %lld (counting from 0)", name,
            (int64_t)key % 2 ? "NaN" : "an infinite value", row, col);
}

static bool is_whole(Matrix a) {
    return a.row0 == 0 && a.col0 == 0;
}

void la_import(const nspsd_matrix *from, Op op, Matrix to) {
    Pool pool = {.space = to.space};
    bool direct = op == LA_PLAIN && is_whole(to);
    Matrix given = direct ? to : la_new(&pool, to.type, (int)from->rows, (int)from->cols);
    exchange(from, given, true);
    if (!direct)
        la_add(1, op, given, 0, to);
    la_release(&pool);
}

/* A copy is made in strips, so that no second A is needed. Each starts on the grid's first column.
 */
void la_export(Matrix from, Op op, const nspsd_matrix *to) {
    Space *space = from.space;
    if (op == LA_PLAIN && is_whole(from)) {
        exchange(to, from, false);
        return;
    }
    int cols = op == LA_PLAIN ? from.cols : from.rows;
    int cycle = la_is_grid(space) ? space->block * space->cols.count : 1;
    int strip = (la_max(cols / STRIPS, LEAST_STRIP) / cycle + 1) * cycle;
    for (int first = 0; first < cols && !la_failed(space); first += strip) {
        Pool pool = {.space = space};
        int count = la_min(strip, cols - first);
        Matrix part = (op == LA_PLAIN ? la_columns : la_rows)(from, first, count);
        nspsd_matrix target = *to;
        if (first > 0 && to->data)
            target.data = entry_of(to, 0, first / space->cols.count);
        exchange(&target, la_clone(&pool, op, part), false);
        la_release(&pool);
    }
}

void la_export_nan(const Space *space, const nspsd_matrix *to) {
    int64_t rows = la_local_count(to->rows, space->block, space->rows);
    int64_t cols = la_local_count(to->cols, space->block, space->cols);
    for (int64_t j = 0; j < cols; j++)
        for (int64_t i = 0; i < rows; i++)
            for (size_t part = 0; part < width_of(to); part++)
                entry_of(to, i, j)[part] = NAN;
}
