#include "solver/search.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <time.h>

#include "linalg/packed.h"

static const double SINGLE_ERROR = 10 * FLT_EPSILON; /* of a split, relative to N */
static const double USUAL_GAIN = 3;                  /* in the gap, from one iteration */
enum { MOST_IDLE = 20, RAISES = 10 };

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

Search search_new(Pool *pool, Core *core, const nspsd_options *options, double began) {
    Search search = {.pool = pool, .core = core, .options = options, .began = began};
    search.method = method_of(options->method)->reported;
    search.eigen = la_eigen_new(pool, core->reduced->g.type, core->reduced->r);
    search.n = la_vector(pool, core->length);
    search.y = la_vector(pool, core->length);
    search.best.n = la_vector(pool, core->length);
    search.factors = la_vector(pool, (size_t)core->reduced->r);
    search.best.scale = la_vector(pool, (size_t)core->reduced->r);
    search.single = core->reduced->r > LA_SMALL_ORDER;
    search.best.gap = INFINITY;
    search.softness = 1;
    return search;
}

static void copy_packed(const Search *search, double *to, const double *from) {
    memcpy(to, from, search->core->length * sizeof *to);
}

/* Leaves the Cholesky factor of sign n in eigen.a, if there is one. */
static bool is_definite(Search *search, double sign) {
    la_unpack(sign, search->n, search->eigen.a);
    return la_cholesky(search->eigen.a);
}

bool search_closed_form(Search *search) {
    const Core *core = search->core;
    if (la_failed(core->space))
        return true;
    copy_packed(search, search->n, core->t);
    if (is_definite(search, 1)) {
        copy_packed(search, search->y, core->t);
        search->eigen.positive = core->reduced->r;
        return true;
    }
    for (size_t i = 0; i < core->length; i++)
        search->n[i] = core->w[i] * core->t[i];
    if (core->reduced->r > 1 && !is_definite(search, -1))
        return false;
    search->certificate = (Certificate){core_value(core, search->y), 0};
    return true;
}

static void split(Search *search) {
    la_split(&search->eigen, search->n, search->y, search->single);
    search->certificate = core_certify(search->core, search->n, search->y, 1);
    search->has_eigenpairs = true;
}

void search_settle_factor(Search *search) {
    const Core *core = search->core;
    Eigen *eigen = &search->eigen;
    Certificate *certificate = &search->certificate;
    if (!search->has_eigenpairs || search->factor.data || search->status != NSPSD_OPTIMAL ||
        search->stopped || la_failed(core->space))
        return;
    double target = core_target(core, certificate->value, search->options->tol);
    if (core_noise(core, search->n, 1e3 * DBL_EPSILON) <= target)
        return;
    Pool pool = {.space = core->space};
    la_gram(1, LA_PLAIN, la_positive_factor(&pool, eigen), 0, eigen->a);
    la_release(&pool);
    double *rebuilt = search->best.n;
    la_pack(eigen->a, NULL, rebuilt);
    double excess = core_value(core, rebuilt) - certificate->value;
    double size = fmax(-eigen->values[0], eigen->values[eigen->a.rows - 1]);
    for (int k = 0; k < RAISES && certificate->gap + excess > target; k++) {
        la_unpack(1, search->y, eigen->a);
        la_add_diagonal(eigen->a, ldexp(DBL_EPSILON * size, k), NULL);
        la_pack(eigen->a, NULL, rebuilt);
        double raised = core_value(core, rebuilt) - certificate->value;
        if (raised < excess && la_cholesky(eigen->a)) {
            excess = raised;
            search->has_eigenpairs = false;
            eigen->positive = eigen->a.rows;
            break;
        }
    }
    *certificate = (Certificate){certificate->value + excess, fmax(certificate->gap + excess, 0)};
}

void search_require_eigenpairs(Search *search) {
    if (!search->has_eigenpairs)
        la_split(&search->eigen, search->n, search->y, false);
    search->has_eigenpairs = true;
}

static int count_above_rounding(const Search *search, double softness) {
    const Eigen *eigen = &search->eigen;
    int r = eigen->a.rows;
    if (r == 0 || la_failed(eigen->a.space))
        return 0;
    double zero = fmax(softness * sqrt(search->core->negligible),
                       8 * DBL_EPSILON * fmax(-eigen->values[0], eigen->values[r - 1]));
    int count = 0;
    for (int i = 0; i < r; i++)
        count += eigen->values[i] > zero;
    return count;
}

int search_count_rank(const Search *search) {
    return search->has_eigenpairs ? count_above_rounding(search, search->softness) : -1;
}

int search_find_rank(Search *search) {
    Eigen *eigen = &search->eigen;
    la_unpack(1, search->y, eigen->a);
    if (la_norm(eigen->a) == 0)
        return 0;
    la_add_diagonal(eigen->a, -sqrt(search->core->negligible), NULL);
    if (la_cholesky(eigen->a))
        return eigen->a.rows;
    la_unpack(1, search->y, eigen->a);
    la_eigen(eigen);
    return count_above_rounding(search, 1);
}

