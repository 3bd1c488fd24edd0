/* Our own eigensolver against the definition of an eigendecomposition, for each scalar. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../solver/rig.h"
#include "linalg/local/local.h"
#include "linalg/local/tridiagonal.h"
#include "linalg/ops.h"

enum { PROBES = 2 };

static void put(Matrix a, int i, int j, double complex value) {
    for (size_t part = 0; part < la_width(a.type); part++) {
        size_t index = ((size_t)j * a.ld + i) * la_width(a.type) + part;
        double real = part ? cimag(value) : creal(value);
        if (a.type & LA_SINGLE)
            ((float *)a.data)[index] = (float)real;
        else
            ((double *)a.data)[index] = real;
    }
}

static double complex get(Matrix a, int i, int j) {
    double parts[2] = {0};
    for (size_t part = 0; part < la_width(a.type); part++) {
        size_t index = ((size_t)j * a.ld + i) * la_width(a.type) + part;
        parts[part] = a.type & LA_SINGLE ? ((float *)a.data)[index] : ((double *)a.data)[index];
    }
    return parts[0] + I * parts[1];
}

/* Of scale h. The lower triangle and the workspace hold NaN, which must not be read. */
static Outcome decompose(Dense h, double scale, bool single, double *values, Dense q) {
    Space space = la_local_space();
    Pool pool = {.space = &space};
    Scalar type = (h.is_complex ? LA_COMPLEX : LA_DOUBLE) | (single ? LA_SINGLE : LA_DOUBLE);
    int n = h.rows;
    Matrix a = la_new(&pool, type, n, n);
    Matrix z = la_new(&pool, type, n, n);
    size_t bytes = local_eigen_bytes(&space, type, n);
    void *work = memset(la_allocate(&pool, bytes), 0xff, bytes);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            put(a, i, j, i <= j ? scale * *at(h, i, j) : NAN);
    Outcome outcome = local_eigen(a, values, z, work);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            *at(q, i, j) = get(z, i, j);
    la_release(&pool);
    return outcome;
}

/* H Q = Q diag(values) and Q* Q = I, on random vectors. */
static void assert_decomposes_scaled(Dense h, double scale, bool single) {
    int n = h.rows;
    double *values = scratch(n * sizeof *values);
    Dense q = zeros(n, n, h.is_complex);
    assert_int_equal(decompose(h, scale, single, values, q), LA_DONE);
    Dense x = gaussian(n, PROBES, h.is_complex);
    Dense weighted = zeros(n, PROBES, h.is_complex);
    for (int i = 0; i < n; i++) {
        assert_true(i == 0 || values[i - 1] <= values[i]);
        for (int j = 0; j < PROBES; j++)
            *at(weighted, i, j) = values[i] / scale * *at(x, i, j);
    }
    double slack = (8 + 4 * sqrt(n)) * (single ? FLT_EPSILON : DBL_EPSILON) * norm(x);
    double largest = fmax(-values[0], values[n - 1]) / scale;
    Dense qx = product(q, x);
    assert_true(distance(product(h, qx), product(q, weighted)) <= slack * largest);
    assert_true(distance(product(adjoint(q), qx), x) <= slack);
}

static void assert_decomposes(Dense h) {
    assert_decomposes_scaled(h, 1, false);
    assert_decomposes_scaled(h, 1, true);
}

/* Hides the values behind three reflections. */
static Dense with_spectrum(int n, double (*value)(int i, int n), bool is_complex) {
    Dense h = zeros(n, n, is_complex);
    for (int i = 0; i < n; i++)
        *at(h, i, i) = value(i, n);
    for (int side = 0; side < 3; side++) {
        Dense v = gaussian(n, 1, is_complex);
        v = scaled(sqrt(2) / norm(v), v);
        h = sum(1, h, -1, product(v, product(adjoint(v), h)));
        h = sum(1, h, -1, product(product(h, v), adjoint(v)));
    }
    return hermitian_part(h);
}

static double zero(int i, int n) {
    (void)i, (void)n;
    return 0;
}

static double repeated(int i, int n) {
    (void)n;
    return i % 3 - 1;
}

static double clustered(int i, int n) {
    return i % 3 - 1 + 1e-11 * i / n;
}

static double two_scales(int i, int n) {
    return (i % 2 ? 1 : 1e-6) * (i - n / 2.5);
}

