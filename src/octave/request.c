#include "request.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "library.h"

enum { X, B, SAMPLE_WEIGHTS, ROW_WEIGHTS, INPUTS, ARRAY_COUNT };
static const char *const ARRAY_NAMES[] = {"X", "B", "sample_weights", "row_weights", "inputs"};

/* ---- Options ---- */

static int read_code(const char *name, const char *(*code_name)(int), const mxArray *value) {
    char word[WORD_SIZE], choices[256] = "";
    bool is_word = host_word(value, word);
    for (int code = 0; code_name(code); code++) {
        if (is_word && strcmp(word, code_name(code)) == 0)
            return code;
        size_t used = strlen(choices);
        snprintf(choices + used, sizeof choices - used, "%s'%s'", code ? ", " : "",
                 code_name(code));
    }
    FAIL("option", "%s must be one of %s", name, choices);
}

static double read_number(const char *name, const mxArray *value) {
    if (!(mxIsNumeric(value) || mxIsLogical(value)) || mxIsComplex(value) ||
        mxGetNumberOfElements(value) != 1)
        FAIL("option", "%s must be one real number%s", name,
             strcmp(name, "ridge") == 0 ? " or 'auto'" : "");
    int64_t pages;
    return *(const double *)host_view(value, name, &pages).data;
}

/* What is beyond `most`, such as Inf, counts as `most`. */
static int64_t read_whole(const char *name, const mxArray *value, int64_t most) {
    double number = read_number(name, value);
    if (number != floor(number))
        FAIL("option", "%s must be a whole number", name);
    return fabs(number) < (double)most ? (int64_t)number : number < 0 ? -most : most;
}

static int read_flag(const char *name, const mxArray *value) {
    double number = read_number(name, value);
    if (number != 0 && number != 1)
        FAIL("option", "%s must be true or false", name);
    return number == 1;
}

/* A later library may have options beyond the struct that this was compiled with. */
static const nspsd_option *find_option(const char *name) {
    const nspsd_option *option;
    for (int i = 0; (option = library.option_at(i)); i++)
        if (option->offset < sizeof(nspsd_options) && strcmp(name, option->name) == 0)
            return option;
    FAIL("option", "unknown option '%s'; see help nspsd", name);
}

static void set_option(nspsd_options *options, const nspsd_option *option, const mxArray *value) {
    char word[WORD_SIZE];
    void *member = (char *)options + option->offset;
    if (member == &options->ridge) {
        options->auto_ridge = host_word(value, word) && strcmp(word, "auto") == 0;
        if (options->auto_ridge)
            return;
    }
    switch (option->kind) {
    case NSPSD_OPTION_REAL:
        *(double *)member = read_number(option->name, value);
        break;
    case NSPSD_OPTION_INTEGER:
        *(int64_t *)member = read_whole(option->name, value, INT64_MAX / 2);
        break;
    case NSPSD_OPTION_INT:
        *(int *)member = (int)read_whole(option->name, value, INT_MAX);
        break;
    case NSPSD_OPTION_FLAG:
        *(int *)member = read_flag(option->name, value);
        break;
    case NSPSD_OPTION_CODE:
        *(int *)member = read_code(option->name, option->code_name, value);
        break;
    }
}

static const char *invalid_name(int mark) {
    return mark == 0 ? "raise" : mark == 1 ? "mark" : NULL;
}

/* An empty value counts as not given. */
static void set(Request *request, const mxArray *arrays[], const char *name, const mxArray *value) {
    bool given = value && !mxIsEmpty(value);
    for (int i = SAMPLE_WEIGHTS; i < ARRAY_COUNT; i++) {
        if (strcmp(name, ARRAY_NAMES[i]) == 0) {
            arrays[i] = given ? value : arrays[i];
            return;
        }
    }
    if (strcmp(name, "invalid") == 0) {
        if (given)
            request->mark_invalid = read_code(name, invalid_name, value);
        return;
    }
    const nspsd_option *option = find_option(name);
    if (given)
        set_option(&request->options, option, value);
}

static void read_options(Request *request, const mxArray *arrays[], int count,
                         const mxArray *arguments[]) {
    for (int i = 2; i < count; i++) {
        const mxArray *argument = arguments[i];
        char name[WORD_SIZE];
        if (mxIsStruct(argument) && mxGetNumberOfElements(argument) == 1) {
            for (int field = 0; field < mxGetNumberOfFields(argument); field++) {
                const mxArray *value = mxGetFieldByNumber(argument, 0, field);
                set(request, arrays, mxGetFieldNameByNumber(argument, field), value);
            }
        } else if (!host_word(argument, name)) {
            FAIL("usage", "argument %d must be the name of an option, or one struct", i + 1);
        } else if (++i == count) {
            FAIL("usage", "the option '%s' has no value", name);
        } else {
            set(request, arrays, name, arguments[i]);
        }
    }
    const char *fault = library.options_fault(&request->options);
    if (fault)
        FAIL("option", "%s", fault);
}

/* ---- Arrays ---- */

static void transpose(nspsd_matrix *view) {
    nspsd_matrix given = *view;
    view->rows = given.cols;
    view->cols = given.rows;
    view->row_stride = given.col_stride;
    view->col_stride = given.row_stride;
}

static void read_arrays(Request *request, const mxArray *arrays[]) {
    nspsd_problem *problem = &request->problem;
    nspsd_matrix *views[] = {&problem->x, &problem->b, &problem->sample_weights,
                             &problem->row_weights, &problem->inputs};
    for (int i = 0; i < ARRAY_COUNT; i++) {
        int64_t pages = 1;
        if (arrays[i])
            *views[i] = host_view(arrays[i], ARRAY_NAMES[i], &pages);
        if (pages != 1 && request->count != 1 && pages != request->count)
            FAIL("data", "%s is a stack of %lld, but there are %lld problems", ARRAY_NAMES[i],
                 (long long)pages, (long long)request->count);
        if (pages != 1)
            request->count = pages;
    }
    bool left = request->options.side == NSPSD_SIDE_LEFT;
    request->n = left ? problem->x.rows : problem->x.cols;
    request->m = left ? problem->x.cols : problem->x.rows;

    /* A vector may be a row or a column. */
    if (problem->sample_weights.rows == 1)
        transpose(&problem->sample_weights);
    if (problem->row_weights.rows == 1)
        transpose(&problem->row_weights);
    nspsd_matrix *u = &problem->inputs;
    if ((left ? u->cols : u->rows) == 1 && (left ? u->rows : u->cols) == request->m)
        transpose(u);
    request->p = left ? u->rows : u->cols;
}

Request request_read(int count, const mxArray *arguments[]) {
    Request request = {.problem = NSPSD_PROBLEM_INIT, .count = 1};
    const mxArray *arrays[ARRAY_COUNT] = {arguments[X], arguments[B]};
    library.default_options(&request.options, sizeof request.options);
    read_options(&request, arrays, count, arguments);
    read_arrays(&request, arrays);
    return request;
}