Matrix search_factor(Pool *pool, Search *search) {
    Eigen *eigen = &search->eigen;
    Matrix f = search->factor.data ? la_clone(pool, LA_PLAIN, search->factor)
               : search->has_eigenpairs
                   ? la_positive_factor(pool, eigen)
                   : la_clone(pool, LA_ADJOINT, la_rows(eigen->a, 0, eigen->positive));
    la_scale_rows(f, la_powers(pool, search->core->scale, f.rows, -1));
    return f;
}

void search_keep_dual(Search *search, Eigen *eigenpairs, double rho) {
    const Core *core = search->core;
    if (!search->dual.data || la_failed(core->space))
        return;
    Pool pool = {.space = core->space};
    if (eigenpairs) { /* Y - N would carry the rounding of Y, which may be far larger */
        la_full_gram(LA_PLAIN, la_negative_factor(&pool, eigenpairs), search->dual);
    } else {
        double *difference = search->best.n;
        for (size_t i = 0; i < core->length; i++)
            difference[i] = search->y[i] - search->n[i];
        la_unpack_full(1, difference, search->dual);
    }
    core_undoing_factors(core, search->factors);
    la_scale_both(search->dual, la_powers(&pool, search->factors, core->reduced->r, -1));
    la_scale(search->dual, rho);
    la_release(&pool);
}

static void remember(History *history, const nspsd_progress *progress) {
    if (history->count == history->capacity) {
        size_t capacity = 2 * (size_t)history->capacity + 256;
        double *grown = la_vector(&history->pool, 2 * capacity);
        if (!grown)
            return;
        for (int64_t i = 0; i < history->count; i++) {
            grown[i] = history->objective[i];
            grown[capacity + i] = history->gap[i];
        }
        *history =
            (History){history->pool, history->count, (int64_t)capacity, grown, grown + capacity};
    }
    history->objective[history->count] = progress->objective;
    history->gap[history->count++] = progress->gap;
}

bool search_count(Search *search) {
    const Core *core = search->core;
    const nspsd_options *options = search->options;
    if (la_failed(core->space))
        return true;
    double scale = core->reduced->b_scale;
    nspsd_progress progress = {
        ++search->iterations, (search->certificate.value + core->offset) * scale * scale,
        search->certificate.gap * scale * scale, clock_seconds() - search->began};
    if (search->history)
        remember(search->history, &progress);
    double flags[] = {options->time_limit > 0 && progress.seconds >= options->time_limit,
                      options->monitor && options->monitor(&progress, options->monitor_context)};
    la_reduce(core->space, LA_MAX, flags, 2); /* clocks and monitors differ between ranks */
    search->stopped = flags[1] > 0;
    if (flags[0] > 0)
        search->status = NSPSD_TIME_LIMIT;
    else if (search->iterations >= options->max_iterations)
        search->status = NSPSD_ITERATION_LIMIT;
    return search->stopped || search->status != NSPSD_OPTIMAL || la_failed(core->space);
}

bool search_is_certified(const Search *search) {
    Certificate now = search->certificate;
    return now.gap <= core_target(search->core, now.value, search->options->tol);
}

static void keep_if_best(Search *search) {
    if (search->certificate.gap >= search->best.gap)
        return;
    copy_packed(search, search->best.n, search->n);
    memcpy(search->best.scale, search->core->scale, sizeof(double) * search->core->reduced->r);
    search->best.gap = search->certificate.gap;
}

static void return_to_best(Search *search) {
    bool is_best = !(search->best.gap < search->certificate.gap);
    if ((is_best && !search->single) || la_failed(search->core->space))
        return;
    if (!is_best) {
        for (int i = 0; i < search->core->reduced->r; i++)
            search->factors[i] = search->best.scale[i] / search->core->scale[i];
        core_rescale(search->core, search->factors, NULL, NULL);
        copy_packed(search, search->n, search->best.n);
    }
    search->single = false;
    split(search);
}

void search_conclude(Search *search) {
    if (search->stopped || la_failed(search->core->space))
        return;
    split(search);
    return_to_best(search);
    if (search_is_certified(search))
        search->status = NSPSD_OPTIMAL;
}

void search_end_single(Search *search) {
    if (search->single) /* the gaps so far were estimates */
        search->best.gap = INFINITY;
    search->single = false;
}

void search_expect(Search *search, double gap) {
    if (gap <= core_target(search->core, search->certificate.value, search->options->tol))
        search->single = false;
}

/* Single precision ends for good near the target, near its own noise, or when it stops gaining. */
static void choose_precision(Search *search) {
    double gap = search->certificate.gap;
    search->idle = gap < search->best.gap ? 0 : search->idle + 1;
    search_expect(search, gap / USUAL_GAIN);
    if (search->idle > MOST_IDLE || !(gap > core_noise(search->core, search->n, SINGLE_ERROR)))
        search->single = false;
}

bool search_visit(Search *search) {
    split(search);
    bool must_end = search_count(search);
    if (must_end && !search->stopped)
        return_to_best(search);
    if (!search->single && search_is_certified(search)) {
        search->status = NSPSD_OPTIMAL;
        return true;
    }
    if (must_end)
        return true;
    bool was_single = search->single;
    if (was_single)
        choose_precision(search);
    keep_if_best(search);
    if (was_single && !search->single) /* the gaps so far were estimates */
        search->best.gap = INFINITY;
    return false;
}