static double outlier(int i, int n) {
    return i > 0 ? i : -40.0 * n;
}

static double falling(int i, int n) {
    return (i % 2 ? 1 : -1) * pow(1e-20, (double)i / n);
}

static double closing_pairs(int i, int n) {
    return i - i % 2 + i % 2 * pow(1e-16, (double)i / n);
}

static void every_width_of_padding_is_decomposed(void **state) {
    (void)state;
    for (int n = 1; n < 70; n++)
        for (int is_complex = 0; is_complex < 2; is_complex++)
            assert_decomposes(hermitian_part(gaussian(n, n, is_complex)));
}

static void orders_around_the_limit_are_decomposed(void **state) {
    (void)state;
    assert_decomposes(hermitian_part(gaussian(211, 211, true)));
    la_set_threads(1);
    assert_decomposes(hermitian_part(gaussian(513, 513, true)));
    for (int n = TRIDIAGONAL_MOST; n <= TRIDIAGONAL_MOST + 1; n++)
        assert_decomposes_scaled(hermitian_part(gaussian(n, n, false)), 1, true);
}

static void clustered_and_graded_spectra_are_decomposed(void **state) {
    (void)state;
    double (*const spectra[])(int, int) = {zero,    repeated, clustered,    two_scales,
                                           outlier, falling,  closing_pairs};
    static const int orders[] = {2, 3, 17, 33, 64, 97, 150, 163, 259};
    for (size_t k = 0; k < sizeof spectra / sizeof *spectra; k++)
        for (size_t i = 0; i < sizeof orders / sizeof *orders; i++)
            for (int is_complex = 0; is_complex < 2; is_complex++)
                assert_decomposes(with_spectrum(orders[i], spectra[k], is_complex));
}

/* Downwards and upwards, until squares underflow. */
static void graded_entries_are_decomposed(void **state) {
    (void)state;
    static const double ranges[] = {1e-2, 1e-5, 1e-15, 1e-150};
    for (int k = 0; k < 16; k++) {
        int n = k & 1 ? 40 : 160;
        Dense h = hermitian_part(gaussian(n, n, k % 3 == 0));
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++)
                *at(h, i, j) *= pow(ranges[k / 4], (k & 2 ? i + j : 2.0 * n - i - j) / n);
        assert_decomposes(h);
    }
}

/* Copies of Wilkinson's matrix, joined ever more weakly; and imaginary couplings. */
static void glued_matrices_are_decomposed(void **state) {
    (void)state;
    for (int digits = 0; digits < 20; digits++) {
        int n = 21 * (2 + digits % 7);
        Dense h = zeros(n, n, digits % 2);
        for (int i = 0; i < n; i++) {
            *at(h, i, i) = abs(i % 21 - 10);
            if (i == 0)
                continue;
            *at(h, i - 1, i) = (i % 21 ? 1 : pow(10, -digits)) * (h.is_complex ? I : 1);
            *at(h, i, i - 1) = conj(*at(h, i - 1, i));
        }
        assert_decomposes(h);
    }
}

static void the_scale_does_not_matter(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        bool single = k & 2;
        double scale = pow(single ? 1e30 : 1e300, k & 4 ? 1 : -1);
        assert_decomposes_scaled(hermitian_part(gaussian(20, 20, k & 1)), scale, single);
    }
}

static void entries_that_are_not_finite_are_reported(void **state) {
    (void)state;
    enum { N = 12 };
    double values[N];
    for (int k = 0; k < 16; k++) {
        Dense h = hermitian_part(gaussian(N, N, k & 1));
        *at(h, k & 8 ? 3 : N - 1, N - 1) = k & 4 ? NAN : INFINITY;
        assert_int_equal(decompose(h, 1, k & 2, values, zeros(N, N, k & 1)), LA_BROKE_DOWN);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(every_width_of_padding_is_decomposed),
        RIG_TEST(orders_around_the_limit_are_decomposed),
        RIG_TEST(clustered_and_graded_spectra_are_decomposed),
        RIG_TEST(graded_entries_are_decomposed),
        RIG_TEST(glued_matrices_are_decomposed),
        RIG_TEST(the_scale_does_not_matter),
        RIG_TEST(entries_that_are_not_finite_are_reported),
    };
    return RIG_MAIN(tests);
}
