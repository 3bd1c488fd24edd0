/* Newton's method for D = 0, solved by ADMM itself with the split replaced by its tangent. A step
 * on the tangent costs a fraction of an eigendecomposition. The tangent is good only until
 * eigenvalues change sign, so the number of such steps follows how well the last prediction held.
 */
#include <math.h>
#include <string.h>

#include "linalg/simd.h"
#include "solver/admm.h"

static const double FORCING = 0.3;      /* the least reduction of D that ends a move early */
static const double MARGIN = 0.9;       /* on the reduction that tol needs */
static const double AS_PREDICTED = 1.2; /* D over its prediction, below which a move has held */
static const double WORTHWHILE = 0.95;  /* D after a move over D before, above which it failed */
enum { LEAST_REACH = 3, MOST_REACH = 8, FIRST_PAUSE = 3, MOST_DOUBLINGS = 20 };

void newton_reset(Admm *state) {
    state->newton = (Newton){.move = state->newton.move,
                             .reach = state->search->predicted ? MOST_REACH : LEAST_REACH};
}

/* image = J(move) <- D at N + move, to first order. Returns its norm. */
LA_VECTORISED static double form_tangent_step(const Admm *state, double *image) {
    const Core *core = state->search->core;
    const double *move = state->newton.move;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t i = 0; i < core->length; i++) {
        double change = (core->w[i] - 1) * image[i] + move[i];
        image[i] = state->step[i] - ADMM_RELAXATION * change / (core->w[i] + 1);
        squares += image[i] * image[i];
    }
    return sqrt(la_sum(core->space, squares));
}

/* By how much to reduce D: more as the tangent gets better, but no more than tol needs. The error
 * of a prediction is smooth, and turns few eigenvalues round. */
static double forcing(const Search *search) {
    Certificate now = search->certificate;
    double error = sqrt(now.gap / (now.value + search->core->offset));
    double needed = sqrt(core_target(search->core, now.value, search->options->tol) / now.gap);
    return fmax(fmin(FORCING, (search->predicted ? 1 : 10) * error), MARGIN * needed);
}

LA_VECTORISED static void add_move(const Admm *state, double factor) {
    double *n = state->search->n;
    for (size_t i = 0; i < state->search->core->length; i++)
        n[i] += factor * state->newton.move[i];
}

void newton_move(Admm *state, double size) {
    Search *search = state->search;
    Newton *newton = &state->newton;
    double goal = size * forcing(search);
    newton->tangent = la_tangent(&search->eigen);
    double *image = newton->tangent.spare;
    memset(newton->move, 0, search->core->length * sizeof(double));
    if (state->after_newton && newton->held)
        anderson_jump(&state->anderson);
    else
        anderson_clear(&state->anderson);
    anderson_step(&state->anderson, newton->move, state->step);
    for (int k = 0; k == 0 || (k < newton->reach && newton->predicted > goal); k++) {
        la_tangent_apply(&newton->tangent, newton->move, image);
        newton->predicted = form_tangent_step(state, image);
        anderson_step(&state->anderson, newton->move, image);
    }
    add_move(state, 1);
    search_expect(search, search->certificate.gap * pow(newton->predicted / size, 2));
}

void newton_predict(Admm *state) {
    const Tangent *tangent = &state->newton.tangent;
    la_tangent_apply(tangent, state->newton.move, tangent->spare);
    for (size_t i = 0; i < state->search->core->length; i++)
        state->search->y[i] += tangent->spare[i];
}

void newton_judge(Admm *state, double size) {
    Newton *newton = &state->newton;
    newton->held = size <= AS_PREDICTED * newton->predicted;
    newton->reach = newton->held ? la_min(2 * newton->reach, MOST_REACH)
                                 : la_max(newton->reach / 2, LEAST_REACH);
    if (!(size <= WORTHWHILE * state->last_size))
        newton->next =
            state->search->iterations + (FIRST_PAUSE << la_min(newton->failures++, MOST_DOUBLINGS));
}

void newton_undo(Admm *state) {
    add_move(state, -1);
}
