#include "io/input/hdf5_node.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "io/input/hdf5_attributes.h"
#include "io/text.h"

bool hdf5_fail_damaged(io_error *error) {
    const char *cause = h5_cause();
    if (!strstr(cause, "version number"))
        return array_fail_damaged(error, cause);
    return io_fail(error, IO_BAD_DATA,
                   "is damaged, or too new for HDF5 %d.%d (%s); save it in an earlier format, or "
                   "build with a later HDF5",
                   H5_VERS_MAJOR, H5_VERS_MINOR, cause);
}

/* From version 3 on, the superblock marks a file that is open for writing, with SWMR or without. */
static bool is_marked_open(int descriptor) {
    enum { VERSION = 8, FLAGS = 11, WRITING = 1, SWMR_WRITING = 4 };
    unsigned char head[FLAGS + 1];
    for (off_t at = 0; pread(descriptor, head, sizeof head, at) == sizeof head;
         at = at ? 2 * at : 512)
        if (memcmp(head, "\x89HDF\r\n\x1a\n", VERSION) == 0)
            return head[VERSION] >= 3 && (head[FLAGS] & (WRITING | SWMR_WRITING));
    return false;
}

/* A lack of descriptors is the machine's fault, and must not be stored as the data's. */
static bool fail_open(io_error *error) {
    if (errno == EMFILE || errno == ENFILE)
        return io_fail(error, IO_FAILURE, "cannot be opened: %s; raise ulimit -n", strerror(errno));
    return io_fail(error, errno == EACCES ? IO_BAD_DATA : IO_FAILURE, "cannot be opened: %s",
                   strerror(errno));
}

