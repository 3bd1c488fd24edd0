/* The E of the least-norm completion, as solver/min_norm.c defines it. At these orders, K^-1 serves
 * as the preconditioner. Every matrix is n - r by r unless a comment says otherwise. */
#ifndef NSPSD_SOLVER_TINY_MIN_NORM_H
#define NSPSD_SOLVER_TINY_MIN_NORM_H

#include "solver/tiny/batch.h"

static const double NORM_TOLERANCE = 1e-14; /* on phi's excess, relative to |Z|^2 + |F F*|^2 */
enum { MOST_NEWTON_STEPS = 30, MOST_CG_STEPS = 20, BISECTIONS = 12 };

typedef struct {
    int rows, r, size;
    Real scale;
    Entry *e, *zf, *descent, *step, *residual, *search, *image;
    Entry *gram, *k, *factor, *cross; /* r x r: 2 F* F, K, its Cholesky factor, and scratch */
} Newton;

/* c <- c + sign a b, for an r x r matrix b */
static inline void add_multiple(const Newton *s, double sign, const Entry *a, const Entry *b,
                                Entry *c) {
    for (int j = 0; j < s->r; j++)
        for (int i = 0; i < s->rows; i++) {
            Entry sum = real_entry(ZERO);
            for (int k = 0; k < s->r; k++)
                sum = add_product(sum, a[k * s->rows + i], b[j * s->r + k]);
            c[j * s->rows + i] = add_times(c[j * s->rows + i], all(sign), sum);
        }
}

/* c <- (a* b + b* a) / 2, r x r */
static inline void symmetric_product(int rows, int r, const Entry *a, const Entry *b, Entry *c) {
    for (int j = 0; j < r; j++)
        for (int i = 0; i <= j; i++) {
            Entry sum = inner(rows, a + i * rows, b + j * rows);
            if (a != b)
                sum = add_times(times(all(0.5), sum), all(0.5),
                                inner(rows, b + i * rows, a + j * rows));
            c[i * r + j] = conjugate(sum);
            c[j * r + i] = sum;
        }
}

/* Re <a, b> */
static inline Real overlap(int length, const Entry *a, const Entry *b) {
    return inner(length, a, b).re;
}

/* a <- a L^-*, for a lower triangular L of order r */
static inline void divide_by_adjoint(int rows, int r, Entry *a, const Entry *l) {
    for (int j = 0; j < r; j++) {
        Real inverse = 1 / l[j * r + j].re;
        for (int i = 0; i < rows; i++) {
            Entry sum = a[j * rows + i];
            for (int k = 0; k < j; k++)
                sum = add_product(sum, a[k * rows + i], negative(conjugate(l[k * r + j])));
            a[j * rows + i] = times(inverse, sum);
        }
    }
}

/* a <- a L^-1 */
static inline void divide_by_lower(int rows, int r, Entry *a, const Entry *l) {
    for (int j = r - 1; j >= 0; j--) {
        Real inverse = 1 / l[j * r + j].re;
        for (int i = 0; i < rows; i++) {
            Entry sum = a[j * rows + i];
            for (int k = j + 1; k < r; k++)
                sum = add_product(sum, a[k * rows + i], negative(l[j * r + k]));
            a[j * rows + i] = times(inverse, sum);
        }
    }
}

/* Each column of E solves its own problem, roughly. Where F's is zero, a 1 keeps K definite. */
static inline void start_newton(Newton *s, const Entry *f, const Entry *z) {
    int r = s->r;
    clear(s->size, s->zf);
    add_multiple(s, 1, z, f, s->zf);
    symmetric_product(r, r, f, f, s->gram);
    s->scale = squares(s->size, z) + squares(r * r, s->gram);
    for (int i = 0; i < r * r; i++)
        s->gram[i] = times(all(2), s->gram[i]);
    for (int j = 0; j < r; j++) {
        Real *diagonal = &s->gram[j * r + j].re;
        *diagonal = choose(*diagonal == 0, all(1), *diagonal);
        const Entry *zf = s->zf + j * s->rows;
        Real cube_root = rough_exp((rough_log(squares(s->rows, zf)) + 2 * rough_log(all(1))) / 3);
        Real inverse = 1 / (*diagonal + cube_root);
        for (int i = 0; i < s->rows; i++)
            s->e[j * s->rows + i] = times(inverse, zf[i]);
    }
}

