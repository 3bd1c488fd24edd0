/* The positions are those of the HDF5 File Format Specification. Numbers are little-endian. */
#include "io/input/hdf5_plain.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WINDOW_BYTES = 4096, MOST_MEMBERS = 16, NAME_SIZE = 32 };

enum {
    MESSAGE_NIL = 0x00,
    MESSAGE_SPACE = 0x01,
    MESSAGE_TYPE = 0x03,
    MESSAGE_FILL = 0x05,
    MESSAGE_LAYOUT = 0x08,
    MESSAGE_SYMBOLS = 0x11,
    MESSAGE_TIME = 0x12,
    MESSAGE_IS_CONSTANT = 1 /* the only flag that changes nothing */
};

/* An object's structures mostly lie together, so one read brings several. */
typedef struct {
    const plain_file *file;
    uint64_t start, length;
    unsigned char bytes[WINDOW_BYTES];
} window;

/* What an object's header says. */
typedef struct {
    uint32_t messages; /* a bit for each kind */
    int rank;
    uint64_t dims[AXES];
    uint64_t data, data_bytes; /* of a dataset */
    uint64_t tree, heap;       /* of a group */
} header;

typedef struct {
    char name[NAME_SIZE];
    uint64_t address;
    header says;
} plain_member;

typedef struct {
    node base;
    const plain_file *file; /* its parent's */
    const char *column_mark;
    header says;
    size_t count;
    plain_member members[];
} plain_node;

static uint64_t number(const unsigned char *at, int bytes) {
    uint64_t value = 0;
    while (bytes-- > 0)
        value = value << 8 | at[bytes];
    return value;
}

static bool is_inside(const plain_file *file, uint64_t address, uint64_t bytes) {
    return address < file->size - file->base && bytes <= file->size - file->base - address;
}

/* NULL on failure. The bytes last until the next call. */
static const unsigned char *fetch(window *at, uint64_t address, uint64_t bytes) {
    if (bytes > WINDOW_BYTES || !is_inside(at->file, address, bytes))
        return NULL;
    if (address < at->start || address + bytes > at->start + at->length) {
        ssize_t got =
            pread(at->file->descriptor, at->bytes, WINDOW_BYTES, (off_t)(at->file->base + address));
        at->start = address;
        at->length = got > 0 ? (uint64_t)got : 0;
    }
    return address + bytes <= at->start + at->length ? at->bytes + (address - at->start) : NULL;
}

/* Version 1, which may add limits. In one piece, those equal the dims. */
static bool read_space(const unsigned char *body, uint64_t bytes, header *says) {
    size_t rank = bytes >= 8 ? body[1] : 0;
    if (rank < 1 || rank > 2 || body[0] != 1 || body[2] > 1 || bytes != 8 + (8 * rank << body[2]))
        return false;
    says->rank = (int)rank;
    for (size_t axis = 0; axis < rank; axis++)
        says->dims[axis] = number(body + 8 + 8 * axis, 8);
    return body[2] == 0 || memcmp(body + 8, body + 8 + 8 * rank, 8 * rank) == 0;
}

static bool read_message(uint64_t kind, const unsigned char *body, uint64_t bytes, header *says) {
    static const unsigned char ieee_double[] = {0x11, 0x20, 63, 0,  8, 0,  0,   0, 0, 0,
                                                64,   0,    52, 11, 0, 52, 255, 3, 0, 0};
    switch (kind) {
    case MESSAGE_SPACE:
        return read_space(body, bytes, says);
    case MESSAGE_TYPE:
        return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && bytes >= sizeof ieee_double &&
               memcmp(body, ieee_double, sizeof ieee_double) == 0;
    case MESSAGE_FILL: /* version 2, without a value */
        return bytes == 8 && body[0] == 2 && number(body + 4, 4) == 0;
    case MESSAGE_LAYOUT: /* version 3, contiguous */
        if (bytes < 18 || body[0] != 3 || body[1] != 1)
            return false;
        says->data = number(body + 2, 8);
        says->data_bytes = number(body + 10, 8);
        return true;
    case MESSAGE_SYMBOLS:
        if (bytes != 16)
            return false;
        says->tree = number(body, 8);
        says->heap = number(body + 8, 8);
        return true;
    default:
        return false;
    }
}

/* Version 1, in one block. */
static bool read_header(window *at, uint64_t address, header *says) {
    const unsigned char *next = fetch(at, address, 16);
    if (!next || next[0] != 1)
        return false;
    uint64_t count = number(next + 2, 2);
    uint64_t left = number(next + 8, 4);
    *says = (header){0};
    for (next = fetch(at, address + 16, left); next && count > 0 && left >= 8; count--) {
        uint64_t kind = number(next, 2);
        uint64_t bytes = number(next + 2, 2);
        if (bytes > left - 8 || bytes % 8 != 0 || next[4] > MESSAGE_IS_CONSTANT)
            return false;
        if (kind != MESSAGE_NIL && kind != MESSAGE_TIME) {
            if (!read_message(kind, next + 8, bytes, says) || says->messages >> kind & 1)
                return false;
            says->messages |= 1U << kind;
        }
        next += 8 + bytes;
        left -= 8 + bytes;
    }
    return count == 0 && left == 0;
}

static bool is_plain_dataset(const plain_file *file, const header *says) {
    array_info info = {0};
    io_error ignored;
    return says->messages ==
               (1 << MESSAGE_SPACE | 1 << MESSAGE_TYPE | 1 << MESSAGE_FILL | 1 << MESSAGE_LAYOUT) &&
           array_set_dims(&info, says->rank, says->dims, &ignored) &&
           says->data_bytes == (uint64_t)array_entries(&info) * sizeof(double) && says->data > 0 &&
           is_inside(file, says->data, says->data_bytes);
}

