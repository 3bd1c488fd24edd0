#include "batch/launcher.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* SLURM's come last, as it may have started no more than another launcher's daemons. */
static const struct {
    const char *rank, *size;
    bool offers_mpi;
} LAUNCHERS[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", true},
                 {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", true},
                 {"PMI_RANK", "PMI_SIZE", true},
                 {"PMI_ID", NULL, true},
                 {"PMIX_RANK", NULL, true},
                 {"ALPS_APP_PE", NULL, true},
                 {"PALS_RANKID", NULL, true},
                 {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", false}};

static int number_in(const char *variable) {
    const char *text = variable ? getenv(variable) : NULL;
    long value = text ? strtol(text, NULL, 10) : 0;
    return value > 0 && value < INT_MAX / 2 ? (int)value : 0;
}

launched_task launcher_task(void) {
    launched_task task = {0};
    for (size_t i = 0; !task.rank_variable && i < sizeof LAUNCHERS / sizeof *LAUNCHERS; i++)
        if (getenv(LAUNCHERS[i].rank))
            task = (launched_task){.offers_mpi = LAUNCHERS[i].offers_mpi,
                                   .rank_variable = LAUNCHERS[i].rank,
                                   .rank = number_in(LAUNCHERS[i].rank),
                                   .size = number_in(LAUNCHERS[i].size)};
    const char *job = getenv("PMIX_NAMESPACE");
    if (task.size == 0 && job && strncmp(job, "slurm.", strlen("slurm.")) == 0)
        task.size = number_in("SLURM_STEP_NUM_TASKS");
    int local = number_in("OMPI_COMM_WORLD_LOCAL_SIZE") + number_in("MPI_LOCALNRANKS");
    task.on_one_host = local > 0 ? local == task.size : number_in("SLURM_STEP_NUM_NODES") == 1;
    /* These promise MPI, and do not tell this task's place in it. */
    if (!task.offers_mpi && (getenv("NSPSD_MPI_INIT") || getenv("PMI_FD") || getenv("PMI_PORT")))
        task = (launched_task){.offers_mpi = true};
    return task;
}
