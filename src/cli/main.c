#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "batch/clock.h"
#include "batch/comm.h"
#include "batch/launcher.h"
#include "batch/plan.h"
#include "cli/help.h"
#include "cli/launch.h"
#include "cli/log.h"
#include "cli/manual.h"
#include "cli/parse.h"
#include "cli/signals.h"

/* Words that stand in place of a command. */
static const struct {
    const char *word;
    void (*print)(void);
} NOTICES[] = {{"--help", print_overview},     {"-h", print_overview},
               {"help", print_overview},       {"--version", print_version},
               {"--man-page", print_man_page}, {"--bash-completion", print_bash_completion}};

/* Whether this process prints, and does the work that needs no other rank. */
static bool is_speaker;

static void set_speaker(bool speaks) {
    is_speaker = speaks;
    log_set_level(speaks ? LOG_NORMAL : LOG_SILENT);
}

static void join_other_ranks(bool has_subgrids) {
    comm_start(has_subgrids);
    set_speaker(comm_rank() == MASTER);
}

static bool print_notice(const char *word) {
    for (size_t i = 0; i < sizeof NOTICES / sizeof *NOTICES; i++) {
        if (strcmp(word, NOTICES[i].word) != 0)
            continue;
        if (is_speaker)
            NOTICES[i].print();
        return true;
    }
    return false;
}

/* srun without MPI support starts each task as a job of one rank. Shards may run that way. */
static bool is_stray_copy(const arguments *args) {
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    int64_t count = 0;
    if (!tasks || parse_integer(tasks, &count) || count < 2 || comm_size() > 1 ||
        args->shard.second > 0 || getenv("OMPI_COMM_WORLD_SIZE"))
        return false;
    const char *task = getenv("SLURM_PROCID");
    if (task && strcmp(task, "0") != 0)
        return true; /* the first copy speaks for all */
    log_error("srun started %s separate copies, which cannot reach each other: %s. To run copies "
              "on purpose, unset SLURM_STEP_NUM_TASKS",
              tasks,
              comm_library_name() ? "use srun --mpi=pmix (see srun --mpi=list) or mpirun"
                                  : "this build has no MPI, so use srun -n 1 or --shard");
    return true;
}

static exit_code run_command(const command *chosen, const arguments *args, char *const *words) {
    if (args->help) {
        if (is_speaker)
            print_command_help(chosen);
        return CODE_SUCCESS;
    }
    if (chosen->collective)
        join_other_ranks(args->grid.first > 0 && args->mode != MODE_GRID);
    if (is_speaker && (args->quiet || args->verbose))
        log_set_level(args->quiet ? LOG_QUIET : LOG_VERBOSE);
    if (chosen->collective)
        return is_stray_copy(args) ? CODE_USAGE : chosen->run(args);
    if (!is_speaker)
        return CODE_SUCCESS;
    return args->output ? launch_write_once(chosen, args, words) : chosen->run(args);
}

/* Every rank reads the same words, so all reach the same decision without a message. */
static exit_code dispatch(int argc, char **argv) {
    if (argc < 2) {
        log_error("a command is missing: see nspsd --help");
        return CODE_USAGE;
    }
    if (argc == 3 && strcmp(argv[1], "help") == 0 && strcmp(argv[2], "--help") != 0)
        return dispatch(argc, (char *[]){argv[0], argv[2], "--help", NULL});
    if (print_notice(argv[1]))
        return CODE_SUCCESS;
    io_error error;
    arguments args = default_arguments();
    const command *chosen = find_command(argv[1], &error);
    exit_code code = CODE_USAGE;
    if (chosen && parse_arguments(chosen, argv + 2, argc - 2, &args, &error))
        code = run_command(chosen, &args, argv);
    else
        log_error("%s", error.message);
    free_arguments(&args);
    return code;
}

/* A reader that has had enough, such as head, is no failure. */
static exit_code check_output(exit_code code) {
    if ((fflush(stdout) == 0 && !ferror(stdout)) || errno == EPIPE || code > CODE_UNSOLVED)
        return code;
    log_error("cannot write to standard output: %s", strerror(errno));
    return CODE_FAILURE;
}

int main(int argc, char **argv) {
    clock_now();
    signal(SIGXFSZ, SIG_IGN); /* a limit on file sizes then fails a write, like a full disk */
    if (argc > 1 && strcmp(argv[1], "solve") == 0)
        catch_stop_signals(); /* before MPI starts, which can take minutes */
    launched_task task = launcher_task();
    if (task.offers_mpi && !task.rank_variable)
        join_other_ranks(false); /* only MPI can tell the master from the others */
    else
        set_speaker(task.rank == MASTER || !launch_is_direct(argv));
    exit_code code = check_output(dispatch(argc, argv));
    /* A launcher kills the job at the first exit code that is not 0, so none precedes the master's.
     */
    if (!is_speaker)
        code = CODE_SUCCESS;
    comm_broadcast(&code, sizeof code);
    comm_finish();
    return (int)code;
}
