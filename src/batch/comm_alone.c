/* comm.h for a build without MPI. The only rank is the master, which sends itself nothing. */
#include "batch/comm.h"

#include <stdlib.h>

// NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter)
#pragma GCC diagnostic ignored "-Wunused-parameter"

void comm_start(bool needs_threads) {
}

void comm_finish(void) {
}

int comm_rank(void) {
    return MASTER;
}

int comm_size(void) {
    return 1;
}

bool comm_allows_thread(bool at_once) {
    return true;
}

const char *comm_library_name(void) {
    return NULL;
}

const char *comm_eigensolver_name(void) {
    return NULL;
}

void comm_send(int rank, comm_tag tag, const void *data, size_t bytes) {
}

void comm_swap(int to, const void *given, size_t given_bytes, int from, void *taken,
               size_t taken_bytes) {
}

void comm_post(int rank, comm_tag tag, void *data, size_t bytes) {
    free(data);
}

size_t comm_posted_bytes(void) {
    return 0;
}

bool comm_peek(int rank, comm_tag tag) {
    return false;
}

fetch_state comm_fetch(int rank, comm_tag tag, void *data, size_t capacity) {
    return FETCH_NONE;
}

void comm_receive(int rank, comm_tag tag, void *data, size_t capacity) {
}

void comm_broadcast(void *data, size_t bytes) {
}

void comm_broadcast_from(int first, void *data, size_t bytes) {
}

bool comm_broadcast_packet(packet *data) {
    return !data->failed;
}

void comm_gather(packet *data) {
}

void comm_max(double *values, int count) {
}

void comm_sum(double *value) {
}

int comm_node_union(void *mask, size_t bytes) {
    return 1;
}

void comm_form_teams(int size) {
}

int comm_split(int groups) {
    return 0;
}

void comm_rejoin(void) {
}

void comm_send_news(int group, const void *data, size_t bytes) {
}

bool comm_take_news(void *data, size_t capacity) {
    return false;
}

int comm_team_max(int value) {
    return value;
}

nspsd_error comm_team_solver(nspsd_solver **solver, const grid_shape *grid) {
    return nspsd_create(solver);
}

grid_shape comm_default_grid(int ranks, int64_t n, int64_t m) {
    return (grid_shape){.rows = 1, .cols = ranks, .block_size = 1};
}
// NOLINTEND(misc-unused-parameters,readability-non-const-parameter)
