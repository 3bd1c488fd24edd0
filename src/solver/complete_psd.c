/* M = [F; E] [F; E]* with E F* = Z. For Y = P D P* and the core's scale S that is
 *
 *     F = S^-1 P D^1/2        E = Z S P D^-1/2,
 *
 * which fits all of Z only if Z S vanishes on the kernel of Y. If it does not, the infimum is not
 * attained, and Y's small eigenvalues are raised to a floor. */
#include <float.h>
#include <math.h>

#include "linalg/packed.h"
#include "solver/complete.h"
#include "solver/proof.h"

static const double CLOSE_ENOUGH = 0.9; /* of the budget */
static const double MODERATE = 30;      /* |[F; E]| over |F| */
enum { FLOOR_TRIALS = 30 };

/* What raising Y's eigenvalues to `floor` adds to the core's value. */
static double cost_of_floor(Search *search, double floor, double *raised) {
    Eigen *eigen = &search->eigen;
    Pool pool = {.space = search->core->space};
    int count = 0;
    for (; count < eigen->a.rows && eigen->values[count] < floor; count++)
        eigen->roots[count] = sqrt(floor - fmax(eigen->values[count], 0));
    Matrix lift = la_clone(&pool, LA_PLAIN, la_columns(eigen->vectors, 0, count));
    la_scale_columns(lift, eigen->roots);
    la_gram(1, LA_PLAIN, lift, 0, eigen->a);
    la_pack(eigen->a, search->y, raised);
    la_release(&pool);
    return core_value(search->core, raised) - search->certificate.value;
}

/* Nearly the largest floor within the budget. The cost grows between linearly and quadratically, so
 * secant steps on its logarithm, kept inside the bracket, take few trials. */
static double floor_within_budget(Search *search, double *raised) {
    double budget = completion_budget(search);
    double low = 0;
    double low_cost = 0;
    double high = INFINITY;
    double floor = sqrt(budget / search->eigen.a.rows);
    double power = 1;
    double last[2] = {0};
    for (int trial = 0; trial < FLOOR_TRIALS && !la_failed(search->core->space); trial++) {
        double cost = cost_of_floor(search, floor, raised);
        if (cost <= budget) {
            low = floor;
            low_cost = cost;
        } else {
            high = floor;
        }
        if (low_cost >= CLOSE_ENOUGH * budget || low > CLOSE_ENOUGH * high)
            break;
        if (last[1] > 0 && cost > 0)
            power = fmax(1, log(cost / last[1]) / log(floor / last[0]));
        last[0] = floor;
        last[1] = cost;
        floor *= cost > 0 ? pow((1 + CLOSE_ENOUGH) / 2 * budget / cost, 1 / power) : 10;
        if (floor <= low || floor >= high)
            floor = sqrt(low * high);
    }
    return low > 0 ? low : floor;
}

/* |O O* diag(dropped)|: with O = Z S K, this over the floor is what M makes of the part of X that
 * was cut. */
static double leak_of(const Reduced *reduced, Matrix o) {
    Pool pool = {.space = o.space};
    int count = 0;
    while (count < o.rows && reduced->dropped[count] > 0)
        count++;
    Matrix image = la_product(&pool, LA_PLAIN, o, LA_ADJOINT, la_rows(o, 0, count));
    la_scale_columns(image, reduced->dropped);
    double leak = la_norm(image);
    la_release(&pool);
    return leak;
}

/* |M| is about |Z S K|^2 / floor, for the kernel K. Such an M may ruin the fit, by its rounding or
 * on the part of X that was cut. Then the floor goes on up, beyond the budget, until it costs as
 * much as that harm. */
