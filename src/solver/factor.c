#include "solver/factor.h"

#include <math.h>

#include "linalg/packed.h"
#include "linalg/simd.h"
#include "linalg/singles.h"

static const double SPARE_SHARE = 0.1;  /* of the columns that the point needs */
static const double SPARE_SIZE = 0.01;  /* of the eigenvalue whose vector a spare column is */
static const double SOFTNESS = 2.0 / 3; /* rho is the least weight to this power */
enum { LEAST_SPARE = 2, BISECTIONS = 50, DOUBLINGS = 60 };

static Matrix scratch(const Factor *factor, Matrix memory, Scalar precision, int cols) {
    Matrix f = factor->f;
    return la_over(f.space, memory.data, f.type | precision, f.rows, cols);
}

static Matrix square(const Factor *factor, Scalar precision) {
    return scratch(factor, factor->search->eigen.a, precision, factor->f.rows);
}

/* product <- product + t (trial - product) + (t^2 - t) bend. N follows, and search->y <- R. */
LA_VECTORISED static void move(Factor *factor, double t) {
    const Core *core = factor->search->core;
    double *trial = factor->search->y;
    double *bend = factor->search->n;
    double *product = factor->product;
    double value = 0;
    if (factor->dual)
#pragma omp simd reduction(+ : value)
        for (size_t i = 0; i < core->length; i++) {
            double z = product[i] + (t * (trial[i] - product[i]) + (t * t - t) * bend[i]);
            double error = z / core->w[i];
            product[i] = z;
            trial[i] = error + core->t[i];
            bend[i] = trial[i] - z;
        }
    else
#pragma omp simd reduction(+ : value)
        for (size_t i = 0; i < core->length; i++) {
            double z = product[i] + (t * (trial[i] - product[i]) + (t * t - t) * bend[i]);
            double error = z - core->t[i];
            product[i] = z;
            trial[i] = core->w[i] * error;
            bend[i] = z - trial[i];
            value += trial[i] * error;
        }
    if (!factor->dual) /* the dual problem's Y is not feasible before a split */
        factor->value = la_sum(core->space, value);
}

static void form_trial(const Factor *factor) {
    Matrix whole = square(factor, LA_DOUBLE);
    la_gram(1 / factor->unit, LA_PLAIN, factor->f, 0, whole);
    la_pack(whole, NULL, factor->search->y);
}

/* The eigenvectors of the factor's side, and of the nearest eigenvalues beyond it. */
static Matrix first_factor(Pool *pool, Search *search, bool dual, double unit, double slack) {
    Eigen *eigen = &search->eigen;
    int r = eigen->a.rows;
    int needed = dual ? r - eigen->positive : eigen->positive;
    int spare = la_min(r - needed, la_max(LEAST_SPARE, (int)(SPARE_SHARE * needed)));
    int first = dual ? 0 : r - needed - spare;
    for (int j = 0; j < needed + spare; j++) {
        double value = (dual ? -1 : 1) * eigen->values[first + j];
        if (value < 0)
            value = fmin(-SPARE_SIZE * value, -slack / (2 * spare * value));
        eigen->roots[j] = sqrt(unit * value);
    }
    Matrix f = la_clone(pool, LA_PLAIN, la_columns(eigen->vectors, first, needed + spare));
    la_scale_columns(f, eigen->roots);
    return f;
}

Factor factor_new(Pool *pool, Search *search, double slack) {
    Core *core = search->core;
    Factor factor = {.search = search, .dual = core->structure->hermitian};
    factor.value = search->certificate.value;
    factor.unit = 1 / sqrt(factor.value + core->negligible);
    factor.f = first_factor(pool, search, factor.dual, factor.unit, slack);
    factor.product = la_vector(pool, core->length);
    if (la_failed(core->space))
        return factor;
    core_undoing_factors(core, search->factors);
    core_rescale(core, search->factors, NULL, NULL);
    la_scale_rows(factor.f, la_powers(pool, search->factors, factor.f.rows, factor.dual ? -1 : 1));
    form_trial(&factor);
    move(&factor, 1);
    return factor;
}

Matrix factor_scratch(const Factor *factor, int which) {
    const Eigen *eigen = &factor->search->eigen;
    return scratch(factor, which ? eigen->a : eigen->vectors, LA_SINGLE, factor->f.cols);
}

Matrix factor_narrow(const Factor *factor) {
    Matrix narrow = factor_scratch(factor, 0);
    la_narrow(factor->f, narrow);
    return narrow;
}

void factor_gradient(const Factor *factor, Matrix gradient) {
    Matrix r = square(factor, factor->precise ? LA_DOUBLE : LA_SINGLE);
    la_unpack(factor->unit, factor->search->y, r);
    if (!factor->precise) {
        la_hermitian_multiply(r, factor_narrow(factor), gradient);
        return;
    }
    Matrix wide = scratch(factor, factor->search->eigen.vectors, LA_DOUBLE, gradient.cols);
    la_hermitian_multiply(r, factor->f, wide);
    la_narrow(wide, gradient);
}

