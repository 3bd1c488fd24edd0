/* Stands in for the clock, threads and the file system, and makes polling cheap to simulate: a rank
 * that pauses sleeps until a message concerns it, and then for as long as a real pause would be
 * late. To learn of messages, it wraps MPI's calls through the profiling interface. */
#include <math.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/semaphore.h>
#include <smpi/smpi.h>
#include <string.h>

#include "batch/clock.h"
#include "batch/comm.h"
#include "io/output/ticker.h"
#include "simulation.h"

enum { MOST_RANKS = 4096, MOST_TAGS = 16, PAGE = 4096, WHOLE_BYTES = 4 * PAGE };

typedef struct {
    sg_sem_t bell;
    bool rung, asleep;
    int waiting[MOST_TAGS]; /* messages that it has not begun to receive */
} mailbox;

/* One for all ranks. */
static struct {
    double disk_free; /* when the file system has served all requests so far */
    mailbox boxes[MOST_RANKS];
} * shared;

static mailbox *own, *sender;
static MPI_Request *receiving; /* from `sender` */
static double ahead;           /* of SimGrid's clock */
static double message_seconds, copy_seconds, process_rate, total_rate;

/* SimGrid's own way to deliver a message, which only C++ declares. */
void deliver(smx_activity_t message, void *data, size_t bytes) __asm__(
    "_Z30smpi_comm_copy_buffer_callbackPN7simgrid6kernel8activity8CommImplEPvm");

/* Nothing ever writes a matrix, and matrices end a message: from a blank page of a long one on,
 * the bytes take their simulated time but are not copied. */
static void deliver_head(smx_activity_t message, void *data, size_t bytes) {
    static const char blank[PAGE];
    size_t head = WHOLE_BYTES;
    while (head + PAGE <= bytes && memcmp((char *)data + head, blank, PAGE) != 0)
        head += PAGE;
    deliver(message, data, head + PAGE < bytes ? head + PAGE : bytes);
}

void cluster_start(void) {
    shared = SMPI_SHARED_MALLOC(sizeof *shared);
    own = &shared->boxes[comm_rank()];
    own->bell = sg_sem_init(0);
    message_seconds = setting("message");
    copy_seconds = setting("copy");
    process_rate = setting("process_rate");
    total_rate = setting("total_rate");
    smpi_comm_set_copy_data_callback(deliver_head);
    PMPI_Barrier(MPI_COMM_WORLD);
}

int cluster_node(void) {
    return (int)(own - shared->boxes) / (int)setting("cores");
}

double clock_now(void) {
    return simgrid_get_clock() + ahead;
}

void cluster_compute(double seconds) {
    ahead += seconds;
    simulated.counts.cpu += seconds;
}

/* The master's second thread shares its core, so it is a call between slices of a solve. */
static struct {
    void (*tick)(void *context);
    void *context;
    double period, due;
} second_thread;

bool start_second_thread(ticker *clock, double period, void (*tick)(void *), void *context,
                         io_error *error) {
    (void)error;
    second_thread.tick = tick;
    second_thread.context = context;
    second_thread.period = second_thread.due = period;
    return clock->started = true;
}

void stop_second_thread(ticker *clock) {
    second_thread.tick = NULL;
    clock->started = false;
}

void cluster_solve(double seconds) {
    while (second_thread.tick && seconds >= second_thread.due) {
        cluster_compute(second_thread.due);
        seconds -= second_thread.due;
        second_thread.due = second_thread.period;
        second_thread.tick(second_thread.context);
    }
    second_thread.due -= seconds;
    cluster_compute(seconds);
}

void cluster_catch_up(void) {
    if (ahead > 0)
        sg_actor_sleep_for(ahead);
    ahead = 0;
}

/* Requests queue for the file system as a whole, and none is faster than one process may be. */
void cluster_move(double bytes) {
    cluster_catch_up();
    double now = clock_now();
    shared->disk_free = fmax(shared->disk_free, now) + bytes / total_rate;
    ahead = fmax(shared->disk_free - now, bytes / process_rate);
}

/* Takes the place of memcpy() where tiles are packed. */
void *skip_copy(void *to, const void *from, size_t bytes) {
    cluster_compute(copy_seconds * (double)bytes);
    return bytes > 64 ? to : memcpy(to, from, bytes);
}

