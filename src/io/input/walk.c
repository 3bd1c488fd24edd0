#include "io/input/walk.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/input/findings.h"
#include "io/input/gather.h"
#include "io/input/glob_match.h"
#include "io/input/shapes.h"
#include "io/text.h"

enum { MOST_LISTED = 12, LISTING_SIZE = 700 };
enum { FEWEST_DEALT_GROUPS = 256 }; /* fewer take less time than the messages */

/* The first few of the things that an error message offers instead. */
typedef struct {
    char text[LISTING_SIZE];
    size_t count;
    io_error refusal; /* of the first thing that could not be listed */
} listing;

typedef struct {
    const source_options *options;
    catalog *sets;
    io_error *error;
    cursor here;
    void *entered; /* a tsearch() tree of node_id */
    size_t entered_count;
    packet *trail;     /* a scout's: the node_id of each group that it enters */
    member_list links; /* paths that wait to be followed */
    bool is_following;
    listing matrices;
} walk;

static void listing_add(listing *list, const char *name, const char *shape) {
    size_t used = strlen(list->text);
    if (list->count < MOST_LISTED)
        snprintf(list->text + used, sizeof list->text - used, "%s%.80s%s%s%s", used ? ", " : "",
                 name, *shape ? " (" : "", shape, *shape ? ")" : "");
    else if (list->count == MOST_LISTED)
        snprintf(list->text + used, sizeof list->text - used, " and more");
    list->count++;
}

static int compare_ids(const void *a, const void *b) {
    return memcmp(a, b, sizeof(node_id));
}

static bool was_entered(const walk *search, node_id container) {
    return tfind(&container, &search->entered, compare_ids) != NULL;
}

static bool mark_entered(walk *search, node_id container) {
    if (container.address == 0)
        return true;
    node_id *id = malloc(sizeof *id);
    if (id)
        *id = container;
    if (id && tsearch(id, &search->entered, compare_ids)) {
        search->entered_count++;
        return true;
    }
    free(id);
    return io_out_of_memory(search->error);
}

static void note_matrix(walk *search, const char *path, node *value) {
    array *opened = NULL;
    io_error cause;
    char shape[SHAPE_TEXT_SIZE];
    if (search->trail || search->sets->count > 0 || search->matrices.count > MOST_LISTED)
        return;
    if (!value->methods->open_array(value, &opened, &cause)) {
        if (search->matrices.refusal.kind == IO_OK)
            io_fail(&search->matrices.refusal, IO_BAD_DATA, " (%.80s %s)", path, cause.message);
        return;
    }
    listing_add(&search->matrices, path, shape_text(&opened->info, search->options->order, shape));
    array_close(opened);
}

/* What cannot be opened may have held problems, so it gets a row. A dangling link held none. */
static bool report_unreadable(walk *search, const char *path, link_kind link) {
    io_error *error = search->error;
    if (error->kind == IO_FAILURE)
        return false;
    if (link == LINK_SOFT || !glob_selects(search->options->select, path)) {
        catalog_warn(search->sets, path, error->message);
        return true;
    }
    io_fail(error, IO_BAD_DATA, "%s %s", path, error->message);
    return catalog_add_invalid(search->sets, path, error->message, error);
}

static bool check_limits(const char *path, io_error *error) {
    int depth = 0;
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/'))
        depth++;
    if (depth > DEEPEST_NESTING)
        return io_fail(error, IO_BAD_USAGE,
                       "is nested more than %d levels deep, at %.60s...; flatten it",
                       DEEPEST_NESTING, path);
    if (strlen(path) > LONGEST_PATH)
        return io_fail(error, IO_BAD_USAGE,
                       "has a path longer than %d bytes, at %.60s...; shorten the names",
                       LONGEST_PATH, path);
    return true;
}

static bool visit(walk *search, const char *path, link_kind link);

static bool is_sound(const char *name) {
    return name[0] && !strchr(name, '/') && strcmp(name, ".") != 0;
}

static bool visit_member(walk *search, const char *parent, const char *name, link_kind link) {
    if (!is_sound(name))
        return io_fail(search->error, IO_BAD_USAGE,
                       "is damaged: %s has a member named '%.60s'; copy or write it again", parent,
                       name);
    char *path = path_join(parent, name);
    bool ok = path || io_out_of_memory(search->error);
    if (path && glob_may_select_below(search->options->select, path)) {
        if (link == LINK_HARD)
            ok = visit(search, path, link);
        else if (!member_list_add(&search->links, path, link))
            ok = io_out_of_memory(search->error);
    }
    free(path);
    return ok;
}

static int compare_members(const void *a, const void *b) {
    return text_compare_natural(((const member *)a)->name, ((const member *)b)->name);
}

