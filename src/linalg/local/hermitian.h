/* Hermitian arrays on one process. These are inline, as the grid's back end needs them too. */
#ifndef NSPSD_LINALG_LOCAL_HERMITIAN_H
#define NSPSD_LINALG_LOCAL_HERMITIAN_H

#include "linalg/local/lapack.h"
#include "linalg/matrix.h"

/* Fills the lower triangle of a Hermitian array from the upper. */
static inline void local_mirror(Scalar type, int order, void *data, int ld) {
    enum { TILE = 16 };
    size_t width = la_width(type);
    size_t stride = ld * width;
    float *narrow = data;
    double *wide = data;
    for (int first = 0; first < order; first += TILE)
        for (int j = 0, end = la_min(first + TILE, order); j < end; j++)
            for (size_t k = 0; k < width; k++)
                for (int i = la_max(first, j + 1); i < end; i++) {
                    size_t lower = j * stride + i * width + k;
                    size_t upper = i * stride + j * width + k;
                    if (type & LA_SINGLE)
                        narrow[lower] = k ? -narrow[upper] : narrow[upper];
                    else
                        wide[lower] = k ? -wide[upper] : wide[upper];
                }
}

/* As invert_definite() of the back end. Returns LAPACK's info. */
static inline int local_invert(Scalar type, int order, void *data, int ld) {
    int info = 0;
    (type & LA_COMPLEX ? cpotrf_ : spotrf_)("U", &order, data, &ld, &info, 1);
    if (info == 0)
        (type & LA_COMPLEX ? cpotri_ : spotri_)("U", &order, data, &ld, &info, 1);
    local_mirror(type, order, data, ld);
    return info;
}

#endif
