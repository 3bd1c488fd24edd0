/* nspsd report: a result's summary, as a table for a person or as CSV. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/log.h"
#include "io/output/attributes.h"
#include "io/output/reader.h"
#include "io/output/summary.h"
#include "io/text.h"

enum { CELL_SIZE = 4096, WIDEST_PADDING = 48, LONG_TABLE = 10000 };
enum { USUAL_DIGITS = 7, OPTION_DIGITS = 6 };

/* ---- CSV: every column, with numbers that read back exactly ---- */

static void print_csv_row(const summary_table *table, int64_t row, void *unused) {
    (void)unused;
    for (summary_column c = 0; c < column_count(); c++) {
        if (!summary_has(table, c))
            continue;
        if (c > 0)
            putchar(',');
        char number[REAL_TEXT_SIZE];
        summary_cell cell = summary_at(table, c, row);
        if (column_at(c)->kind == OUTPUT_TEXT)
            text_print_csv(stdout, cell.text);
        else if (column_at(c)->kind == OUTPUT_INTEGER)
            printf("%" PRId64, cell.integer);
        else if (isnan(cell.real))
            fputs("nan", stdout);
        else if (column_at(c)->is_option) /* as it was typed */
            fputs(real_text(number, cell.real), stdout);
        else
            printf("%.17g", cell.real);
    }
    putchar('\n');
}

static bool print_csv(summary_table *table, io_error *error) {
    for (summary_column c = 0; c < column_count(); c++)
        if (summary_has(table, c))
            printf("%s%s", c > 0 ? "," : "", column_at(c)->name);
    putchar('\n');
    return summary_visit(table, print_csv_row, NULL, error);
}

/* ---- The table ---- */

/* How a column is shown, where that is not under its name and with 7 digits. */
typedef struct {
    const char *name, *heading;
    int digits;
    bool hidden;
} column_style;

static const column_style STYLES[] = {
    {"relative_residual", .heading = "relative"},
    {"condition", .digits = 3},
    {"gap", .digits = 3},
    {"norm", .digits = 3},
    {"seconds", .digits = 3},
    {"objective", .hidden = true},
    {"noisy", .hidden = true},
    {"ranks", .hidden = true},
};

typedef struct {
    column_style styles[MOST_COLUMNS];
    int widths[MOST_COLUMNS]; /* 0 for a column that is left out */
    output_tally tally;
} table_format;

static column_style style_of(summary_column c) {
    const column_info *column = column_at(c);
    column_style style = {.name = column->name};
    for (size_t i = 0; i < sizeof STYLES / sizeof *STYLES; i++)
        if (strcmp(STYLES[i].name, column->name) == 0)
            style = STYLES[i];
    if (!style.heading)
        style.heading = column->name;
    if (style.digits == 0)
        style.digits = column->is_option ? OPTION_DIGITS : USUAL_DIGITS;
    return style;
}

static const char *cell_text(char text[CELL_SIZE], const summary_table *table, summary_column c,
                             int64_t row, int digits) {
    summary_cell cell = summary_at(table, c, row);
    if (column_at(c)->kind == OUTPUT_TEXT)
        return text_escape(text, CELL_SIZE, cell.text);
    bool is_integer = column_at(c)->kind == OUTPUT_INTEGER;
    if (is_integer ? cell.integer < 0 : isnan(cell.real))
        return "-";
    if (is_integer)
        snprintf(text, CELL_SIZE, "%" PRId64, cell.integer);
    else
        snprintf(text, CELL_SIZE, "%.*g", digits, cell.real);
    return text;
}

