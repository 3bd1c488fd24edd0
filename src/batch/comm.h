/* All that the program needs from MPI. comm_mpi.c provides it, or comm_alone.c in a build without
 * MPI. Waiting ranks sleep. "Collective" means that every rank calls it. */
#ifndef NSPSD_BATCH_COMM_H
#define NSPSD_BATCH_COMM_H

#include <nspsd/nspsd.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "io/packet.h"

enum { MASTER = 0, ANY_RANK = -1 };

typedef enum {
    TAG_ORDER,  /* from the master: a unit of work */
    TAG_REPORT, /* to the master: what became of it */
    TAG_DATA,   /* within an exchange that an order or a report has opened */
    TAG_STOP,   /* from the master: drop the work in hand */
    TAG_NEWS    /* between the masters of groups */
} comm_tag;

typedef enum { FETCH_NONE, FETCH_UNDER_WAY, FETCH_DONE } fetch_state;

/* Member k of a team is process (k / cols, k % cols). */
typedef struct {
    int rows, cols, block_size;
} grid_shape;

/* Starts MPI only if a launcher may have started other ranks: that alone takes longer than most
 * solves, and a task can do it only once. `needs_threads` asks for two threads at once on any
 * network. Collective. */
void comm_start(bool needs_threads);
void comm_finish(void);

int comm_rank(void);
int comm_size(void);

/* Whether a second thread may make these calls: in turns with the first, or at the same time. */
bool comm_allows_thread(bool at_once);

/* The MPI library and the distributed eigensolver, or NULL in a build without them. */
const char *comm_library_name(void);
const char *comm_eigensolver_name(void);

/* ---- Between two ranks. A message is shorter than 2 GiB ---- */

void comm_send(int rank, comm_tag tag, const void *data, size_t bytes);

/* Sends to one rank while it receives from another. A message of no bytes is left out. */
void comm_swap(int to, const void *given, size_t given_bytes, int from, void *taken,
               size_t taken_bytes);

/* Starts a send and returns at once. Takes over `data`, which came from malloc(). */
void comm_post(int rank, comm_tag tag, void *data, size_t bytes);

/* Moves the posted messages along, and gives the bytes that are still under way. */
size_t comm_posted_bytes(void);

/* Whether a message is waiting. */
bool comm_peek(int rank, comm_tag tag);

/* Receives without waiting, as a long message may need its busy sender's help. Once one is under
 * way, repeat the same call until it is done. A rank fetches one message at a time. */
fetch_state comm_fetch(int rank, comm_tag tag, void *data, size_t capacity);

/* Waits for a message of at most `capacity` bytes. */
void comm_receive(int rank, comm_tag tag, void *data, size_t capacity);

/* ---- Collective ---- */

/* Copies the master's bytes to every rank. */
void comm_broadcast(void *data, size_t bytes);

/* Copies the bytes of rank `first` to all that name it, of which it is the lowest. */
void comm_broadcast_from(int first, void *data, size_t bytes);

/* Replaces every rank's packet by the master's. False on all if that has failed or finds no room.
 */
bool comm_broadcast_packet(packet *data);

/* Replaces the master's packet by all ranks', end to end. It fails if one of them has. */
void comm_gather(packet *data);

/* Replaces each value by its maximum over the ranks. */
void comm_max(double *values, int count);

/* Likewise, by its sum. */
void comm_sum(double *value);

/* ORs the bytes of `mask` over the ranks on this node, and returns how many ranks that is. */
int comm_node_union(void *mask, size_t bytes);

/* Parts the ranks into teams of `size` neighbours, from the last rank down, so that the master is
 * among any that are left over. */
void comm_form_teams(int size);

/* ---- Groups of neighbours, each with a master of its own ---- */

/* The first of `ranks` ranks that is in a group. No group is smaller than the first. */
static inline int comm_group_start(int ranks, int groups, int group) {
    return (int)((int64_t)ranks * group / groups);
}

static inline int comm_group_of(int ranks, int groups, int rank) {
    return (int)((((int64_t)rank + 1) * groups - 1) / ranks);
}

/* Parts the ranks into at most comm_size() groups, and gives this rank's. Until comm_rejoin(), all
 * else in this file sees that group alone. Both are collective. */
int comm_split(int groups);
void comm_rejoin(void);

/* From a master to another group's. News is short, so that sending it does not wait. */
void comm_send_news(int group, const void *data, size_t bytes);

/* False if there is none. */
bool comm_take_news(void *data, size_t capacity);

/* ---- Collective within a team of several ranks ---- */

int comm_team_max(int value);
nspsd_error comm_team_solver(nspsd_solver **solver, const grid_shape *grid);

/* The library's choice of grid. Not collective. */
grid_shape comm_default_grid(int ranks, int64_t n, int64_t m);

#endif
