#include "solver/bands.h"

#include <float.h>
#include <math.h>

#include "linalg/simd.h"
#include "linalg/singles.h"

static const double WIDTH = 3;            /* of a band, as a ratio of singular values */
static const double ROUNDING = 1e-5;      /* of M_a's diagonal, which keeps it definite */
static const double LEAST_LAMBDA = 1e-12; /* in the factor's unit */
enum { ATTEMPTS = 6, CHUNK = 256 };

/* Returns how many bands that width needs; only the first `most` are stored. */
static int cut(const Reduced *reduced, double width, int most, int *starts) {
    int count = 0;
    for (int i = 0, first = 0; i < reduced->r; i++) {
        if (i > 0 && reduced->sigma[first] <= width * reduced->sigma[i])
            continue;
        first = i;
        if (count < most)
            starts[count] = i;
        count++;
    }
    return count;
}

static double middle(const Bands *bands, const Reduced *reduced, int a) {
    return reduced->sigma[(bands->starts[a] + bands->starts[a + 1]) / 2];
}

Bands bands_new(Pool *pool, const Factor *factor, int most) {
    const Reduced *reduced = factor->search->core->reduced;
    Bands bands = {0};
    double width = WIDTH;
    while ((bands.count = cut(reduced, width, most, bands.starts)) > most)
        width *= 1.2;
    bands.starts[bands.count] = reduced->r;
    for (int a = 0; a < bands.count; a++) {
        int k = factor->f.cols;
        bands.inverses[a] = la_new(pool, factor->f.type | LA_SINGLE, k, k);
        for (int b = 0; b < bands.count; b++) {
            double ratio = middle(&bands, reduced, a) / middle(&bands, reduced, b);
            bands.weights[a][b] = (float)(2 / (ratio + 1 / ratio));
        }
    }
    return bands;
}

static Matrix band_of(const Bands *bands, Matrix a, int band) {
    return la_rows(a, bands->starts[band], bands->starts[band + 1] - bands->starts[band]);
}

/* Each Gram matrix becomes its band's weighted sum of them all. */
LA_FUSED static void mix(const Bands *bands) {
    size_t length = la_local_length(bands->inverses[0]);
    for (size_t first = 0; first < length; first += CHUNK) {
        size_t count = length - first < CHUNK ? length - first : CHUNK;
        float grams[MOST_BANDS][CHUNK];
        for (int a = 0; a < bands->count; a++)
            for (size_t i = 0; i < count; i++)
                grams[a][i] = ((const float *)bands->inverses[a].data)[first + i];
        for (int a = 0; a < bands->count; a++) {
            float *sum = (float *)bands->inverses[a].data + first;
            for (size_t i = 0; i < count; i++)
                sum[i] = 0;
            for (int b = 0; b < bands->count; b++)
                for (size_t i = 0; i < count; i++)
                    sum[i] += bands->weights[a][b] * grams[b][i];
        }
    }
}

static bool try_to_form(Bands *bands, const Factor *factor, const double *squares, double raise) {
    Matrix f = factor_narrow(factor);
    for (int a = 0; a < bands->count; a++) {
        la_scale(bands->inverses[a], 0);
        la_gram(1, LA_ADJOINT, band_of(bands, f, a), 0, bands->inverses[a]);
    }
    mix(bands);
    for (int a = 0; a < bands->count; a++) {
        double sum = 0;
        for (int i = bands->starts[a]; i < bands->starts[a + 1]; i++)
            sum += squares[i];
        double lambda = factor->unit * sqrt(sum / (bands->starts[a + 1] - bands->starts[a]));
        la_single_raise_diagonal(bands->inverses[a], raise, fmax(lambda, LEAST_LAMBDA));
    }
    return la_invert_definite(bands->inverses, bands->count);
}

void bands_renew(Bands *bands, const Factor *factor) {
    Search *search = factor->search;
    core_row_squares(search->core, search->y, search->factors); /* of R */
    for (int attempt = 0; attempt < ATTEMPTS; attempt++)
        if (try_to_form(bands, factor, search->factors, ROUNDING * pow(30, attempt)))
            return;
    la_fail(search->core->space, NSPSD_ERROR_NUMERICAL, "the factor's preconditioner failed");
}

void bands_apply(const Bands *bands, Matrix from, Matrix to) {
    for (int a = 0; a < bands->count; a++)
        la_multiply(1, LA_PLAIN, band_of(bands, from, a), LA_PLAIN, bands->inverses[a], 0,
                    band_of(bands, to, a));
}
