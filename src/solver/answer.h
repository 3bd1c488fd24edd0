/* An A, and how well it fits the loaded data. */
#ifndef NSPSD_SOLVER_ANSWER_H
#define NSPSD_SOLVER_ANSWER_H

#include "solver/reduce.h"

/* A = Q M Q* + shift I if it is factored, else A = M; always for the side left. */
typedef struct {
    Pool pool;
    bool present, factored;
    Matrix q, m;
    Matrix dual; /* Lambda, in the coordinates of m; without data if there is none */
    Matrix g;    /* [G c]; unset without inputs and offset */
    double shift;
} Answer;

typedef struct {
    double residual, relative_residual, holdout_residual;
    double weighted;     /* the residual with all weights */
    double input_excess; /* the part of that which a better G would remove */
    double penalty;      /* the root of the ridge's term */
    double misfit;       /* the root of the objective */
} Fit;

void answer_clear(Answer *answer);

/* Takes the reduced problem's M, and its r x r Lambda if that has data, back to the caller's
 * coordinates. Both are lost. */
void answer_lift(Answer *answer, const Reduced *reduced, Matrix m, Matrix lambda, const Data *data,
                 const nspsd_options *options);

/* The way back: a new q x q M, and a new r x r Lambda. */
Matrix answer_reduced_m(Pool *pool, const Answer *answer, const Reduced *reduced, const Data *data,
                        const nspsd_options *options);
Matrix answer_reduced_dual(Pool *pool, const Answer *answer, const Reduced *reduced,
                           const Data *data);

/* Gives the answer the G that is best for its A. */
void answer_fit_inputs(Answer *answer, const Data *data);

/* A <- shift I + factor (A - shift I), and G follows. */
void answer_scale(Answer *answer, const Data *data, double factor);

double answer_norm(const Answer *answer);

/* The residual of the fit without the constraint. */
double answer_free_residual(const Reducer *reducer, const Reduced *reduced, const Data *data,
                            const nspsd_options *options);

Fit answer_fit(const Answer *answer, const Data *data, const nspsd_options *options);

/* |L (A X - B)|, for any weighted samples. */
double answer_residual(const Answer *answer, const Data *data, Samples samples);

/* The root of the objective of A = shift I, the least A that is feasible. */
double answer_baseline(const Data *data, const nspsd_options *options);

#endif
