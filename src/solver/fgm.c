/* Nesterov's fast gradient method on the core, with restarts.
 *
 * For nspsd it iterates on Y. For psd, where W >= 1, it iterates on the dual variable Lambda, whose
 * weights are 1 / W. Either way the largest weight is 1, and so is the step. */
#include <math.h>
#include <string.h>

#include "linalg/simd.h"
#include "solver/search.h"

typedef struct {
    Search *search;
    bool dual;
    double *last;  /* the last iterate */
    double *ahead; /* the extrapolated point V, where the gradient is taken */
} Fgm;

static double iterate_entry(const Fgm *fgm, size_t i) {
    return fgm->search->y[i] - (fgm->dual ? fgm->search->n[i] : 0);
}

/* Whether the step points against the momentum: <V - new, new - last> > 0. */
LA_VECTORISED static bool overshot(const Fgm *fgm) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < fgm->search->core->length; i++) {
        double next = iterate_entry(fgm, i);
        sum += (fgm->ahead[i] - next) * (next - fgm->last[i]);
    }
    return la_sum(fgm->search->core->space, sum) > 0;
}

/* Extrapolates, then puts the gradient step from there into n. */
LA_VECTORISED static void step(const Fgm *fgm, double momentum) {
    const Core *core = fgm->search->core;
    double *n = fgm->search->n;
#pragma omp simd
    for (size_t i = 0; i < core->length; i++) {
        double next = iterate_entry(fgm, i);
        double v = next + momentum * (next - fgm->last[i]);
        fgm->last[i] = next;
        fgm->ahead[i] = v;
        n[i] = fgm->dual ? core->t[i] + v / core->w[i] - v : v - core->w[i] * (v - core->t[i]);
    }
}

/* A warm start comes in another method's scale. */
static void restore_scale(Search *search) {
    core_undoing_factors(search->core, search->factors);
    core_rescale(search->core, search->factors, search->n, search->y);
}

void fgm(Search *search) {
    const Core *core = search->core;
    Pool pool = {.space = core->space};
    Fgm state = {.search = search, .dual = core->structure->hermitian};
    state.last = la_vector(&pool, core->length);
    state.ahead = la_vector(&pool, core->length);
    double q = 1 / sqrt(core->w_range);
    double t = 1;
    if (!search->warm && !la_failed(core->space))
        memcpy(search->n, core->t, core->length * sizeof(double));
    for (bool first = true; !search_visit(search); first = false) {
        if (first && search->warm)
            restore_scale(search);
        if (first || overshot(&state))
            t = 1;
        double next_t = (1 + sqrt(1 + 4 * t * t)) / 2;
        step(&state, fmin((t - 1) / next_t, (1 - q) / (1 + q)));
        t = next_t;
    }
    la_release(&pool);
}
