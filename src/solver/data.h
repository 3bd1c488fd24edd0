/* The loaded problem: our own checked copy of the caller's data, always as A X = B. */
#ifndef NSPSD_SOLVER_DATA_H
#define NSPSD_SOLVER_DATA_H

#include "solver/arrays.h"
#include "solver/inputs.h"
#include "solver/weights.h"

typedef struct {
    Matrix x, b; /* n rows each */
    Matrix u;    /* the inputs and the offset's ones; it may have no rows */
} Samples;

typedef struct {
    Pool pool;
    bool has_x; /* and B may be replaced */
    bool has_b; /* and the problem may be run */
    bool has_sample_weights;
    Scalar type;
    Op side; /* takes the caller's X, B and A to ours, and back */
    int n;
    int64_t samples;      /* how many are fitted */
    int64_t used;         /* how many of those have a weight above zero */
    Samples all;          /* as given, but zero where the weight is; not kept by a stream */
    Samples plain, held;  /* the fitted samples, and those held out */
    Samples fit;          /* the fitted samples with their weights, less what the inputs explain */
    double *root_weights; /* NULL without sample weights, or after a stream */
    RowWeight l;
    Inputs inputs;
} Data;

/* The caller's problem, of any release, as this release's. */
nspsd_problem problem_read(Space *space, const nspsd_problem *given);

/* Sets up empty data for m samples, of which options->holdout are not fitted. */
void data_begin(Data *data, Scalar type, int64_t n, int64_t p, int64_t m,
                const nspsd_options *options);

/* Checks that a problem's X, B and U agree, and returns how many samples they hold. */
int data_count_samples(const Data *data, const nspsd_problem *problem);

/* New room for so many samples. */
Samples data_new_samples(Pool *pool, const Data *data, int count);

/* Each fills its part of `to` from the caller's samples, the first of which has the number `first`:
 * X and U, or B. Samples whose root of the weight is zero are cleared, and the others must be
 * finite. */
void data_import_x(const Data *data, const nspsd_problem *from, const double *roots, int64_t first,
                   Samples to);
void data_import_b(const Data *data, const nspsd_matrix *from, const double *roots, int64_t first,
                   Samples to);

/* Makes data->fit, which has the weighted samples, what the solver fits. First X, then B. */
void data_settle_x(Data *data);
void data_settle_b(Data *data);

void data_load(Data *data, const nspsd_problem *problem, const nspsd_options *options);
void data_load_b(Data *data, const nspsd_matrix *b);
/* Fails if the answer has a G or a c that the problem lacks. */
void data_require_places(const Data *data, const nspsd_answer *answer);

void data_clear(Data *data);

/* Whether `fit` is more than a view of `plain`. */
static inline bool data_changes_samples(const Data *data) {
    return data->has_sample_weights || data->inputs.count > 0;
}

static inline bool data_has_weights(const Data *data) {
    return data->has_sample_weights || data->l.kind != ROW_WEIGHT_NONE;
}

static inline Samples samples_range(Samples samples, int first, int count) {
    return (Samples){la_columns(samples.x, first, count), la_columns(samples.b, first, count),
                     la_columns(samples.u, first, count)};
}

#endif
