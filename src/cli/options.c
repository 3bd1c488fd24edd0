#include "cli/options.h"

#include <limits.h>
#include <string.h>

#include "batch/plan.h"
#include "cli/generate_family.h"

const command COMMANDS[] = {
    {"solve", "IN... -o OUT", "solve every problem in the input files", command_solve, FOR_SOLVE, 1,
     INT_MAX, true},
    {"inspect", "IN...", "list the problems as they will be read; with --ranks, the plan",
     command_inspect, FOR_INSPECT, 1, INT_MAX, false},
    {"verify", "IN... OUT", "recompute the residual, feasibility and optimality of each stored A",
     command_verify, FOR_VERIFY, 2, INT_MAX, true},
    {"report", "OUT", "print the summary of a result file", command_report, FOR_REPORT, 1, 1,
     false},
    {"generate", "-o IN --family FAMILY --n N", "write random or physical test problems",
     command_generate, FOR_GENERATE, 0, 0, false},
    {"merge", "-o OUT PART...", "join the outputs of --shard runs, or the parts of --writers",
     command_merge, FOR_MERGE, 1, INT_MAX, false},
    {0}};

enum {
    FOR_SOLVING = FOR_SOLVE | FOR_INSPECT,
    FOR_READING = FOR_SOLVING | FOR_VERIFY,
    FOR_WRITING = FOR_SOLVE | FOR_GENERATE | FOR_MERGE
};

#define FIELD(name, type) .offset = offsetof(arguments, name), .kind = VALUE_##type

