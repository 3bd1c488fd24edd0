#include "fixture.h"

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io/output/history.h"
#include "io/output/reader_state.h"

enum { LONGEST_HISTORY = 70, MESSAGE_SIZE = 48 };

io_error last_error;

int enter_scratch(void **state) {
    const char *parent = getenv("TMPDIR");
    char *folder = NULL;
    if (asprintf(&folder, "%s/nspsd-XXXXXX", parent ? parent : "/tmp") < 0)
        return -1;
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int leave_scratch(void **state) {
    int failed = chdir("/") || nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return -failed;
}

void assert_done_at(bool ok, const char *file, int line) {
    if (ok)
        return;
    print_error("%s\n", last_error.message);
    _fail(file, line);
    abort();
}

void assert_refusal(io_error_kind kind, const char *words) {
    if (last_error.kind != kind || !strstr(last_error.message, words))
        fail_msg("wanted error %d with \"%s\", got %d: %s", kind, words, last_error.kind,
                 last_error.message);
}

pid_t start_child(void (*work)(void)) {
    pid_t child = fork();
    if (child < 0)
        abort();
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        signal(SIGABRT, SIG_DFL);
        work();
        _exit(0);
    }
    return child;
}

int child_status(pid_t child) {
    int status = 0;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

int64_t random_below(int64_t limit) {
    static unsigned short seed[3] = {2, 0, 24};
    return nrand48(seed) % limit;
}

/* ---- Made-up results ---- */

static int64_t serial_of(output_solve solve) {
    return (solve.index * 7 + solve.point) * 5 + (int64_t)solve.set;
}

static bool is_invalid(output_solve solve) {
    return serial_of(solve) % 11 == 3;
}

static double entry_of(output_solve solve, output_matrix matrix, int64_t row, int64_t col) {
    return (double)(((serial_of(solve) * 3 + matrix) * 1000 + row) * 1000 + col);
}

typedef struct {
    nspsd_result result;
    char message[MESSAGE_SIZE];
    double objective[LONGEST_HISTORY], gap[LONGEST_HISTORY];
} row_storage;

static output_row row_of(const output_layout *layout, output_solve solve, row_storage *storage) {
    int64_t serial = serial_of(solve);
    storage->result = (nspsd_result){.status = is_invalid(solve) ? NSPSD_INVALID : NSPSD_OPTIMAL,
                                     .method = NSPSD_METHOD_FGM,
                                     .iterations = serial,
                                     .residual = (double)serial + 0.5};
    output_row row = {.result = &storage->result,
                      .message = storage->message,
                      .history_count = layout->history ? serial % LONGEST_HISTORY : 0,
                      .history_objective = storage->objective,
                      .history_gap = storage->gap};
    snprintf(storage->message, MESSAGE_SIZE, "%s", serial % 4 == 0 ? "the same advice" : "");
    if (is_invalid(solve))
        snprintf(storage->message, MESSAGE_SIZE, "fault %lld", (long long)serial);
    for (int64_t i = 0; i < row.history_count; i++) {
        storage->objective[i] = (double)(serial + i);
        storage->gap[i] = (double)(serial - i);
    }
    return row;
}

/* ---- Views ---- */

typedef struct {
    output_solve first;
    int64_t count;
    output_matrix matrix;
    output_panel panel;
} stacked_panel;

static void allocate(stacked_panel *part, nspsd_scalar scalar, int64_t rows, int64_t cols) {
    int64_t padding = random_below(2);
    nspsd_matrix view = random_below(2) ? nspsd_row_major(scalar, rows, cols + padding, NULL)
                                        : nspsd_column_major(scalar, rows + padding, cols, NULL);
    view.data = test_calloc((size_t)(part->count * view.stack_stride), 2 * sizeof(double));
    view.rows = rows;
    view.cols = cols;
    part->panel.values = view;
}

/* Fills the view with the made-up entries, or asserts that it holds them. */
static void visit_entries(const stacked_panel *part, bool fill) {
    const nspsd_matrix *view = &part->panel.values;
    int64_t width = view->scalar == NSPSD_COMPLEX ? 2 : 1, size = view->rows * view->cols;
    for (int64_t e = 0; e < part->count * size * width; e++) {
        int64_t k = e / width / size, i = e / width % size / view->cols, j = e / width % view->cols;
        output_solve solve = {part->first.set, part->first.point, part->first.index + k};
        double *place =
            (double *)view->data + e % width +
            width * (k * view->stack_stride + i * view->row_stride + j * view->col_stride);
        double value = entry_of(solve, part->matrix, part->panel.row + i, part->panel.col + j) *
                       (e % width ? -1 : 1);
        if (fill)
            *place = value;
        else if (is_invalid(solve) ? !isnan(*place) : *place != value)
            fail_msg("found %.17g in place of %.17g", *place, value);
    }
}

/* Writes the part if there is a writer, else reads and checks it. */
static void move(output_writer *writer, output_reader *reader, const stacked_panel *part) {
    const output_panel *panel = &part->panel;
    if (writer) {
        visit_entries(part, true);
        assert_done(part->count > 1
                        ? output_put_stack(writer, part->first, part->count, part->matrix,
                                           &panel->values, &last_error)
                        : output_put_panel(writer, part->first, part->matrix, panel, &last_error));
    } else {
        assert_done(part->count > 1
                        ? output_get_stack(reader, part->first, part->count, part->matrix,
                                           &panel->values, &last_error)
                        : output_get_panel(reader, part->first, part->matrix, panel, &last_error));
        visit_entries(part, false);
    }
    test_free(panel->values.data);
}

/* One matrix, as up to four rectangles. */
static void move_quarters(output_writer *writer, output_reader *reader, const output_set *set,
                          output_solve solve, output_matrix matrix, matrix_size size) {
    int64_t rows = size.rows, cols = size.cols;
    const int64_t row_cuts[] = {0, random_below(rows), rows};
    const int64_t col_cuts[] = {0, random_below(cols), cols};
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            if (row_cuts[i + 1] == 0 || col_cuts[j + 1] == 0)
                continue;
            stacked_panel part = {solve, 1, matrix, {.row = row_cuts[i], .col = col_cuts[j]}};
            allocate(&part, set->scalar, row_cuts[i + 1] - row_cuts[i],
                     col_cuts[j + 1] - col_cuts[j]);
            move(writer, reader, &part);
        }
}