/* phi(t) - phi(0) = c1 t + c2 t^2 + c3 t^3 + c4 t^4; this gives c2, c3 and c4. */
LA_VECTORISED static void quartic(const Factor *factor, double *c) {
    const Core *core = factor->search->core;
    const double *trial = factor->search->y;
    const double *bend = factor->search->n;
    const double *product = factor->product;
    bool dual = factor->dual;
    double second = 0;
    double third = 0;
    double fourth = 0;
#pragma omp simd reduction(+ : second, third, fourth)
    for (size_t i = 0; i < core->length; i++) {
        double w = dual ? 1 / core->w[i] : core->w[i];
        double r = dual ? w * product[i] + core->t[i] : w * (product[i] - core->t[i]);
        double linear = trial[i] - product[i] - bend[i];
        second += w * linear * linear + 2 * r * bend[i];
        third += 2 * w * linear * bend[i];
        fourth += w * bend[i] * bend[i];
    }
    c[2] = second;
    c[3] = third;
    c[4] = fourth;
    la_reduce(core->space, LA_SUM, c + 2, 3);
}

static bool falls_at(const double *c, double t) {
    return c[1] + t * (2 * c[2] + t * (3 * c[3] + t * 4 * c[4])) < 0;
}

static Step minimise(const double *c) {
    double low = 0;
    double high = 1;
    for (int i = 0; i < DOUBLINGS && falls_at(c, high); i++) {
        low = high;
        high *= 2;
    }
    for (int i = 0; i < BISECTIONS; i++) {
        double t = (low + high) / 2;
        *(falls_at(c, t) ? &low : &high) = t;
    }
    double decrease = -low * (c[1] + low * (c[2] + low * (c[3] + low * c[4])));
    return decrease > 0 && isfinite(decrease) ? (Step){low, decrease} : (Step){0, 0};
}

/* Along D, F F* is a parabola. One product gives its value at t = 1, and one in single precision
 * its bend D D*, which is small. */
Step factor_step(Factor *factor, Matrix direction, double slope) {
    Matrix bend = square(factor, LA_SINGLE);
    la_single_add(1, direction, 1, factor->f);
    form_trial(factor);
    la_gram(1 / factor->unit, LA_PLAIN, direction, 0, bend);
    la_pack(bend, NULL, factor->search->n);
    double c[5] = {0, 4 * slope / (factor->unit * factor->unit)};
    quartic(factor, c);
    Step step = minimise(c);
    la_single_add(step.length - 1, direction, 1, factor->f);
    move(factor, step.length);
    return step;
}

static double softness_of(const Core *core) {
    return pow(core->w_range, -SOFTNESS);
}

/* The split of Y - R gives a Lambda that vanishes on F. But F is least accurate where W is small,
 * and there that costs most. Splitting rho Y - R keeps Lambda nearer to R instead. */
Certificate factor_certify(Factor *factor) {
    Search *search = factor->search;
    const Core *core = search->core;
    Eigen *eigen = &search->eigen;
    double rho = softness_of(core);
    form_trial(factor);
    move(factor, 1);
    for (size_t i = 0; i < core->length; i++)
        search->n[i] = rho * factor->product[i] - search->y[i];
    la_split(eigen, search->n, search->y, false);
    double misses = 0;
    for (size_t i = 0; i < core->length; i++) {
        double miss = rho * factor->product[i] - search->y[i]; /* R - Lambda */
        misses += miss * miss / core->w[i];
    }
    Matrix kernel = la_columns(eigen->vectors, 0, eigen->a.rows - eigen->positive);
    Matrix overlap = la_over(core->space, eigen->a.data, kernel.type, kernel.cols, factor->f.cols);
    la_multiply(1, LA_ADJOINT, kernel, LA_PLAIN, factor->f, 0, overlap);
    for (int i = 0; i < kernel.cols; i++)
        eigen->roots[i] = sqrt(-eigen->values[i]);
    la_scale_rows(overlap, eigen->roots);
    double gap = la_sum(core->space, misses) + 2 * la_dot(overlap, overlap) / factor->unit;
    move(factor, 0);
    return (Certificate){factor->value, fmin(gap, factor->value)};
}

void factor_hand_over(const Factor *factor) {
    Search *search = factor->search;
    search->factor = scratch(factor, search->eigen.a, LA_DOUBLE, factor->f.cols);
    la_add(1 / sqrt(factor->unit), LA_PLAIN, factor->f, 0, search->factor);
    search->softness = softness_of(search->core);
    search->status = NSPSD_OPTIMAL;
    for (size_t i = 0; i < search->core->length; i++)
        search->y[i] = factor->product[i];
}