static double choose_floor(Search *search, Matrix z, Matrix kernel) {
    const Core *core = search->core;
    const Reduced *reduced = core->reduced;
    Pool pool = {.space = z.space};
    double *raised = la_vector(&pool, core->length);
    double floor = floor_within_budget(search, raised);
    Matrix outside = la_product(&pool, LA_PLAIN, z, LA_PLAIN, kernel);
    double rounding = DBL_EPSILON * la_dot(outside, outside) * reduced->sigma[0];
    double leak = leak_of(reduced, outside);
    double gain = pow(reduced->b_norm, 2) - search->certificate.value - core->offset;
    if (pow(leak / floor, 2) <= gain)
        leak = 0;
    double cost = 0;
    while (!la_failed(z.space)) {
        double harm = leak + (rounding > MOST_ROUNDING * reduced->b_norm * floor ? rounding : 0);
        cost = cost_of_floor(search, floor, raised);
        if (!(floor > 0 && pow(harm / floor, 2) > cost))
            break;
        floor *= 2;
    }
    la_release(&pool);
    completion_falls_short(search, cost);
    return floor;
}

/* g <- [F; E] from the eigenpairs `first` and above, with eigenvalues no less than `floor`. */
static void form_factor(Search *search, Matrix z, int first, double floor, Matrix g) {
    const Reduced *reduced = search->core->reduced;
    Eigen *eigen = &search->eigen;
    Pool pool = {.space = g.space};
    if (la_failed(g.space))
        return;
    Matrix p = la_columns(eigen->vectors, first, g.cols);
    Matrix f = la_rows(g, 0, reduced->r);
    Matrix e = la_rows(g, reduced->r, z.rows);
    la_copy(p, f);
    la_multiply(1, LA_PLAIN, z, LA_PLAIN, p, 0, e);
    for (int i = 0; i < g.cols; i++)
        eigen->roots[i] = sqrt(fmax(eigen->values[first + i], floor));
    la_scale_columns(f, eigen->roots);
    la_scale_rows(f, la_powers(&pool, search->core->scale, reduced->r, -1));
    for (int i = 0; i < g.cols; i++)
        eigen->roots[i] = 1 / eigen->roots[i];
    la_scale_columns(e, eigen->roots);
    la_release(&pool);
}

/* With Y = R* R, E = Z S R^-1 fits all of Z. False if R is so near to singular that E is huge. */
static bool factor_by_cholesky(Search *search, Matrix z, Matrix g) {
    Pool pool = {.space = g.space};
    Matrix f = search_factor(&pool, search);
    Matrix inverse = la_new(&pool, g.type, g.cols, g.cols);
    la_invert_triangle(search->eigen.a, inverse);
    la_copy(f, la_rows(g, 0, g.cols));
    la_multiply(1, LA_PLAIN, z, LA_PLAIN, inverse, 0, la_rows(g, g.cols, z.rows));
    bool moderate = la_norm(g) <= MODERATE * la_norm(f);
    la_release(&pool);
    return moderate;
}

static Matrix deficient_factor(Pool *pool, Search *search) {
    const Reduced *reduced = search->core->reduced;
    Matrix z = reduced_z(pool, reduced);
    Matrix g = la_new(pool, z.type, reduced->q, reduced->r);
    la_scale_columns(z, search->core->scale);
    if (!search->has_eigenpairs && search->eigen.positive > 0 && factor_by_cholesky(search, z, g))
        return g;
    search_require_eigenpairs(search);
    for (int i = 0; i < reduced->r && !la_failed(z.space); i++)
        search->factors[i] = reduced->sigma[i] / search->core->scale[i];
    int size = kernel_size(search);
    Matrix kernel = la_columns(search->eigen.vectors, 0, size);
    if (completion_ignores_kernel(search, z, kernel, search->factors)) {
        g = la_columns(g, 0, reduced->r - size);
        form_factor(search, z, size, 0, g);
    } else {
        form_factor(search, z, 0, choose_floor(search, z, kernel), g);
    }
    return g;
}

void complete_psd(Search *search, Matrix m) {
    const Reduced *reduced = search->core->reduced;
    Pool pool = {.space = m.space};
    Matrix g =
        reduced->r < reduced->q ? deficient_factor(&pool, search) : search_factor(&pool, search);
    la_full_gram(LA_PLAIN, g, m);
    la_release(&pool);
}
