/* What a back end provides: local/ on LAPACK, grid/ on ScaLAPACK. Every call is collective.
 * Operands have one scalar type and are never empty; ops.h sees to that. */
#ifndef NSPSD_LINALG_BACKEND_H
#define NSPSD_LINALG_BACKEND_H

#include "linalg/matrix.h"

typedef enum { LA_PLAIN, LA_ADJOINT } Op;
typedef enum { LA_SUM, LA_MAX } Reduction;

/* Up to this order single precision saves little. */
enum { LA_SMALL_ORDER = 128 };

/* What a factorisation reports, alike on all ranks. */
typedef enum { LA_DONE, LA_BROKE_DOWN, LA_NO_MEMORY, LA_TOO_LARGE } Outcome;

struct Backend {
    /* values <- their sum or maximum over all ranks */
    void (*reduce)(Space *space, Reduction how, double *values, int count);
    /* B <- alpha op(A) + beta B; double precision */
    void (*add)(double alpha, Op op, Matrix a, double beta, Matrix b);
    /* C <- alpha op(A) op(B) + beta C */
    void (*multiply)(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta, Matrix c);
    /* upper(C) <- alpha op(A) op(A)* + beta C; as in cross_gram(), the rest of C is lost */
    void (*gram)(double alpha, Op op, Matrix a, double beta, Matrix c);
    /* C <- A B, for the Hermitian matrix with A's upper triangle */
    void (*hermitian_multiply)(Matrix a, Matrix b, Matrix c);
    /* A <- upper(A)^-1 in both triangles, for `count` whole matrices of one order; LA_BROKE_DOWN
     * if one is not positive definite; single precision */
    Outcome (*invert_definite)(const Matrix *a, int count);
    /* upper(C) <- alpha (A B* + B A*); single precision */
    void (*cross_gram)(double alpha, Matrix a, Matrix b, Matrix c);
    /* B <- B upper(R)^-1; double precision, as are the next three */
    void (*divide)(Matrix b, Matrix r);
    /* upper(A) <- R with R* R = A, or LA_BROKE_DOWN if A is not positive definite */
    Outcome (*cholesky)(Matrix a);
    /* A = Q R with rows >= cols: R goes into upper(*r), unless NULL, and Q into A if `form_q` */
    Outcome (*qr)(Matrix a, const Matrix *r, bool form_q);
    /* A = U diag(sigma) Vh with rows <= cols, sigma descending and on all ranks; A is lost */
    Outcome (*svd)(Matrix a, Matrix u, double *sigma, Matrix vh);
    /* Bytes that eigen() needs on this rank, or 0 on all ranks if n is too large */
    size_t (*eigen_bytes)(Space *space, Scalar type, int n);
    /* upper(A) = Z diag(values) Z*, values ascending and on all ranks; A is lost */
    Outcome (*eigen)(Matrix a, double *values, Matrix z, void *work);
    void (*destroy)(Space *space);
};

/* A real number as the scalar that BLAS expects for a type. */
typedef union {
    double wide[2];
    float narrow[2];
} BlasScalar;

static inline BlasScalar la_blas_scalar(Scalar type, double value) {
    if (type & LA_SINGLE)
        return (BlasScalar){.narrow = {(float)value, 0}};
    return (BlasScalar){.wide = {value, 0}};
}

static inline const char *la_blas_op(Scalar type, Op op) {
    return op == LA_PLAIN ? "N" : (type & LA_COMPLEX) ? "C" : "T";
}

/* Single-precision drivers leave their n values at the start of a double array. */
static inline void la_widen_in_place(double *values, int n) {
    for (int i = n - 1; i >= 0; i--) {
        float narrow = 0;
        __builtin_memcpy(&narrow, (char *)values + (size_t)i * sizeof narrow, sizeof narrow);
        values[i] = narrow;
    }
}

Space la_local_space(void);

#endif
