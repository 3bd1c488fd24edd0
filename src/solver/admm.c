#include "solver/admm.h"

#include <math.h>
#include <string.h>

#include "linalg/packed.h"
#include "linalg/simd.h"
#include "solver/penalty.h"

static const double MOST_GROWTH = 2;   /* of D from one point to the next */
static const double FAR = 0.3;         /* the gap of a useless start, over its value */
static const double STALLED = 0.01;    /* the gap at an audit, over that at the last */
static const double COLD_SHARE = 0.7;  /* of the mean of log W, which a cold start takes away */
static const double NEARLY_PSD = 0.05; /* a negative eigenvalue, over the typical size of one */
static const double EXACT = 1e-9;      /* a negative eigenvalue, over |B| */
static const double ASTRAY = 1e6;      /* the gap at an audit, over the least so far */
enum { REVIEW_PERIOD = 2, FIRST_AUDIT = 40, EVEN_TRIAL = 2 };

/* Forms D, and returns its norm. */
LA_VECTORISED static double form_step(const Admm *state) {
    const Search *search = state->search;
    const Core *core = search->core;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t i = 0; i < core->length; i++) {
        double y = search->y[i];
        double residual = core->w[i] * (y - core->t[i]) - (y - search->n[i]);
        state->step[i] = -ADMM_RELAXATION * residual / (core->w[i] + 1);
        squares += state->step[i] * state->step[i];
    }
    return sqrt(la_sum(core->space, squares));
}

/* Goes back if the last accelerated step has made D much larger. */
static bool backed_off(Admm *state, double size) {
    if (size <= MOST_GROWTH * state->last_size)
        return false;
    if (state->after_newton)
        newton_undo(state);
    else if (state->anderson.stored > 0)
        memcpy(state->search->n, state->anderson.plain, state->anderson.length * sizeof(double));
    else
        return false;
    anderson_clear(&state->anderson);
    state->after_newton = false;
    return true;
}

/* Gives all rows the penalty of a cold start. N and Y follow, unless `n` is NULL. */
static void reset_penalty(Search *search, double *n) {
    Core *core = search->core;
    core_undoing_factors(core, search->factors);
    core_rescale(core, search->factors, n, search->y);
    penalty_start(core, COLD_SHARE, search->factors);
    core_rescale(core, search->factors, n, search->y);
}

/* Whether the gap has hardly fallen while the count of iterations has doubled. */
static bool has_stalled(Admm *state) {
    const Search *search = state->search;
    if (search->iterations < state->audit.iteration)
        return false;
    bool stalled = search->best.gap > STALLED * state->audit.gap;
    state->audit.iteration = 2 * search->iterations;
    state->audit.gap = search->best.gap;
    return stalled;
}

/* Reviews come more rarely after each change, so that the penalty settles. */
static bool changes_penalty(Admm *state, const double *step) {
    if (state->since_review < REVIEW_PERIOD + (state->changes + 1) / 2)
        return false;
    state->since_review = 0;
    bool changes = penalty_propose(state->search->core, step, state->search->factors);
    state->changes += changes;
    return changes;
}

/* Changes the penalty at a point whose Y is predicted, so that one step needs no split: the one
 * that is exact where W is 1. */
static void rescale_and_step(const Admm *state) {
    Search *search = state->search;
    core_rescale(search->core, search->factors, search->n, search->y);
    form_step(state);
    for (size_t i = 0; i < search->core->length; i++)
        search->n[i] += 2 / ADMM_RELAXATION * state->step[i];
}

/* A new penalty changes the eigenvectors, and so the tangent. So the move comes first, and the
 * penalty is fitted to what it leaves. That cannot be undone, so it must follow another move. */
static void take_newton_move(Admm *state, double size) {
    bool trusted = state->after_newton;
    newton_move(state, size);
    state->after_newton = true;
    state->last_size = size;
    if (!trusted || !changes_penalty(state, state->newton.tangent.spare))
        return;
    newton_predict(state);
    rescale_and_step(state);
    anderson_clear(&state->anderson);
    state->after_newton = false;
    state->last_size = INFINITY;
}

static void take_anderson_step(Admm *state, double size) {
    Search *search = state->search;
    if (state->after_newton)
        anderson_clear(&state->anderson);
    if (changes_penalty(state, state->step)) {
        core_rescale(search->core, search->factors, search->n, search->y);
        anderson_clear(&state->anderson);
        size = form_step(state);
    }
    anderson_step(&state->anderson, search->n, state->step);
    state->after_newton = false;
    state->last_size = size;
}

