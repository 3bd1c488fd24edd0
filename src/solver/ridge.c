#include "solver/ridge.h"

#include <math.h>

#include "linalg/simd.h"

static const double BELOW = 1e-3, ABOVE = 10; /* the range searched, beside the squares' ends */
static const double NOISE_FACTOR = 100;       /* of A over the cross-validated fit */
static const double EXACT = 1e-9;             /* a residual that noise does not leave */
static const double TELLING = 0.95; /* the best score over the first, without spare samples */
enum { TRIALS = 8 };                /* ridges scored together, each twice the last */

LA_VECTORISED static void score(const Spectrum *s, double first, double *scores) {
    static const double steps[TRIALS] = {1, 2, 4, 8, 16, 32, 64, 128};
    double misses[TRIALS] = {0};
    double freedom[TRIALS] = {0};
    for (int j = 0; j < s->rank; j++)
#pragma omp simd
        for (int k = 0; k < TRIALS; k++) {
            double ridge = first * steps[k];
            double share = ridge / (s->squares[j] + ridge);
            misses[k] += share * share * s->energy[j];
            freedom[k] += share;
        }
    double spare = s->samples > s->rank ? s->samples - s->rank : 0;
    double unreached = spare > 0 ? s->unreached : 0;
#pragma omp simd
    for (int k = 0; k < TRIALS; k++)
        scores[k] = (unreached + misses[k]) / ((spare + freedom[k]) * (spare + freedom[k]));
}

/* Far below the least square the score is (unreached + a ridge^2) / (spare + b ridge)^2.
 * On exact data such a ridge changes nothing, and only makes a deficient X ill-conditioned. */
static double below_range(const Spectrum *s, double least) {
    double a = 0;
    double b = 0;
    for (int j = 0; j < s->rank; j++) {
        double share = least / s->squares[j];
        a += share * share * s->energy[j];
        b += share;
    }
    double spare = s->samples - s->rank;
    bool exact = s->unreached <= RIDGE_EXACT_MISS * RIDGE_EXACT_MISS;
    return spare > 0 && a > 0 && !exact ? least * fmin(s->unreached * b / (spare * a), BELOW) : 0;
}

double ridge_choose(const Spectrum *s) {
    double least = INFINITY;
    double most = 0;
    for (int j = 0; j < s->rank; j++) {
        least = s->squares[j] < least ? s->squares[j] : least;
        most = s->squares[j] > most ? s->squares[j] : most;
    }
    if (!(least > 0 && most > 0 && most < INFINITY))
        return 0;
    double best = 0;
    double near[3] = {NAN, INFINITY, NAN}; /* the best score, between its neighbours' */
    double first = NAN;
    double last = NAN;
    double ridge = BELOW * least;
    while (ridge < ABOVE * most) {
        double scores[TRIALS];
        score(s, ridge, scores);
        first = isnan(first) ? scores[0] : first;
        for (int k = 0; k < TRIALS && ridge < ABOVE * most; k++) {
            if (scores[k] < near[1]) {
                best = ridge;
                near[0] = last;
                near[1] = scores[k];
                near[2] = NAN;
            } else if (isnan(near[2])) {
                near[2] = scores[k];
            }
            last = scores[k];
            ridge *= 2;
        }
    }
    /* Equal singular values then give every ridge one score, and rounding must not choose. */
    if (s->samples <= s->rank && near[1] > TELLING * first)
        return 0;
    if (isnan(near[0]))
        return below_range(s, least);
    double curvature = near[0] - 2 * near[1] + near[2];
    return curvature > 0 ? best * exp2((near[0] - near[2]) / (2 * curvature)) : best;
}

/* Without spare samples the free fit is exact for any B, and only the constraint tells noise. */
bool ridge_finds_noise(const Spectrum *s, double norm, double residual) {
    if (!(norm > RIDGE_SUSPECT_NORM) || (s->samples <= s->rank && residual <= EXACT))
        return false;
    double ridge = ridge_choose(s);
    double squares = 0;
    for (int j = 0; j < s->rank; j++)
        squares +=
            s->energy[j] / (s->squares[j] + ridge) * (s->squares[j] / (s->squares[j] + ridge));
    return norm > NOISE_FACTOR * sqrt(squares);
}