static void move_range(output_writer *writer, output_reader *reader, const output_layout *layout,
                       output_solve first, int64_t count) {
    const output_set *set = &layout->sets[first.set];
    if (set->rows_only)
        return;
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        matrix_size size = answer_size(answer_shape_in(layout, set), matrix);
        if (size.rows == 0)
            continue;
        if (count > 1 && random_below(4) > 0) {
            stacked_panel part = {.first = first, .count = count, .matrix = matrix};
            allocate(&part, set->scalar, size.rows, size.cols);
            move(writer, reader, &part);
            continue;
        }
        for (output_solve solve = first; solve.index < first.index + count; solve.index++)
            move_quarters(writer, reader, set, solve, matrix, size);
    }
}

/* ---- Writing ---- */

output_writer *open_writer(const char *path, const output_layout *layout, bool resume) {
    output_target target = {.path = path, .resume = resume};
    output_writer *writer = output_open(&target, layout, (output_attributes){0}, &last_error);
    assert_done(writer != NULL);
    return writer;
}

void put_range(output_writer *writer, const output_layout *layout, output_solve first,
               int64_t count) {
    move_range(writer, NULL, layout, first, count);
    output_row *rows = test_calloc((size_t)count, sizeof *rows);
    row_storage *storage = test_malloc((size_t)count * sizeof *storage);
    for (int64_t i = 0; i < count; i++)
        rows[i] =
            row_of(layout, (output_solve){first.set, first.point, first.index + i}, storage + i);
    assert_done(output_put_rows(writer, first, count, rows, &last_error));
    test_free(storage);
    test_free(rows);
}