/* Forms K, its factor and minus the gradient. Returns the lanes where K is definite. */
static inline Mask linearise(const Newton *s, Mask lanes) {
    symmetric_product(s->rows, s->r, s->e, s->e, s->k);
    for (int i = 0; i < s->r * s->r; i++)
        s->factor[i] = s->k[i] = add_times(s->k[i], all(1), s->gram[i]);
    copy(s->size, s->zf, s->descent);
    add_multiple(s, -1, s->e, s->k, s->descent);
    return cholesky(s->r, s->factor, lanes);
}

/* Solves Hessian step = descent roughly. Returns the lanes where phi's excess is not negligible. */
static inline Mask find_step(Batch *batch, const Newton *s, Mask lanes) {
    Mask unsettled = NOWHERE;
    Real enough = NORM_TOLERANCE * s->scale;
    Real last = all(1);
    clear(s->size, s->step);
    clear(s->size, s->search);
    copy(s->size, s->descent, s->residual);
    for (int count = 0; count < MOST_CG_STEPS; count++) {
        copy(s->size, s->residual, s->image);
        divide_by_adjoint(s->rows, s->r, s->image, s->factor);
        Real size = squares(s->size, s->image);
        lanes &= ~(size <= enough);
        if (count == 0) {
            unsettled = lanes;
            enough = larger(enough, size * smaller(all(0.03), root(size / s->scale)));
        }
        if (!any(lanes))
            break;
        divide_by_lower(s->rows, s->r, s->image, s->factor);
        Real kept = size / last;
        for (int i = 0; i < s->size; i++)
            s->search[i] = add_times(s->image[i], kept, s->search[i]);
        symmetric_product(s->rows, s->r, s->e, s->search, s->cross);
        clear(s->size, s->image);
        add_multiple(s, 1, s->search, s->k, s->image);
        add_multiple(s, 2, s->e, s->cross, s->image);
        Real length = size / overlap(s->size, s->search, s->image);
        for (int i = 0; i < s->size; i++) {
            Entry step = add_times(s->step[i], length, s->search[i]);
            s->step[i] = choose_entry(lanes, step, s->step[i]);
            s->residual[i] = add_times(s->residual[i], -length, s->image[i]);
        }
        last = size;
        spend(batch, 6 * s->size * s->r);
    }
    return unsettled;
}

/* The t in [0, 4] that nearly minimises phi(E + t step). It overwrites K. */
static inline Real step_length(const Newton *s) {
    symmetric_product(s->rows, s->r, s->e, s->step, s->cross);
    symmetric_product(s->rows, s->r, s->step, s->step, s->k);
    Real slope = overlap(s->size, s->descent, s->step);
    Real cubic = 3 * overlap(s->r * s->r, s->cross, s->k);
    Real quartic = squares(s->r * s->r, s->k);
    Real t = all(2);
    double change = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        t += choose(t * (slope + t * (cubic + t * quartic)) < slope, all(change), all(-change));
        change /= 2;
    }
    return t;
}

/* Fills the batch's E from its F and Z. Slow lanes are given up. */
static inline void find_least_norm(Batch *batch) {
    int r = batch->r;
    Newton s = {.rows = batch->n - r, .r = r, .size = (batch->n - r) * r, .e = batch->e};
    Entry **wide[] = {&s.zf, &s.descent, &s.step, &s.residual, &s.search, &s.image};
    Entry **squared[] = {&s.gram, &s.k, &s.factor, &s.cross};
    for (int i = 0; i < NEWTON_BLOCKS; i++)
        *wide[i] = batch->newton + i * s.size;
    for (int i = 0; i < NEWTON_SQUARES; i++)
        *squared[i] = batch->newton + NEWTON_BLOCKS * s.size + i * r * r;
    start_newton(&s, batch->f, batch->z);
    Mask active = batch->good;
    for (int count = 0; count < MOST_NEWTON_STEPS; count++) {
        batch->good &= ~active | linearise(&s, active);
        active = find_step(batch, &s, active & batch->good);
        if (!any(active))
            break;
        Real length = step_length(&s);
        for (int i = 0; i < s.size; i++)
            s.e[i] = choose_entry(active, add_times(s.e[i], length, s.step[i]), s.e[i]);
    }
    batch->good &= ~active;
}

#endif
