#include "io/output/outline.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/sizes.h"
#include "io/text.h"

static char *full_path(const output_set *set) {
    const char *inner = set->path + strspn(set->path, "/");
    const char *prefix = set->prefix ? set->prefix : "";
    char *path = NULL;
    return asprintf(&path, "/%s%s%s", prefix, *prefix && *inner ? "/" : "", inner) < 0 ? NULL
                                                                                       : path;
}

static int compare_entries(const void *a, const void *b) {
    return text_compare_natural((*(outline_entry *const *)a)->path,
                                (*(outline_entry *const *)b)->path);
}

static bool has_set_at(const outline *index, char *path) {
    outline_entry wanted = {.path = path};
    const outline_entry *key = &wanted;
    return bsearch(&key, index->sorted, index->count, sizeof(outline_entry *), compare_entries);
}

/* Whether a component of a path is `word` and any number of underscores. */
static bool is_form_of(const char *component, const char *word) {
    size_t length = strlen(word);
    if (strncmp(component, word, length) != 0)
        return false;
    char next = component[length + strspn(component + length, "_")];
    return next == '/' || next == '\0';
}

static bool is_result_name(const outline *index, const char *component) {
    answer_shape any = answer_shape_in(index->layout, &(output_set){.p = index->layout->inputs});
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++)
        if (answer_has(any, matrix) && is_form_of(component, matrix_name(matrix)))
            return true;
    return index->layout->history && is_form_of(component, HISTORY_GROUP);
}

/* Whether the component after the slash at path[slash] must make way. `path` is scratch. */
static bool must_make_way(const outline *index, char *path, size_t slash) {
    const char *component = path + slash + 1;
    if (slash == 0 && is_form_of(component, SUMMARY_GROUP))
        return true;
    if (!is_result_name(index, component))
        return false;
    if (slash == 0)
        return has_set_at(index, (char[]){"/"});
    path[slash] = '\0';
    bool beside_results = has_set_at(index, path);
    path[slash] = '/';
    return beside_results;
}

/* The path, with an underscore after each component that must make way. Those that end in
 * underscores already get one more, so two paths never meet. */
static char *group_for(const outline *index, const char *path) {
    char *scratch = strdup(path);
    char *group = scratch ? malloc(2 * strlen(path) + 1) : NULL;
    size_t used = 0;
    for (size_t slash = 0; group && path[slash] != '\0';) {
        size_t length = 1 + strcspn(path + slash + 1, "/");
        memcpy(group + used, path + slash, length);
        used += length;
        if (must_make_way(index, scratch, slash))
            group[used++] = '_';
        group[used] = '\0';
        slash += length;
    }
    free(scratch);
    return group;
}

static bool list_entries(outline *index) {
    output_share *shares = calloc(index->count + 1, sizeof *shares);
    bool ok = shares && output_shares(index->layout, shares);
    for (size_t s = 0; ok && s < index->count; s++) {
        outline_entry *entry = &index->entries[s];
        entry->set = &index->layout->sets[s];
        entry->answer = answer_shape_in(index->layout, entry->set);
        entry->share = shares[s];
        entry->solves = shares[s].indices.count * shares[s].points.count;
        entry->path = full_path(entry->set);
        index->sorted[s] = entry;
        ok = entry->path != NULL;
    }
    free(shares);
    return ok;
}

bool outline_build(outline *index, const output_layout *layout, io_error *error) {
    *index = (outline){.layout = layout, .count = layout->set_count};
    index->entries = calloc(index->count + 1, sizeof *index->entries);
    index->sorted = calloc(index->count + 1, sizeof(outline_entry *));
    if (!index->entries || !index->sorted || !list_entries(index))
        return io_out_of_memory(error);

    qsort(index->sorted, index->count, sizeof(outline_entry *), compare_entries);
    for (size_t s = 0; s < index->count; s++) {
        outline_entry *entry = index->sorted[s];
        entry->first_row = index->solves;
        index->solves += entry->solves;
        entry->group = group_for(index, entry->path);
        if (!entry->group)
            return io_out_of_memory(error);
    }
    return true;
}

void outline_free(outline *index) {
    for (size_t s = 0; index->entries && s < index->count; s++) {
        free(index->entries[s].path);
        free(index->entries[s].group);
    }
    free(index->entries);
    free(index->sorted);
    *index = (outline){0};
}

/* FNV-1a, with the terminator. */
static uint64_t hash_text(uint64_t hash, const char *text) {
    do
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
    while (*text++);
    return hash;
}

