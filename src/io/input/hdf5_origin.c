/* Finding and opening the sources of a virtual dataset. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/input/axis_names.h"
#include "io/input/hdf5_attributes.h"
#include "io/input/hdf5_mapping.h"

enum { DEEPEST_SOURCE = 32 };

static bool find_by_prefix(file_set *files, const char *referrer, const char *name, size_t *index) {
    const char *prefixes = getenv("HDF5_VDS_PREFIX");
    char prefix[PATH_MAX];
    char path[FILE_PATH_SIZE];
    for (const char *at = prefixes ? prefixes : ""; *at; at += strspn(at, ":")) {
        size_t length = strcspn(at, ":");
        snprintf(prefix, sizeof prefix, "%.*s", (int)length, at);
        if (file_set_add(files, file_under(path, prefix, referrer, name), index))
            return true;
        at += length;
    }
    return false;
}

/* Looks where HDF5 does, and in its order. */
static bool find_file(file_set *files, const char *name, size_t *index) {
    const char *referrer = files->items[*index].name;
    char path[FILE_PATH_SIZE];
    char real[PATH_MAX];
    if (strcmp(name, ".") == 0 || (name[0] == '/' && file_set_add(files, name, index)))
        return true;
    if (name[0] == '/')
        name = strrchr(name, '/') + 1;
    return find_by_prefix(files, referrer, name, index) ||
           file_set_add(files, file_under(path, "${ORIGIN}", referrer, name), index) ||
           file_set_add(files, name, index) ||
           (realpath(referrer, real) &&
            file_set_add(files, file_under(path, "${ORIGIN}", real, name), index));
}

static bool check_nesting(const hdf5_view *view, node_id id, io_error *error) {
    for (int depth = 0; view; view = view->above, depth++) {
        if (view->id.file == id.file && view->id.address == id.address)
            return io_fail(error, IO_BAD_DATA, "is its own source; mend the mapping");
        if (depth == DEEPEST_SOURCE)
            return io_fail(error, IO_BAD_DATA, "is nested too deeply; map its sources directly");
    }
    return true;
}

/* Leaves a node of the dataset in the origin. */
static bool find_dataset(mapping_list *list, const mapping *link, origin *open, io_error *error) {
    file_set *files = list->owner.files;
    size_t index = list->owner.base.id.file;
    cursor at = {0};
    node *found = NULL;
    files->depth += link->is_numbered;
    bool exists = find_file(files, link->file, &index);
    files->depth -= link->is_numbered;
    files->lacks_deep |= !exists && files->depth > 0 && !link->is_numbered;
    if (!exists)
        return io_fail(error, IO_BAD_DATA, "is missing; restore that file, or set HDF5_VDS_PREFIX");
    files->depth++;
    open->is_found = true;
    bool ok = hdf5_open_file(files, index, NULL, &at.root, error) &&
              cursor_seek(&at, link->dataset, &found, error);
    files->depth--;
    if (ok && found && H5Iget_type(((hdf5_node *)found)->object) == H5I_DATASET) {
        open->value = *(hdf5_node *)found;
        H5Iinc_ref(open->value.object);
    } else if (ok) {
        ok = open->is_found = io_fail(error, IO_BAD_DATA, "is not in that file; write it there");
    }
    if (!ok && error->kind == IO_BAD_USAGE)
        error->kind = IO_BAD_DATA;
    cursor_reset(&at);
    node_close(at.root);
    return ok;
}

/* Chunks that were left out may read as the fill value only if the source's matrices are the
 * virtual dataset's, or if it lies whole in one of them. */
static int stack_axis_of(const mapping_list *list, const mapping *link, const origin *open) {
    const int64_t *dims = list->info->dims;
    bool has_matrices = open->rank > 1 && open->rank <= AXES &&
                        (int64_t)open->dims[open->rank - 2] == dims[1] &&
                        (int64_t)open->dims[open->rank - 1] == dims[2];
    bool is_part = link->from < 0 && link->bounds.count[0] == 1 && open->rank < AXES;
    return list->owner.base.stack_axis == 0 && (has_matrices || is_part) ? 0 : EACH_ENTRY;
}

static void measure(origin *open) {
    hid_t space = hdf5_stored_space(open->value.object);
    open->dims[0] = 1;
    open->rank = H5Sget_simple_extent_dims(space, open->dims, NULL);
    if (open->rank < 1)
        open->rank = 1;
    h5_close(space);
}

