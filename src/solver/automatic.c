/* The default method: ADMM while it converges quickly, then L-BFGS. */
#include <math.h>

#include "solver/search.h"

static const double USUAL_COST = 12; /* of L-BFGS, in ADMM's iterations with their Newton steps */
static const double CHASM = 1e7;     /* between neighbouring singular values */
static const double NEAR = 1e3;      /* a gap over its target that is worth more patience */
enum { LEAST_TRIAL = 8, MOST_TRIAL = 80, MOST_SPAN = 8 };

typedef struct {
    int trial; /* the iterations that ADMM gets in any case */
    int count;
    double gaps[MOST_SPAN + 1]; /* the least after each of the last iterations, the latest first */
} Pace;

/* ADMM gains little until its penalty fits. That can be worth the wait where the singular values
 * fall evenly, but no penalty fits a cliff: decades more within a tenth of the rows than is their
 * share. Across a chasm the two sides hardly couple, which suits ADMM, and single precision cannot
 * span it. */
static int trial_for(const Reduced *reduced) {
    const double *sigma = reduced->sigma;
    int last = reduced->r - 1;
    int width = last / 10 + 1;
    double steepest = 1;
    for (int i = 0; i < last; i++) {
        if (sigma[i] > CHASM * sigma[i + 1])
            return MOST_TRIAL;
        steepest = fmax(steepest, sigma[i] / sigma[la_min(i + width, last)]);
    }
    double cliff = log10(steepest) - log10(sigma[0] / sigma[last]) * width / la_max(last, 1);
    return la_max((int)(MOST_TRIAL / (1 + cliff * cliff)), LEAST_TRIAL);
}

/* Whether ADMM, at its latest rate, would cost more than L-BFGS. */
static bool is_slow(const Search *search, void *context) {
    Pace *pace = context;
    Certificate now = search->certificate;
    for (int i = MOST_SPAN; i > 0; i--)
        pace->gaps[i] = pace->gaps[i - 1];
    pace->gaps[0] = pace->count > 0 ? fmin(now.gap, pace->gaps[1]) : now.gap;
    pace->count = la_min(pace->count + 1, MOST_TRIAL);
    if (pace->count < pace->trial)
        return false;
    int span = la_min(pace->count / 2, MOST_SPAN);
    double rate = log(pace->gaps[span] / pace->gaps[0]) / span;
    double target = core_target(search->core, now.value, search->options->tol);
    if (pace->gaps[0] < NEAR * target && pace->count < MOST_TRIAL)
        return false;
    return log(pace->gaps[0] / target) > USUAL_COST * rate;
}

void automatic(Search *search) {
    Pace pace = {.trial = trial_for(search->core->reduced)};
    bool may_switch = !search->core->structure->hermitian; /* a cliff does not slow that one */
    if (admm_run(search, may_switch ? is_slow : NULL, &pace))
        return;
    search->method = NSPSD_METHOD_LBFGS;
    search->warm = true;
    lbfgs(search);
}