uint64_t outline_fingerprint(const outline *index) {
    const output_layout *layout = index->layout;
    char facts[160];
    snprintf(facts, sizeof facts, "%lld %zu %d%d%d%s%s%s", (long long)layout->points,
             layout->swept_count, layout->factored, layout->history, layout->holdout,
             layout->certificate ? " dual" : "", layout->offset ? " offset" : "",
             layout->inputs_right ? " right" : "");
    uint64_t hash = hash_text(0xcbf29ce484222325U, facts);
    hash = layout->by_cost ? hash_text(hash, "by cost") : hash;
    for (size_t s = 0; s < index->count; s++) {
        const output_set *set = &layout->sets[s];
        snprintf(facts, sizeof facts, "%lld %lld %lld %lld %d%d%d%d", (long long)set->count,
                 (long long)set->n, (long long)set->m, (long long)(layout->factored ? set->q : 0),
                 set->stacked, set->rows_only, set->column_major, (int)set->scalar);
        hash = hash_text(hash_text(hash, index->entries[s].path), facts);
        if (set->p > 0) {
            snprintf(facts, sizeof facts, "%lld inputs", (long long)set->p);
            hash = hash_text(hash, facts);
        }
    }
    return hash;
}

static bool span_holds(output_span span, int64_t first, int64_t count) {
    return first >= span.first && count >= 0 && first + count <= span.first + span.count;
}

bool entry_holds(const outline_entry *entry, output_solve first, int64_t count) {
    return span_holds(entry->share.points, first.point, 1) &&
           span_holds(entry->share.indices, first.index, count);
}

int64_t entry_position(const outline_entry *entry, output_solve solve) {
    const output_share *share = &entry->share;
    return (solve.point - share->points.first) * share->indices.count + solve.index -
           share->indices.first;
}

int64_t outline_slot(const outline *index, output_solve solve) {
    const outline_entry *entry = &index->entries[solve.set];
    return entry->first_row + entry_position(entry, solve);
}

int64_t outline_row(const outline *index, output_solve solve) {
    const outline_entry *entry = &index->entries[solve.set];
    const output_share *share = &entry->share;
    return entry->first_row + (solve.index - share->indices.first) * share->points.count +
           solve.point - share->points.first;
}

bool entry_has_matrix(const outline_entry *entry, output_matrix matrix) {
    return entry->solves > 0 && !entry->set->rows_only && answer_has(entry->answer, matrix);
}

stored_matrix matrix_as_stored(const outline_entry *entry, output_matrix matrix) {
    const output_set *set = entry->set;
    matrix_size size = answer_size(entry->answer, matrix);
    return set->column_major ? (stored_matrix){set->scalar, true, size.cols, size.rows}
                             : (stored_matrix){set->scalar, false, size.rows, size.cols};
}

int64_t stored_bytes(stored_matrix stored) {
    return stored.lines * stored.length * (int64_t)scalar_size(stored.scalar);
}

dataset_shape shape_with(dataset_shape shape, int64_t dimension) {
    shape.dims[shape.rank++] = (hsize_t)dimension;
    return shape;
}

static dataset_shape leading(const outline *index, const output_set *set, int64_t along_points,
                             int64_t along_indices) {
    dataset_shape shape = {0};
    if (index->layout->swept_count > 0)
        shape = shape_with(shape, along_points);
    return set->stacked ? shape_with(shape, along_indices) : shape;
}

dataset_shape outline_axes(const outline *index, const outline_entry *entry) {
    return leading(index, entry->set, entry->share.points.count, entry->share.indices.count);
}

dataset_shape outline_coordinates(const outline *index, output_solve solve) {
    const outline_entry *entry = &index->entries[solve.set];
    return leading(index, entry->set, solve.point - entry->share.points.first,
                   solve.index - entry->share.indices.first);
}

dataset_shape outline_matrix_shape(const outline *index, const outline_entry *entry,
                                   output_matrix matrix) {
    stored_matrix stored = matrix_as_stored(entry, matrix);
    dataset_shape axes = outline_axes(index, entry);
    return matrix_is_vector(matrix) ? shape_with(axes, stored.lines * stored.length)
                                    : shape_with(shape_with(axes, stored.lines), stored.length);
}

char *entry_dataset_path(const outline_entry *entry, const char *name) {
    char *path = NULL;
    return asprintf(&path, "%s/%s", entry->group[1] ? entry->group : "", name) < 0 ? NULL : path;
}
