#include "solver/penalty.h"

#include <math.h>
#include <string.h>

#include "linalg/packed.h"
#include "linalg/small_system.h"

/* Neighbouring rows have similar singular values, so the fit is made on bands of rows. */
enum { BANDS = 16 };

static const double DAMPING = 0.5; /* how much of the fitted change is made */
/* These draw a band towards the common value: by its own energy, and by that of the average band.
 */
static const double OWN_SHRINKAGE = 0.3;
static const double SHARED_SHRINKAGE = 0.01;
static const double WORTH_CHANGING = 1.4; /* the least typical ratio of one penalty to the next */
static const double EVEN = 10;            /* rows within this factor of the least count as noise */
static const double GRADING = 0.4;        /* the power of its size by which a larger row shrinks */
static const double BARELY = 1.05; /* a sigma over the ridge's root, to which X adds little */

typedef struct {
    int bands;
    double energy[BANDS][BANDS];    /* of the step, in each block of the upper triangle */
    double logarithm[BANDS][BANDS]; /* the sum of energy times log W */
} Survey;

/* Within 0.03, from the bits of the number; log() would be most of the pass. */
static double rough_log(double value) {
    int64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return ((double)bits * 0x1p-52 - 1022.957) * M_LN2;
}

static int band_start(int band, int bands, int r) {
    return (int)(((int64_t)band * r + bands - 1) / bands);
}

/* A NULL step counts as all ones. */
static Survey survey(const Core *core, const double *step, int bands) {
    Survey s = {.bands = bands};
    Matrix shape = core->shape;
    Local local = la_local(shape);
    size_t ends[BANDS] = {0};
    for (int a = 0; a < bands; a++)
        ends[a] = la_width(shape.type) *
                  la_rows_before(shape, local, band_start(a + 1, bands, shape.rows));
    size_t first = 0;
    for (int j = 0; j < local.cols; j++) {
        int b = (int)((int64_t)la_col_index(shape, local, j) * bands / shape.rows);
        size_t length = la_packed_column_length(shape, local, j);
        size_t i = 0;
        for (int a = 0; a <= b; a++) {
            double energy = 0;
            double logarithm = 0;
            for (; i < ends[a] && i < length; i++) {
                double share = step ? step[first + i] * step[first + i] : 1;
                energy += share;
                logarithm += share * rough_log(core->w[first + i]);
            }
            s.energy[a][b] += energy;
            s.logarithm[a][b] += logarithm;
        }
        first += length;
    }
    la_reduce(core->space, LA_SUM, (double *)s.energy, bands * BANDS);
    la_reduce(core->space, LA_SUM, (double *)s.logarithm, bands * BANDS);
    return s;
}

double penalty_limit(const Core *core) {
    return 1.5 * sqrt(core->w_range);
}

void penalty_start(const Core *core, double share, double *factors) {
    Survey s = survey(core, NULL, 1);
    double factor = exp(share * s.logarithm[0][0] / s.energy[0][0] / 4);
    for (int i = 0; i < core->shape.rows; i++)
        factors[i] = factor;
}

/* Y grows with sigma where a model explains B, but Lambda stays at the size of the noise. Without
 * this, the reviews would take several iterations to bring the two together. */
void penalty_grade(const Core *core, double ridge, double *scratch, double *factors) {
    int r = core->shape.rows;
    const double *sigma = core->reduced->sigma;
    for (size_t i = 0; i < core->length; i++)
        scratch[i] = core->w[i] * core->t[i];
    core_row_squares(core, scratch, factors);
    double least = INFINITY;
    double empty = BARELY * sqrt(ridge) / core->reduced->x_scale; /* such rows tell no noise */
    for (int i = 0; i < r && sigma[i] > empty; i++)
        least = fmin(least, factors[i]);
    for (int i = 0; i < r; i++) { /* fmin drops the NaN of an empty row */
        double size = fmin(sqrt(factors[i] / least), sigma[i] / sigma[r - 1]);
        factors[i] = size > EVEN ? pow(size / EVEN, -GRADING) : 1;
    }
}

/* The u that minimises sum energy (log W - u_a - u_b)^2, drawn towards their common best value. */
static bool fit_bands(const Survey *s, double *u) {
    double energy = 0;
    double mean = 0;
    for (int a = 0; a < s->bands; a++)
        for (int b = a; b < s->bands; b++) {
            energy += s->energy[a][b];
            mean += s->logarithm[a][b];
        }
    mean /= energy;
    double normal[BANDS * BANDS];
    for (int a = 0; a < s->bands; a++) {
        double diagonal = SHARED_SHRINKAGE * 2 * energy / s->bands;
        u[a] = 0;
        for (int b = 0; b < s->bands; b++) {
            double shared = s->energy[a][b] + s->energy[b][a];
            normal[a * s->bands + b] = shared;
            diagonal += shared;
            u[a] += s->logarithm[a][b] + s->logarithm[b][a] - mean * shared;
        }
        normal[a * s->bands + a] += (1 + OWN_SHRINKAGE) * diagonal;
    }
    if (!la_solve_small(s->bands, normal, u))
        return false;
    for (int a = 0; a < s->bands; a++)
        u[a] = DAMPING * (mean / 2 + u[a]);
    return true;
}

bool penalty_propose(const Core *core, const double *step, double *factors) {
    int r = core->shape.rows;
    Survey s = survey(core, step, la_min(r, BANDS));
    double u[BANDS + 1] = {0};
    if (!fit_bands(&s, u))
        return false;
    double most = penalty_limit(core);
    double squares = 0;
    for (int i = 0; i < r; i++) {
        double place = fmin(fmax((i + 0.5) * s.bands / r - 0.5, 0), s.bands - 1);
        int band = (int)place;
        double value = u[band] + (place - band) * (u[band + 1] - u[band]);
        double moved = core->scale[i] / sqrt(core->reduced->sigma[i]);
        factors[i] = fmin(fmax(moved * exp(value / 2), 1 / most), most) / moved;
        squares += pow(2 * log(factors[i]), 2);
    }
    return 2 * sqrt(squares / r) > log(WORTH_CHANGING);
}
