/* ADMM on the core, with the lanes in step.
 *
 * The eigensolver is Jacobi's, from the last eigenvectors V, and it stops early. What is left off
 * the diagonal is dropped, which moves N a little. Y = V D+ V* and Lambda = rho V D- V* are PSD and
 * orthogonal all the same, so the gap is a certificate however rough V is. */
#ifndef NSPSD_SOLVER_TINY_ITERATE_H
#define NSPSD_SOLVER_TINY_ITERATE_H

#include "solver/tiny/anderson.h"

static const double RELAXATION = 1.8;
static const double WORTH_CHANGING = 1.7; /* the least ratio of one rho to the next */
static const double ROUGHNESS = 0.1;      /* squares left off the diagonal, over the last step's */
static const double FIRST_STEP = 1e-3;    /* stands in for those at the start, over T's */
enum { MOST_SWEEPS = 8, MOST_ITERATIONS = 400, PENALTY_PERIOD = 10 };
static const double NEGLIGIBLE = 1e-24;       /* of |B|^2, as in the general path */
static const double LEAST_EIGENVALUE = 1e-12; /* over |B|, of those that make up a rank */

typedef struct {
    Mask active;
    Real rho, value, gap;
    Real size, last_size; /* the squares of the step, and of the last that was taken */
    Real period, next_review;
    History history;
} Admm;

static inline void keep_factor(Batch *batch, Mask lanes, const Entry *f) {
    for (int i = 0; i < batch->r * batch->r; i++)
        batch->f[i] = choose_entry(lanes, f[i], batch->f[i]);
}

/* Settles the lanes where Y = T, which are *definite, or Y = 0 is the answer. Returns the others.
 */
static inline Mask try_closed_forms(Batch *batch, Mask *definite) {
    int n = batch->r;
    int length = packed_length(n);
    Entry *trial = batch->spare[0];
    clear(n * n, batch->f);
    unpack(n, batch->t, trial);
    Mask inside = *definite = cholesky(n, trial, batch->good);
    keep_factor(batch, inside, trial);
    for (int i = 0; i < length; i++)
        batch->point[i] = -batch->w[i] * batch->t[i];
    unpack(n, batch->point, trial);
    Mask opposite = cholesky(n, trial, batch->good);
    batch->zero_value = -dot(length, batch->point, batch->t);
    batch->value = only(~inside, batch->zero_value);
    batch->gap = batch->iterations = batch->y_rank = ZERO;
    return batch->good & ~inside & ~opposite;
}

/* Improves V until V* N V has no more than `allowed` squares above its diagonal. */
static inline void diagonalise(Batch *batch, Mask lanes, Real allowed) {
    int n = batch->r;
    Entry *a = batch->spare[0];
    Entry *nv = batch->spare[1];
    unpack(n, batch->point, a);
    adjoint_product(n, a, batch->v, nv);
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++) {
            a[j * n + i] = inner(n, batch->v + i * n, nv + j * n);
            a[i * n + j] = conjugate(a[j * n + i]);
        }
    for (int sweep = 0; sweep < MOST_SWEEPS && any(lanes); sweep++) {
        jacobi_sweep(n, a, batch->v, lanes);
        spend(batch, 4 * n * n * (n + 16));
        lanes &= squares_above_diagonal(n, a) > allowed;
    }
    for (int j = 0; j < n; j++)
        batch->eigenvalues[j] = a[j * n + j].re;
}

static inline Real count_positive(const Batch *batch) {
    Real count = ZERO;
    for (int j = 0; j < batch->r; j++)
        count += only(batch->eigenvalues[j] > LEAST_EIGENVALUE, all(1));
    return count;
}

/* Y's rank in the lanes where Y = T. Only a T close to singular needs its eigenvalues. */
static inline void count_definite(Batch *batch, Mask lanes) {
    int n = batch->r;
    Entry *trial = batch->spare[0];
    unpack(n, batch->t, trial);
    for (int j = 0; j < n; j++)
        trial[j * n + j].re -= LEAST_EIGENVALUE;
    Mask full = cholesky(n, trial, lanes);
    batch->y_rank = only(full, all(n));
    lanes &= ~full;
    if (!any(lanes))
        return;
    for (int i = 0; i < packed_length(n); i++)
        batch->point[i] = batch->t[i];
    set_identity(n, batch->v);
    diagonalise(batch, lanes, all(1e-4 * LEAST_EIGENVALUE * LEAST_EIGENVALUE));
    batch->y_rank = choose(lanes, count_positive(batch), batch->y_rank);
}

/* N <- V D V* and Y <- V D+ V*. */
static inline void recompose(Batch *batch) {
    int n = batch->r;
    Real positive[TINY_MOST_ORDER];
    for (int k = 0; k < n; k++)
        positive[k] = larger(batch->eigenvalues[k], ZERO);
    Real *point = batch->point;
    Real *y = batch->y;
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++) {
            Entry whole = real_entry(ZERO);
            Entry part = whole;
            for (int k = 0; k < n; k++) {
                const Entry *v = batch->v + k * n;
                Entry term = add_product(real_entry(ZERO), v[i], conjugate(v[j]));
                whole = add_times(whole, batch->eigenvalues[k], term);
                part = add_times(part, positive[k], term);
            }
            point = pack_entry(point, i, j, whole);
            y = pack_entry(y, i, j, part);
        }
}