/* A writer holds HDF5's lock, where the file system has locks. */
static bool check_closed(const char *name, io_error *error) {
    int descriptor = open(name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_open(error);
    bool is_locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    bool is_open = is_locked || is_marked_open(descriptor);
    close(descriptor);
    return !is_open || io_fail(error, IO_BAD_DATA, "is still open for writing; close it%s",
                               is_locked ? " in the program that writes it"
                                         : ", or after a crash run h5clear -s");
}

static herr_t add_member(hid_t group, const char *name, const H5L_info_t *info, void *members) {
    (void)group;
    if (strcmp(name, "#refs#") == 0 || strcmp(name, "#subsystem#") == 0)
        return 0; /* MATLAB's own store, which is reached through references */
    link_kind link = info->type == H5L_TYPE_SOFT ? LINK_SOFT : LINK_EXTERNAL;
    return member_list_add(members, name, info->type == H5L_TYPE_HARD ? LINK_HARD : link) ? 0 : 1;
}

static bool list_members(node *group, member_list *members, io_error *error) {
    hid_t object = ((hdf5_node *)group)->object;
    herr_t status = H5Literate(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, add_member, members);
    if (status < 0)
        return hdf5_fail_damaged(error);
    return status == 0 || io_out_of_memory(error);
}

/* HDF5 tells only of the last place in which it looked for the file. */
static bool fail_lost_file(const hdf5_node *group, const char *file, const char *object,
                           io_error *error) {
    char path[FILE_PATH_SIZE];
    file_under(path, "${ORIGIN}", group->files->items[group->base.id.file].name, file);
    bool is_absent = file_look(path).size < 0;
    if (is_absent && !file_set_note_absent(group->files, path))
        return io_out_of_memory(error);
    if (is_absent || check_closed(path, error))
        io_fail(error, IO_BAD_DATA, "cannot be opened; put that file beside this one");
    return io_fail(error, error->kind, "is a link to %s in %s, which %s", object, file,
                   error->message);
}

static bool fail_broken_link(const hdf5_node *group, const char *name, const H5L_info_t *link,
                             io_error *error) {
    char target[2 * PATH_MAX] = "";
    const char *file = "";
    const char *object = "";
    int spare = open("/", O_RDONLY | O_CLOEXEC);
    if (spare < 0 && (errno == EMFILE || errno == ENFILE))
        return fail_open(error);
    close(spare);
    if (link->u.val_size >= sizeof target ||
        H5Lget_val(group->object, name, target, sizeof target - 1, H5P_DEFAULT) < 0)
        return hdf5_fail_damaged(error);
    if (link->type == H5L_TYPE_SOFT)
        return io_fail(error, IO_BAD_DATA, "is a link to %s, which leads nowhere; mend the link",
                       target);
    if (H5Lunpack_elink_val(target, link->u.val_size, NULL, &file, &object) < 0)
        return hdf5_fail_damaged(error);
    return fail_lost_file(group, file, object, error);
}

static bool identify(hdf5_node *self) {
    const unsigned fields = H5O_INFO_BASIC | H5O_INFO_NUM_ATTRS;
#if H5_VERSION_GE(1, 12, 0)
    H5O_info2_t info;
    if (H5Oget_info3(self->object, &info, fields) < 0)
        return false;
    memcpy(&self->base.id.address, &info.token, sizeof self->base.id.address);
#else
    H5O_info_t info;
    if (H5Oget_info2(self->object, &info, fields) < 0)
        return false;
    self->base.id.address = info.addr;
#endif
    self->base.kind = info.type == H5O_TYPE_GROUP ? NODE_GROUP : NODE_VALUE;
    self->has_attributes = info.num_attrs > 0;
    return true;
}

/* After a link, which may have led into another file. */
static bool locate_file(hdf5_node *self, io_error *error) {
    char name[PATH_MAX] = "";
    size_t index = 0;
    if (H5Fget_name(self->object, name, sizeof name) < 0 ||
        !file_set_add(self->files, name, &index))
        return hdf5_fail_damaged(error);
    if (index == self->base.id.file)
        return true;
    self->column_mark = NULL;
    self->base.id.file = index;
    return check_closed(name, error) ||
           io_fail(error, error->kind, "is a link into %s, which %s", name, error->message);
}

static const node_methods METHODS;

static bool interpret(hdf5_node *self, io_error *error) {
    if (self->has_attributes) {
        hdf5_interpret_matlab(self);
        if (!hdf5_interpret_octave(self, error))
            return false;
    }
    hdf5_interpret_references(self);
    return true;
}

/* netCDF stores each dimension as a dataset without values. */
static bool is_placeholder(const hdf5_node *self) {
    char label[LABEL_SIZE];
    return self->has_attributes && hdf5_attribute_label(self->object, "NAME", label) &&
           text_starts_with(label, "This is a netCDF dimension but not");
}

static bool adopt(const hdf5_node *parent, hid_t object, bool is_linked, node **adopted,
                  io_error *error) {
    *adopted = NULL;
    if (object < 0)
        return hdf5_fail_damaged(error);
    hdf5_node *self = malloc(sizeof *self);
    if (!self) {
        h5_close(object);
        return io_out_of_memory(error);
    }
    *self = (hdf5_node){.base = {.methods = &METHODS, .id = parent->base.id},
                        .object = object,
                        .files = parent->files,
                        .plain = parent->plain,
                        .column_mark = parent->column_mark,
                        .open = hdf5_open_dataset};
    bool ok = (identify(self) || hdf5_fail_damaged(error)) &&
              (!is_linked || locate_file(self, error)) && interpret(self, error);
    if (ok && !is_placeholder(self))
        *adopted = &self->base;
    else
        node_close(&self->base);
    return ok;
}

bool hdf5_adopt(const hdf5_node *parent, hid_t object, node **adopted, io_error *error) {
    return adopt(parent, object, false, adopted, error);
}

/* A link may lead to another, and the file that holds that one is part of the input too. */
// NOLINTBEGIN(readability-non-const-parameter)
static herr_t add_referrer(const char *referrer, const char *group, const char *file,
                           const char *object, unsigned *flags, hid_t access, void *context) {
    (void)group, (void)file, (void)object, (void)flags, (void)access;
    file_set *files = context;
    size_t index = 0;
    files->depth++;
    file_set_add(files, referrer, &index);
    files->depth--;
    return 0;
}
// NOLINTEND(readability-non-const-parameter)

/* A linked file would otherwise be opened with locking, and could not be one that is open. */
static hid_t follow_link(const hdf5_node *group, const char *name) {
    hid_t file_access = h5_file_access();
    hid_t link_access = H5Pcreate(H5P_LINK_ACCESS);
    H5Pset_elink_fapl(link_access, file_access);
    H5Pset_elink_cb(link_access, add_referrer, group->files);
    hid_t object = H5Oopen(group->object, name, link_access);
    h5_close(link_access);
    h5_close(file_access);
    return object;
}

static uint64_t address_of(const H5L_info_t *link) {
    uint64_t address = 0;
    memcpy(&address, &link->u, sizeof address); /* from HDF5 1.12 on, it starts a token */
    return address;
}

static bool open_link(hdf5_node *parent, const char *name, bool may_be_plain, node **child,
                      io_error *error) {
    H5L_info_t link;
    *child = NULL;
    if (H5Lget_info(parent->object, name, &link, H5P_DEFAULT) < 0)
        return H5Lexists(parent->object, name, H5P_DEFAULT) == 0 || hdf5_fail_damaged(error);
    if (link.type == H5L_TYPE_HARD && may_be_plain &&
        (*child = hdf5_plain_open(&parent->plain, address_of(&link), parent->column_mark)))
        return true;
    if (link.type == H5L_TYPE_HARD)
        return hdf5_adopt(parent, H5Oopen(parent->object, name, H5P_DEFAULT), child, error);
    hid_t object = follow_link(parent, name);
    return object < 0 ? fail_broken_link(parent, name, &link, error)
                      : adopt(parent, object, true, child, error);
}

static bool open_child(node *group, const char *name, node **child, io_error *error) {
    hdf5_node *parent = (hdf5_node *)group;
    bool is_listing = !parent->files->is_complete;
    return open_link(parent, name, is_listing && group->id.file == 0, child, error);
}

static bool open_element(node *list, int64_t index, node **element, io_error *error) {
    hdf5_node *self = (hdf5_node *)list;
    return self->element(self, index, element, error);
}

static bool open_array(node *value, array **opened, io_error *error) {
    hdf5_node *self = (hdf5_node *)value;
    if (self->content)
        return array_fail_content(error, self->content);
    return self->is_empty ? array_fail_empty(error) : self->open(self, opened, error);
}

bool hdf5_open_member(hdf5_node *group, const char *name, array **opened, io_error *error) {
    node *member = NULL;
    *opened = NULL;
    bool ok = open_link(group, name, false, &member, error) &&
              (!member || hdf5_open_dataset((hdf5_node *)member, opened, error));
    node_close(member);
    return ok;
}

static void close_node(node *self) {
    h5_close(((hdf5_node *)self)->object);
    free(self);
}

static const node_methods METHODS = {list_members, open_child, open_element, open_array,
                                     close_node};

/* A cached header takes twenty times its size in the file, and few are needed twice. The cache
 * still grows for a large entry, such as the names in a group of very many members. */
static void shrink_metadata_cache(hid_t access) {
    H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};
    H5Pget_mdc_config(access, &cache);
    cache.set_initial_size = true;
    cache.initial_size = cache.min_size = 256 << 10;
    cache.incr_mode = H5C_incr__off;
    cache.decr_mode = H5C_decr__off;
    cache.max_size = 128 << 20;
    H5Pset_mdc_config(access, &cache);
}

