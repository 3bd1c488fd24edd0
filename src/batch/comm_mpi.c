/* comm.h over MPI. Until MPI has started there is one rank. */
#include "batch/comm.h"

#include <limits.h>
#include <mpi.h>
#include <nspsd/nspsd_mpi.h>
#include <stdlib.h>
#include <string.h>

#include "batch/clock.h"
#include "batch/launcher.h"

typedef struct parcel {
    struct parcel *next;
    MPI_Request request;
    void *data;
    size_t bytes;
} parcel;

static struct {
    bool started, has_team, is_fetching;
    int rank, size, thread_level;
    int groups;           /* 0 unless the ranks are split */
    MPI_Comm ranks, team; /* `ranks` is the group, or else everyone */
    MPI_Request fetch;
    parcel *posted;
} world = {.size = 1};

/* PBLAS asks this for the width of its panels, and is meant to be linked with a tuned one. Its own
 * says 32, which is too thin for BLAS's kernels. A library must leave that choice to its caller. */
__attribute__((visibility("default"))) int pilaenv_(const int *context, const char *precision) {
    (void)context, (void)precision;
    return 128;
}

static void work_among(MPI_Comm ranks) {
    world.ranks = ranks;
    MPI_Comm_rank(ranks, &world.rank);
    MPI_Comm_size(ranks, &world.size);
}

void comm_start(bool needs_threads) {
    launched_task task = launcher_task();
    if (world.started || !task.offers_mpi || task.size == 1)
        return;
    /* Asked for MPI_THREAD_MULTIPLE, some MPI builds give up their fast network. */
    bool multiple = needs_threads || task.on_one_host || getenv("NSPSD_MPI_THREAD_MULTIPLE");
    int wanted = multiple ? MPI_THREAD_MULTIPLE : MPI_THREAD_SERIALIZED;
    MPI_Init_thread(NULL, NULL, wanted, &world.thread_level);
    world.started = true;
    work_among(MPI_COMM_WORLD);
}

static void end_team(void) {
    if (world.has_team)
        MPI_Comm_free(&world.team);
    world.has_team = false;
}

void comm_finish(void) {
    if (!world.started)
        return;
    for (double since = clock_now(); comm_posted_bytes() > 0;)
        clock_pause(since);
    end_team();
    MPI_Finalize();
}

int comm_rank(void) {
    return world.rank;
}

int comm_size(void) {
    return world.size;
}

bool comm_allows_thread(bool at_once) {
    return world.thread_level >= (at_once ? MPI_THREAD_MULTIPLE : MPI_THREAD_SERIALIZED);
}

