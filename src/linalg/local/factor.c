/* Cholesky, QR and SVD on LAPACK. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "linalg/local/hermitian.h"
#include "linalg/local/local.h"

enum { QR_BLOCK = 32 };

static Outcome outcome_of(int info) {
    return info == 0 ? LA_DONE : LA_BROKE_DOWN;
}

Outcome local_cholesky(Matrix a) {
    int info = 0;
    (a.type == LA_COMPLEX ? zpotrf_ : dpotrf_)("U", &a.rows, local_start(a), &a.ld, &info, 1);
    return outcome_of(info);
}

Outcome local_invert_definite(const Matrix *a, int count) {
    int info = 0;
    for (int i = 0; i < count && info == 0; i++)
        info = local_invert(a[i].type, a[i].rows, a[i].data, a[i].ld);
    return outcome_of(info);
}

/* geqrt, as geqrf does not block below 128 columns. Its T holds geqrf's tau on the diagonals. */
Outcome local_qr(Matrix a, const Matrix *r, bool form_q) {
    bool real = a.type == LA_DOUBLE;
    int block = la_min(QR_BLOCK, a.cols);
    int work_count = 2 * QR_BLOCK * a.cols;
    size_t entry = la_entry_bytes(a.type);
    char *t = calloc((size_t)(block + 1) * a.cols + work_count + a.rows, entry);
    if (!t)
        return LA_NO_MEMORY;
    char *tau = t + (size_t)block * a.cols * entry;
    char *work = tau + a.cols * entry;
    int info = 0;
    (real ? dgeqrt_ : zgeqrt_)(&a.rows, &a.cols, &block, local_start(a), &a.ld, t, &block, work,
                               &info);
    if (r)
        local_add(1, LA_PLAIN, la_rows(a, 0, a.cols), 0, *r);
    if (form_q && info == 0) {
        for (int j = 0; j < a.cols; j++)
            memcpy(tau + j * entry, t + ((size_t)j * block + j % block) * entry, entry);
        (real ? dorgqr_ : zungqr_)(&a.rows, &a.cols, &a.cols, local_start(a), &a.ld, tau, work,
                                   &work_count, &info);
    }
    free(t);
    return outcome_of(info);
}

typedef struct {
    void *work;
    int count; /* -1 asks for the size */
    double *reals;
    int *integers;
} SvdWork;

static int gesdd(Matrix a, Matrix u, double *sigma, Matrix vh, const SvdWork *w) {
    int info = 0;
    if (a.type == LA_DOUBLE)
        dgesdd_("S", &a.rows, &a.cols, local_start(a), &a.ld, sigma, local_start(u), &u.ld,
                local_start(vh), &vh.ld, w->work, &w->count, w->integers, &info, 1);
    else
        zgesdd_("S", &a.rows, &a.cols, local_start(a), &a.ld, sigma, local_start(u), &u.ld,
                local_start(vh), &vh.ld, w->work, &w->count, w->reals, w->integers, &info, 1);
    return info;
}

Outcome local_svd(Matrix a, Matrix u, double *sigma, Matrix vh) {
    size_t n = (size_t)a.rows;
    if (5 * n * (n + 2) > INT_MAX)
        return LA_TOO_LARGE;
    double size[2] = {0};
    int unused = 0;
    SvdWork w = {size, -1, size, &unused};
    if (gesdd(a, u, sigma, vh, &w) != 0)
        return LA_BROKE_DOWN;
    if (size[0] < 1 || size[0] > INT_MAX)
        return LA_TOO_LARGE;
    w.count = (int)size[0];
    size_t work_reals = ((size_t)w.count + a.cols) * la_width(a.type);
    size_t extra_reals = a.type == LA_COMPLEX ? n * (5 * n + 7 + 2 * (size_t)a.cols) : 0;
    double *memory = malloc((work_reals + extra_reals) * sizeof(double) + 8 * n * sizeof(int));
    if (!memory)
        return LA_NO_MEMORY;
    w.work = memory;
    w.reals = memory + work_reals;
    w.integers = (int *)(w.reals + extra_reals);
    int info = gesdd(a, u, sigma, vh, &w);
    free(memory);
    return outcome_of(info);
}
