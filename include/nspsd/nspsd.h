/* libnspsd: the semidefinite Procrustes problem, real or complex.
 *
 *     minimise    |L (A X + G U + c - B) diag(sqrt w)|^2 + ridge |L A|^2    (Frobenius norms)
 *     subject to  sign (A + A*) / 2 >= margin I,   and A = A* for the structure psd
 *
 * With the default options that is: minimise |A X - B| subject to A + A* >= 0.
 *
 * A function's return value says whether it ran; nspsd_result.status says how good the answer
 * is. The library never prints, aborts or keeps a pointer to the caller's arrays. Separate solvers
 * may be used from separate threads. "Collective" matters only for a solver made by
 * nspsd_mpi_create(): all its ranks must make that call, and all get the same return value.
 *
 * A struct that starts with `size` may grow in later releases. Set `size` to its sizeof, which
 * the NSPSD_*_INIT macros and nspsd_default_options() do. */
#ifndef NSPSD_NSPSD_H
#define NSPSD_NSPSD_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define NSPSD_API __attribute__((visibility("default")))
#else
#define NSPSD_API
#endif

/* Tells GCC that making a view reads nothing, so that an output array need not be initialised. */
#if defined(__GNUC__) && __GNUC__ >= 11
#define NSPSD_VIEW __attribute__((access(none, 4)))
#else
#define NSPSD_VIEW
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Codes ---- */

typedef enum {
    NSPSD_OK = 0,
    NSPSD_ERROR_ARGUMENT = 1,  /* a bad pointer, option or order of calls */
    NSPSD_ERROR_DATA = 2,      /* NaN, infinity, shapes that disagree, a bad weight */
    NSPSD_ERROR_MEMORY = 3,    /* an allocation failed */
    NSPSD_ERROR_SIZE = 4,      /* beyond the 32-bit sizes of LAPACK or ScaLAPACK */
    NSPSD_ERROR_NUMERICAL = 5, /* a factorisation failed */
    NSPSD_ERROR_STOPPED = 6    /* the monitor asked to stop */
} nspsd_error;

typedef enum {
    NSPSD_OPTIMAL = 0,     /* the certificate meets tol */
    NSPSD_UNATTAINED = 1,  /* within epsilon of an infimum that no A of this form reaches */
    NSPSD_UNCERTIFIED = 2, /* short of tol: by a published rule, or as A is too large for doubles */
    NSPSD_ITERATION_LIMIT = 3, /* the best feasible A so far, with its gap */
    NSPSD_TIME_LIMIT = 4,      /* likewise */
    NSPSD_INVALID = 5          /* bad data; the message says what and where */
} nspsd_status;

typedef enum { NSPSD_REAL = 0, NSPSD_COMPLEX = 1 } nspsd_scalar; /* double; pairs of double */
typedef enum { NSPSD_STRUCTURE_NSPSD = 0, NSPSD_STRUCTURE_PSD = 1 } nspsd_structure;
typedef enum { NSPSD_SIGN_POSITIVE = 0, NSPSD_SIGN_NEGATIVE = 1 } nspsd_sign;
typedef enum { NSPSD_SIDE_LEFT = 0, NSPSD_SIDE_RIGHT = 1 } nspsd_side;

typedef enum {
    NSPSD_METHOD_AUTO = 0,
    NSPSD_METHOD_ADMM = 1,
    NSPSD_METHOD_FGM = 2, /* slower than admm on hard data */
    NSPSD_METHOD_AN_FGM = 3,
    NSPSD_METHOD_PLAIN_FGM = 4,
    NSPSD_METHOD_LBFGS = 5 /* products only; faster than admm where X has a cliff in its scales */
} nspsd_method;

typedef enum {
    NSPSD_COMPLETION_MIN_NORM = 0,
    NSPSD_COMPLETION_SKEW = 1,
    NSPSD_COMPLETION_PAPER = 2
} nspsd_completion;

