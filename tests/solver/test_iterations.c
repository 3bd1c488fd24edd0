/* Counts of iterations, summed over several problems and bounded so closely that losing any one
 * acceleration fails: Anderson's, Newton moves, the penalty for each row, or its graded start. */
#include "rig.h"

enum { ORDER = 40, TRIALS = 12 };

/* AX with that share of noise, where A + A* has half rank. */
static Dense response(Dense x, double level) {
    int n = x.rows;
    Dense factor = gaussian(n, n / 2, x.is_complex);
    Dense square = gaussian(n, n, x.is_complex);
    Dense skew = sum(1, square, -1, adjoint(square));
    Dense exact = product(sum(1, product(factor, adjoint(factor)), sqrt(n), skew), x);
    Dense noise = gaussian(n, x.cols, x.is_complex);
    return sum(1, exact, level * norm(exact) / norm(noise), noise);
}

static int64_t iterations_for(Dense x, Dense b, double ridge) {
    nspsd_options options;
    nspsd_default_options(&options, sizeof options);
    options.method = NSPSD_METHOD_ADMM;
    options.ridge = ridge;
    Solved solved = solve(x, b, &options);
    assert_int_equal(solved.result.status, NSPSD_OPTIMAL);
    assert_true(check(solved.a, &options).optimal);
    return solved.result.iterations;
}

static int64_t iterations_on_noise(Family kind) {
    int64_t total = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        Dense x = family(kind, ORDER, ORDER, trial & 1);
        total += iterations_for(x, gaussian(ORDER, ORDER, trial & 1), 0);
    }
    return total;
}

static void random_data_take_few_iterations(void **state) {
    (void)state;
    assert_between(iterations_on_noise(WELL), TRIALS, 72);
}

static void ill_conditioned_data_take_few_iterations(void **state) {
    (void)state;
    assert_between(iterations_on_noise(ILL), TRIALS, 135);
}

static int64_t iterations_on_a_model(double condition, double level) {
    int64_t total = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        Dense x = graded(ORDER, ORDER * 6 / 5, ORDER, condition, trial & 1);
        total += iterations_for(x, response(x, level), 0);
    }
    return total;
}

static void a_models_data_take_few_iterations(void **state) {
    (void)state;
    assert_between(iterations_on_a_model(1e6, 1e-3), TRIALS, 150);
}

static void nearly_exact_data_start_near_the_answer(void **state) {
    (void)state;
    assert_between(iterations_on_a_model(1e2, 1e-6), TRIALS, 70);
}

/* A graded start would magnify the rounding of the small rows. */
static void exact_data_take_a_split_or_two(void **state) {
    (void)state;
    assert_between(iterations_on_a_model(1e10, 0), 0, 2 * TRIALS);
}

/* The rows that only the ridge fills are empty, and no floor of noise for a graded start. */
static void a_ridge_on_few_samples_takes_few_iterations(void **state) {
    (void)state;
    int64_t total = 0;
    for (int trial = 0; trial < TRIALS; trial++)
        total +=
            iterations_for(gaussian(ORDER, 10, trial & 1), gaussian(ORDER, 10, trial & 1), 1e-4);
    assert_between(total, TRIALS, 105);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(random_data_take_few_iterations),
        RIG_TEST(ill_conditioned_data_take_few_iterations),
        RIG_TEST(a_models_data_take_few_iterations),
        RIG_TEST(nearly_exact_data_start_near_the_answer),
        RIG_TEST(exact_data_take_a_split_or_two),
        RIG_TEST(a_ridge_on_few_samples_takes_few_iterations),
    };
    return RIG_MAIN(tests);
}
