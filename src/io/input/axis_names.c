#include "io/input/axis_names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "io/text.h"

enum { LIST_SIZE = AXES * (AXIS_NAME_SIZE + 2) };

static const char *const DIRECTION_NAMES[DIRECTIONS] = {"problems", "rows", "columns"};

static int stored_axis(const array_place *place, direction along) {
    const int axes[DIRECTIONS] = {place->stack_axis, place->row_axis, place->col_axis};
    return axes[along];
}

static const char *name_along(const catalog_entry *entry, const named_array *arrays,
                              array_role role, direction along) {
    return arrays[role].info.axis_names[stored_axis(&entry->places[role], along)];
}

bool axis_name_is_same(const char *a, const char *b) {
    return a[0] && strcasecmp(a, b) == 0 && !text_starts_with(a, "phony_dim_");
}

/* Only letters count, so "Re/Im" is "reim" and "_pfnc_complex" has "complex" in it. */
static bool names_parts(const char *name) {
    static const char *const whole[] = {"ri", "ir", "iq", "nri", "imre", "cplex", "imagreal"};
    static const char *const within[] = {"complex", "cmplx", "cplx", "realim", "realandim"};
    char letters[AXIS_NAME_SIZE] = "";
    for (size_t used = 0; *name; name++)
        if (isalpha((unsigned char)*name))
            letters[used++] = (char)tolower((unsigned char)*name);
    bool found = text_starts_with(letters, "reim");
    for (size_t i = 0; letters[0] && i < sizeof whole / sizeof whole[0]; i++)
        found = found || strcmp(letters, whole[i]) == 0;
    for (size_t i = 0; letters[0] && i < sizeof within / sizeof within[0]; i++)
        found = found || strstr(letters, within[i]);
    return found;
}

bool axis_names_check_parts(const named_array *of, io_error *fault) {
    for (int axis = 0; of->info.scalar != NSPSD_COMPLEX && axis < AXES; axis++)
        if (of->info.dims[axis] == 2 && names_parts(of->info.axis_names[axis]))
            return io_fail(fault, IO_BAD_DATA,
                           "%s has real and imaginary parts along its axis '%s'; save it as "
                           "complex numbers, with the members r and i, or rename the axis",
                           of->name, of->info.axis_names[axis]);
    return true;
}

/* "state, time", in the order of storage. Returns text. */
static const char *list_axes(const array_info *info, char text[LIST_SIZE]) {
    int used = 0;
    text[0] = '\0';
    for (int axis = AXES - info->rank; axis < AXES; axis++)
        used += snprintf(text + used, (size_t)(LIST_SIZE - used), "%s%s", used ? ", " : "",
                         info->axis_names[axis][0] ? info->axis_names[axis] : "?");
    return text;
}

static bool fail_pair(const named_array *arrays, const char *name, direction in_x, direction in_b,
                      io_error *fault) {
    const named_array *x = &arrays[ROLE_X];
    const named_array *b = &arrays[ROLE_B];
    char x_text[LIST_SIZE];
    char b_text[LIST_SIZE];
    return io_fail(fault, IO_BAD_DATA,
                   "the axis '%s' counts the %s of %s(%s) but the %s of %s(%s); transpose one, so "
                   "that their axes agree",
                   name, DIRECTION_NAMES[in_x], x->name, list_axes(&x->info, x_text),
                   DIRECTION_NAMES[in_b], b->name, list_axes(&b->info, b_text));
}

bool axis_names_check_pair(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                           io_error *fault) {
    for (direction in_x = 0; in_x < DIRECTIONS; in_x++) {
        const char *name = name_along(entry, arrays, ROLE_X, in_x);
        if (!name[0] || axis_name_is_same(name, name_along(entry, arrays, ROLE_B, in_x)))
            continue;
        for (direction in_b = 0; in_b < DIRECTIONS; in_b++)
            if (axis_name_is_same(name, name_along(entry, arrays, ROLE_B, in_b)) &&
                !axis_name_is_same(name, name_along(entry, arrays, ROLE_X, in_b)))
                return fail_pair(arrays, name, in_x, in_b, fault);
    }
    return true;
}

bool axis_names_match(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                      direction along, const char *name) {
    return axis_name_is_same(name, name_along(entry, arrays, ROLE_X, along)) ||
           axis_name_is_same(name, name_along(entry, arrays, ROLE_B, along));
}

/* Refuses the array's axis `own` if X or B has it elsewhere than along `applied`. */
static bool check_axis(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                       array_role role, direction own, direction applied, io_error *fault) {
    const array_info *info = &arrays[role].info;
    int axis = stored_axis(&entry->places[role], own);
    const char *name = info->axis_names[axis];
    if (info->dims[axis] == 1 || axis_names_match(entry, arrays, applied, name))
        return true;
    for (direction meant = 0; meant < DIRECTIONS; meant++)
        if (axis_names_match(entry, arrays, meant, name))
            return io_fail(fault, IO_BAD_DATA,
                           "%s would have its axis '%s' applied to the %s, but that axis "
                           "counts the %s; transpose it, or check --side and --order",
                           arrays[role].name, name, DIRECTION_NAMES[applied],
                           DIRECTION_NAMES[meant]);
    return true;
}

bool axis_names_check_weights(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                              array_role role, direction along, io_error *fault) {
    for (direction own = 0; own < DIRECTIONS; own++)
        if (!check_axis(entry, arrays, role, own, own == ALONG_STACK ? own : along, fault))
            return false;
    return true;
}

bool axis_names_check_inputs(const catalog_entry *entry, const named_array arrays[ROLE_COUNT],
                             io_error *fault) {
    for (direction own = 0; own < DIRECTIONS; own++)
        if (!check_axis(entry, arrays, ROLE_INPUTS, own, own, fault))
            return false;
    return true;
}