const char *comm_library_name(void) {
    static char name[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(name, &length);
    name[strcspn(name, ",\n")] = '\0';
    for (char *tab = strchr(name, '\t'); tab; tab = strchr(tab, '\t'))
        *tab = ' ';
    return name;
}

const char *comm_eigensolver_name(void) {
    return nspsd_mpi_eigensolver_name();
}

static bool completed(MPI_Request *request) {
    int done = 0;
    MPI_Test(request, &done, MPI_STATUS_IGNORE);
    return done;
}

static void sleep_until_done(MPI_Request *request) {
    for (double since = clock_now(); !completed(request);)
        clock_pause(since);
}

void comm_send(int rank, comm_tag tag, const void *data, size_t bytes) {
    /* Eager sends of data could pile up a whole matrix at the master. */
    if (tag == TAG_DATA)
        MPI_Ssend(data, (int)bytes, MPI_BYTE, rank, (int)tag, world.ranks);
    else
        MPI_Send(data, (int)bytes, MPI_BYTE, rank, (int)tag, world.ranks);
}

void comm_swap(int to, const void *given, size_t given_bytes, int from, void *taken,
               size_t taken_bytes) {
    MPI_Request sending, receiving;
    MPI_Irecv(taken, (int)taken_bytes, MPI_BYTE, taken_bytes > 0 ? from : MPI_PROC_NULL, TAG_DATA,
              world.ranks, &receiving);
    MPI_Issend(given, (int)given_bytes, MPI_BYTE, given_bytes > 0 ? to : MPI_PROC_NULL, TAG_DATA,
               world.ranks, &sending);
    sleep_until_done(&receiving);
    sleep_until_done(&sending);
}

void comm_post(int rank, comm_tag tag, void *data, size_t bytes) {
    parcel *sent = malloc(sizeof *sent);
    if (!sent) {
        comm_send(rank, tag, data, bytes);
        free(data);
        return;
    }
    *sent = (parcel){.next = world.posted, .data = data, .bytes = bytes};
    MPI_Isend(data, (int)bytes, MPI_BYTE, rank, (int)tag, world.ranks, &sent->request);
    world.posted = sent;
}

size_t comm_posted_bytes(void) {
    size_t bytes = 0;
    for (parcel **link = &world.posted; *link;) {
        parcel *sent = *link;
        if (completed(&sent->request)) {
            *link = sent->next;
            free(sent->data);
            free(sent);
        } else {
            bytes += sent->bytes;
            link = &sent->next;
        }
    }
    return bytes;
}

/* The rank that has a message waiting, or ANY_RANK if none has. */
static int find_sender(int rank, comm_tag tag) {
    int waiting = 0;
    MPI_Status status;
    /* A probe that finds nothing moves the network along, and only the next one sees what came. */
    for (int tries = 0; world.size > 1 && !waiting && tries < 2; tries++)
        MPI_Iprobe(rank == ANY_RANK ? MPI_ANY_SOURCE : rank, (int)tag, world.ranks, &waiting,
                   &status);
    return waiting ? status.MPI_SOURCE : ANY_RANK;
}

bool comm_peek(int rank, comm_tag tag) {
    return find_sender(rank, tag) != ANY_RANK;
}

fetch_state comm_fetch(int rank, comm_tag tag, void *data, size_t capacity) {
    if (!world.is_fetching) {
        int sender = find_sender(rank, tag);
        if (sender == ANY_RANK)
            return FETCH_NONE;
        MPI_Irecv(data, (int)capacity, MPI_BYTE, sender, (int)tag, world.ranks, &world.fetch);
    }
    world.is_fetching = !completed(&world.fetch);
    return world.is_fetching ? FETCH_UNDER_WAY : FETCH_DONE;
}

void comm_receive(int rank, comm_tag tag, void *data, size_t capacity) {
    for (double since = clock_now(); !comm_peek(rank, tag);)
        clock_pause(since);
    MPI_Recv(data, (int)capacity, MPI_BYTE, rank, (int)tag, world.ranks, MPI_STATUS_IGNORE);
}

static void broadcast_among(MPI_Comm ranks, char *data, size_t bytes) {
    const size_t longest = 1 << 30;
    for (size_t done = 0; done < bytes; done += longest) {
        MPI_Request request;
        MPI_Ibcast(data + done, (int)(bytes - done < longest ? bytes - done : longest), MPI_BYTE, 0,
                   ranks, &request);
        sleep_until_done(&request);
    }
}

void comm_broadcast(void *data, size_t bytes) {
    if (world.size > 1)
        broadcast_among(world.ranks, data, bytes);
}

void comm_broadcast_from(int first, void *data, size_t bytes) {
    if (world.size == 1)
        return;
    MPI_Comm ranks;
    MPI_Comm_split(world.ranks, first, world.rank, &ranks);
    broadcast_among(ranks, data, bytes);
    MPI_Comm_free(&ranks);
}

static bool any_rank(bool condition) {
    double value = condition;
    comm_max(&value, 1);
    return value > 0;
}

static packet packet_with_room(size_t length) {
    char *bytes = malloc(length + 1);
    return bytes ? (packet){.bytes = bytes, .length = length, .capacity = length + 1}
                 : (packet){.failed = true};
}

bool comm_broadcast_packet(packet *data) {
    size_t length = data->length;
    comm_broadcast(&length, sizeof length);
    if (world.rank != MASTER) {
        packet_free(data);
        *data = packet_with_room(length);
    }
    if (any_rank(data->failed))
        return false;
    comm_broadcast(data->bytes, length);
    return true;
}

/* Gives room for all the parts, and where each starts. */
static packet lay_end_to_end(const int *lengths, int *starts) {
    size_t total = 0;
    for (int rank = 0; rank < world.size && total <= INT_MAX; rank++) {
        starts[rank] = (int)total;
        total += (size_t)lengths[rank];
    }
    return total <= INT_MAX ? packet_with_room(total) : (packet){.failed = true};
}

void comm_gather(packet *data) {
    if (world.size == 1)
        return;
    MPI_Request request;
    int length = (int)data->length;
    int *lengths = calloc(2 * (size_t)world.size, sizeof(int));
    packet all = {.failed = any_rank(!lengths || data->failed || data->length > INT_MAX)};
    if (lengths && !all.failed) {
        int *starts = lengths + world.size;
        MPI_Igather(&length, 1, MPI_INT, lengths, 1, MPI_INT, MASTER, world.ranks, &request);
        sleep_until_done(&request);
        if (world.rank == MASTER)
            all = lay_end_to_end(lengths, starts);
        comm_broadcast(&all.failed, sizeof all.failed);
        if (!all.failed) {
            MPI_Igatherv(data->bytes, length, MPI_BYTE, all.bytes, lengths, starts, MPI_BYTE,
                         MASTER, world.ranks, &request);
            sleep_until_done(&request);
        }
    }
    free(lengths);
    packet_free(data);
    *data = all;
}

static void combine(double *values, int count, MPI_Op how) {
    if (world.size == 1)
        return;
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, how, world.ranks, &request);
    sleep_until_done(&request);
}

