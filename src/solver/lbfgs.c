/* L-BFGS on the factor, in rounds. Each round starts from a split, which certifies the point, finds
 * its rank, and gives F orthogonal columns, so that single precision keeps their scales apart. */
#include <math.h>

#include "linalg/singles.h"
#include "solver/bands.h"

static const double SLACK = 0.01;    /* what spare columns may cost, over the last progress */
static const double BLURRED = 1e-12; /* progress over the value that single precision can fake */
static const double STALLED = 0.3;   /* the least gap at an audit, over that at the last */
static const double HEALTHY = 0.02;  /* the progress at the trial's end, over that at a quarter */
enum {
    MEMORY = 3,
    STEPS_PER_ITERATION = 4, /* which cost about one of ADMM's */
    WINDOW = 10,             /* the steps over which progress is measured */
    RENEWAL = 10,            /* of the preconditioner, in steps */
    FIRST_QUOTA = 12,
    MOST_QUOTA = 400,
    TRIAL = 8 * FIRST_QUOTA, /* where a round ends */
    FIRST_AUDIT = 400,
    MOST_IDLE = 4,
    LEAST_BANDS = 3
};

/* Its matrices are r x k, in single precision. */
typedef struct {
    Factor factor;
    Bands bands;
    Matrix gradient;
    Matrix steps[MEMORY], changes[MEMORY]; /* of F and of the gradient */
    double curvatures[MEMORY];
    int stored;
    bool certified;
    double scale; /* of the preconditioner, which keeps the steps' lengths near 1 */
} Round;

/* What lasts from one round to the next. */
typedef struct {
    int64_t steps;
    double progress;      /* what the value has lost in the last WINDOW steps */
    double overstatement; /* the gap that is expected, over the progress */
    double bound;         /* the greatest lower bound on the value so far */
    double least_gap;
    double early_progress; /* at a quarter of the trial; 0 once that is over */
    int idle; /* certificates in a row that gained nothing, though the progress promised it */
    bool precise;
    struct {
        int64_t step; /* of the next */
        double gap;   /* the least at the last */
    } audit;
} Course;

/* As many as fit in the method's memory, beside F, F F* and the matrices of a round. */
static int most_bands(Matrix f) {
    double share = (double)f.cols / f.rows;
    double singles = 2 * method_of(NSPSD_METHOD_LBFGS)->squares - 1 - (3 + MEMORY) * share;
    return (int)fmin(fmax(singles / (share * share), LEAST_BANDS), MOST_BANDS);
}

static Round round_new(Pool *pool, Search *search, double slack) {
    Round round = {.factor = factor_new(pool, search, slack), .scale = 0.5};
    Matrix f = round.factor.f;
    Scalar type = f.type | LA_SINGLE;
    size_t bytes = la_bytes(f.space, type, f.rows, f.cols);
    round.gradient = la_new(pool, type, f.rows, f.cols);
    for (int i = 0; i < MEMORY && !la_failed(f.space); i++) {
        round.steps[i] = la_new(pool, type, f.rows, f.cols);
        round.changes[i] =
            la_over(f.space, (char *)search->eigen.work + i * bytes, type, f.rows, f.cols);
    }
    round.bands = bands_new(pool, &round.factor, most_bands(f));
    return round;
}

/* The two-loop recursion. The direction takes the place of the oldest step. */
static Matrix find_direction(Round *round) {
    int count = la_min(round->stored, MEMORY);
    Matrix pull = factor_scratch(&round->factor, 0);
    Matrix direction = factor_scratch(&round->factor, 1);
    double shares[MEMORY];
    la_single_add(-1, round->gradient, 0, pull);
    for (int age = 0; age < count; age++) {
        int i = (round->stored - 1 - age) % MEMORY;
        shares[age] = la_single_dot(round->steps[i], pull) / round->curvatures[i];
        la_single_add(-shares[age], round->changes[i], 1, pull);
    }
    bands_apply(&round->bands, pull, direction);
    la_scale(direction, round->scale);
    for (int age = count - 1; age >= 0; age--) {
        int i = (round->stored - 1 - age) % MEMORY;
        double share = la_single_dot(round->changes[i], direction) / round->curvatures[i];
        la_single_add(shares[age] - share, round->steps[i], 1, direction);
    }
    Matrix kept = round->steps[round->stored % MEMORY];
    la_single_add(1, direction, 0, kept);
    return kept;
}

