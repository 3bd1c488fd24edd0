/* Defaults, limits and names of the public options and codes. */
#include "solver/options.h"

#include <math.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define NAME_IN(names, index) ((index) >= 0 && (index) < COUNT(names) ? (names)[index] : NULL)

const char *nspsd_error_name(int error) {
    static const char *const names[] = {
        "ok",        "bad argument",      "bad data", "out of memory",
        "too large", "numerical failure", "stopped"};
    return NAME_IN(names, error);
}

const char *nspsd_status_name(int status) {
    static const char *const names[] = {"optimal",         "unattained", "uncertified",
                                        "iteration_limit", "time_limit", "invalid"};
    return NAME_IN(names, status);
}

const char *nspsd_sign_name(int sign) {
    static const char *const names[] = {"positive", "negative"};
    return NAME_IN(names, sign);
}

const char *nspsd_side_name(int side) {
    static const char *const names[] = {"left", "right"};
    return NAME_IN(names, side);
}

const char *nspsd_completion_name(int completion) {
    static const char *const names[] = {"min-norm", "skew", "paper"};
    return NAME_IN(names, completion);
}

const char *nspsd_version(void) {
    return NSPSD_VERSION;
}

#define MEMBER(member, type)                                                                       \
    .name = #member, .offset = offsetof(nspsd_options, member), .kind = NSPSD_OPTION_##type

static const nspsd_option OPTIONS[] = {
    {MEMBER(structure, CODE), .code_name = nspsd_structure_name},
    {MEMBER(method, CODE), .code_name = nspsd_method_name},
    {MEMBER(completion, CODE), .code_name = nspsd_completion_name},
    {MEMBER(sign, CODE), .code_name = nspsd_sign_name},
    {MEMBER(side, CODE), .code_name = nspsd_side_name},
    {MEMBER(threads, INT)},
    {MEMBER(factored, FLAG)},
    {MEMBER(history, FLAG)},
    {MEMBER(warm_start, FLAG)},
    {MEMBER(max_iterations, INTEGER)},
    {MEMBER(time_limit, REAL)},
    {MEMBER(tol, REAL)},
    {MEMBER(rank_tol, REAL)},
    {MEMBER(epsilon, REAL)},
    {MEMBER(ridge, REAL)},
    {MEMBER(margin, REAL)},
    {MEMBER(holdout, REAL)},
    {MEMBER(certificate, FLAG)},
    {MEMBER(auto_ridge, FLAG)},
    {MEMBER(offset, FLAG)},
};

const nspsd_option *nspsd_option_at(int index) {
    return index >= 0 && index < COUNT(OPTIONS) ? &OPTIONS[index] : NULL;
}

void sized_copy(void *to, const void *from) {
    size_t to_size = *(const size_t *)to;
    size_t from_size = *(const size_t *)from;
    size_t common = to_size < from_size ? to_size : from_size;
    if (common > sizeof(size_t))
        memcpy((size_t *)to + 1, (const size_t *)from + 1, common - sizeof(size_t));
}

void nspsd_default_options(nspsd_options *options, size_t size) {
    static const nspsd_options defaults = {.size = sizeof defaults,
                                           .max_iterations = 10000,
                                           .tol = 1e-10,
                                           .rank_tol = -1,
                                           .epsilon = 1e-6};
    if (!options || size < sizeof options->size)
        return;
    memset(options, 0, size);
    options->size = size;
    sized_copy(options, &defaults);
}

static nspsd_options with_defaults(const nspsd_options *given) {
    nspsd_options options;
    nspsd_default_options(&options, sizeof options);
    if (given)
        sized_copy(&options, given);
    return options;
}

static bool in_range(double value, double least, double beyond) {
    return value >= least && value < beyond;
}

static const char *choice_fault(const nspsd_options *o) {
    if (!nspsd_structure_name((int)o->structure))
        return "unknown structure";
    if (!nspsd_method_name((int)o->method))
        return "unknown method";
    if (!nspsd_completion_name((int)o->completion))
        return "unknown completion";
    if (!nspsd_sign_name((int)o->sign))
        return "unknown sign";
    return nspsd_side_name((int)o->side) ? NULL : "unknown side";
}

static const char *number_fault(const nspsd_options *o) {
    if (!in_range(o->tol, 0, 1))
        return "tol must be at least 0 and below 1";
    if (!(o->rank_tol < 1))
        return "rank_tol must be below 1";
    if (!in_range(o->epsilon, 0, INFINITY) || o->epsilon == 0)
        return "epsilon must be finite and above 0";
    if (o->max_iterations < 1)
        return "max_iterations must be at least 1";
    if (!(o->time_limit >= 0))
        return "time_limit must not be negative";
    if (!o->auto_ridge && !in_range(o->ridge, 0, INFINITY))
        return "ridge must be finite and not negative";
    if (!in_range(o->margin, 0, INFINITY))
        return "margin must be finite and not negative";
    if (!in_range(o->holdout, 0, 1))
        return "holdout must be at least 0 and below 1";
    return o->threads < 0 ? "threads must not be negative" : NULL;
}

const char *nspsd_options_fault(const nspsd_options *options) {
    if (options && options->size < offsetof(nspsd_options, monitor_context) + sizeof(void *))
        return "the options have no size: start from nspsd_default_options()";
    nspsd_options whole = with_defaults(options);
    const char *fault = choice_fault(&whole);
    return fault ? fault : number_fault(&whole);
}

nspsd_options options_read(Space *space, const nspsd_options *given) {
    const char *fault = nspsd_options_fault(given);
    if (fault)
        la_fail(space, NSPSD_ERROR_ARGUMENT, "%s", fault);
    return with_defaults(fault ? NULL : given);
}

nspsd_answer places_read(Space *space, const nspsd_answer *given) {
    nspsd_answer places = NSPSD_ANSWER_INIT;
    if (given && given->size >= offsetof(nspsd_answer, dual) + sizeof(nspsd_matrix))
        sized_copy(&places, given);
    else
        la_fail(space, NSPSD_ERROR_ARGUMENT,
                "the answer is NULL or has no size: start from NSPSD_ANSWER_INIT");
    return places;
}

nspsd_matrix nspsd_column_major(nspsd_scalar scalar, int64_t rows, int64_t cols, const void *data) {
    return (nspsd_matrix){(void *)data, scalar, rows, cols, 1, rows, rows * cols};
}

nspsd_matrix nspsd_row_major(nspsd_scalar scalar, int64_t rows, int64_t cols, const void *data) {
    return (nspsd_matrix){(void *)data, scalar, rows, cols, cols, 1, rows * cols};
}
