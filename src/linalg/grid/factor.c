/* Cholesky, QR and SVD on ScaLAPACK. Ranks agree on each outcome before the next call. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "linalg/grid/row.h"

static Outcome agreed_info(const Space *space, int info) {
    return grid_agree(space, info == 0 ? LA_DONE : LA_BROKE_DOWN);
}

/* `count` scalars for ScaLAPACK and `extra` more; the caller frees them, whatever the outcome. */
static Outcome allocate_work(Matrix a, size_t count, size_t extra, char **work) {
    *work = count > INT_MAX ? NULL : calloc(count + extra, la_entry_bytes(a.type));
    return grid_agree(a.space, count > INT_MAX ? LA_TOO_LARGE : *work ? LA_DONE : LA_NO_MEMORY);
}

/* Scalars for a few panels of rows and of columns. */
static size_t panel_work(Matrix a) {
    const Space *space = a.space;
    return 2 * (size_t)space->block *
           (grid_share(space, a.whole_rows, space->rows) +
            grid_share(space, a.whole_cols, space->cols));
}

Outcome grid_cholesky(Matrix a) {
    Operand operand = grid_operand(a);
    int info = 0;
    (a.type == LA_COMPLEX ? pzpotrf_ : pdpotrf_)("U", &a.rows, OPERAND(operand), &info, 1);
    return agreed_info(a.space, info);
}

/* Fills the lower triangle of a whole matrix from the upper. */
static Outcome mirror(Matrix a) {
    const Space *space = a.space;
    size_t entry = la_entry_bytes(a.type);
    size_t rows = (size_t)la_local_count(a.rows, space->block, space->rows);
    int cols = (int)la_local_count(a.cols, space->block, space->cols);
    char *work = NULL;
    Outcome outcome = allocate_work(a, (size_t)a.ld * cols, 1, &work);
    if (outcome == LA_DONE && work) {
        Matrix adjoint = a;
        adjoint.data = work;
        grid_add(1, LA_ADJOINT, a, 0, adjoint);
        for (int j = 0; j < cols; j++) {
            int index = la_global_index(j, space->block, space->cols);
            size_t upper = (size_t)la_local_count(index + 1, space->block, space->rows);
            size_t offset = ((size_t)j * a.ld + upper) * entry;
            memcpy((char *)a.data + offset, work + offset, (rows - upper) * entry);
        }
    }
    free(work);
    return outcome;
}

static Outcome invert_definite(Matrix a) {
    Operand operand = grid_operand(a);
    int info = 0;
    (a.type & LA_COMPLEX ? pcpotrf_ : pspotrf_)("U", &a.rows, OPERAND(operand), &info, 1);
    if (agreed_info(a.space, info) != LA_DONE)
        return LA_BROKE_DOWN;
    (a.type & LA_COMPLEX ? pcpotri_ : pspotri_)("U", &a.rows, OPERAND(operand), &info, 1);
    return agreed_info(a.space, info) == LA_DONE ? mirror(a) : LA_BROKE_DOWN;
}

Outcome grid_invert_definite(const Matrix *a, int count) {
    Outcome outcome = LA_DONE;
    if (!row_invert_definite(a, count, &outcome))
        for (int i = 0; i < count && outcome == LA_DONE; i++)
            outcome = invert_definite(a[i]);
    return outcome;
}

Outcome grid_qr(Matrix a, const Matrix *r, bool form_q) {
    bool real = a.type == LA_DOUBLE;
    Operand operand = grid_operand(a);
    size_t needed = panel_work(a);
    char *work = NULL;
    Outcome outcome = allocate_work(a, needed, (size_t)a.whole_cols + a.space->block, &work);
    int count = (int)needed;
    int info = 0;
    char *tau = work ? work + needed * la_entry_bytes(a.type) : NULL;
    if (outcome == LA_DONE) {
        (real ? pdgeqrf_ : pzgeqrf_)(&a.rows, &a.cols, OPERAND(operand), tau, work, &count, &info);
        outcome = agreed_info(a.space, info);
    }
    if (outcome == LA_DONE && r)
        grid_add(1, LA_PLAIN, a, 0, *r); /* takes as much of A as R holds */
    if (outcome == LA_DONE && form_q) {
        (real ? pdorgqr_ : pzungqr_)(&a.rows, &a.cols, &a.cols, OPERAND(operand), tau, work, &count,
                                     &info);
        outcome = agreed_info(a.space, info);
    }
    free(work);
    return outcome;
}

typedef struct {
    Matrix a, u, vh;
    double *sigma;
} SvdCall;

static int gesvd(const SvdCall *call, void *work, int count, double *reals) {
    Operand a = grid_operand(call->a);
    Operand u = grid_operand(call->u);
    Operand vh = grid_operand(call->vh);
    int info = 0;
    if (call->a.type == LA_DOUBLE)
        pdgesvd_("V", "V", &call->a.rows, &call->a.cols, OPERAND(a), call->sigma, OPERAND(u),
                 OPERAND(vh), work, &count, &info, 1, 1);
    else
        pzgesvd_("V", "V", &call->a.rows, &call->a.cols, OPERAND(a), call->sigma, OPERAND(u),
                 OPERAND(vh), work, &count, reals, &info, 1, 1);
    /* A rank with no vectors finds sigma by another method, and the last bits may differ. */
    const Space *space = call->a.space;
    bool some_rank_is_empty =
        call->a.rows <= space->block * (space->rows.count * space->cols.count - 1);
    return some_rank_is_empty && info == call->a.rows + 1 ? 0 : info;
}

Outcome grid_svd(Matrix a, Matrix u, double *sigma, Matrix vh) {
    const Space *space = a.space;
    size_t share = grid_share(space, a.rows, space->rows) * grid_share(space, a.cols, space->cols);
    if (share * la_entry_bytes(a.type) > INT_MAX)
        return LA_TOO_LARGE; /* p?gesvd may move a rank's whole share through one buffer */
    SvdCall call = {a, u, vh, sigma};
    double size[2] = {0};
    double real_size = 0;
    Outcome outcome = agreed_info(a.space, gesvd(&call, size, -1, &real_size));
    if (outcome != LA_DONE)
        return outcome;
    size_t needed = size[0] < 0 ? (size_t)INT_MAX + 1 : (size_t)size[0] + panel_work(a);
    char *work = NULL;
    outcome = allocate_work(a, needed, 8 * (size_t)a.cols + 8, &work);
    if (outcome == LA_DONE) {
        double *reals = (double *)work + needed * la_width(a.type);
        outcome = agreed_info(a.space, gesvd(&call, work, (int)needed, reals));
        grid_broadcast(a.space, sigma, a.rows);
    }
    free(work);
    return outcome;
}