void comm_max(double *values, int count) {
    combine(values, count, MPI_MAX);
}

void comm_sum(double *value) {
    combine(value, 1, MPI_SUM);
}

int comm_node_union(void *mask, size_t bytes) {
    if (world.size == 1)
        return 1;
    MPI_Comm node;
    int ranks = 1;
    MPI_Comm_split_type(world.ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks);
    MPI_Allreduce(MPI_IN_PLACE, mask, (int)bytes, MPI_BYTE, MPI_BOR, node);
    MPI_Comm_free(&node);
    return ranks;
}

void comm_form_teams(int size) {
    end_team();
    if (size == 1)
        return;
    MPI_Comm_split(world.ranks, (world.size - 1 - world.rank) / size, world.rank, &world.team);
    world.has_team = true;
}

int comm_split(int groups) {
    if (groups == 1)
        return 0;
    int group = comm_group_of(world.size, groups, world.rank);
    double all_here = 0; /* a rank would spin in the split while it waits for the last */
    comm_max(&all_here, 1);
    end_team();
    MPI_Comm ranks;
    MPI_Comm_split(MPI_COMM_WORLD, group, world.rank, &ranks);
    world.groups = groups;
    work_among(ranks);
    return group;
}

void comm_rejoin(void) {
    if (world.groups == 0)
        return;
    end_team();
    MPI_Comm_free(&world.ranks);
    world.groups = 0;
    work_among(MPI_COMM_WORLD);
}

void comm_send_news(int group, const void *data, size_t bytes) {
    int everyone = 1;
    MPI_Request request;
    MPI_Comm_size(MPI_COMM_WORLD, &everyone);
    MPI_Isend(data, (int)bytes, MPI_BYTE, comm_group_start(everyone, world.groups, group), TAG_NEWS,
              MPI_COMM_WORLD, &request);
    sleep_until_done(&request);
}

bool comm_take_news(void *data, size_t capacity) {
    int waiting = 0;
    MPI_Status status;
    for (int tries = 0; world.groups > 0 && !waiting && tries < 2; tries++)
        MPI_Iprobe(MPI_ANY_SOURCE, TAG_NEWS, MPI_COMM_WORLD, &waiting, &status);
    if (waiting)
        MPI_Recv(data, (int)capacity, MPI_BYTE, status.MPI_SOURCE, TAG_NEWS, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    return waiting;
}

int comm_team_max(int value) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MAX, world.team);
    return value;
}

nspsd_error comm_team_solver(nspsd_solver **solver, const grid_shape *grid) {
    nspsd_grid layout = {.size = sizeof layout,
                         .rows = grid->rows,
                         .cols = grid->cols,
                         .block_size = grid->block_size};
    return nspsd_mpi_create(solver, world.team, &layout);
}

grid_shape comm_default_grid(int ranks, int64_t n, int64_t m) {
    nspsd_grid layout;
    nspsd_mpi_default_grid(&layout, sizeof layout, ranks, n, m);
    return (grid_shape){.rows = layout.rows, .cols = layout.cols, .block_size = layout.block_size};
}