void clock_pause(double since) {
    cluster_catch_up();
    if (!own->rung) {
        own->asleep = true;
        sg_sem_acquire(own->bell);
        double age = clock_now() - since;
        ahead = age < YIELD_SECONDS ? 0 : fmin(age * SLEEP_SHARE, LONGEST_SLEEP) / 2;
        cluster_catch_up();
    }
    own->rung = false;
}

static mailbox *box_of(int rank, MPI_Comm comm) {
    return comm == MPI_COMM_WORLD ? &shared->boxes[rank] : own + (rank - comm_rank());
}

static void ring(mailbox *box) {
    box->rung = true;
    if (box->asleep) {
        box->asleep = false;
        sg_sem_release(box->bell);
    }
}

static void handle_message(void) {
    own->rung = true; /* after any progress, look once more */
    simulated.counts.messages++;
    cluster_compute(message_seconds);
    cluster_catch_up();
}

static int announce(int code, int rank, int tag, MPI_Comm comm) {
    box_of(rank, comm)->waiting[tag]++;
    ring(box_of(rank, comm));
    return code;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

int MPI_Isend(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request *request) {
    handle_message();
    return announce(PMPI_Isend(data, count, type, rank, tag, comm, request), rank, tag, comm);
}

int MPI_Send(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm) {
    MPI_Request request;
    MPI_Isend(data, count, type, rank, tag, comm, &request);
    return PMPI_Wait(&request, MPI_STATUS_IGNORE);
}

int MPI_Issend(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
               MPI_Request *request) {
    *request = MPI_REQUEST_NULL;
    if (rank == MPI_PROC_NULL)
        return MPI_SUCCESS;
    handle_message();
    return announce(PMPI_Issend(data, count, type, rank, tag, comm, request), rank, tag, comm);
}

int MPI_Ssend(const void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm) {
    MPI_Request request;
    MPI_Issend(data, count, type, rank, tag, comm, &request);
    return PMPI_Wait(&request, MPI_STATUS_IGNORE);
}

int MPI_Irecv(void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request *request) {
    *request = MPI_REQUEST_NULL;
    if (rank == MPI_PROC_NULL)
        return MPI_SUCCESS;
    handle_message();
    own->waiting[tag]--;
    receiving = request;
    sender = box_of(rank, comm);
    return PMPI_Irecv(data, count, type, rank, tag, comm, request);
}

/* A receive is waited for. A rank that is ahead tests a send again when it has caught up. */
int MPI_Test(MPI_Request *request, int *done, MPI_Status *status) {
    int code = MPI_SUCCESS;
    if (request == receiving) {
        MPI_Status received;
        int bytes = 0;
        code = PMPI_Wait(request, &received);
        PMPI_Get_count(&received, MPI_BYTE, &bytes);
        cluster_compute(copy_seconds * bytes);
        receiving = NULL;
        ring(sender);
    }
    *done = *request == MPI_REQUEST_NULL;
    return *done || ahead > 0 ? code : PMPI_Test(request, done, status);
}

int MPI_Recv(void *data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
             MPI_Status *status) {
    MPI_Request request;
    int done = 0;
    MPI_Irecv(data, count, type, rank, tag, comm, &request);
    return MPI_Test(&request, &done, status);
}

/* Only a master's clock must be exact here: the others look again before they sleep. */
int MPI_Iprobe(int rank, int tag, MPI_Comm comm, int *found, MPI_Status *status) {
    if (comm_rank() == MASTER || own->waiting[tag] > 0)
        cluster_catch_up();
    *found = 0;
    return own->waiting[tag] > 0 ? PMPI_Iprobe(rank, tag, comm, found, status) : MPI_SUCCESS;
}

/* Collectives end before they return. */

int MPI_Ibcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm,
               MPI_Request *request) {
    cluster_catch_up();
    *request = MPI_REQUEST_NULL;
    return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Allreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
    cluster_catch_up();
    return PMPI_Allreduce(from, to, count, type, op, comm);
}

int MPI_Iallreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request) {
    *request = MPI_REQUEST_NULL;
    return MPI_Allreduce(from, to, count, type, op, comm);
}

int MPI_Init_thread(int *count, char ***words, int wanted, int *given) {
    *given = wanted;
    return PMPI_Init(count, words);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
