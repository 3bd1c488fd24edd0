/* One simulated `nspsd solve`. Each argument is a kind of problem:
 * SETS,COUNT,N,M,ITERATIONS,SECONDS. The first rank prints what the run took, as JSON. */
#include <smpi/smpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "batch/batch.h"
#include "batch/clock.h"
#include "simulation.h"

static const double MEMORY_OF_A_RANK = 4e9;

simulation simulated;

static void fail(const char *cause) {
    fprintf(stderr, "simulation: %s\n", cause);
    abort();
}

double setting(const char *name) {
    char variable[64];
    snprintf(variable, sizeof variable, "NSPSD_SIMULATE_%s", name);
    const char *text = getenv(variable);
    if (!text)
        fail(variable);
    return strtod(text, NULL);
}

static problem_kind parse_kind(char *text) {
    problem_kind kind;
    int64_t *fields[] = {&kind.sets, &kind.count, &kind.n, &kind.m, &kind.iterations};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++, text++)
        *fields[i] = strtoll(text, &text, 10);
    kind.seconds = strtod(text, NULL);
    return kind;
}

static void ignore_totals(void *context, const batch_totals *totals) {
    (void)context, (void)totals;
}

static void ignore_iteration(void *context, output_solve solve, const nspsd_progress *progress) {
    (void)context, (void)solve, (void)progress;
}

static void ignore_rows(void *context, output_solve first, int64_t count, const output_row *rows) {
    (void)context, (void)first, (void)count, (void)rows;
}

static void lead(const job *work, inventory *inputs) {
    plan chosen;
    io_error error = {0};
    batch_totals totals;
    plan_request request = {
        .ranks = comm_size(), .memory = MEMORY_OF_A_RANK, .memory_origin = "the simulated node"};
    batch_files files = {.inputs = inputs,
                         .chosen = &chosen,
                         .writer = (output_writer *)inputs, /* the stand-in has no state */
                         .observer = {.advanced = ignore_totals,
                                      .iterated = ignore_iteration,
                                      .solved = ignore_rows}};
    if (!plan_make(&chosen, &request, inputs, work, &error) ||
        !batch_lead(work, &files, &totals, &error))
        fail(error.message);
    plan_free(&chosen);
    cluster_compute(setting("finish") * simulated.counts.rows);
}

static void wait_for_all(void) {
    double nothing = 0;
    comm_max(&nothing, 1);
}

static void solve(void) {
    int writers = (int)setting("writers");
    job work = {.task = TASK_SOLVE, .cores = 1, .ranks_read = comm_size() > 1};
    nspsd_default_options(&work.options, sizeof work.options);
    cluster_compute(setting("start"));
    int group = comm_split(writers);
    inventory *inputs = files_list(group, writers > 1 ? writers : 0);
    double sets = (double)inventory_layout(inputs)->set_count;
    double per_file = setting("file") + setting("set") * sets;
    if (comm_rank() == MASTER) {
        cluster_compute(per_file);
        lead(&work, inputs);
    } else {
        batch_follow(&work, inputs);
    }
    comm_rejoin();
    wait_for_all();
    /* To join a writer's file to OUT is taken to cost as much as to make it. */
    if (comm_rank() == MASTER && writers > 1)
        cluster_compute(per_file * writers);
    wait_for_all();
}

static void print_outcome(void) {
    double seconds = clock_now();
    const rank_counts *own = &simulated.counts;
    rank_counts all;
    double busiest = own->cpu;
    comm_max(&busiest, 1);
    MPI_Allreduce(own, &all, sizeof all / sizeof(double), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (comm_rank() == MASTER)
        printf("{\"seconds\": %.9g, \"busiest\": %.9g, \"cpu\": %.9g, \"rows\": %.0f, "
               "\"bytes_read\": %.0f, \"bytes_written\": %.0f, \"master_messages\": %.0f}\n",
               seconds, busiest, all.cpu, all.rows, all.bytes_read, all.bytes_written,
               own->messages);
}

__attribute__((visibility("default"))) int main(int count, char **words) {
    setenv("NSPSD_MPI_INIT", "1", 1);
    comm_start(false);
    if (count > MOST_KINDS)
        fail("too many kinds of problem");
    for (int i = 1; i < count; i++)
        simulated.kinds[simulated.kind_count++] = parse_kind(words[i]);
    cluster_start();
    solve();
    print_outcome();
    comm_finish();
    return 0;
}
