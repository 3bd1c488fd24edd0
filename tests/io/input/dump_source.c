/* dump_source FILE [KEY=VALUE]... prints each set of an input as JSON, with all its values.
 *
 * x, b, samples, rows, select, order and side are the reader's options. `window=K,R,C` reads in
 * windows of that shape, and `window=panel` in the reader's own panels. `values=no` leaves
 * out the values, and `only=x` reads just X. The exit code is the error's kind. */
#include <execinfo.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "io/input/catalog.h"
#include "io/sizes.h"

enum { PANEL_BYTES = 4 << 20 };

static char **words;

static const char *setting(const char *key) {
    size_t length = strlen(key);
    for (char **word = words; *word; word++)
        if (strncmp(*word, key, length) == 0 && (*word)[length] == '=')
            return *word + length + 1;
    return NULL;
}

static void print_text(const char *key, const char *text) {
    printf("\"%s\": %s", key, text ? "\"" : "null");
    for (const char *c = text; c && *c; c++)
        printf((unsigned char)*c < ' ' || *c == '"' || *c == '\\' ? "\\u%04x" : "%c", *c);
    printf("%s, ", text ? "\"" : "");
}

/* Each entry as its index in a row-major stack, its real part and its imaginary part. */
static void print_entries(const array_shape *shape, const array_window *at, nspsd_matrix view) {
    for (int64_t entry = 0; entry < at->count * at->rows * at->cols; entry++) {
        int64_t k = entry / (at->rows * at->cols);
        int64_t i = entry / at->cols % at->rows;
        int64_t j = entry % at->cols;
        int parts = view.scalar == NSPSD_COMPLEX ? 2 : 1;
        const double *value = view.data;
        value += parts * (k * view.stack_stride + i * view.row_stride + j * view.col_stride);
        printf("%" PRId64 " %.17g %.17g ",
               ((at->first + k) * shape->rows + at->row + i) * shape->cols + at->col + j, value[0],
               parts == 2 ? value[1] : 0.0);
    }
}

static const catalog_entry *entry_of(source *input, size_t index) {
    return &source_sets(input)->entries[index];
}

static array_window window_shape(source *input, size_t index, array_role role) {
    const problem_set *set = &entry_of(input, index)->set;
    array_window shape = source_window(set, role, 0, set->count);
    char *text = (char *)setting("window");
    if (text && strcmp(text, "panel") == 0)
        return source_panel(input, entry_of(input, index), role, PANEL_BYTES);
    int64_t *sizes[] = {&shape.count, &shape.rows, &shape.cols};
    for (int i = 0; text && i < 3; i++) {
        int64_t size = strtoll(text + (i > 0), &text, 10);
        if (size > 0 && size < *sizes[i])
            *sizes[i] = size;
    }
    return shape;
}

static bool sweep(source *input, size_t index, array_role role, io_error *error) {
    const problem_set *set = &entry_of(input, index)->set;
    const array_shape *shape = &set->arrays[role];
    array_window step = window_shape(input, index, role);
    void *buffer = malloc(source_window_bytes(set, role, &step));
    bool ok = buffer || io_out_of_memory(error);
    for (int64_t k = 0; buffer && ok && k < shape->count; k += step.count) {
        for (int64_t i = 0; ok && i < shape->rows; i += step.rows) {
            for (int64_t j = 0; ok && j < shape->cols; j += step.cols) {
                array_window at = {k, least(step.count, shape->count - k),
                                   i, least(step.rows, shape->rows - i),
                                   j, least(step.cols, shape->cols - j)};
                ok = source_read(input, entry_of(input, index), role, &at, buffer, error);
                if (ok && !setting("values"))
                    print_entries(shape, &at, source_view(set, role, &at, buffer));
            }
        }
    }
    free(buffer);
    return ok;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void print_array(source *input, size_t index, array_role role) {
    const problem_set *set = &entry_of(input, index)->set;
    const array_shape *shape = &set->arrays[role];
    io_error error;
    double start = now();
    printf("%s{\"entries\": \"", role > 0 ? ", " : "");
    bool skipped = set->fault || shape->count == 0 || (role != ROLE_X && setting("only"));
    bool ok = skipped || sweep(input, index, role, &error);
    printf("\", ");
    print_text("error", ok ? NULL : error.message);
    printf("\"seconds\": %g, \"complex\": %d, \"shape\": [%" PRId64 ", %" PRId64 ", %" PRId64 "]}",
           now() - start, shape->scalar == NSPSD_COMPLEX, shape->count, shape->rows, shape->cols);
}

static void print_set(source *input, size_t index) {
    const problem_set *set = &entry_of(input, index)->set;
    printf("%s{", index > 0 ? ",\n" : "");
    print_text("path", set->path);
    print_text("fault", set->fault);
    print_text("order", storage_order_name(set->order));
    print_text("reason", set->order_reason);
    printf("\"members\": [\"%s\", \"%s\"], \"count\": %" PRId64
           ", \"stacked\": %d, \"assumed\": %d, \"arrays\": [",
           set->real_name, set->imag_name, set->count, set->stacked, set->order_assumed);
    for (int role = 0; role < ROLE_COUNT; role++)
        print_array(input, index, role);
    printf("]}");
}

static source_options read_options(void) {
    source_options options = {.names = {setting("x"), setting("b"), setting("samples"),
                                        setting("rows"), setting("inputs")},
                              .select = setting("select"),
                              .side = setting("side") ? NSPSD_SIDE_RIGHT : NSPSD_SIDE_LEFT};
    const char *order = setting("order");
    for (int i = 0; order && storage_order_name(i); i++)
        if (strcmp(order, storage_order_name(i)) == 0)
            options.order = (storage_order)i;
    return options;
}

/* Shows whose code crashed. Under AddressSanitizer its own report does. */
static void trace_crashes(void (*handler)(int)) {
#ifndef __SANITIZE_ADDRESS__
    static char stack[1 << 16];
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
    void *frame = NULL;
    backtrace(&frame, 1); /* loads the unwinder while that is safe */
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_ONSTACK | SA_RESETHAND};
    for (size_t i = 0; i < sizeof signals / sizeof signals[0]; i++)
        sigaction(signals[i], &action, NULL);
#endif
    (void)handler;
}

static void print_stack(int number) {
    void *frames[16];
    backtrace_symbols_fd(frames, backtrace(frames, 16), STDERR_FILENO);
    _exit(128 + number);
}

int main(int argc, char **argv) {
    if (argc < 2)
        return IO_BAD_USAGE;
    words = argv + 2;
    trace_crashes(print_stack);
    source_options options = read_options();
    source *input = NULL;
    io_error error;
    file_hashes identity;
    if (!source_open(&input, argv[1], &options, &error) ||
        !file_set_hash(source_files(input), &identity, &error)) {
        fprintf(stderr, "%s\n", error.message);
        source_close(input);
        return (int)error.kind;
    }
    printf("{");
    print_text("identity", identity.all);
    const catalog *sets = source_sets(input);
    print_text("warning", sets->warning_count > 0 ? sets->warning.message : NULL);
    printf("\"sets\": [");
    for (size_t i = 0; i < source_sets(input)->count; i++)
        print_set(input, i);
    printf("]}\n");
    source_close(input);
    return 0;
}
