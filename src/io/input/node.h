/* A file as a tree of variables, whatever its format. Error messages lack a subject, as in
 * array.h. */
#ifndef NSPSD_IO_INPUT_NODE_H
#define NSPSD_IO_INPUT_NODE_H

#include "io/input/array.h"
#include "io/input/bounds.h"

typedef enum {
    NODE_GROUP, /* members with names: a group or a struct */
    NODE_LIST,  /* members named 1, 2, ...: a cell array or a struct array */
    NODE_VALUE  /* an array, or something that open_array() refuses with the reason */
} node_kind;

typedef enum { LINK_HARD, LINK_SOFT, LINK_EXTERNAL } link_kind;

typedef struct {
    char *name;
    link_kind link;
    bool taken; /* by a problem set */
} member;

typedef struct {
    member *items;
    size_t count, capacity;
} member_list;

typedef struct node node;

/* Only the methods for the node's kind are called. */
typedef struct {
    bool (*members)(node *group, member_list *members, io_error *error);
    bool (*child)(node *group, const char *name, node **child, io_error *error); /* NULL if none */
    bool (*element)(node *list, int64_t index, node **element, io_error *error); /* from 0 */
    bool (*open_array)(node *value, array **opened, io_error *error); /* it may outlive the node */
    void (*close)(node *self);
} node_methods;

/* Equal for two routes to one object. */
typedef struct {
    uint64_t file, address; /* the address is 0 if there can be no other route */
} node_id;

enum { EACH_ENTRY = -1 };

/* Each format's struct starts with this one. A node is closed before its parent. */
struct node {
    const node_methods *methods;
    node_kind kind;
    int64_t length; /* of a list */
    node_id id;
    int stack_axis; /* for open_array(): each slice across it must have been written, at least in
                       part; or EACH_ENTRY */
};

/* NULL is fine. */
void node_close(node *self);

bool member_list_add(member_list *members, const char *name, link_kind link);
void member_list_free(member_list *members);

/* Follows paths from a root, and keeps the nodes on the way open for the next path. */
typedef struct {
    node *root;
    int depth;
    struct {
        char *name;
        node *opened;
    } steps[DEEPEST_NESTING + 2]; /* the deepest group, a cell array, its element */
} cursor;

/* The cursor owns *found until it moves. *found is NULL if nothing is there. */
bool cursor_seek(cursor *at, const char *path, node **found, io_error *error);

/* Closes all but the root. */
void cursor_reset(cursor *at);

enum { ELEMENT_NAME_SIZE = 24 };

/* The name in a path of a list's element, whose index counts from 0. Returns name. */
const char *element_name(int64_t index, char name[ELEMENT_NAME_SIZE]);

/* "/a" and "b" give "/a/b", which the caller frees. NULL without memory. */
char *path_join(const char *path, const char *name);

#endif
