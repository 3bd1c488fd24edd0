/* A rank that solves, be it the master or another. */
#ifndef NSPSD_BATCH_WORKER_H
#define NSPSD_BATCH_WORKER_H

#include "batch/recorder.h"
#include "batch/service.h"

/* In rising order of urgency. */
typedef enum { HALT_NONE, HALT_SAVING, HALT_AT_ONCE } halt_kind;

typedef struct {
    const job *work;
    inventory *inputs; /* NULL on a rank that reads nothing */
    double seconds_reading;
    uint64_t sums[ROLE_COUNT]; /* digest_entries() of a team's problem; the leader ends with all */
    output_neighbour *store;   /* NULL unless this rank stores its own bundles */
    nspsd_solver *solver;
    grid_shape grid;               /* the solver's; all zeros for one process */
    char *inbox;                   /* BUNDLE_CAPACITY bytes, for the next order or report */
    char *order;                   /* as many, for the order in hand */
    fetch_state mail;              /* of the next order */
    char *tile, *piece, *incoming; /* TILE_BYTES each */
    _Atomic halt_kind halt;
    bool heard_stop; /* the master sends each rank exactly one TAG_STOP */
    double next_poll;
    /* Only the master has these. */
    recorder *records;
    service serving;
} worker;

/* Allocates all that a rank needs to take part in any exchange, so that none can fail halfway.
 * Collective, and fails on all ranks if `ready` is false on one. Close the worker in any case. */
bool worker_open(worker *self, const job *work, inventory *inputs, bool ready);
void worker_close(worker *self);

/* Lets the other ranks on the master's host store their own bundles, where ranks read. Collective;
 * only the master gives `files`. */
void worker_share_store(worker *self, const batch_files *files);

/* Makes a solver for the grid, or for one process if that is NULL, unless it has one already.
 * Collective within the team. */
bool worker_equip(worker *self, const grid_shape *grid, io_error *error);
void worker_drop_solver(worker *self);

/* The solver's options for a unit at a point, without a monitor. */
nspsd_options worker_options(const worker *self, const unit *task, int64_t point);

/* Judges a stored answer to the loaded problem. `ridge` is the stored one, which counts only if the
 * options leave the ridge to be chosen. */
nspsd_error worker_judge(const worker *self, nspsd_options options, double ridge,
                         const nspsd_answer *candidate, nspsd_verdict *verdict);

/* inventory_read(), timed. */
bool worker_read(worker *self, size_t set, array_role role, const array_window *window,
                 void *buffer, io_error *error);

/* Around a call of the library, so that the master's duty is done meanwhile. */
void worker_enter_library(worker *self);
void worker_leave_library(worker *self);

/* Whether to stop. Any rank but the master also moves its messages along. It is cheap to call
 * often. */
halt_kind worker_tend(worker *self);

/* Waits for the next order, which is then in self->order. Not for the master. */
void worker_take_order(worker *self);

/* Waits for the master's TAG_STOP, unless it has come. */
void worker_hear_stop(worker *self);

/* Whether a call to the library succeeded. If not, *error says why. */
bool worker_check(const worker *self, nspsd_error code, io_error *error);

#endif