/* Names, as the program spells them ("optimal", "an-fgm"). The strings are static. A value
 * outside the enumeration gives NULL, so a loop from 0 lists them all. */
NSPSD_API const char *nspsd_error_name(int error);
NSPSD_API const char *nspsd_status_name(int status);
NSPSD_API const char *nspsd_structure_name(int structure);
NSPSD_API const char *nspsd_sign_name(int sign);
NSPSD_API const char *nspsd_side_name(int side);
NSPSD_API const char *nspsd_method_name(int method);
NSPSD_API const char *nspsd_completion_name(int completion);

/* The library's version, "major.minor.patch". The string is static. */
NSPSD_API const char *nspsd_version(void);

/* The BLAS in use, with its kernel's name where it tells. The string is static. */
NSPSD_API const char *nspsd_blas_name(void);

/* ---- Data ---- */

/* A view of the caller's array: entry (i, j) is scalar number i * row_stride + j * col_stride.
 * On a grid, rows and cols are global while data and the strides describe this rank's part.
 * An optional matrix is absent when it has neither rows nor columns. The layout is final. */
typedef struct {
    void *data; /* only read, where the matrix is an input */
    nspsd_scalar scalar;
    int64_t rows, cols;
    int64_t row_stride, col_stride;
    int64_t stack_stride; /* scalars from one matrix of a stack to the next; 0 shares one */
} nspsd_matrix;

/* Views of a dense rows x cols array, or of a dense stack of them. */
NSPSD_API NSPSD_VIEW nspsd_matrix nspsd_column_major(nspsd_scalar scalar, int64_t rows,
                                                     int64_t cols, const void *data);
NSPSD_API NSPSD_VIEW nspsd_matrix nspsd_row_major(nspsd_scalar scalar, int64_t rows, int64_t cols,
                                                  const void *data);

/* The problem is complex if any of its matrices is. */
typedef struct {
    size_t size;
    nspsd_matrix x, b;           /* n x m; m x n for side right */
    nspsd_matrix sample_weights; /* optional, real, m x 1; whole on every rank of a grid */
    nspsd_matrix row_weights;    /* optional: L, n x n; or its diagonal, n x 1, whole likewise */
    nspsd_matrix inputs;         /* optional: U, p x m; m x p for side right */
} nspsd_problem;

/* ---- Options ---- */

typedef struct {
    int64_t iteration;
    double objective, gap; /* of this iterate; estimates while it is in single precision */
    double seconds;        /* since the call began */
} nspsd_progress;

/* Called after each iteration, on every rank. A value other than 0, from any rank, ends the call
 * with NSPSD_ERROR_STOPPED. It may call nspsd_get_iterate(), and nothing else on this solver. */
typedef int (*nspsd_monitor)(const nspsd_progress *progress, void *context);

typedef struct {
    size_t size;
    nspsd_structure structure;
    nspsd_method method;
    nspsd_completion completion;
    nspsd_sign sign;
    nspsd_side side;        /* right: fit X A to B. Read when the data is loaded */
    int threads;            /* BLAS threads, set for the whole process; 0 leaves them alone */
    int factored;           /* keep A as Q M Q* + shift I, and never form it */
    int history;            /* keep each iteration for nspsd_get_history() */
    int warm_start;         /* start from this solver's last iterate, if it has one that fits */
    int64_t max_iterations; /* 10000 */
    double time_limit;      /* seconds; 0 for none */
    double tol;             /* 1e-10: the gap, relative to the objective */
    double rank_tol;        /* relative singular value; negative for max(n, m) eps, the default */
    double epsilon;         /* 1e-6: relative excess allowed over an unattained infimum */
    double ridge, margin;   /* 0, 0; neither is negative */
    double holdout;         /* fraction of samples left out of the fit. Read when loading */
    nspsd_monitor monitor;
    void *monitor_context;
    int certificate; /* keep the dual point, for nspsd_answer.dual */
    int auto_ridge;  /* choose the ridge by cross-validation; `ridge` is then not read */
    int offset;      /* fit a constant c too. Read when loading */
} nspsd_options;