void put_pending(output_writer *writer, const output_layout *layout, int64_t most) {
    while (output_done_count(writer) < output_solve_count(writer) &&
           output_done_count(writer) < most) {
        output_solve from = {(size_t)random_below((int64_t)layout->set_count),
                             random_below(layout->points), 0};
        from.index = random_below(2) * random_below(layout->sets[from.set].count);
        output_span pending = output_next_pending(writer, from);
        from.index = pending.first;
        if (pending.count > 0)
            put_range(writer, layout, from, 1 + random_below(pending.count));
    }
}

void finish_and_close(output_writer *writer) {
    output_tally tally;
    assert_done(output_finish(writer, (output_attributes){0}, &tally, &last_error));
    assert_int_equal(tally.by_status[NSPSD_OPTIMAL] + tally.by_status[NSPSD_INVALID],
                     output_solve_count(writer));
    output_close(writer);
}

/* ---- Reading ---- */

static void assert_history(output_reader *reader, output_solve solve, const output_row *wanted) {
    history_series series = {0};
    double values[2 * LONGEST_HISTORY];
    output_row found;
    assert_true(history_open(&series, reader->file, &reader->index.entries[solve.set]));
    assert_true(history_read(&series, &reader->index, solve, values, &found));
    history_close(&series);
    size_t bytes = (size_t)wanted->history_count * sizeof(double);
    assert_int_equal(found.history_count, wanted->history_count);
    assert_memory_equal(found.history_objective, wanted->history_objective, bytes);
    assert_memory_equal(found.history_gap, wanted->history_gap, bytes);
}

typedef struct {
    output_reader *reader;
    int64_t rows;
} summary_check;

/* Finds the row's solve from its own columns. The point is the value of the ridge. */
static void assert_row(const summary_table *table, int64_t row, void *context) {
    summary_check *check = context;
    const outline *index = &check->reader->index;
    output_solve solve = {.index = summary_at(table, column_named("index"), row).integer};
    while (strcmp(index->entries[solve.set].path,
                  summary_at(table, column_named("path"), row).text) != 0)
        assert_between(++solve.set, 0, index->count - 1);
    if (index->layout->swept_count > 0)
        solve.point = (int64_t)summary_at(table, column_named("ridge"), row).real;
    assert_int_equal(outline_row(index, solve), check->rows++);

    row_storage storage;
    nspsd_result result;
    output_row wanted = row_of(index->layout, solve, &storage),
               found = summary_row(table, row, &result);
    assert_int_equal(result.status, storage.result.status);
    assert_int_equal(result.method, storage.result.method);
    assert_int_equal(result.iterations, storage.result.iterations);
    assert_true(result.residual == storage.result.residual);
    assert_string_equal(found.message, wanted.message);
    if (index->layout->history && !index->layout->sets[solve.set].rows_only)
        assert_history(check->reader, solve, &wanted);
}

static void assert_range(output_reader *reader, output_solve first, int64_t count) {
    move_range(NULL, reader, reader->index.layout, first, count);
    nspsd_result *rows = test_calloc((size_t)count, sizeof *rows);
    assert_done(output_get_results(reader, first, count, rows, &last_error));
    for (int64_t i = 0; i < count; i++, first.index++)
        assert_int_equal(rows[i].iterations, serial_of(first));
    test_free(rows);
}

void assert_result_is_whole(const char *path, const output_layout *layout) {
    output_reader *reader = output_reader_open(path, &last_error);
    assert_done(reader && output_reader_expect(reader, layout, &last_error));
    for (size_t s = 0; s < layout->set_count; s++) {
        output_share share = reader->index.entries[s].share;
        for (int64_t p = 0; share.indices.count > 0 && p < share.points.count; p++)
            assert_range(reader, (output_solve){s, share.points.first + p, share.indices.first},
                         share.indices.count);
    }
    summary_check check = {reader, 0};
    summary_table *table = output_reader_summary(reader, &last_error);
    assert_done(table && summary_visit(table, assert_row, &check, &last_error));
    assert_int_equal(check.rows, reader->index.solves);
    output_reader_close(reader);
}