/* A scout's findings hold only if this walk has entered none of the groups that the scout did. */
static bool is_new_ground(const walk *search, packet trail) {
    while (trail.position < trail.length) {
        node_id id;
        packet_get(&trail, &id, sizeof id);
        if (was_entered(search, id))
            return false;
    }
    return true;
}

static bool retrace(walk *search, packet trail, packet links) {
    while (trail.position < trail.length) {
        node_id id;
        packet_get(&trail, &id, sizeof id);
        if (!mark_entered(search, id))
            return false;
    }
    for (const char *path = packet_get_text(&links); path; path = packet_get_text(&links))
        if (!member_list_add(&search->links, path, (link_kind)packet_get_size(&links)))
            return io_out_of_memory(search->error);
    return true;
}

/* Has the effect of visit_member(), by way of a scout's findings if they hold. */
static bool accept_member(walk *search, const char *parent, const member *item, packet found) {
    file_set files = {0};
    catalog sets = {.files = &files};
    bool holds = findings_get_catalog(&found, &sets, &search->sets->files->items[0]);
    packet trail = packet_get_packet(&found);
    packet links = packet_get_packet(&found);
    bool ok =
        holds && is_new_ground(search, trail)
            ? retrace(search, trail, links) && catalog_join(search->sets, &sets, search->error)
            : visit_member(search, parent, item->name, item->link);
    catalog_free(&sets);
    file_set_free(&files);
    return ok;
}

static bool is_dealt(const member *item) {
    return !item->taken && item->link == LINK_HARD && is_sound(item->name);
}

static bool deal_members(walk *search, const char *parent, const member *items, size_t count) {
    packet paths = {0};
    packet findings = {0};
    for (size_t i = 0; i < count; i++) {
        if (!is_dealt(&items[i]))
            continue;
        char *path = path_join(parent, items[i].name);
        paths.failed = paths.failed || !path;
        packet_put_text(&paths, path);
        free(path);
    }
    search->options->deal(search->sets->files->items[0].name, &paths, search->options, &findings);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = is_dealt(&items[i])
                 ? accept_member(search, parent, &items[i], packet_get_packet(&findings))
                 : items[i].taken || visit_member(search, parent, items[i].name, items[i].link);
    packet_free(&findings);
    packet_free(&paths);
    return ok;
}

/* The members that are done tell how many groups the others hold. Until there is a set, the walk
 * also notes matrices, which a scout does not. */
static bool is_worth_dealing(const walk *search, size_t groups, size_t done, size_t left) {
    return search->options->deal && !search->is_following && search->sets->count > 0 && done > 0 &&
           left > 1 && groups * left / done >= FEWEST_DEALT_GROUPS;
}

static bool search_members(walk *search, const char *path, node *group, member_list *members) {
    if (members->count > 1)
        qsort(members->items, members->count, sizeof(member), compare_members);
    gathering job = {search->sets, search->options, search->here.root, path, group, members};
    bool ok = gather_sets(&job, search->error);
    size_t before = search->entered_count;
    for (size_t i = 0; ok && i < members->count; i++) {
        const member *item = &members->items[i];
        if (is_worth_dealing(search, search->entered_count - before, i, members->count - i))
            return deal_members(search, path, item, members->count - i);
        ok = item->taken || visit_member(search, path, item->name, item->link);
    }
    return ok;
}

static bool search_group(walk *search, const char *path, node *group) {
    member_list members = {0};
    bool ok = group->methods->members(group, &members, search->error)
                  ? search_members(search, path, group, &members)
                  : report_unreadable(search, path, LINK_HARD);
    member_list_free(&members);
    return ok;
}

static bool search_list(walk *search, const char *path, int64_t length) {
    bool ok = true;
    for (int64_t i = 0; ok && i < length; i++) {
        char name[ELEMENT_NAME_SIZE];
        ok = visit_member(search, path, element_name(i, name), LINK_HARD);
    }
    return ok;
}

static bool visit(walk *search, const char *path, link_kind link) {
    node *found = NULL;
    if (!check_limits(path, search->error))
        return false;
    if (!cursor_seek(&search->here, path, &found, search->error))
        return report_unreadable(search, path, link);
    if (found && found->kind == NODE_VALUE)
        note_matrix(search, path, found);
    if (!found || found->kind == NODE_VALUE)
        return true;
    if (was_entered(search, found->id)) {
        if (search->trail)
            search->trail->failed = true; /* the other's walk may differ here */
        return true;
    }
    if (found->kind == NODE_LIST && !search->is_following) /* references are links too */
        return member_list_add(&search->links, path, link) || io_out_of_memory(search->error);
    if (search->trail)
        packet_put(search->trail, &found->id, sizeof found->id);
    return mark_entered(search, found->id) &&
           (found->kind == NODE_GROUP ? search_group(search, path, found)
                                      : search_list(search, path, found->length));
}