/* Characters rather than bytes. */
static int text_width(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

/* A long table gives reals the width of "1.234567e-100", to spare formatting them twice. */
static int cell_width(const summary_table *table, summary_column c, int64_t row, int digits) {
    char text[CELL_SIZE];
    if (column_at(c)->kind == OUTPUT_REAL && summary_row_count(table) > LONG_TABLE)
        return digits + (int)strlen(".e-100");
    return text_width(cell_text(text, table, c, row, digits));
}

static void measure_row(const summary_table *table, int64_t row, void *context) {
    table_format *format = context;
    nspsd_result result;
    output_tally_add(&format->tally, summary_row(table, row, &result).result);
    for (summary_column c = 0; c < column_count(); c++) {
        const column_style *style = &format->styles[c];
        bool shown = summary_has(table, c) && !style->hidden;
        int width = shown ? cell_width(table, c, row, style->digits) : 0;
        if (width > 0 && width < text_width(style->heading))
            width = text_width(style->heading);
        if (width > format->widths[c])
            format->widths[c] = width < WIDEST_PADDING ? width : WIDEST_PADDING;
    }
}

static void print_spaces(int count) {
    while (count-- > 0)
        putchar_unlocked(' ');
}

/* Text goes to the left and numbers to the right. The message, last, is not padded. */
static void print_cell(const table_format *format, summary_column c, const char *text) {
    bool is_message = column_at(c)->source == FROM_MESSAGE;
    if (format->widths[c] == 0 || (is_message && *text == '\0'))
        return;
    int padding = format->widths[c] - text_width(text);
    padding = padding > 0 && !is_message ? padding : 0;
    bool left = column_at(c)->kind == OUTPUT_TEXT;
    print_spaces((c > 0 ? 2 : 0) + (left ? 0 : padding));
    fputs(text, stdout);
    print_spaces(left ? padding : 0);
}

static void print_row(const summary_table *table, int64_t row, void *context) {
    const table_format *format = context;
    for (summary_column c = 0; c < column_count(); c++) {
        char text[CELL_SIZE];
        if (format->widths[c] > 0)
            print_cell(format, c, cell_text(text, table, c, row, format->styles[c].digits));
    }
    putchar('\n');
}

/* ---- The best point of each problem's sweep ---- */

/* A problem's rows are consecutive, so only the current problem's best is kept. */
typedef struct {
    bool swept[MOST_COLUMNS];
    char path[CELL_SIZE], point[CELL_SIZE];
    int64_t index;
    double residual; /* NaN until a point has one */
} best_point;

static void print_best(const best_point *best) {
    if (!isnan(best->residual))
        printf("best point of %s[%" PRId64 "]: %s\n", best->path, best->index, best->point);
}

static void describe_point(best_point *best, const summary_table *table, int64_t row,
                           const nspsd_result *found) {
    char number[REAL_TEXT_SIZE];
    int used = 0;
    for (summary_column c = 0; c < column_count(); c++)
        if (best->swept[c])
            used += snprintf(best->point + used, (size_t)(CELL_SIZE - used), "%s %s, ",
                             column_at(c)->name, real_text(number, summary_at(table, c, row).real));
    snprintf(best->point + used, (size_t)(CELL_SIZE - used), "holdout_residual %.*g (%s)",
             USUAL_DIGITS, found->holdout_residual, nspsd_status_name(found->status));
}

static void consider_row(const summary_table *table, int64_t row, void *context) {
    best_point *best = context;
    char path[CELL_SIZE];
    cell_text(path, table, column_named("path"), row, 0);
    int64_t index = summary_at(table, column_named("index"), row).integer;
    if (index != best->index || strcmp(path, best->path) != 0) {
        print_best(best);
        snprintf(best->path, sizeof best->path, "%s", path);
        best->index = index;
        best->residual = NAN;
    }
    nspsd_result found;
    summary_row(table, row, &found);
    if (isnan(best->residual) || found.holdout_residual < best->residual) {
        best->residual = found.holdout_residual;
        describe_point(best, table, row, &found);
    }
}

/* A column alone does not tell, as a result may have a member of an option's name. */
static bool is_swept(output_reader *reader, summary_column c) {
    char *values =
        column_at(c)->is_option ? output_reader_attribute(reader, column_at(c)->name) : NULL;
    bool several = values && strchr(values, ',');
    free(values);
    return several;
}

static bool print_best_points(output_reader *reader, summary_table *table, io_error *error) {
    best_point best = {.residual = NAN};
    bool is_sweep = false;
    for (summary_column c = 0; c < column_count(); c++) {
        best.swept[c] = summary_has(table, c) && is_swept(reader, c);
        is_sweep |= best.swept[c];
    }
    if (!is_sweep || !summary_has(table, column_named("holdout_residual")))
        return true;
    putchar('\n');
    if (!summary_visit(table, consider_row, &best, error))
        return false;
    print_best(&best);
    return true;
}

/* ---- The command ---- */

static bool print_table(output_reader *reader, summary_table *table, io_error *error) {
    table_format format = {0};
    for (summary_column c = 0; c < column_count(); c++)
        format.styles[c] = style_of(c);
    if (!summary_visit(table, measure_row, &format, error))
        return false;
    for (summary_column c = 0; c < column_count(); c++)
        print_cell(&format, c, format.styles[c].heading);
    putchar('\n');
    if (!summary_visit(table, print_row, &format, error) ||
        !print_best_points(reader, table, error))
        return false;
    char totals[TALLY_TEXT_SIZE];
    printf("\n%s\n", output_tally_text(totals, &format.tally));
    return true;
}

exit_code command_report(const arguments *args) {
    io_error error = {0};
    output_reader *reader = output_reader_open(args->operands[0], &error);
    summary_table *table = reader ? output_reader_summary(reader, &error) : NULL;
    bool ok = table && (args->csv ? print_csv(table, &error) : print_table(reader, table, &error));
    output_reader_close(reader);
    return ok ? CODE_SUCCESS : fail_with(&error);
}
