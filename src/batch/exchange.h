/* Moving matrices between the files and a team, a tile at a time, so that no rank of a grid holds a
 * whole one. The hub and every member make each call, whether or not the hub is a member. A failure
 * never cuts an exchange short: exchange_agree() spreads it afterwards. */
#ifndef NSPSD_BATCH_EXCHANGE_H
#define NSPSD_BATCH_EXCHANGE_H

#include "batch/worker.h"
#include "io/sizes.h"

enum { TILE_BYTES = 2 << 20 };

typedef struct {
    worker *self;
    int leader, size;  /* the team is the ranks leader .. leader + size - 1 */
    bool members_read; /* in turns; the hub is then the leader, and else the master */
    grid_shape grid;
    io_error error; /* the first that this rank knows of */
} exchange;

typedef struct {
    nspsd_scalar scalar;
    int64_t rows, cols;
    bool column_major; /* of the tiles and of the members' parts */
    bool replicated;   /* every member holds all of it, instead of a block-cyclic part */
} matrix_form;

/* The file's end: it reads or writes one dense tile. */
typedef struct {
    bool (*move)(void *context, const output_panel *tile, io_error *error);
    void *context;
    int64_t rows, cols; /* of the tiles to read, at most TILE_BYTES; zeros for whole lines */
} tile_mover;

/* An exchange with `size` ranks from `leader` on: one, or as many as `grid` has. */
exchange exchange_with(worker *self, int leader, int size, grid_shape grid);

/* Leaves one rank in the team, and keeps its error. */
void exchange_narrow(exchange *team, int rank);

bool exchange_is_member(const exchange *team);

/* Whether this rank is the hub or a member; and whether it moves tiles to or from the file. */
bool exchange_takes_part(const exchange *team);
bool exchange_has_file(const exchange *team);

/* The largest of the members' values. Only they call it. */
int exchange_max(const exchange *team, int value);

/* A view of this rank's part, which is stored in `data`. */
nspsd_matrix exchange_view(const exchange *team, const matrix_form *form, void *data);

/* The same with new storage, which the caller frees. A rank that is no member gets none.
 * This rank alone makes the call, and a failure goes to team->error. */
nspsd_matrix exchange_allocate(exchange *team, const matrix_form *form);

/* Gives everyone the error of the lowest rank that has one. False if there is any. */
bool exchange_agree(exchange *team);

/* Copies the hub's bytes to the members, who sleep until it comes. */
void exchange_share(exchange *team, void *data, size_t bytes);

/* `mover` matters only on ranks that have the file, and `part` only on members. */
void exchange_scatter(exchange *team, const matrix_form *form, const tile_mover *mover,
                      const nspsd_matrix *part);
void exchange_gather(exchange *team, const matrix_form *form, const tile_mover *mover,
                     const nspsd_matrix *part);

#endif