/* The value, the gap and the step at the current point. */
static inline void certify(Admm *admm, Batch *batch) {
    Real value = ZERO;
    Real gap = ZERO;
    Real size = ZERO;
    for (int i = 0; i < packed_length(batch->r); i++) {
        Real error = batch->y[i] - batch->t[i];
        Real slope = batch->w[i] * error;
        Real residual = slope - admm->rho * (batch->y[i] - batch->point[i]);
        Real step = batch->step[i] = batch->damping[i] * residual;
        value += slope * error;
        gap += residual * residual * batch->inverse_w[i];
        size += step * step;
    }
    admm->value = value;
    admm->gap = smaller(value, gap); /* Lambda = 0 is feasible too */
    admm->size = size;
}

static inline void evaluate(Admm *admm, Batch *batch) {
    diagonalise(batch, admm->active, ROUGHNESS * admm->last_size);
    recompose(batch);
    certify(admm, batch);
}

/* Keeps the answers of the lanes that are certified now. They then idle. */
static inline void retire(Admm *admm, Batch *batch, int iteration) {
    int n = batch->r;
    Real target = batch->task->options->tol * (admm->value + batch->offset) + NEGLIGIBLE;
    Mask done = admm->active & (admm->gap <= target);
    if (!any(done))
        return;
    Entry *f = batch->spare[0];
    for (int j = 0; j < n; j++) {
        Real length = root(larger(batch->eigenvalues[j], ZERO));
        for (int i = 0; i < n; i++)
            f[j * n + i] = times(length, batch->v[j * n + i]);
    }
    keep_factor(batch, done, f);
    batch->value = choose(done, admm->value, batch->value);
    batch->gap = choose(done, admm->gap, batch->gap);
    batch->iterations = choose(done, all(iteration), batch->iterations);
    batch->y_rank = choose(done, count_positive(batch), batch->y_rank);
    admm->active &= ~done;
}

static inline void set_penalty(Admm *admm, Batch *batch, Real rho) {
    admm->rho = rho;
    for (int i = 0; i < packed_length(batch->r); i++)
        batch->damping[i] = -RELAXATION / (batch->w[i] + rho);
}

/* The geometric mean of W, weighted by the squares of `emphasis` unless that is NULL. */
static inline Real mean_weight(const Batch *batch, const Real *emphasis) {
    Real logs = ZERO;
    Real shares = ZERO;
    for (int i = 0; i < packed_length(batch->r); i++) {
        Real share = emphasis ? emphasis[i] * emphasis[i] : all(1);
        logs += share * rough_log(batch->w[i]);
        shares += share;
    }
    return rough_exp(logs / shares);
}

/* Now and then moves rho towards the weights where the step is large. Y and Lambda stay. */
static inline void review_penalty(Admm *admm, Batch *batch, Mask lanes, int iteration) {
    Mask due = lanes & (admm->next_review <= (double)iteration);
    if (!any(due))
        return;
    Real ratio = root(mean_weight(batch, batch->step) / admm->rho);
    Mask changed = due & ((ratio > WORTH_CHANGING) | (ratio < 1 / WORTH_CHANGING));
    admm->period += only(changed, all(PENALTY_PERIOD));
    admm->next_review = choose(due, admm->period + (double)iteration, admm->next_review);
    if (!any(changed))
        return;
    set_penalty(admm, batch, choose(changed, admm->rho * ratio, admm->rho));
    Real size = ZERO;
    for (int i = 0; i < packed_length(batch->r); i++) {
        Real y = batch->y[i];
        Real point = y - (y - batch->point[i]) / ratio;
        Real step = batch->damping[i] * (batch->w[i] * (y - batch->t[i]) - admm->rho * (y - point));
        batch->point[i] = choose(changed, point, batch->point[i]);
        batch->step[i] = choose(changed, step, batch->step[i]);
        size += step * step;
    }
    admm->size = choose(changed, size, admm->size);
    history_clear(&admm->history, changed);
}

/* Takes a step; or, where acceleration has more than doubled it, goes back to the plain point. */
static inline void advance(Admm *admm, Batch *batch, int iteration) {
    History *history = &admm->history;
    Mask astray = admm->active & history->accelerated & ~(admm->size <= 4 * admm->last_size);
    if (any(astray))
        for (int i = 0; i < packed_length(batch->r); i++) {
            batch->point[i] = choose(astray, batch->plain[i], batch->point[i]);
            batch->step[i] = only(~astray, batch->step[i]);
        }
    review_penalty(admm, batch, admm->active & ~astray, iteration);
    admm->last_size = choose(astray, admm->last_size, admm->size);
    history_clear(history, astray);
    accelerated_step(history, batch);
    history_clear(history, astray);
}

static inline void start(Admm *admm, Batch *batch) {
    int length = packed_length(batch->r);
    for (int i = 0; i < length; i++)
        batch->point[i] = batch->t[i];
    set_identity(batch->r, batch->v);
    set_penalty(admm, batch, mean_weight(batch, NULL));
    admm->last_size = FIRST_STEP * dot(length, batch->t, batch->t);
    admm->period = admm->next_review = all(PENALTY_PERIOD);
}

/* Leaves F, the value and the gap in the batch. Slow lanes are given up. */
static inline void iterate_lanes(Batch *batch) {
    Mask definite;
    Mask open = try_closed_forms(batch, &definite);
    if (any(definite))
        count_definite(batch, definite);
    if (batch->psd && batch->r < batch->n) /* a singular Y leaves the infimum unattained */
        batch->good &= ~open;
    if (!any(open & batch->good))
        return;
    Admm admm = {.active = open};
    start(&admm, batch);
    for (int iteration = 1;; iteration++) {
        evaluate(&admm, batch);
        retire(&admm, batch, iteration);
        if (!any(admm.active & batch->good) || iteration >= MOST_ITERATIONS ||
            iteration >= batch->task->options->max_iterations)
            break;
        advance(&admm, batch, iteration);
    }
    batch->good &= ~admm.active;
}

#endif