const option OPTIONS[] = {
    {"output", "FILE", "the file to write", FIELD(output, TEXT), FOR_WRITING,
     TRAIT_REQUIRED | TRAIT_UNRECORDED, 'o'},
    {"force", NULL, "replace the file if it exists", FIELD(force, FLAG), FOR_WRITING},

    {"x", "NAME", "the name of the datasets that hold X", "X or x", FIELD(x_name, TEXT),
     FOR_READING, TRAIT_BINDING},
    {"b", "NAME", "the name of the datasets that hold B", "B or b", FIELD(b_name, TEXT),
     FOR_READING, TRAIT_BINDING},
    {"select", "GLOB", "take only the groups whose path matches", "all", FIELD(select, TEXT),
     FOR_READING, TRAIT_BINDING},
    {"order", NULL, "how matrices are stored; auto follows the writer's marks",
     .choice = storage_order_name, FIELD(order, CHOICE), FOR_READING, TRAIT_BINDING},

    {"structure", NULL, "A + A* is positive semidefinite; or A is Hermitian too",
     .choice = nspsd_structure_name, FIELD(solver.structure, CHOICE), FOR_READING, TRAIT_BINDING},
    {"sign", NULL, "negative asks for a negative semidefinite A + A*", .choice = nspsd_sign_name,
     FIELD(solver.sign, CHOICE), FOR_READING, TRAIT_BINDING},
    {"side", NULL, "fit AX to B; or XA", .choice = nspsd_side_name, FIELD(solver.side, CHOICE),
     FOR_READING, TRAIT_BINDING},
    {"ridge", "LIST", "add this times |A|^2; auto chooses it; several values make a sweep", "0",
     FIELD(ridge, LIST), FOR_READING, TRAIT_BINDING | TRAIT_AUTO},
    {"margin", "LIST", "keep the eigenvalues of (A + A*)/2 this far from 0; or a sweep", "0",
     FIELD(margin, LIST), FOR_READING, TRAIT_BINDING},
    {"inputs", "NAME", "a dataset U beside X: fit AX + GU to B, and store G", "none",
     FIELD(inputs, TEXT), FOR_READING, TRAIT_BINDING},
    {"offset", NULL, "fit a constant term too, and store it as c", FIELD(offset, FLAG), FOR_READING,
     TRAIT_BINDING},
    {"sample-weights", "NAME", "a dataset beside X with a weight for each sample", "none",
     FIELD(sample_weights, TEXT), FOR_READING, TRAIT_BINDING},
    {"row-weights", "NAME", "a dataset beside X with L, or its diagonal, for |L(AX - B)|", "none",
     FIELD(row_weights, TEXT), FOR_READING, TRAIT_BINDING},
    {"holdout", "F", "fit without the last fraction F of the samples", FIELD(solver.holdout, REAL),
     FOR_READING, TRAIT_BINDING | TRAIT_FRACTION},

    {"method", NULL, "auto starts with admm, and goes on with lbfgs if that is slow",
     .choice = nspsd_method_name, FIELD(solver.method, CHOICE), FOR_SOLVING, TRAIT_BINDING},
    {"completion", NULL, "which optimal A to take where X leaves part of it free",
     .choice = nspsd_completion_name, FIELD(solver.completion, CHOICE), FOR_READING, TRAIT_BINDING},
    {"epsilon", "E", "the relative excess allowed over an infimum that no A attains",
     FIELD(solver.epsilon, REAL), FOR_READING, TRAIT_BINDING | TRAIT_POSITIVE},
    {"tol", "T", "the gap to certify, relative to the objective", FIELD(solver.tol, REAL),
     FOR_READING, TRAIT_BINDING},
    {"rank-tol", "LIST", "drop singular values below this times the largest; or a sweep",
     "max(n, m) eps", FIELD(rank_tol, LIST), FOR_READING, TRAIT_BINDING | TRAIT_FRACTION},
    {"max-iterations", "N", "the limit for each problem", FIELD(solver.max_iterations, INTEGER),
     FOR_SOLVING, TRAIT_BINDING | TRAIT_POSITIVE},
    {"time-limit", "TIME", "the limit for each problem", "none", FIELD(solver.time_limit, DURATION),
     FOR_SOLVING, TRAIT_BINDING},
    {"factored", NULL, "store Q and M with A = QMQ*, and never form A", FIELD(factored, FLAG),
     FOR_READING, TRAIT_BINDING},
    {"certificate", NULL, "store the dual point, with which verify needs no iteration",
     FIELD(certificate, FLAG), FOR_SOLVING, TRAIT_BINDING},
    {"history", NULL, "store the objective and the gap of each iteration", FIELD(history, FLAG),
     FOR_SOLVING, TRAIT_BINDING},

    {"ranks", "P", "print the plan and the memory per rank for P ranks", "no plan",
     FIELD(ranks, INTEGER), FOR_INSPECT, TRAIT_POSITIVE | TRAIT_SMALL},
    {"mode", NULL, "a rank for each problem; or all ranks on each; auto mixes them",
     .choice = plan_mode_name, FIELD(mode, CHOICE), FOR_READING},
    {"io", NULL, "who reads the inputs; auto takes ranks if they all see the same files",
     .choice = io_mode_name, FIELD(io, CHOICE), FOR_READING},
    {"writers", "W", "write W files in OUT.parts, and OUT as virtual datasets over them",
     FIELD(writers, INTEGER), FOR_SOLVING, TRAIT_POSITIVE | TRAIT_SMALL},
    {"grid", "PxQ", "the rows and columns of the process grid", "chosen", FIELD(grid, GRID),
     FOR_READING, TRAIT_POSITIVE | TRAIT_SMALL},
    {"block-size", "NB", "the block size on a grid", "chosen", FIELD(block_size, INTEGER),
     FOR_READING, TRAIT_POSITIVE | TRAIT_SMALL},
    {"threads", "T", "BLAS threads for each rank", "chosen", FIELD(threads, INTEGER), FOR_READING,
     TRAIT_POSITIVE | TRAIT_SMALL},
    {"memory-per-rank", "SIZE", "what each rank may use, as in 4G", "its share",
     FIELD(memory_per_rank, SIZE), FOR_READING, TRAIT_POSITIVE},
    {"shard", "I/N", "solve part I of N, from 0; merge joins the parts", "all", FIELD(shard, SHARD),
     FOR_SOLVING, TRAIT_UNRECORDED},
    {"resume", NULL, "continue from the checkpoint of OUT, if there is one", FIELD(resume, FLAG),
     FOR_SOLVE},
    {"wall-time", "TIME", "save and stop after this long, as in 90, 15m or 01:30:00", "none",
     FIELD(wall_time, DURATION), FOR_SOLVE},

    {"against", "IN", "check every part against this input", "their own, if in doubt",
     FIELD(against, TEXT), FOR_MERGE},

    {"csv", NULL, "print comma-separated values", FIELD(csv, FLAG), FOR_REPORT},

    {"family", NULL, "B is noise in the first three, and a model's response in the others",
     .choice = family_name, FIELD(generate.family, CHOICE), FOR_GENERATE, TRAIT_REQUIRED},
    {"n", "N", "the rows of X and B", FIELD(generate.n, INTEGER), FOR_GENERATE,
     TRAIT_REQUIRED | TRAIT_POSITIVE},
    {"m", "M", "the columns of X and B", "N to 4N, by the family", FIELD(generate.m, INTEGER),
     FOR_GENERATE, TRAIT_POSITIVE},
    {"count", "K", "write a stack of K problems", "one problem", FIELD(generate.count, INTEGER),
     FOR_GENERATE, TRAIT_POSITIVE},
    {"complex", NULL, "write complex data", FIELD(generate.is_complex, FLAG), FOR_GENERATE},
    {"seed", "S", "the same seed gives the same data", FIELD(generate.seed, INTEGER), FOR_GENERATE},

    {"quiet", NULL, "print only errors", FIELD(quiet, FLAG), FOR_ALL, 0, 'q'},
    {"verbose", NULL, "print a line for each problem", FIELD(verbose, FLAG), FOR_ALL, 0, 'v'},
    {"help", NULL, "print the command's options", FIELD(help, FLAG), FOR_ALL, TRAIT_UNRECORDED,
     'h'},
    {0}};

_Static_assert(sizeof OPTIONS / sizeof *OPTIONS <= MOST_OPTIONS, "too many options");

const option *option_named(const char *name) {
    const option *row = OPTIONS;
    while (row->name && strcmp(row->name, name) != 0)
        row++;
    return row;
}

void *option_field(const option *row, const arguments *args) {
    return (char *)args + row->offset;
}

bool option_given(const option *row, const arguments *args) {
    return args->given >> (row - OPTIONS) & 1;
}

arguments default_arguments(void) {
    arguments args = {.writers = 1};
    nspsd_default_options(&args.solver, sizeof args.solver);
    return args;
}
