/* The loaded problem: our own checked copy of the caller's data, always as A X = B. */
#ifndef NSPSD_SOLVER_DATA_H
#define NSPSD_SOLVER_DATA_H

#include "solver/arrays.h"
#include "solver/weights.h"

typedef struct {
    Matrix x, b; /* n rows each */
} Samples;

typedef struct {
    Pool pool;
    bool has_x; /* and B may be replaced */
    bool has_b; /* and the problem may be run */
    Scalar type;
    Op side; /* takes the caller's X, B and A to ours, and back */
    int n;
    int64_t samples;      /* how many are fitted */
    int64_t used;         /* how many of those have a weight above zero */
    Samples all;          /* as given, but zero where the weight is; not kept by a stream */
    Samples plain, held;  /* the fitted samples, and those held out */
    Samples fit;          /* the fitted samples times the roots of their weights */
    double *root_weights; /* NULL without sample weights, or after a stream */
    RowWeight l;
} Data;

/* The caller's problem, of any release, as this release's. */
nspsd_problem problem_read(Space *space, const nspsd_problem *given);

/* Sets up empty data for m samples, of which options->holdout are not fitted. */
void data_begin(Data *data, Scalar type, int64_t n, int64_t m, const nspsd_options *options);

/* Checks that a problem's X and B agree, and returns how many samples they hold. */
int data_count_samples(const Data *data, const nspsd_problem *problem);

/* to <- the caller's X or B, whose first sample has the number `first`. Samples whose root of the
 * weight is zero are cleared, and the others must be finite. */
void data_import(const Data *data, const nspsd_matrix *from, const char *name, const double *roots,
                 int64_t first, Matrix to);

void data_load(Data *data, const nspsd_problem *problem, const nspsd_options *options);
void data_load_b(Data *data, const nspsd_matrix *b);
void data_clear(Data *data);

static inline bool data_has_weights(const Data *data) {
    return data->fit.x.data != data->plain.x.data || data->l.kind != ROW_WEIGHT_NONE;
}

static inline Samples samples_range(Samples samples, int first, int count) {
    return (Samples){la_columns(samples.x, first, count), la_columns(samples.b, first, count)};
}

#endif