static void advance(Admm *state) {
    Search *search = state->search;
    double size = form_step(state);
    if (state->after_newton)
        newton_judge(state, size);
    if (backed_off(state, size))
        return;
    state->since_review++;
    if (has_stalled(state)) { /* reviews can lead the penalty where rounding hides the way on */
        reset_penalty(search, search->n);
        anderson_clear(&state->anderson);
        state->changes = state->since_review = 0;
        take_anderson_step(state, form_step(state));
    } else if (search->iterations >= state->newton.next) {
        take_newton_move(state, size);
    } else {
        take_anderson_step(state, size);
    }
}

/* Once it is raised by a share of its typical eigenvalue, and by the slack. */
static bool target_is_psd(const Search *search, double share, double slack) {
    Matrix a = search->eigen.a;
    a.type = search->core->shape.type;
    la_unpack_full(1, search->core->t, a);
    la_add_diagonal(a, share * la_norm(a) / sqrt(a.rows) + slack, NULL);
    return la_cholesky(a);
}

/* Data that a model explains give a T near the answer. In others its entries of small weight are
 * magnified noise, and one step from N = 0 trusts each only as far as its weight goes.
 * Exact data are often solved by the first splits, but a graded penalty magnifies their rounding.
 */
static void start_cold(Admm *state) {
    Search *search = state->search;
    Core *core = search->core;
    reset_penalty(search, NULL);
    bool whole = target_is_psd(search, NEARLY_PSD, 0);
    double slack = EXACT * core->reduced->b_norm * pow(core->scale[0], 2) / core->reduced->sigma[0];
    bool may_grade = !core->structure->hermitian;
    state->grades_later =
        may_grade && whole && !state->grades_later && target_is_psd(search, 0, slack);
    if (may_grade && !state->grades_later) {
        penalty_grade(core, search->options->ridge, search->n, search->factors);
        core_rescale(core, search->factors, NULL, NULL);
    }
    for (size_t i = 0; i < core->length; i++)
        search->n[i] = (whole ? 1 : 2 * core->w[i] / (core->w[i] + 1)) * core->t[i];
}

/* The search may well be over before a review, so the penalty goes part of a cold start's way. */
static void start_from_prediction(const Admm *state) {
    penalty_start(state->search->core, 0.5, state->search->factors);
    rescale_and_step(state);
}

/* The answer to a distant problem, with its penalty, can be a far worse start than none. */
static bool is_useless_start(const Search *search) {
    return search->warm && search->iterations <= 1 &&
           search->certificate.gap >= FAR * search->certificate.value;
}

/* Near the floor of rounding, the acceleration can leave the best point and never return. */
static bool has_gone_astray(Admm *state) {
    const Search *search = state->search;
    return search->certificate.gap > ASTRAY * search->best.gap && has_stalled(state);
}

static bool started_again(Admm *state) {
    Search *search = state->search;
    bool trial_is_over = state->grades_later && ++state->even_splits == EVEN_TRIAL;
    if (!is_useless_start(search) && !trial_is_over && !has_gone_astray(state))
        return false;
    start_cold(state);
    search->predicted = false;
    newton_reset(state);
    anderson_clear(&state->anderson);
    state->after_newton = false;
    state->changes = state->since_review = 0;
    return true;
}

bool admm_run(Search *search, bool (*gives_up)(const Search *, void *), void *context) {
    Core *core = search->core;
    Pool pool = {.space = core->space};
    Admm state = {.search = search, .anderson = anderson_new(&pool, core->length)};
    state.newton.move = la_vector(&pool, core->length);
    newton_reset(&state);
    state.audit.iteration = search->iterations + FIRST_AUDIT;
    state.audit.gap = INFINITY;
    state.step = la_vector(&pool, core->length);
    if (!search->warm && !la_failed(core->space))
        start_cold(&state);
    else if (search->predicted && !la_failed(core->space))
        start_from_prediction(&state);
    bool over = false;
    while (!(over = search_visit(search)) && !(gives_up && gives_up(search, context)))
        if (!started_again(&state))
            advance(&state);
    la_release(&pool);
    return over;
}

void admm(Search *search) {
    admm_run(search, NULL, NULL);
}
