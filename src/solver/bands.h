/* The factor's preconditioner. Rows of similar singular value form a band, in which W is nearly
 * constant. The Hessian for a row of band a is then about
 *
 *     M_a = sum_b w_ab F_b* F_b + lambda_a I,     lambda_a: the typical norm of R's rows there. */
#ifndef NSPSD_SOLVER_BANDS_H
#define NSPSD_SOLVER_BANDS_H

#include "solver/factor.h"

enum { MOST_BANDS = 16 };

typedef struct {
    int count;
    int starts[MOST_BANDS + 1];
    float weights[MOST_BANDS][MOST_BANDS];
    Matrix inverses[MOST_BANDS]; /* k x k, in single precision: upper(M_a^-1) */
} Bands;

/* At most `most` bands, for a factor of that shape. */
Bands bands_new(Pool *pool, const Factor *factor, int most);

void bands_renew(Bands *bands, const Factor *factor);

/* to <- each band of `from` times its inverse; both r x k in single precision. */
void bands_apply(const Bands *bands, Matrix from, Matrix to);

#endif