/* Fills the first `size` bytes of *options with the defaults, and sets options->size. */
NSPSD_API void nspsd_default_options(nspsd_options *options, size_t size);

/* NULL if the options are usable, else a static string with the cause. */
NSPSD_API const char *nspsd_options_fault(const nspsd_options *options);

typedef enum {
    NSPSD_OPTION_REAL = 0,    /* double */
    NSPSD_OPTION_INTEGER = 1, /* int64_t */
    NSPSD_OPTION_FLAG = 2,    /* int, 0 or 1 */
    NSPSD_OPTION_CODE = 3,    /* an enumeration, as an int */
    NSPSD_OPTION_INT = 4      /* int */
} nspsd_option_kind;

/* A member of nspsd_options, for code that sets them by name. All have one but `size`, `monitor`
 * and `monitor_context`. Only the library makes these, and they may grow at the end. */
typedef struct {
    const char *name;
    size_t offset; /* beyond an earlier release's struct, for a member that was added since */
    nspsd_option_kind kind;
    const char *(*code_name)(int code); /* for a code, as nspsd_method_name(); else NULL */
} nspsd_option;

/* The option is static. An index outside the table gives NULL, so a loop from 0 lists them all. */
NSPSD_API const nspsd_option *nspsd_option_at(int index);

/* How many samples, the last ones, the fraction `holdout` leaves out of m. */
NSPSD_API int64_t nspsd_holdout_count(int64_t m, double holdout);

/* The BLAS thread count that suits problems of order n when `cores` cores are free. */
NSPSD_API int nspsd_suggest_threads(int64_t n, int cores);

/* ---- Results ---- */

#define NSPSD_MESSAGE_SIZE 160

typedef struct {
    size_t size;
    nspsd_status status;
    nspsd_method method;      /* the one that ran, never auto */
    int64_t rank;             /* of X on the fitted samples, after all weights, before a ridge */
    int64_t iterations;       /* each costs about one eigendecomposition; 0 for a closed form */
    double condition;         /* largest over least singular value kept */
    double residual;          /* |A X + G U + c - B| over the fitted samples, without weights */
    double relative_residual; /* over |B| on those samples; the residual itself if B = 0 */
    double holdout_residual;  /* the same over the samples held out; NaN without any */
    double objective;         /* the quantity minimised */
    double gap;               /* bounds objective minus its infimum */
    double shift;             /* sign * margin: A = Q M Q* + shift I */
    double seconds_reduce, seconds_iterate, seconds_complete;
    char message[NSPSD_MESSAGE_SIZE]; /* the cause or advice; often empty */
    int noisy;                        /* A is mostly amplified noise, which a ridge would cure */
    double ridge;                     /* the one that was used */
    double norm;                      /* |A| */
    int64_t hermitian_rank;           /* the rank of A + A*, without what is rounding */
    double free_residual;             /* `residual` for the same fit without the constraint */
} nspsd_result;

/* The caller's arrays for the matrices of one answer. One without rows and columns is left out. */
typedef struct {
    size_t size;
    nspsd_matrix a;    /* n x n; not for a factored answer */
    nspsd_matrix q, m; /* n x q and q x q; only for a factored answer */
    nspsd_matrix dual; /* the certificate, Hermitian and PSD: shaped like A, or like M */
    nspsd_matrix g;    /* with inputs: n x p; p x n for side right, which fits X A + U G + c */
    nspsd_matrix c;    /* with an offset: n x 1, for either side */
} nspsd_answer;

#ifdef __cplusplus
#define NSPSD_SIZED_INIT(type)                                                                     \
    [] {                                                                                           \
        type value = type();                                                                       \
        value.size = sizeof value;                                                                 \
        return value;                                                                              \
    }()