static int compare_entries(const void *a, const void *b) {
    return text_compare_natural(((const catalog_entry *)a)->set.path,
                                ((const catalog_entry *)b)->set.path);
}

static bool sort_sets(catalog *sets, io_error *error) {
    if (sets->count > 1)
        qsort(sets->entries, sets->count, sizeof(catalog_entry), compare_entries);
    for (size_t i = 1; i < sets->count; i++)
        if (compare_entries(&sets->entries[i - 1], &sets->entries[i]) == 0)
            return io_fail(error, IO_BAD_USAGE, "has two problems with the path %s; rename one",
                           sets->entries[i].set.path);
    return true;
}

/* Links are followed last, so a group that has several paths is listed under its own. */
static bool search_file(catalog *sets, node *root, const source_options *options, listing *matrices,
                        io_error *error) {
    walk search = {.options = options, .sets = sets, .error = error, .here = {.root = root}};
    bool ok = visit(&search, "/", LINK_HARD);
    search.is_following = true;
    for (size_t i = 0; ok && i < search.links.count; i++)
        ok = visit(&search, search.links.items[i].name, search.links.items[i].link);
    *matrices = search.matrices;
    cursor_reset(&search.here);
    member_list_free(&search.links);
    tdestroy(search.entered, free);
    return ok && sort_sets(sets, error);
}

static void scout_path(walk *search, const char *path, packet *found) {
    packet links = {0};
    if (glob_may_select_below(search->options->select, path) && visit(search, path, LINK_HARD) &&
        !search->trail->failed)
        findings_put_catalog(found, search->sets);
    for (size_t i = 0; i < search->links.count; i++) {
        packet_put_text(&links, search->links.items[i].name);
        packet_put_size(&links, search->links.items[i].link);
    }
    if (found->length > 0) {
        packet_put_packet(found, search->trail);
        packet_put_packet(found, &links);
    }
    packet_free(&links);
}

void walk_scout(file_set *files, node *root, packet *paths, const source_options *options,
                packet *findings) {
    io_error ignored;
    file_set whole = *files;
    walk search = {.options = options, .error = &ignored, .here = {.root = root}};
    for (const char *path = packet_get_text(paths); path; path = packet_get_text(paths)) {
        catalog sets = {.files = files};
        packet trail = {0};
        packet found = {0};
        search.sets = &sets;
        search.trail = &trail;
        *files = (file_set){.turns = 1}; /* each path reports all the files that it needs */
        if (file_set_append(files, &whole))
            scout_path(&search, path, &found);
        packet_put_packet(findings, &found);
        packet_free(&found);
        packet_free(&trail);
        member_list_free(&search.links);
        catalog_free(&sets);
        file_set_free(files);
    }
    *files = whole;
    cursor_reset(&search.here);
    tdestroy(search.entered, free);
}

static bool fail_unselected(const catalog *all, const char *glob, io_error *error) {
    listing paths = {0};
    for (size_t i = 0; i < all->count; i++)
        listing_add(&paths, all->entries[i].set.path, "");
    return io_fail(error, IO_BAD_USAGE,
                   "has no problem that matches --select '%s'; its problems are at %s", glob,
                   paths.text);
}

static bool fail_no_problem(const source_options *options, const listing *matrices,
                            io_error *error) {
    const char *x = options->names[ROLE_X] ? options->names[ROLE_X] : "X";
    const char *b = options->names[ROLE_B] ? options->names[ROLE_B] : "B";
    if (matrices->count == 0)
        return io_fail(error, IO_BAD_USAGE,
                       "has no problem, and no matrix for --x and --b to name; save %s and %s in "
                       "one group%s",
                       x, b, matrices->refusal.message);
    return io_fail(error, IO_BAD_USAGE,
                   "has no problem, as no group holds both %s and %s; name two of its matrices "
                   "with --x NAME and --b NAME: %s",
                   x, b, matrices->text);
}

bool walk_file(catalog *sets, node *root, const source_options *options, io_error *error) {
    listing matrices;
    if (!search_file(sets, root, options, &matrices, error))
        return false;
    if (sets->count > 0)
        return true;
    source_options unselective = *options;
    unselective.select = NULL;
    if (options->select && !search_file(sets, root, &unselective, &matrices, error))
        return false;
    return sets->count > 0 ? fail_unselected(sets, options->select, error)
                           : fail_no_problem(options, &matrices, error);
}
