/* An input file, seen as a sorted list of problem sets whose matrices are read on demand.
 * Shapes and positions are those that the file's author saw, whatever the order of storage. */
#ifndef NSPSD_IO_INPUT_SOURCE_H
#define NSPSD_IO_INPUT_SOURCE_H

#include <nspsd/nspsd.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "io/error.h"
#include "io/input/files.h"
#include "io/packet.h"

/* With ORDER_COLUMN an n x m matrix has the HDF5 dims {m, n}. A stack's axis is always first. */
typedef enum { ORDER_AUTO, ORDER_ROW, ORDER_COLUMN } storage_order;

/* "auto", "row" or "column"; NULL for any other value. */
const char *storage_order_name(int order);

typedef enum {
    ROLE_X,
    ROLE_B,
    ROLE_SAMPLE_WEIGHTS,
    ROLE_ROW_WEIGHTS,
    ROLE_INPUTS,
    ROLE_COUNT
} array_role;

/* The other arrays have a column for each sample, or a row on the right. */
static inline bool role_is_weight(array_role role) {
    return role == ROLE_SAMPLE_WEIGHTS || role == ROLE_ROW_WEIGHTS;
}

typedef struct source_options source_options;

/* Has other processes run source_scout(), each on a part of the names, and fills an empty packet
 * with their findings in order. It stays empty if they cannot. */
typedef void source_dealer(const char *file, const packet *names, const source_options *options,
                           packet *findings);

/* All zeros gives the defaults. The strings must outlive the source. */
struct source_options {
    const char *names[ROLE_COUNT]; /* NULL: X or x, B or b, and none of the others */
    const char *select;            /* a glob for the sets' paths; NULL for all */
    storage_order order;
    nspsd_side side;     /* tells which of X's axes weights and inputs must match */
    source_dealer *deal; /* NULL lists everything in this process */
};

/* `count` matrices of rows x cols. Vectors of weights have one column. */
typedef struct {
    int64_t count; /* the set's count; 1 if its problems share the matrix; 0 if absent */
    int64_t rows, cols;
    nspsd_scalar scalar;
} array_shape;

/* The problems of one group. The source owns the strings.
 * An invalid set has the shapes that could be found, else zeros, and cannot be read. */
typedef struct {
    const char *path;  /* "/" or "/a/b": where the results belong. Escape it to print it */
    const char *fault; /* NULL, or why every problem of the set is invalid */
    int64_t count;     /* of problems, at least 1 */
    bool stacked;      /* the results have a leading axis of `count`, even if that is 1 */
    array_shape arrays[ROLE_COUNT];
    nspsd_scalar scalar;               /* complex if any array is */
    storage_order order;               /* never auto */
    bool order_assumed;                /* neither a mark nor --order decided it */
    const char *order_reason;          /* "written by MATLAB", "no mark of the writer", ... */
    const char *real_name, *imag_name; /* the members of a complex number; static, never NULL */
} problem_set;

/* Whether its problems differ only in B. */
static inline bool set_shares_x(const problem_set *set) {
    for (array_role role = 0; role < ROLE_COUNT; role++)
        if (role != ROLE_B && set->arrays[role].count > 1)
            return false;
    return true;
}

/* Matrices first .. first + count - 1 of a stack, and the same rectangle of each. */
typedef struct {
    int64_t first, count;
    int64_t row, rows;
    int64_t col, cols;
} array_window;

typedef struct source source;
typedef struct catalog catalog;
typedef struct catalog_entry catalog_entry; /* a set, and where its arrays are */

/* Opens a file and lists its sets, without reading any matrix. A file that cannot be used or has no
 * set gives IO_BAD_USAGE and *opened = NULL. The caller closes the source. */
bool source_open(source **opened, const char *file, const source_options *options, io_error *error);

/* Opens an input that was listed before, by any process, to read its sets. The first of the files
 * is its own. IO_FAILURE if one of them has changed. The source has no list of sets. */
bool source_reopen(source **opened, const file_set *files, const source_options *options,
                   io_error *error);

/* Lists on behalf of another process. The names are paths in `file`, or else files if that is NULL.
 * Each adds a packet to the findings, which is empty if the other must look for itself. */
void source_scout(const char *file, packet *names, const source_options *options, packet *findings);

/* NULL is fine. */
void source_close(source *input);

/* The sets, sorted by text_compare_natural() of their paths. The caller may take them over. */
catalog *source_sets(source *input);

/* The whole matrices of problems first .. first + count - 1: just one if they share it. */
array_window source_window(const problem_set *set, array_role role, int64_t first, int64_t count);

/* The size of the buffer for a window; 0 for an absent array. */
size_t source_window_bytes(const problem_set *set, array_role role, const array_window *window);

/* The view that source_read() gives of a buffer: dense, in the set's order, with the array's own
 * scalar, and a stack_stride of 0 if the array is shared. All zeros for an absent array. */
nspsd_matrix source_view(const problem_set *set, array_role role, const array_window *window,
                         void *buffer);

/* Reads a window into the caller's buffer as doubles or pairs of doubles; see source_view().
 * An absent array reads as nothing. NaN and infinity pass through. IO_BAD_DATA (a failed checksum,
 * a missing value) condemns only the problems that also fail when they are read alone; its
 * message, like a set's fault, names the dataset and leaves the file's name to the caller.
 * What a sample of zero weight lacks reads as NaN.
 * Windows of any shape are fast if they sweep the array in order. */
bool source_read(source *input, const catalog_entry *entry, array_role role,
                 const array_window *window, void *buffer, io_error *error);

/* The window at the origin of one matrix that is best for reading it tile by tile: whole chunks
 * where they fit in `bytes`, at least one entry, and never larger than `bytes` otherwise. */
array_window source_panel(source *input, const catalog_entry *entry, array_role role, size_t bytes);

/* The file, and all that supply its data. */
const file_set *source_files(const source *input);

#endif
