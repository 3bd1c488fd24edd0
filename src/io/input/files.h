/* The files that make up one input: the one that was named, then those that supply its data. */
#ifndef NSPSD_IO_INPUT_FILES_H
#define NSPSD_IO_INPUT_FILES_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "io/error.h"

typedef struct {
    char *name;
    dev_t device;
    ino_t inode;
    int64_t size;
    struct timespec modified, changed; /* the contents, and the inode */
    size_t turn; /* from 1, in the order in which the input names its files itself; else 0 */
} known_file;

typedef struct {
    known_file *items;
    size_t count, capacity;
    char **absent; /* names under which a file was sought in vain */
    size_t absent_count, absent_capacity;
    size_t recent;    /* where a search starts */
    size_t turns;     /* so far */
    int depth;        /* positive while files are reached indirectly, as a source's sources are */
    bool lacks_deep;  /* such a file was missing */
    bool is_complete; /* all have been found */
} file_set;

/* What is there now, without a name. The size is -1 if it is no regular file. Sets errno. */
known_file file_look(const char *name);

/* The hosts that share a file agree on all but its device. No copy has its time of change. */
bool file_is_same_across_hosts(const known_file *a, const known_file *b);

/* Finds or adds a regular file. Sets errno. */
bool file_set_add(file_set *files, const char *name, size_t *index);

bool file_set_note_absent(file_set *files, const char *name);

/* Appends all of another set's files, as they were when it found them. */
bool file_set_append(file_set *files, const file_set *more);

bool file_set_has(const file_set *files, const char *name);

/* Fails, with IO_FAILURE, if that file was changed, replaced or removed since it was added. */
bool file_set_check(const file_set *files, size_t index, io_error *error);

enum { FILE_MARK_SIZE = 64, FILE_HASH_SIZE = 40 };

/* Their inodes, sizes and times as they were found. Equal stamps show equal contents, on any host.
 */
void file_set_stamp(const file_set *files, char stamp[FILE_MARK_SIZE]);

/* What lies between two stamps. Touched files have changed only in their inodes' times, as by
 * chmod, or by a write whose time was set back. */
typedef enum { STAMP_OTHER_FILES, STAMP_SAME, STAMP_TOUCHED, STAMP_WRITTEN } stamp_change;
stamp_change stamp_compare(const char *a, const char *b);

int64_t file_set_bytes(const file_set *files);

/* A hash of their sizes and of 128 KiB spread over them, or of all their bytes if `whole`. */
bool file_set_sample(const file_set *files, bool whole, char sample[FILE_MARK_SIZE],
                     io_error *error);

/* Whether it left no byte out. */
bool sample_is_whole(const char *sample);

/* Hashes of their bytes, for old checkpoints and parts. Release 1.0 knew only the files that have a
 * turn, and stored `direct`. The two are equal if there are no others. */
typedef struct {
    char all[FILE_HASH_SIZE], direct[FILE_HASH_SIZE];
} file_hashes;

bool file_set_hash(const file_set *files, file_hashes *hashes, io_error *error);

enum { FILE_PATH_SIZE = 3 * PATH_MAX };

/* The path of `name` under a prefix, which may be empty, or start with ${ORIGIN} for the folder of
 * the file `referrer`. Returns `path`. */
const char *file_under(char path[FILE_PATH_SIZE], const char *prefix, const char *referrer,
                       const char *name);

void file_set_free(file_set *files);

#endif
