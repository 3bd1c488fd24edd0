/* What the stand-ins share. SMPI gives each rank its own copy of every static variable. */
#ifndef NSPSD_SIMULATION_H
#define NSPSD_SIMULATION_H

#include "batch/inventory.h"

/* `sets` stacks of `count` problems of n x m, and the measured cost of one solve. */
typedef struct {
    int64_t sets, count, n, m, iterations;
    double seconds;
} problem_kind;

enum { MOST_KINDS = 32 };

/* What a rank has done. All are doubles, to be summed over the ranks. */
typedef struct {
    double cpu, messages, rows, bytes_read, bytes_written;
} rank_counts;

typedef struct {
    problem_kind kinds[MOST_KINDS];
    int kind_count;
    rank_counts counts;
} simulation;

extern simulation simulated;

/* The number in the environment variable NSPSD_SIMULATE_<name>. simulate.py explains them. */
double setting(const char *name);

/* Collective, once MPI has started. */
void cluster_start(void);

/* The number of this rank's node. */
int cluster_node(void);

/* This rank computes for so long, or waits for the file system to move so many bytes. */
void cluster_compute(double seconds);
void cluster_move(double bytes);

/* Computes inside the library, where the master's second thread may interrupt. */
void cluster_solve(double seconds);

/* Brings SimGrid's clock up to this rank's own, which may run ahead between messages. */
void cluster_catch_up(void);

/* The kinds' sets, as one shard of `shards` sees them. */
inventory *files_list(int shard, int shards);

#endif
