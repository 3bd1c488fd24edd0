/* Stacks for the tests of the vector path. They live until the end of the test. */
#ifndef NSPSD_TESTS_STACKS_H
#define NSPSD_TESTS_STACKS_H

#include "solver/rig.h"
#include "solver/stack.h"

typedef struct {
    int count;
    nspsd_problem problem;
    nspsd_options options;
} Job;

typedef struct {
    nspsd_matrix a, g, c;
    nspsd_result *results;
    nspsd_error error;
    int64_t in_lanes;
} Answers;

/* A column-major stack of zeros, its entries and its matrices. */
nspsd_matrix new_stack(int count, int rows, int cols, bool is_complex);
double *place(nspsd_matrix stack, int index, int i, int j);
Dense get_matrix(nspsd_matrix stack, int index);
void set_matrix(nspsd_matrix stack, int index, Dense value);

/* Gaussian X and B, with the default options. */
Job random_job(int count, int rows, int cols, bool is_complex, nspsd_structure structure);
/* Adds p Gaussian inputs to each problem. */
void add_inputs(Job *job, int p, bool is_complex);
/* Problem number `index` alone. */
Job single(Job job, int index);

#define ONLY_A(place) (&(nspsd_answer){.size = sizeof(nspsd_answer), .a = (place)})

Answers solve_job(StackIsa isa, const Job *job);

/* Holds each answer against the general path's, the data and nspsd_check(). */
void assert_agrees(const Job *job, Answers answers);
/* Bit for bit, apart from the times. */
void assert_identical(Answers first, int first_index, Answers second, int second_index);

#endif
