/* The problems that share the lanes, from their data to their answers. */
#ifndef NSPSD_SOLVER_TINY_BATCH_H
#define NSPSD_SOLVER_TINY_BATCH_H

#include "solver/tiny/kernel.h"
#include "solver/tiny/square.h"

enum { MEMORY = 4 };                            /* of Anderson acceleration */
enum { NEWTON_BLOCKS = 6, NEWTON_SQUARES = 4 }; /* the least-norm completion's scratch */
enum { PRODUCTS_BETWEEN_POLLS = 20000 };
static const double WIDEST_SQUARE = 1e100; /* of |X| and |B|; rotations form fourth powers */

typedef struct {
    const TinyTask *task;
    int n, rank; /* of X */
    int r;       /* the core's order: the rank, or n with a ridge */
    bool psd;
    int products; /* of reals, since the last poll */
    Mask good;    /* the lanes that are not left to the general path */

    Entry *x, *b;         /* as given, row by row; U and a row of ones follow X */
    Entry *weights;       /* m */
    Entry *fit_x, *fit_b; /* the fitted samples, weighted, row by row; the reduction uses them up */
    Entry *driven_x, *driven_b; /* n x p: their parts along the inputs */
    Real *input_scales;         /* p */
    struct {
        Real x, b;
    } whole; /* the squares of the fitted samples, with those parts */

    Real ridge;
    Mask unridged; /* the lanes that chose no ridge, and so need a core of lower order */
    Entry *u, *c;  /* n x n */
    Real *sigma, *inverse_root; /* sigma, and its power -1/2 */
    Real x_scale, b_scale;      /* sigma is over the first, and C over the second */
    struct {
        Real squares[TINY_MOST_ORDER], energy[TINY_MOST_ORDER];
        Real unreached, samples;
        Real x_squares, b_squares;      /* the units of the others */
    } spectrum;                         /* before the ridge, as solver/ridge.h has it */
    Real baseline;                      /* the objective of A = margin I */
    Real offset, condition;             /* the offset is over b_scale^2, as the core's value is */
    Real *w, *inverse_w, *t;            /* the core, packed */
    Real *point, *y, *step, *damping;   /* packed: N, its PSD part, D, and 1 / (W + rho) */
    Real *plain, *last_step;            /* packed: N + D and D, one iteration ago */
    Real *plain_changes, *step_changes; /* MEMORY packed matrices each */
    Entry *v;                           /* the eigenvectors of N */
    Real *eigenvalues;
    Entry *f;              /* the answer Y = F F* */
    Entry *z, *e, *newton; /* the completion's: two of n - r by r, and scratch */
    Real value, gap, iterations, y_rank;
    Real zero_value,
        free_value;  /* the value of Y = 0, and the offset without the structure's part */
    Entry *a, *free; /* n x (n + p): [A G c], and the same without the constraint */
    Entry *spare[2]; /* n x n */
} Batch;

typedef struct {
    bool measuring; /* then there is no base yet */
    Real *base;
    size_t used;
} Arena;

static inline void *take(Arena *arena, int reals) {
    Real *start = arena->measuring ? NULL : arena->base + arena->used;
    arena->used += (size_t)reals;
    return start;
}

/* Sets the shapes, and gives each array its place in the arena. */
static inline void lay_out(Batch *batch, const TinyTask *task, bool with_ridge, Arena *arena) {
    int n = task->n;
    batch->task = task;
    batch->n = n;
    batch->rank = tiny_rank(task);
    int r = batch->r = with_ridge ? n : batch->rank;
    batch->products = 0;
    batch->psd = task->hermitian;
    int data = TINY_WIDTH * n * task->m;
    int inputs = TINY_WIDTH * task->p * task->m;
    int gains = TINY_WIDTH * n * task->p;
    int matrix = TINY_WIDTH * n * n;
    int packed = packed_length(r);
    int block = TINY_WIDTH * (n - r) * r;
    batch->x = take(arena, data + inputs);
    batch->b = take(arena, data);
    batch->weights = take(arena, TINY_WIDTH * task->m);
    batch->fit_x = take(arena, data + inputs);
    batch->fit_b = take(arena, data);
    batch->driven_x = take(arena, gains);
    batch->driven_b = take(arena, gains);
    batch->input_scales = take(arena, task->p);
    batch->u = take(arena, matrix);
    batch->c = take(arena, matrix);
    batch->sigma = take(arena, n);
    batch->inverse_root = take(arena, n);
    batch->w = take(arena, packed);
    batch->inverse_w = take(arena, packed);
    batch->t = take(arena, packed);
    batch->point = take(arena, packed);
    batch->y = take(arena, packed);
    batch->step = take(arena, packed);
    batch->damping = take(arena, packed);
    batch->plain = take(arena, packed);
    batch->last_step = take(arena, packed);
    batch->plain_changes = take(arena, MEMORY * packed);
    batch->step_changes = take(arena, MEMORY * packed);
    batch->v = take(arena, matrix);
    batch->eigenvalues = take(arena, n);
    batch->f = take(arena, matrix);
    batch->z = take(arena, block);
    batch->e = take(arena, block);
    batch->newton = take(arena, r < n ? NEWTON_BLOCKS * block + NEWTON_SQUARES * matrix : 0);
    batch->a = take(arena, matrix + gains);
    batch->free = take(arena, matrix + gains);
    batch->spare[0] = take(arena, matrix);
    batch->spare[1] = take(arena, matrix);
}

/* Counts work, in products of entries, and now and then asks whether to go on. */
static inline void spend(Batch *batch, int products) {
    batch->products += TINY_WIDTH * TINY_WIDTH * products;
    if (batch->products < PRODUCTS_BETWEEN_POLLS)
        return;
    batch->products = 0;
    if (!batch->task->may_continue(batch->task->context))
        batch->good = NOWHERE;
}

/* False for NaN too. */
static inline Mask is_well_scaled(Real sum_of_squares) {
    return (sum_of_squares > 1 / WIDEST_SQUARE) & (sum_of_squares < WIDEST_SQUARE);
}

static inline bool is_weighted(const TinyTask *task) {
    return task->weights.rows > 0;
}

#endif