/* A virtual dataset that says how to unpack its values takes them as they are stored. */
static hid_t packer_of(const hdf5_node *owner) {
    if (owner->view && owner->view->packer > 0)
        return owner->view->packer;
    bool scales = owner->has_attributes && (hdf5_has_attribute(owner->object, "scale_factor") ||
                                            hdf5_has_attribute(owner->object, "add_offset"));
    return scales ? owner->object : 0;
}

static bool open_values(mapping_list *list, const mapping *link, io_error *error) {
    origin *open = &list->open;
    measure(open);
    open->view = (hdf5_view){&list->view, open->value.base.id, open->lead, packer_of(&list->owner)};
    open->value.view = &open->view;
    open->value.base.stack_axis = stack_axis_of(list, link, open);
    if (!check_nesting(&list->view, open->value.base.id, error))
        return false;
    list->owner.files->depth++;
    bool ok = hdf5_open_dataset(&open->value, &open->values, error);
    list->owner.files->depth--;
    if (!ok)
        return false;
    const array_info *info = &open->values->info;
    for (int axis = 1; axis <= info->rank; axis++)
        open->dims[open->rank - axis] = (hsize_t)info->dims[AXES - axis];
    list->info->is_partly_written |= info->is_partly_written;
    return info->scalar == list->info->scalar ||
           io_fail(error, IO_BAD_DATA, "is %s, unlike the virtual dataset; give both one type",
                   info->scalar == NSPSD_COMPLEX ? "complex" : "real");
}

static bool is_open(const mapping_list *list, const mapping *link, const hsize_t *lead) {
    const origin *open = &list->open;
    size_t leading = open->rank > AXES ? (size_t)(open->rank - AXES) : 0;
    return open->named_by && strcmp(open->named_by->file, link->file) == 0 &&
           strcmp(open->named_by->dataset, link->dataset) == 0 &&
           open->value.base.stack_axis == stack_axis_of(list, link, open) &&
           (!lead || memcmp(lead, open->lead, leading * sizeof *lead) == 0);
}

bool origin_open(mapping_list *list, const mapping *link, const hsize_t *lead, io_error *error) {
    if (is_open(list, link, lead))
        return true;
    origin next = {0};
    if (lead)
        memcpy(next.lead, lead, sizeof next.lead);
    bool found = find_dataset(list, link, &next, error); /* first, as it may be in the same file */
    origin_close(&list->open);
    list->open = next;
    if (!found || !open_values(list, link, error))
        return origin_blame(link, error);
    list->open.named_by = link;
    return true;
}

/* How many of the open source's last axes are the virtual dataset's. */
static int count_shared_axes(const mapping_list *list, const mapping *link) {
    const origin *open = &list->open;
    hsize_t first[H5S_MAX_RANK] = {0};
    hsize_t last[H5S_MAX_RANK] = {0};
    bool is_cut = link->from >= 0;
    if (is_cut && (H5Sget_simple_extent_ndims(link->from) != open->rank ||
                   H5Sget_select_bounds(link->from, first, last) < 0))
        return 0;
    int shared = 0;
    for (int axis = open->rank - 1; axis >= 0 && shared < list->info->rank; axis--, shared++)
        if ((int64_t)(is_cut ? last[axis] - first[axis] + 1 : open->dims[axis]) !=
            link->bounds.count[AXES - 1 - shared])
            break;
    return shared;
}

void origin_lend_names(mapping_list *list, const mapping *link) {
    for (int axis = AXES - count_shared_axes(list, link); axis < AXES; axis++)
        memcpy(list->info->axis_names[axis], list->open.values->info.axis_names[axis],
               AXIS_NAME_SIZE);
}

bool origin_check_names(const mapping_list *list, const mapping *link, io_error *error) {
    const array_info *joined = list->info;
    for (int axis = AXES - count_shared_axes(list, link); axis < AXES; axis++) {
        const char *name = list->open.values->info.axis_names[axis];
        for (int other = 0; other < AXES; other++)
            if (axis_name_is_same(name, joined->axis_names[other]) &&
                !axis_name_is_same(name, joined->axis_names[axis]))
                return io_fail(error, IO_BAD_DATA,
                               "has its axis '%s' in another place than the first source; "
                               "transpose one of them",
                               name);
    }
    return true;
}

void origin_close(origin *open) {
    array_close(open->values);
    h5_close(open->value.object);
    *open = (origin){0};
}

bool origin_blame(const mapping *link, io_error *error) {
    return io_fail(error, error->kind, "takes values from %s in %s, which %s", link->dataset,
                   strcmp(link->file, ".") == 0 ? "the same file" : link->file, error->message);
}
