/* The default method: ADMM while it converges quickly, then L-BFGS. */
#include <math.h>

#include "solver/search.h"

static const double USUAL_COST = 40; /* of L-BFGS, in iterations */
enum { LEAST_TRIAL = 8, MOST_TRIAL = 24, MOST_SPAN = 8 };

typedef struct {
    int trial; /* the iterations that ADMM gets in any case */
    int count;
    double gaps[MOST_SPAN + 1]; /* the least after each of the last iterations, the latest first */
} Pace;

/* ADMM gains little until its penalty fits. That can be worth the wait where the singular values
 * fall evenly, but no penalty fits a cliff: many decades within a tenth of the rows. */
static int trial_for(const Reduced *reduced) {
    int width = (reduced->r + 9) / 10;
    double cliff = 10;
    for (int i = 0; i + width < reduced->r; i++)
        cliff = fmax(cliff, reduced->sigma[i] / reduced->sigma[i + width]);
    return la_max((int)(MOST_TRIAL / log10(cliff)), LEAST_TRIAL);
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
