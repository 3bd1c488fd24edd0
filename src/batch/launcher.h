/* What a launcher's environment variables tell about this task before MPI starts. */
#ifndef NSPSD_BATCH_LAUNCHER_H
#define NSPSD_BATCH_LAUNCHER_H

#include <stdbool.h>

typedef struct {
    bool offers_mpi;
    const char *rank_variable; /* where the rank came from, or NULL if nothing gives one */
    int rank;                  /* 0 if unknown */
    int size;                  /* the number of ranks; 0 if unknown */
    bool on_one_host;          /* false if unknown */
} launched_task;

launched_task launcher_task(void);

#endif