#else
#define NSPSD_SIZED_INIT(type)                                                                     \
    { .size = sizeof(type) }
#endif
#define NSPSD_PROBLEM_INIT NSPSD_SIZED_INIT(nspsd_problem)
#define NSPSD_RESULT_INIT NSPSD_SIZED_INIT(nspsd_result)
#define NSPSD_ANSWER_INIT NSPSD_SIZED_INIT(nspsd_answer)
#define NSPSD_VERDICT_INIT NSPSD_SIZED_INIT(nspsd_verdict)

/* ---- The columns of a result, for code that stores or shows all of them ---- */

typedef enum {
    NSPSD_COLUMN_REAL = 0,    /* double */
    NSPSD_COLUMN_INTEGER = 1, /* int64_t */
    NSPSD_COLUMN_FLAG = 2,    /* int, 0 or 1 */
    NSPSD_COLUMN_CODE = 3,    /* an enumeration, as an int */
    NSPSD_COLUMN_TEXT = 4     /* char[NSPSD_MESSAGE_SIZE] */
} nspsd_column_kind;

/* A member of nspsd_result. Only the library makes these, and they may grow at the end. */
typedef struct {
    const char *name, *meaning;
    size_t offset; /* beyond an earlier release's struct, for a member that was added since */
    nspsd_column_kind kind;
    int in_summary;                     /* the program stores it in a result file */
    double missing;                     /* its value where none was computed; text is then empty */
    const char *(*code_name)(int code); /* for a code, as nspsd_status_name(); else NULL */
} nspsd_column;

/* The column is static. An index outside the table gives NULL, so a loop from 0 lists them all. */
NSPSD_API const nspsd_column *nspsd_result_column(int index);

/* Fills the first `size` bytes of *result with each column's missing value, and sets its size. */
NSPSD_API void nspsd_missing_result(nspsd_result *result, size_t size);

/* Whether a status is a success: optimal or unattained. */
NSPSD_API int nspsd_status_succeeded(int status);

/* ---- One call ---- */

/* Solves one problem into *a, n x n and complex if the problem is. `options` may be NULL for the
 * defaults, and `result` may be NULL. On an error result->message has the cause; bad data gives
 * NSPSD_ERROR_DATA and the status invalid. */
NSPSD_API nspsd_error nspsd_solve(const nspsd_problem *problem, const nspsd_options *options,
                                  const nspsd_matrix *a, nspsd_result *result);

/* ---- Step by step: create, load, run, get, destroy ---- */

typedef struct nspsd_solver nspsd_solver;

/* Makes a solver for one process, which the caller destroys. Fails only for memory. */
NSPSD_API nspsd_error nspsd_create(nspsd_solver **solver);

/* Frees a solver; NULL is fine. Collective. */
NSPSD_API void nspsd_destroy(nspsd_solver *solver);

/* The cause of the solver's last error; valid until its next call. A solver stays usable after
 * any error: load it again. */
NSPSD_API const char *nspsd_message(const nspsd_solver *solver);

/* Checks and copies a problem, after which the caller may free its arrays. NSPSD_ERROR_DATA names
 * the matrix and the position (from 0). A sample of zero weight may hold anything, and counts in no
 * residual. Collective. */
NSPSD_API nspsd_error nspsd_load(nspsd_solver *solver, const nspsd_problem *problem,
                                 const nspsd_options *options);

/* Replaces B by one of the same shape and keeps X's decomposition, also after NSPSD_ERROR_DATA.
 * A complex B needs a problem that is complex already. Not after streaming. Collective. */
NSPSD_API nspsd_error nspsd_load_b(nspsd_solver *solver, const nspsd_matrix *b);

/* Solves the loaded problem. Call it again with other options for a sweep: X is decomposed
 * once. Errors are as for nspsd_solve(). Collective. */
NSPSD_API nspsd_error nspsd_run(nspsd_solver *solver, const nspsd_options *options,
                                nspsd_result *result);