/* Appends the hard links of one leaf of a group's tree, and where their names are in its heap. */
static bool read_leaf(window *at, uint64_t address, plain_member *members, uint64_t *names,
                      size_t *count) {
    enum { ENTRY_BYTES = 40 };
    const unsigned char *head = fetch(at, address, 8);
    if (!head || memcmp(head, "SNOD\1", 5) != 0 || number(head + 6, 2) > MOST_MEMBERS - *count)
        return false;
    uint64_t left = number(head + 6, 2);
    const unsigned char *entry = fetch(at, address + 8, left * ENTRY_BYTES);
    for (; entry && left > 0 && number(entry + 16, 4) == 0; left--, entry += ENTRY_BYTES) {
        names[*count] = number(entry, 8);
        members[(*count)++].address = number(entry + 8, 8);
    }
    return left == 0;
}

/* The names are sorted. Those that start with '#' may be MATLAB's own. */
static bool read_names(window *at, uint64_t heap, const uint64_t *names, plain_member *members,
                       size_t count) {
    const unsigned char *head = fetch(at, heap, 32);
    if (!head || memcmp(head, "HEAP\0", 5) != 0)
        return false;
    uint64_t bytes = number(head + 8, 8);
    const char *texts = (const char *)fetch(at, number(head + 24, 8), bytes);
    for (size_t i = 0; i < count; i++) {
        if (!texts || names[i] >= bytes)
            return false;
        const char *name = texts + names[i];
        size_t length = strnlen(name, bytes - names[i]);
        if (length == bytes - names[i] || length >= NAME_SIZE || name[0] == '#' ||
            strcmp(i > 0 ? members[i - 1].name : "", name) >= 0)
            return false;
        memcpy(members[i].name, name, length + 1);
    }
    return true;
}

/* The tree must have a single level. */
static bool read_group(window *at, const header *says, plain_member *members, size_t *count) {
    uint64_t names[MOST_MEMBERS] = {0};
    const unsigned char *head = fetch(at, says->tree, 8);
    if (!head || memcmp(head, "TREE\0\0", 6) != 0)
        return false;
    uint64_t leaves = number(head + 6, 2);
    for (uint64_t leaf = 0; leaf < leaves; leaf++) {
        const unsigned char *child = fetch(at, says->tree + 32 + 16 * leaf, 8);
        if (!child || !read_leaf(at, number(child, 8), members, names, count))
            return false;
    }
    if (!read_names(at, says->heap, names, members, *count))
        return false;
    for (size_t i = 0; i < *count; i++)
        if (!read_header(at, members[i].address, &members[i].says) ||
            !is_plain_dataset(at->file, &members[i].says))
            return false;
    return *count > 0;
}

static const node_methods METHODS;

/* A dataset has no members. */
static node *make_node(const plain_file *file, uint64_t address, const char *column_mark,
                       const header *says, const plain_member *members, size_t count) {
    plain_node *self = malloc(sizeof *self + count * sizeof *members);
    if (!self)
        return NULL;
    *self = (plain_node){.base = {.methods = &METHODS,
                                  .kind = count > 0 ? NODE_GROUP : NODE_VALUE,
                                  .id.address = address},
                         .file = file,
                         .column_mark = column_mark,
                         .says = *says,
                         .count = count};
    for (size_t i = 0; i < count; i++)
        self->members[i] = members[i];
    return &self->base;
}

static bool list_members(node *group, member_list *members, io_error *error) {
    const plain_node *self = (plain_node *)group;
    for (size_t i = 0; i < self->count; i++)
        if (!member_list_add(members, self->members[i].name, LINK_HARD))
            return io_out_of_memory(error);
    return true;
}

static bool open_child(node *group, const char *name, node **child, io_error *error) {
    const plain_node *self = (plain_node *)group;
    *child = NULL;
    for (size_t i = 0; i < self->count; i++) {
        const plain_member *item = &self->members[i];
        if (strcmp(item->name, name) == 0) {
            *child = make_node(self->file, item->address, self->column_mark, &item->says, NULL, 0);
            return *child || io_out_of_memory(error);
        }
    }
    return true;
}

static void close_array(array *self) {
    free(self);
}

static bool open_array(node *value, array **opened, io_error *error) {
    const plain_node *self = (plain_node *)value;
    array_info info = {.column_mark = self->column_mark,
                       .flat_offset = (int64_t)(self->file->base + self->says.data)};
    if (!array_set_dims(&info, self->says.rank, self->says.dims, error))
        return false;
    *opened = malloc(sizeof **opened);
    if (!*opened)
        return io_out_of_memory(error);
    **opened = (array){.info = info, .close = close_array};
    return true;
}

static void close_node(node *self) {
    free(self);
}

static const node_methods METHODS = {list_members, open_child, NULL, open_array, close_node};

node *hdf5_plain_open(const plain_file *file, uint64_t address, const char *column_mark) {
    window at = {.file = file};
    header says;
    plain_member members[MOST_MEMBERS] = {0};
    size_t count = 0;
    if (file->size <= file->base || !read_header(&at, address, &says))
        return NULL;
    bool is_plain = says.messages == 1 << MESSAGE_SYMBOLS ? read_group(&at, &says, members, &count)
                                                          : is_plain_dataset(file, &says);
    return is_plain ? make_node(file, address, column_mark, &says, members, count) : NULL;
}
