#include "solver/anderson.h"

#include "linalg/ops.h"
#include "linalg/simd.h"
#include "linalg/small_system.h"

enum { MEMORY = ANDERSON_MEMORY };
static const double REGULARISATION = 1e-10;

Anderson anderson_new(Pool *pool, size_t length) {
    Anderson anderson = {.space = pool->space, .length = length, .stored = -1};
    for (int k = 0; k < MEMORY; k++) {
        anderson.step_changes[k] = la_allocate(pool, length * sizeof(float));
        anderson.point_changes[k] = la_allocate(pool, length * sizeof(float));
    }
    anderson.last_step = la_vector(pool, length);
    anderson.plain = la_vector(pool, length);
    return anderson;
}

LA_VECTORISED static void record(Anderson *anderson, int slot, const double *x, const double *d) {
    float *step_change = anderson->step_changes[slot];
    float *point_change = anderson->point_changes[slot];
#pragma omp simd
    for (size_t i = 0; i < anderson->length; i++) {
        double plain = x[i] + d[i];
        step_change[i] = (float)(d[i] - anderson->last_step[i]);
        point_change[i] = (float)(plain - anderson->plain[i]);
        anderson->last_step[i] = d[i];
        anderson->plain[i] = plain;
    }
}

LA_VECTORISED static void start_from(Anderson *anderson, const double *x, const double *d) {
#pragma omp simd
    for (size_t i = 0; i < anderson->length; i++) {
        anderson->last_step[i] = d[i];
        anderson->plain[i] = x[i] + d[i];
    }
}

/* sums <- <change, newest>, <change, d> */
LA_VECTORISED static void products(size_t length, const float *change, const float *newest,
                                   const double *d, double *sums) {
    double with_newest = 0;
    double with_step = 0;
#pragma omp simd reduction(+ : with_newest, with_step)
    for (size_t i = 0; i < length; i++) {
        with_newest += (double)change[i] * newest[i];
        with_step += change[i] * d[i];
    }
    sums[0] = with_newest;
    sums[1] = with_step;
}

/* mix <- gram^-1 mix. False if the history is dependent. */
static bool solve_normal_equations(const Anderson *anderson, int count, double *mix) {
    double a[MEMORY * MEMORY];
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            a[i * count + j] = anderson->gram[i][j] * (i == j ? 1 + REGULARISATION : 1);
    return la_solve_small(count, a, mix);
}

LA_VECTORISED static void combine(const Anderson *anderson, const double *mix, double *x) {
#pragma omp simd
    for (size_t i = 0; i < anderson->length; i++) {
        double correction = 0;
        for (int k = 0; k < MEMORY; k++)
            correction += mix[k] * anderson->point_changes[k][i];
        x[i] = anderson->plain[i] - correction;
    }
}

void anderson_step(Anderson *anderson, double *x, const double *d) {
    if (anderson->stored < 0 || anderson->jumped)
        start_from(anderson, x, d);
    else
        record(anderson, anderson->stored++ % MEMORY, x, d);
    anderson->stored = la_max(anderson->stored, 0);
    anderson->jumped = false;
    int slot = la_max(anderson->stored - 1, 0) % MEMORY;
    int count = la_min(anderson->stored, MEMORY);
    double sums[MEMORY][2] = {{0}};
    for (int k = 0; k < count; k++)
        products(anderson->length, anderson->step_changes[k], anderson->step_changes[slot], d,
                 sums[k]);
    la_reduce(anderson->space, LA_SUM, (double *)sums, 2 * count);
    double mix[MEMORY] = {0};
    for (int k = 0; k < count; k++) {
        anderson->gram[k][slot] = anderson->gram[slot][k] = sums[k][0];
        mix[k] = sums[k][1];
    }
    static const double none[MEMORY] = {0};
    bool solved = solve_normal_equations(anderson, count, mix);
    combine(anderson, solved ? mix : none, x);
    if (!solved)
        anderson_clear(anderson);
}