/* Copies the last run's A into *a, n x n. Not after a factored run. Collective. */
NSPSD_API nspsd_error nspsd_get_a(nspsd_solver *solver, const nspsd_matrix *a);

/* The order q of M in the factored form, for m fitted samples: min(n, 2 m). After a stream it is n.
 */
NSPSD_API int64_t nspsd_factor_order(int64_t n, int64_t m);

/* Copies the last factored run's Q (n x q) and M (q x q). Q has orthonormal columns unless there
 * are row weights. Collective. */
NSPSD_API nspsd_error nspsd_get_factors(nspsd_solver *solver, const nspsd_matrix *q,
                                        const nspsd_matrix *m);

/* Copies those matrices of the last run that *answer has a place for. The dual needs a run with
 * options->certificate. Collective. */
NSPSD_API nspsd_error nspsd_get_answer(nspsd_solver *solver, const nspsd_answer *answer);

/* The last run's iterations, if options->history was set: *count values in each array. The
 * solver owns the arrays until its next run. Not collective. */
NSPSD_API void nspsd_get_history(const nspsd_solver *solver, int64_t *count,
                                 const double **objective, const double **gap);

/* Solves `count` problems of one shape, laid out by each matrix's stack_stride, into the stack *a.
 * A shared X is decomposed once, and tiny problems go through vector lanes. Bad data is no error
 * here: that problem gets the status invalid and an A of NaN. Set results[0].size; the others are
 * taken to match. The monitor is also called between problems, with iteration 0. Not with
 * `factored` or `history`. Collective. */
NSPSD_API nspsd_error nspsd_solve_stack(nspsd_solver *solver, int64_t count,
                                        const nspsd_problem *problem, const nspsd_options *options,
                                        const nspsd_matrix *a, nspsd_result *results);

/* The same for every matrix of an answer: each is a stack, by its stack_stride. A is required. */
NSPSD_API nspsd_error nspsd_solve_answers(nspsd_solver *solver, int64_t count,
                                          const nspsd_problem *problem,
                                          const nspsd_options *options, const nspsd_answer *answers,
                                          nspsd_result *results);

/* Whether one process solves a stack of such problems in vector lanes, which is many times faster.
 * Only the shapes of *problem are read. */
NSPSD_API int nspsd_takes_lanes(const nspsd_problem *problem, const nspsd_options *options);

/* ---- Many samples: load X and B in panels, in memory that does not depend on m ---- */

/* Starts loading a problem of order n with m samples in all. Collective. */
NSPSD_API nspsd_error nspsd_stream_begin(nspsd_solver *solver, nspsd_scalar scalar, int64_t n,
                                         int64_t m, const nspsd_options *options);

/* The same for a problem with p inputs, which every panel then brings. */
NSPSD_API nspsd_error nspsd_stream_begin_inputs(nspsd_solver *solver, nspsd_scalar scalar,
                                                int64_t n, int64_t p, int64_t m,
                                                const nspsd_options *options);

/* Adds the samples from number `first` on: the panel's matrices cover just those.
 * Panels may come in any order, and are fastest from about 8 n samples. Collective. */
NSPSD_API nspsd_error nspsd_stream_add(nspsd_solver *solver, int64_t first,
                                       const nspsd_problem *panel);

/* For streams that share out one problem's panels, each in a one-process solver. The state is an
 * array of nspsd_stream_state_size() doubles, the same for all; merging adds its samples. */
NSPSD_API int64_t nspsd_stream_state_size(const nspsd_solver *solver);
NSPSD_API nspsd_error nspsd_stream_get_state(nspsd_solver *solver, double *state);
NSPSD_API nspsd_error nspsd_stream_merge(nspsd_solver *solver, const double *state);

/* Ends the stream, once all m samples are in; the problem is then loaded. `row_weights` may be
 * NULL. Collective. */
NSPSD_API nspsd_error nspsd_stream_end(nspsd_solver *solver, const nspsd_matrix *row_weights);

