/* A stack of problems of one shape, with the places for their answers. */
#ifndef NSPSD_SOLVER_STACK_H
#define NSPSD_SOLVER_STACK_H

#include "solver/solver.h"

/* The instruction set of the vector path; or none, for the general path alone. */
typedef enum { STACK_GENERAL, STACK_PORTABLE, STACK_AVX2, STACK_AVX512 } StackIsa;

typedef struct {
    StackIsa isa;
    int64_t in_lanes; /* counts the problems that the vector path has solved */
} StackRoute;

typedef struct {
    nspsd_solver *solver;
    StackRoute *route;
    int64_t count;
    nspsd_problem problem; /* the first; each matrix has its stack_stride */
    nspsd_options options;
    nspsd_answer answers;  /* the first, likewise */
    nspsd_result *results; /* of the caller's release */
    size_t result_size;
    double began;
    bool x_is_loaded; /* a shared X, which the next problem can keep */
} Stack;

/* Matrix number `index` of a stack. */
static inline nspsd_matrix stack_matrix(nspsd_matrix first, int64_t index) {
    int64_t width = first.scalar == NSPSD_COMPLEX ? 2 : 1;
    if (first.data)
        first.data = (double *)first.data + index * first.stack_stride * width;
    return first;
}

/* Its size is set. */
static inline nspsd_result *stack_result(const Stack *stack, int64_t index) {
    nspsd_result *result = (void *)((char *)stack->results + (size_t)index * stack->result_size);
    result->size = stack->result_size;
    return result;
}

/* nspsd_solve_answers() by a given route. */
nspsd_error stack_solve(StackRoute *route, nspsd_solver *solver, int64_t count,
                        const nspsd_problem *problem, const nspsd_options *options,
                        const nspsd_answer *answers, nspsd_result *results);

/* Solves one problem on the general path. Bad data goes into its result; any other error stays in
 * the solver's space, and the return value is false. */
bool stack_solve_one(Stack *stack, int64_t index);

/* Asks the monitor whether to go on; if not, that is the space's error. */
bool stack_may_continue(Stack *stack);

#endif