bool hdf5_open_file(file_set *files, size_t index, const char *column_mark, node **root,
                    io_error *error) {
    if (!file_set_check(files, index, error) || !check_closed(files->items[index].name, error))
        return false;
    hid_t access = h5_file_access();
    shrink_metadata_cache(access);
    hid_t file = H5Fopen(files->items[index].name, H5F_ACC_RDONLY, access);
    h5_close(access);
    if (file < 0) {
        const char *cause = h5_cause();
        if (strstr(cause, "truncated"))
            return io_fail(error, IO_BAD_USAGE, "is truncated; copy or write it again");
        if (strstr(cause, "version number"))
            return hdf5_fail_damaged(error);
        return io_fail(error, IO_BAD_USAGE, "cannot be opened as HDF5 (%s); write it again", cause);
    }
    hdf5_node above = {.base.id.file = index, .files = files, .column_mark = column_mark};
    bool ok = hdf5_adopt(&above, H5Oopen(file, "/", H5P_DEFAULT), root, error);
    h5_close(file); /* it stays open as long as its objects do */
    return ok;
}

static plain_file describe_file(hid_t root, int descriptor, int64_t size) {
    hid_t file = H5Iget_file_id(root);
    hid_t creation = H5Fget_create_plist(file);
    size_t address_bytes = 0;
    size_t length_bytes = 0;
    hsize_t base = 0;
    bool is_usual = H5Pget_sizes(creation, &address_bytes, &length_bytes) >= 0 &&
                    address_bytes == 8 && length_bytes == 8 &&
                    H5Pget_userblock(creation, &base) >= 0;
    h5_close(creation);
    h5_close(file);
    return (plain_file){descriptor, base, is_usual ? (uint64_t)size : 0};
}

bool hdf5_open_root(file_set *files, int descriptor, const char *column_mark, node **root,
                    io_error *error) {
    h5_start();
    if (!hdf5_open_file(files, 0, column_mark, root, error))
        return false;
    hdf5_node *self = (hdf5_node *)*root;
    if (self && !files->is_complete)
        self->plain = describe_file(self->object, descriptor, files->items[0].size);
    return true;
}
