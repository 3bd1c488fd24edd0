/* FGM and AN-FGM as Baghel, Gillis and Sharma (2022) give them: Nesterov's constant-step scheme on
 * |A diag(sigma) - C|^2, with no restart. They are baselines, with our certificate added. */
#include <math.h>

#include "linalg/packed.h"
#include "solver/project.h"
#include "solver/search.h"

static const double FIRST_ALPHA = 0.1;
static const double DELTA = 1e-6;          /* stop once a step is this much of the first */
static const double BLOCK_CONDITION = 100; /* of the blocks in AN-FGM's start */
enum { BLOCK_ITERATIONS = 100, AN_FGM_ITERATIONS = 1000, PLAIN_FGM_ITERATIONS = 10000 };

/* A has as many rows as C. Its columns beyond C's meet zero singular values. */
typedef struct {
    Matrix c;
    const double *sigma;
    const Structure *structure;
    int most_iterations;
    Search *search; /* counts the iterations; NULL for a block of the start */
} Task;

typedef struct {
    Projector projector;
    Matrix ahead, previous;
    Matrix pull; /* a gradient step is A <- A diag(keep) + [pull 0] */
    double *keep;
} Descent;

/* search->y <- the core's Y for A. */
static void set_core_point(Search *search, Matrix a) {
    Matrix h = search->eigen.a;
    Matrix top = la_view(a, 0, 0, h.rows, h.cols);
    la_add(0.5, LA_ADJOINT, top, 0, h);
    la_add(0.5, LA_PLAIN, top, 1, h);
    la_scale_both(h, search->core->scale);
    la_pack(h, NULL, search->y);
}

/* A lower bound on the core's value, from the multiplier of one gradient step on the core. */
static double lower_bound(Search *search, Matrix a) {
    const Core *core = search->core;
    double lipschitz = core->structure->hermitian ? core->w_range : 1;
    set_core_point(search, a);
    for (size_t i = 0; i < core->length && !la_failed(core->space); i++)
        search->n[i] = search->y[i] - core->w[i] * (search->y[i] - core->t[i]) / lipschitz;
    la_split(&search->eigen, search->n, search->y, false);
    search_keep_dual(search, &search->eigen, lipschitz);
    Certificate step = core_certify(core, search->n, search->y, lipschitz);
    return step.value - step.gap;
}

/* A tight gap costs an eigendecomposition; without one, zero is the lower bound. */
static void certify(const Task *task, Matrix a, Matrix scratch, bool tight) {
    Search *search = task->search;
    Matrix difference = la_columns(scratch, 0, task->c.cols);
    la_copy(la_columns(a, 0, task->c.cols), difference);
    la_scale_columns(difference, task->sigma);
    la_add(-1, LA_PLAIN, task->c, 1, difference);
    double value =
        la_dot(difference, difference) + search->core->reduced->offset - search->core->offset;
    search->certificate =
        (Certificate){value, fmax(value - (tight ? lower_bound(search, a) : 0), 0)};
}

static Descent descent_new(Pool *pool, const Task *task, Matrix a) {
    Descent descent = {.projector = projector_new(pool, task->structure, a.type, a.rows)};
    descent.ahead = la_clone(pool, LA_PLAIN, a);
    descent.previous = la_clone(pool, LA_PLAIN, a);
    descent.pull = la_clone(pool, LA_PLAIN, task->c);
    descent.keep = la_vector(pool, (size_t)a.cols);
    double step = 1 / (task->sigma[0] * task->sigma[0]);
    for (int j = 0; descent.keep && j < a.cols; j++)
        descent.keep[j] = j < task->c.cols ? 1 - step * task->sigma[j] * task->sigma[j] : 1;
    la_scale_columns(descent.pull, task->sigma);
    la_scale(descent.pull, step);
    return descent;
}

/* Takes a projected gradient step from `ahead` into A, and extrapolates. Returns how far A moved.
 */
static double descend(Descent *descent, Matrix a, double momentum) {
    la_scale_columns(descent->ahead, descent->keep);
    la_add(1, LA_PLAIN, descent->pull, 1, la_columns(descent->ahead, 0, descent->pull.cols));
    project(&descent->projector, descent->ahead);
    la_copy(a, descent->previous);
    la_copy(descent->ahead, a);
    la_add(1, LA_PLAIN, a, -1, descent->previous);
    la_add(momentum, LA_PLAIN, descent->previous, 1, descent->ahead);
    return la_norm(descent->previous);
}

