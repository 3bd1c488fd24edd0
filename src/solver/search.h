/* What every method on the core shares: the current point, its certificate, and when to stop. */
#ifndef NSPSD_SOLVER_SEARCH_H
#define NSPSD_SOLVER_SEARCH_H

#include "linalg/eigen.h"
#include "solver/core.h"
#include "solver/methods.h"

/* Each iteration's objective and gap, in the caller's units. */
typedef struct {
    Pool pool;
    int64_t count, capacity;
    double *objective, *gap;
} History;

struct Search {
    Pool *pool; /* for what lasts as long as the search */
    Core *core;
    const nspsd_options *options;
    double began;     /* when the run did, by clock_seconds() */
    History *history; /* NULL unless it is kept */
    Eigen eigen;
    double *n, *y;   /* the point, and its PSD part once it is split */
    double *factors; /* scratch for a change of scale */
    Certificate certificate;
    int64_t iterations;
    int idle; /* iterations since the best */
    nspsd_status status;
    nspsd_method method;
    bool warm;           /* n holds a start */
    bool predicted;      /* by a path: it is likely to be close, and y holds its Y */
    bool single;         /* the next split is in single precision, and proves nothing */
    bool stopped;        /* by the monitor */
    bool has_eigenpairs; /* of n; else eigen.a holds the Cholesky factor of y */
    Matrix skew, whole;  /* a published method's own skew part, or its M; else without data */
    Matrix factor;       /* in eigen.a, of a Y that is not N+ but was certified with N-; or empty */
    double softness;     /* N+ is about that Y times this; else 1 */
    Matrix dual;         /* r x r, borrowed: Lambda at the first scale; without data if unwanted */
    struct {
        double *n, *scale;
        double gap;
    } best;
};

double clock_seconds(void);

Search search_new(Pool *pool, Core *core, const nspsd_options *options, double began);

/* Whether Y = T or Y = 0 is the answer. If so the search is over, with no iteration. */
bool search_closed_form(Search *search);

/* Counts an iteration with the current certificate, and tells the monitor. True if the search must
 * end: it has failed or been stopped, or its status is now a limit. */
bool search_count(Search *search);

/* Ends a search whose count has said so, at the better of n and the best point. */
void search_conclude(Search *search);

/* One iteration: splits n, certifies it and counts it. True when the search is over; y, the
 * certificate and the eigenpairs are then those of the best point. */
bool search_visit(Search *search);

/* The method expects this gap at the next point; if that would end the search, it is split in
 * double precision. */
void search_expect(Search *search, double gap);

/* From now on the splits are in double precision. */
void search_end_single(Search *search);

bool search_is_certified(const Search *search);

/* The eigenpairs give Y only to eps |N|, which large weights can magnify beyond tol. If so, this
 * replaces them by the Cholesky factor of the Y that was certified, raised a little on its
 * diagonal. */
void search_settle_factor(Search *search);

/* Makes sure that search->eigen holds the eigenpairs of n. */
void search_require_eigenpairs(Search *search);

/* The rank of Y without its rounding, from the eigenpairs that certified it; or -1 without any. */
int search_count_rank(const Search *search);

/* The same from y itself. It spoils the eigenpairs. */
int search_find_rank(Search *search);

/* A new F with F F* = H. */
Matrix search_factor(Pool *pool, Search *search);

/* Fills search->dual, if it is wanted: with rho N- from the eigenpairs of n, or with Y - N if they
 * are NULL. */
void search_keep_dual(Search *search, Eigen *eigenpairs, double rho);

#endif
