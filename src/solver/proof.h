/* What a run proves, and whether a stored A lives up to it. Everything is a norm and not a square,
 * so that it stays in range for any scale of data. */
#ifndef NSPSD_SOLVER_PROOF_H
#define NSPSD_SOLVER_PROOF_H

#include "solver/answer.h"
#include "solver/search.h"

/* The most rounding in A X, relative to |B|, that an answer may carry, however large A is. */
static const double MOST_ROUNDING = 1e-5;

typedef struct {
    double least;        /* the root of a lower bound on the objective */
    double reached;      /* the root of the objective of the search's M */
    double product_norm; /* |A| |X| + |G| |U|, which sets the rounding in the residual */
    double fitted_norm;  /* |L A L*|, without what only an unattained infimum adds */
    double b_norm;
    double condition; /* of the reduced X */
    double suspicion; /* from sign_suspicion() */
    int rank;
    bool unattained;
} Proof;

/* For a search that is over, and the reduced problem's M. */
Proof proof_of(const Search *search, Matrix m);

/* How far rounding may move a residual. */
double proof_rounding(const Proof *proof);

/* The largest root of the objective that counts as optimal. */
double proof_limit(const Proof *proof, const nspsd_options *options);

/* The fit's weighted residual with X cut to its rank, for which optimality is stated. */
double proof_cut_residual(const Proof *proof, const Answer *answer, const Fit *fit,
                          const Data *data, const Basis *basis);

/* The root of the objective that is judged, given that residual. The default cut drops only
 * rounding, so it excuses no more than rounding does, however much a huge A makes of it. */
double proof_judged_misfit(double cut_residual, const Fit *fit, double b_norm,
                           const nspsd_options *options);

/* Whether A with its best G fits worse than A = shift I, by more than the rounding of the two. */
bool proof_is_worse(const Fit *fit, double baseline, const Proof *proof);

#endif