/* ---- Saving an iterate, to continue elsewhere ---- */

/* The order r of the iterate that the solver holds, during or after a run of any method but the
 * paper's; 0 if it holds none. Not collective. */
NSPSD_API int64_t nspsd_iterate_order(const nspsd_solver *solver);

/* Copies the iterate: basis is n x r, point is r x r, both with the problem's scalar. Collective.
 */
NSPSD_API nspsd_error nspsd_get_iterate(nspsd_solver *solver, const nspsd_matrix *basis,
                                        const nspsd_matrix *point, double *penalty);

/* Gives a solver, on any grid, the start for its next run with options->warm_start. That run
 * counts iterations on from `iterations`. Collective. */
NSPSD_API nspsd_error nspsd_set_iterate(nspsd_solver *solver, const nspsd_matrix *basis,
                                        const nspsd_matrix *point, double penalty,
                                        int64_t iterations);

/* ---- Judging an answer from anywhere ---- */

typedef struct {
    size_t size;
    int feasible;            /* the constraint holds, to 1e-12 |A| */
    int optimal;             /* excess <= allowed */
    int unattained;          /* `allowed` includes epsilon, as no A of this form is optimal */
    double least_eigenvalue; /* of sign (A + A*) / 2 - margin I; of M's part, if factored */
    double residual, holdout_residual, objective; /* as in nspsd_result */
    double excess;                    /* objective, for X at its rank, minus a proven lower bound */
    double allowed;                   /* what tol, epsilon and rounding permit */
    char message[NSPSD_MESSAGE_SIZE]; /* what fails; empty if nothing does */
    int64_t iterations;               /* that the lower bound took */
} nspsd_verdict;

/* Judges a candidate for the loaded problem: A = *m (n x n) if q is NULL, else Q M Q* + sign margin
 * I. A candidate that is not finite fails without an error. The solver's own answer is lost.
 * Collective. */
NSPSD_API nspsd_error nspsd_check(nspsd_solver *solver, const nspsd_options *options,
                                  const nspsd_matrix *q, const nspsd_matrix *m,
                                  nspsd_verdict *verdict);

/* The same for answer->a, or for its q and m. With its dual, that alone gives the lower bound, and
 * nothing iterates unless rounding leaves the verdict in doubt. Without it, a search starts from
 * the candidate. Without its g and c, the best for that A are taken. Collective. */
NSPSD_API nspsd_error nspsd_check_answer(nspsd_solver *solver, const nspsd_options *options,
                                         const nspsd_answer *answer, nspsd_verdict *verdict);

/* ---- Projections in the Frobenius norm ---- */

/* The nearest matrix to *a (n x n) that has the structure. *nearest has a's shape and scalar, and
 * may be the same array. Errors: argument, data (not finite), memory, size, numerical. */
NSPSD_API nspsd_error nspsd_project(nspsd_structure structure, const nspsd_matrix *a,
                                    const nspsd_matrix *nearest);

/* Likewise for a real 2n x 2n matrix, among those of the form [P Q; -Q P]: the real embeddings of
 * the complex matrices P + iQ that have the structure. */
NSPSD_API nspsd_error nspsd_project_embedded(nspsd_structure structure, const nspsd_matrix *a,
                                             const nspsd_matrix *nearest);

/* ---- Planning ---- */

/* The most bytes that the library holds on one of `ranks` ranks while it loads and runs a problem
 * of full rank, without the caller's arrays. For a streamed problem pass m = 2 n. Inputs add
 * at most 2 n m + 6 p (n + m) entries over all ranks, and an offset counts as one. Infinite if the
 * problem is beyond the 32-bit sizes of LAPACK or ScaLAPACK on that many ranks. */
NSPSD_API double nspsd_memory_estimate(nspsd_scalar scalar, int64_t n, int64_t m,
                                       const nspsd_options *options, int ranks);

#ifdef __cplusplus
}
#endif
#endif
