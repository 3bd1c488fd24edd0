/* The problem sets of all the input files, numbered as one list, and the layout of their results.
 * The master has an inventory, and so have the others if job.ranks_read. */
#ifndef NSPSD_BATCH_INVENTORY_H
#define NSPSD_BATCH_INVENTORY_H

#include "batch/job.h"
#include "io/input/source.h"
#include "io/output/types.h"

typedef struct inventory inventory;

/* Who opens the input files. */
typedef enum { IO_MODE_AUTO, IO_MODE_MASTER, IO_MODE_RANKS } io_mode;

/* "auto", "master" or "ranks"; NULL for any other value. */
const char *io_mode_name(int mode);

typedef struct {
    const char *const *files;
    size_t file_count;
    source_options reading;
    int64_t shard, shards; /* as in output_layout */
    void (*warn)(const char *file, const char *warning);
} inventory_request;

/* Lists the sets without reading a matrix. Among several files, an unusable one becomes one invalid
 * set. The request's strings must outlive the inventory. Gives NULL on failure. */
inventory *inventory_open(const inventory_request *request, const job *work, io_error *error);
void inventory_close(inventory *inputs); /* NULL is fine */

/* A copy for another rank, which opens no file until it reads. Its request must name the same
 * files; the shard comes from the packet. */
void inventory_pack(const inventory *inputs, packet *to);
inventory *inventory_unpack(const inventory_request *request, const job *work, packet *from,
                            io_error *error);

/* How many of the sets were found by way of request.reading.deal. */
size_t inventory_scouted(const inventory *inputs);

/* All that supply data, as they were when they were listed. */
file_set *inventory_files(inventory *inputs);

const output_layout *inventory_layout(const inventory *inputs);
const problem_set *inventory_set(const inventory *inputs, size_t set);
const char *inventory_file(const inventory *inputs, size_t set);

/* The solves of a set that this shard holds. */
output_share inventory_share(const inventory *inputs, size_t set);

/* From here on, the shard is this writer's part. */
bool inventory_take_part(inventory *inputs, int64_t part, int64_t writers, io_error *error);

enum { SET_NAME_SIZE = 400 };

/* Where a set's results are, as "/a/b" or "/file/a/b". Returns `name`. */
const char *inventory_name(const inventory *inputs, size_t set, char name[SET_NAME_SIZE]);

/* As source_read() and source_panel(). */
bool inventory_read(inventory *inputs, size_t set, array_role role, const array_window *window,
                    void *buffer, io_error *error);
array_window inventory_panel(inventory *inputs, size_t set, array_role role, size_t bytes);

/* Refuses an `output` that supplies data to an input. */
bool inventory_check_output(const inventory *inputs, const char *output, io_error *error);

/* Release 1.0's hash of all the inputs' bytes. */
bool inventory_hash_files(inventory *inputs, file_hashes *identity, io_error *error);

/* Warns if a file has changed since it was listed. A change before a read makes that read fail. */
void inventory_warn_of_change(const inventory *inputs);

#endif
