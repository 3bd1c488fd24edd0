/* The back end for one process: sums and products. */
#include "linalg/local/lapack.h"
#include "linalg/local/local.h"
#include "linalg/simd.h"

enum { TILE = 32 };

/* NOLINTNEXTLINE(readability-non-const-parameter): the contract's signature */
static void reduce(Space *space, Reduction how, double *values, int count) {
    (void)space, (void)how, (void)values, (void)count;
}

static void destroy(Space *space) {
    (void)space;
}

LA_VECTORISED static void add_plain(double alpha, Local a, double beta, Local b) {
    la_join_columns(&a, &b);
    for (int j = 0; j < b.cols; j++) {
        const double *from = la_column(a, j);
        double *to = la_column(b, j);
        for (size_t i = 0; i < b.length; i++)
            to[i] = alpha * from[i] + (beta == 0 ? 0 : beta * to[i]);
    }
}

/* Some rows of a complex B; few enough that A's columns stay in cache. */
static void add_adjoint_rows(double alpha, const double *a, size_t a_stride, double beta, Local b) {
    for (int j = 0; j < b.cols; j++) {
        const double *from = a + 2 * (size_t)j;
        double *to = la_column(b, j);
        for (int i = 0; i < b.rows; i++, from += a_stride, to += 2) {
            to[0] = alpha * from[0] + (beta == 0 ? 0 : beta * to[0]);
            to[1] = -alpha * from[1] + (beta == 0 ? 0 : beta * to[1]);
        }
    }
}

void local_add(double alpha, Op op, Matrix a, double beta, Matrix b) {
    Local from = la_local(a);
    if (op == LA_PLAIN)
        add_plain(alpha, from, beta, la_local(b));
    else if (a.type == LA_DOUBLE)
        local_add_transposed(alpha, from.data, from.stride, beta, la_local(b));
    else
        for (int first = 0; first < b.rows; first += TILE)
            add_adjoint_rows(alpha, la_column(from, first), from.stride, beta,
                             la_local(la_rows(b, first, la_min(TILE, b.rows - first))));
}

static void multiply(double alpha, Op op_a, Matrix a, Op op_b, Matrix b, double beta, Matrix c) {
    static Gemm *const gemm[] = {dgemm_, zgemm_, sgemm_, cgemm_};
    if (local_small_multiply(alpha, op_a, a, op_b, b, beta, c))
        return;
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    BlasScalar kept = la_blas_scalar(c.type, beta);
    int inner = op_a == LA_PLAIN ? a.cols : a.rows;
    gemm[c.type](la_blas_op(c.type, op_a), la_blas_op(c.type, op_b), &c.rows, &c.cols, &inner,
                 &factor, local_start(a), &a.ld, local_start(b), &b.ld, &kept, local_start(c),
                 &c.ld, 1, 1);
}

static void gram(double alpha, Op op, Matrix a, double beta, Matrix c) {
    static Herk *const herk[] = {dsyrk_, zherk_, ssyrk_, cherk_};
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    BlasScalar kept = la_blas_scalar(c.type, beta);
    int inner = op == LA_PLAIN ? a.cols : a.rows;
    herk[c.type]("U", la_blas_op(c.type, op), &c.rows, &inner, &factor, local_start(a), &a.ld,
                 &kept, local_start(c), &c.ld, 1, 1);
}

static void call_paired(Paired *routine, const char *flags, double alpha, Matrix a, Matrix b,
                        Matrix c) {
    BlasScalar factor = la_blas_scalar(c.type, alpha);
    BlasScalar zero = la_blas_scalar(c.type, 0);
    routine(flags, flags + 1, &c.rows, &b.cols, &factor, local_start(a), &a.ld, local_start(b),
            &b.ld, &zero, local_start(c), &c.ld, 1, 1);
}

static void hermitian_multiply(Matrix a, Matrix b, Matrix c) {
    static Paired *const hemm[] = {dsymm_, zhemm_, ssymm_, chemm_};
    call_paired(hemm[c.type], "LU", 1, a, b, c);
}

static void cross_gram(double alpha, Matrix a, Matrix b, Matrix c) {
    call_paired(c.type & LA_COMPLEX ? cher2k_ : ssyr2k_, "UN", alpha, a, b, c);
}

static void divide(Matrix b, Matrix r) {
    BlasScalar one = la_blas_scalar(b.type, 1);
    (b.type == LA_COMPLEX ? ztrsm_ : dtrsm_)("R", "U", "N", "N", &b.rows, &b.cols, &one,
                                             local_start(r), &r.ld, local_start(b), &b.ld, 1, 1, 1,
                                             1);
}

Space la_local_space(void) {
    static const Backend backend = {.reduce = reduce,
                                    .add = local_add,
                                    .multiply = multiply,
                                    .gram = gram,
                                    .hermitian_multiply = hermitian_multiply,
                                    .invert_definite = local_invert_definite,
                                    .cross_gram = cross_gram,
                                    .divide = divide,
                                    .cholesky = local_cholesky,
                                    .qr = local_qr,
                                    .svd = local_svd,
                                    .eigen_bytes = local_eigen_bytes,
                                    .eigen = local_eigen,
                                    .destroy = destroy};
    return (Space){.backend = &backend, .rows = {1, 0}, .cols = {1, 0}, .block = 1};
}