static void nesterov(const Task *task, Matrix a) {
    Pool pool = {.space = a.space};
    Search *search = task->search;
    Descent descent = descent_new(&pool, task, a);
    double q = task->c.cols < a.cols ? 0 : pow(task->sigma[a.cols - 1] / task->sigma[0], 2);
    double alpha = FIRST_ALPHA;
    double first_move = 0;
    for (int k = 1; !la_failed(a.space); k++) {
        double square = alpha * alpha;
        double next = (q - square + sqrt((square - q) * (square - q) + 4 * square)) / 2;
        double move = descend(&descent, a, alpha * (1 - alpha) / (square + next));
        alpha = next;
        first_move = k == 1 ? move : first_move;
        bool finished = move <= DELTA * first_move || k == task->most_iterations;
        if (search)
            certify(task, a, descent.previous, search->history != NULL);
        bool limited = search && search_count(search);
        if (search && finished)
            search->status = NSPSD_UNCERTIFIED;
        if (finished || limited)
            break;
    }
    if (search)
        certify(task, a, descent.previous, true);
    if (search && search_is_certified(search))
        search->status = NSPSD_OPTIMAL;
    la_release(&pool);
}

/* Where to cut sigma so that the larger of the two condition numbers is least. */
static int best_cut(const double *sigma, int count) {
    int best = 1;
    double least = INFINITY;
    for (int cut = 1; cut < count; cut++) {
        double larger = fmax(sigma[0] / sigma[cut - 1], sigma[cut] / sigma[count - 1]);
        if (larger < least) {
            least = larger;
            best = cut;
        }
    }
    return best;
}

/* Fills A's diagonal blocks from `first` on, each from a short run on well-conditioned data. */
static void start_blocks(const Task *whole, Matrix a, int first, int count) {
    const double *sigma = whole->sigma + first;
    if (sigma[0] > BLOCK_CONDITION * sigma[count - 1]) {
        int cut = best_cut(sigma, count);
        start_blocks(whole, a, first, cut);
        start_blocks(whole, a, first + cut, count - cut);
        return;
    }
    Pool pool = {.space = a.space};
    Task task = {la_view(whole->c, first, first, count, count), sigma, whole->structure,
                 BLOCK_ITERATIONS, NULL};
    Matrix block = la_new(&pool, a.type, count, count);
    double *diagonal = la_vector(&pool, (size_t)count);
    la_get_diagonal(task.c, diagonal);
    for (int i = 0; diagonal && i < count; i++)
        diagonal[i] = fmax(0, diagonal[i] / sigma[i]);
    la_add_diagonal(block, 1, diagonal);
    nesterov(&task, block);
    la_copy(block, la_view(a, first, first, count, count));
    la_release(&pool);
}

void an_fgm(Search *search) {
    const Reduced *reduced = search->core->reduced;
    Task task = {reduced_c(reduced), reduced->sigma, search->core->structure, AN_FGM_ITERATIONS,
                 search};
    Matrix a = la_new(search->pool, reduced->g.type, reduced->r, reduced->r);
    start_blocks(&task, a, 0, reduced->r);
    nesterov(&task, a);
    set_core_point(search, a);
    for (size_t i = 0; i < search->core->length && !la_failed(a.space); i++)
        search->n[i] = search->y[i];
    search_require_eigenpairs(search);
    la_symmetrise(a, -1);
    search->skew = a;
}

/* The iteration does not depend on the basis, so it runs in the one where X is diagonal. */
void plain_fgm(Search *search) {
    const Reduced *reduced = search->core->reduced;
    Matrix m = search->whole = la_new(search->pool, reduced->g.type, reduced->q, reduced->q);
    Task task = {reduced->g, reduced->sigma, search->core->structure, PLAIN_FGM_ITERATIONS, search};
    double trace = 0;
    double squares = 0;
    la_get_diagonal(reduced->g, search->factors);
    for (int i = 0; i < reduced->r && !la_failed(m.space); i++) {
        trace += reduced->sigma[i] * search->factors[i];
        squares += reduced->sigma[i] * reduced->sigma[i];
    }
    la_add_diagonal(m, trace / squares, NULL);
    nesterov(&task, m);
}