/* Returns what the value has lost. */
static double take_step(Round *round) {
    int slot = round->stored % MEMORY;
    Matrix direction = find_direction(round);
    Matrix change = round->changes[slot];
    Step step = factor_step(&round->factor, direction, la_single_dot(round->gradient, direction));
    la_scale(direction, step.length);
    la_single_add(-1, round->gradient, 0, change);
    factor_gradient(&round->factor, round->gradient);
    la_single_add(1, round->gradient, 1, change);
    round->curvatures[slot] = la_single_dot(direction, change);
    round->stored = round->curvatures[slot] > 0 ? round->stored + 1 : 0;
    round->scale *= sqrt(fmin(fmax(step.length, 0.25), 4));
    return step.decrease;
}

static double target_of(const Search *search) {
    return core_target(search->core, search->certificate.value, search->options->tol);
}

static void note_certificate(const Search *search, Course *course) {
    Certificate now = search->certificate;
    bool idle = course->progress < SLACK * target_of(search) && now.gap > course->least_gap / 2;
    course->idle = idle ? course->idle + 1 : 0;
    course->bound = fmax(course->bound, now.value - now.gap);
    course->least_gap = fmin(course->least_gap, now.gap);
}

/* Where the progress promises a gap within the target. False if the round should end. */
static bool try_certificate(Round *round, Course *course) {
    Search *search = round->factor.search;
    if (round->factor.dual || course->progress == 0)
        return false;
    search->certificate = factor_certify(&round->factor);
    round->stored = 0; /* the split has used the eigensolver's workspace */
    note_certificate(search, course);
    course->overstatement = 2 * search->certificate.gap / course->progress;
    round->certified = search_is_certified(search);
    return !round->certified && course->idle == 0;
}

/* True if the search must end, or the factor has become its answer. */
static bool run_round(Search *search, Course *course) {
    Pool pool = {.space = search->core->space};
    Round round = round_new(&pool, search, SLACK * fmin(course->progress, search->certificate.gap));
    int quota = (int)fmin(fmax((double)course->steps, FIRST_QUOTA), MOST_QUOTA);
    double decreases[WINDOW] = {0};
    bool over = la_failed(pool.space);
    bool goes_on = !over;
    round.factor.precise = course->precise;
    if (goes_on)
        factor_gradient(&round.factor, round.gradient);
    for (int step = 0, checked = 0; step < quota && goes_on && !over; step++) {
        if (step % RENEWAL == 0 || course->steps < 2)
            bands_renew(&round.bands, &round.factor);
        decreases[step % WINDOW] = take_step(&round);
        course->progress = 0;
        for (int i = 0; i < WINDOW; i++)
            course->progress += decreases[i];
        double value = round.factor.value;
        search->certificate = (Certificate){value, fmax(value - course->bound, 0)};
        if (step >= WINDOW && course->progress < BLURRED * value)
            course->precise = round.factor.precise = true;
        double expected = course->progress * course->overstatement;
        if (step >= checked + WINDOW && expected <= target_of(search)) {
            checked = step;
            goes_on = try_certificate(&round, course);
        }
        if (++course->steps % STEPS_PER_ITERATION == 0 || round.certified)
            over = search_count(search);
    }
    if (round.certified)
        factor_hand_over(&round.factor);
    la_release(&pool);
    return over || round.certified;
}

/* Where single precision cannot span the scales, the progress stays level from the start. */
static bool fails_trial(const Search *search, Course *course) {
    if (course->steps <= TRIAL / 4)
        course->early_progress = course->progress;
    if (course->steps < TRIAL || course->early_progress == 0)
        return false;
    double most = fmax(HEALTHY * course->early_progress, target_of(search));
    course->early_progress = 0;
    return course->progress > most;
}

/* At the floor of rounding, or if the gap has hardly fallen while the steps have doubled. */
static bool has_stalled(Course *course) {
    if (course->idle >= MOST_IDLE)
        return true;
    if (course->steps < course->audit.step)
        return false;
    bool stalled = course->least_gap > STALLED * course->audit.gap;
    course->audit.step = 2 * course->steps;
    course->audit.gap = course->least_gap;
    return stalled;
}

/* ADMM's start is the answer for exact data, or near it. */
static bool has_started(const Search *search, void *unused) {
    (void)unused;
    return search->iterations >= 2;
}

void lbfgs(Search *search) {
    if (!search->warm && admm_run(search, has_started, NULL))
        return;
    search->predicted = false;
    Course course = {.progress = INFINITY,
                     .overstatement = 2,
                     .least_gap = INFINITY,
                     .audit = {FIRST_AUDIT, INFINITY}};
    search_end_single(search);
    while (!search_visit(search)) {
        note_certificate(search, &course);
        search->warm = !fails_trial(search, &course);
        if (!search->warm || has_stalled(&course)) {
            admm(search); /* whose penalty can bring the smallest rows within reach */
            return;
        }
        if (run_round(search, &course)) {
            if (!search->factor.data)
                search_conclude(search);
            return;
        }
    }
}
