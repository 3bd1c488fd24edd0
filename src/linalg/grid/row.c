/* Products and small inverses on a grid of one row. They work in the grid's buffer. */
#include "linalg/grid/row.h"

#include <string.h>

#include "linalg/local/hermitian.h"

enum {
    LEAST_DEPTH = 64, /* of a panel, below which BLAS is slow */
    MOST_DEPTH = 384,
    LONG_RATIO = 8, /* from which PBLAS does better, by moving C in place of A and B */
    MOST_PENDING = 64
};

static int held_of_whole(const Space *space, int count) {
    return (int)la_local_count(count, space->block, space->cols);
}

int row_held(Matrix a, int col) {
    return held_of_whole(a.space, a.col0 + col) - held_of_whole(a.space, a.col0);
}

int row_index(Matrix a, int j) {
    const Space *space = a.space;
    return la_global_index(held_of_whole(space, a.col0) + j, space->block, space->cols) - a.col0;
}

/* From entry (i, j) of op(panel) on. */
static Panel from(Panel panel, Scalar type, size_t i, size_t j) {
    size_t offset = panel.op == LA_PLAIN ? j * panel.ld + i : i * panel.ld + j;
    panel.data += offset * la_entry_bytes(type);
    return panel;
}

Panel row_own(Matrix a) {
    return from((Panel){a.data, a.ld, LA_PLAIN}, a.type, a.row0, held_of_whole(a.space, a.col0));
}

/* The view whose op() is that part of op(A). */
static Matrix part(Op op, Matrix a, int row, int col, int rows, int cols) {
    bool plain = op == LA_PLAIN;
    a.row0 += plain ? row : col;
    a.col0 += plain ? col : row;
    a.rows = plain ? rows : cols;
    a.cols = plain ? cols : rows;
    return a;
}

/* How many columns of the view, from `col` on, lie in one block; and who holds them. */
static int run_from(Matrix a, int col) {
    return la_min(a.space->block - (a.col0 + col) % a.space->block, a.cols - col);
}

static int owner_of(Matrix a, int col) {
    return (a.col0 + col) / a.space->block % a.space->cols.count;
}

/* Copies rows x cols of op(source) to op(to), which has the same op. */
static void copy(Scalar type, int rows, int cols, Panel source, Panel to) {
    size_t entry = la_entry_bytes(type);
    size_t length = (to.op == LA_PLAIN ? rows : cols) * entry;
    for (size_t j = 0, count = to.op == LA_PLAIN ? cols : rows; j < count; j++)
        memcpy(to.data + j * to.ld * entry, source.data + j * source.ld * entry, length);
}

Panel row_gather(Matrix a, Op op, void *memory) {
    const Grid *grid = a.space->state;
    Panel whole = {memory, la_max(a.rows, 1), LA_PLAIN};
    for (int col = 0; col < a.cols && a.rows > 0;) {
        MPI_Request pending[MOST_PENDING];
        int count = 0;
        for (; col < a.cols && count < MOST_PENDING; col += run_from(a, col)) {
            Panel to = from(whole, a.type, 0, col);
            int run = run_from(a, col);
            if (owner_of(a, col) == a.space->cols.position)
                copy(a.type, a.rows, run, from(row_own(a), a.type, 0, row_held(a, col)), to);
            MPI_Ibcast(to.data, a.rows * run * (int)la_entry_bytes(a.type), MPI_BYTE,
                       owner_of(a, col), grid->comm, &pending[count++]);
        }
        /* NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): it does not follow `count` */
        MPI_Waitall(count, pending, MPI_STATUSES_IGNORE);
    }
    whole.op = op;
    return whole;
}

Panel row_pick(Panel whole, int depth, Matrix c, void *memory) {
    int held = row_held(c, c.cols);
    Panel picked = {memory, whole.op == LA_PLAIN ? depth : la_max(held, 1), whole.op};
    for (int j = 0, run = 0; j < held; j += run) {
        int col = row_index(c, j);
        run = run_from(c, col);
        copy(c.type, depth, run, from(whole, c.type, 0, col), from(picked, c.type, 0, j));
    }
    return picked;
}

/* C <- alpha op(left) op(right) + beta C, on this rank's columns of C */
typedef struct {
    double alpha, beta;
    Panel left, right;
    int depth;
    Matrix c;
} Update;

/* On the rows from `top` to `bottom`, and this rank's columns from `first` to `end`. */
static void update(const Update *u, int top, int bottom, int first, int end) {
    static Gemm *const gemm[] = {dgemm_, zgemm_, sgemm_, cgemm_};
    Scalar type = u->c.type;
    int rows = bottom - top;
    int cols = end - first;
    if (rows == 0 || cols == 0)
        return;
    BlasScalar factor = la_blas_scalar(type, u->alpha);
    BlasScalar kept = la_blas_scalar(type, u->beta);
    Panel a = from(u->left, type, top, 0);
    Panel b = from(u->right, type, 0, first);
    Panel c = from(row_own(u->c), type, top, first);
    gemm[type](la_blas_op(type, a.op), la_blas_op(type, b.op), &rows, &cols, &u->depth, &factor,
               a.data, &a.ld, b.data, &b.ld, &kept, c.data, &c.ld, 1, 1);
}

/* Halves the triangle, so that most of it is in large rectangles. */
/* NOLINTNEXTLINE(misc-no-recursion): to the logarithm of the order */
static void update_triangle(const Update *u, int top, int first, int end) {
    int block = u->c.space->block;
    if (end - first <= block) {
        update(u, top, end > first ? row_index(u->c, end - 1) + 1 : top, first, end);
        return;
    }
    int middle = first + ((end - first - 1) / block + 1) / 2 * block;
    int corner = row_index(u->c, middle);
    update_triangle(u, top, first, middle);
    update(u, top, corner, middle, end);
    update_triangle(u, corner, middle, end);
}

void row_update_upper(double alpha, Panel left, Panel right, int depth, double beta, Matrix c) {
    update_triangle(&(Update){alpha, beta, left, right, depth, c}, 0, 0, row_held(c, c.cols));
}

static Panel adjoint(Panel panel) {
    panel.op = panel.op == LA_PLAIN ? LA_ADJOINT : LA_PLAIN;
    return panel;
}

/* Whether each rank holds the columns of op(B) that it holds of C. */
static bool is_in_place(const Product *p) {
    const Space *space = p->c.space;
    return p->op_b == LA_PLAIN && (p->b.col0 - p->c.col0) % (space->block * space->cols.count) == 0;
}

/* A's columns from `first` on are stored as columns down to the diagonal, and as rows beyond it.
 * Those rows need not travel if all of B is at hand: the columns then serve as rows too. */
static void update_by_hermitian(Update u, const Product *p, int first, void *memory) {
    Matrix a = p->a;
    int depth = u.depth;
    int end = first + depth;
    int held = row_held(u.c, u.c.cols);
    u.left = row_gather(part(LA_PLAIN, a, 0, first, end, depth), LA_PLAIN, memory);
    local_mirror(a.type, depth, from(u.left, a.type, first, 0).data, end);
    if (is_in_place(p)) {
        update(&u, 0, first, 0, held);
        Matrix rows = part(LA_PLAIN, u.c, first, 0, depth, u.c.cols);
        update(&(Update){1, 0, adjoint(u.left), row_own(p->b), end, rows}, 0, depth, 0, held);
        return;
    }
    update(&u, 0, end, 0, held);
    u.left = row_gather(part(LA_ADJOINT, a, end, first, a.rows - end, depth), LA_ADJOINT, memory);
    u.c.row0 += end;
    update(&u, 0, a.rows - end, 0, held);
}

/* The part of the product that `depth` inner indices from `first` on give. */
static void multiply_panels(const Product *p, int first, int depth) {
    Matrix c = p->c;
    Matrix a = part(p->op_a, p->a, 0, first, c.rows, depth);
    Matrix b = part(p->op_b, p->b, first, 0, depth, c.cols);
    char *for_a = ((Grid *)c.space->state)->buffer;
    char *for_b = for_a + (size_t)c.rows * depth * la_entry_bytes(c.type);
    char *picked = for_b + (size_t)c.cols * depth * la_entry_bytes(c.type);
    Update u = {.alpha = p->alpha, .beta = first == 0 ? p->beta : 1, .depth = depth, .c = c};
    if (p->kind != ROW_HERMITIAN)
        u.left = row_gather(a, p->op_a, for_a);
    Panel whole = adjoint(u.left); /* of a Gram matrix */
    if (!is_in_place(p) && p->kind != ROW_GRAM)
        whole = row_gather(b, p->op_b, for_b);
    u.right = is_in_place(p) ? row_own(b) : row_pick(whole, depth, c, picked);
    if (p->kind == ROW_HERMITIAN)
        update_by_hermitian(u, p, first, for_a);
    else if (p->kind != ROW_GENERAL)
        row_update_upper(u.alpha, u.left, u.right, depth, u.beta, c);
    else
        update(&u, 0, c.rows, 0, row_held(c, c.cols));
    if (p->kind == ROW_CROSS_GRAM)
        row_update_upper(u.alpha, adjoint(whole), row_pick(adjoint(u.left), depth, c, picked),
                         depth, 1, c);
}

bool row_multiply(const Product *p) {
    Matrix c = p->c;
    const Grid *grid = c.space->state;
    int depth = p->op_a == LA_PLAIN ? p->a.cols : p->a.rows;
    if (!grid->buffer || !row_suits(c.space, c.cols) || depth / LONG_RATIO > c.cols ||
        (!is_in_place(p) && !row_suits(c.space, c.rows)))
        return false;
    size_t length = (size_t)c.rows + c.cols + grid_share(c.space, c.cols, c.space->cols);
    int most = la_min((int)(grid->buffer_bytes / la_entry_bytes(c.type) / length), MOST_DEPTH);
    if (most < LEAST_DEPTH)
        return false;
    int even = (depth - 1) / ((depth - 1) / most + 1) + 1;
    for (int first = 0; first < depth; first += even)
        multiply_panels(p, first, la_min(even, depth - first));
    return true;
}

/* Moves matrix i between the grid and the buffer of rank i, for i below `count`. */
static void deal(const Matrix *a, int count, bool back) {
    const Grid *grid = a->space->state;
    int me = a->space->cols.position;
    Panel whole = {grid->buffer, a->rows, LA_PLAIN};
    for (int col = 0; col < a->cols; col += run_from(*a, col)) {
        int owner = owner_of(*a, col);
        int bytes = a->rows * run_from(*a, col) * (int)la_entry_bytes(a->type);
        char *gathered = from(whole, a->type, 0, col).data;
        for (int i = 0; i < count; i++) {
            char *own = from(row_own(a[i]), a->type, 0, row_held(*a, col)).data;
            if (me == owner && me == i)
                memcpy(back ? own : gathered, back ? gathered : own, (size_t)bytes);
            else if (me == (back ? i : owner))
                MPI_Send(back ? gathered : own, bytes, MPI_BYTE, back ? owner : i, 0, grid->comm);
            else if (me == (back ? owner : i))
                MPI_Recv(back ? own : gathered, bytes, MPI_BYTE, back ? i : owner, 0, grid->comm,
                         MPI_STATUS_IGNORE);
        }
    }
}

/* Each rank inverts whole matrices, if there are enough for most ranks to have one. */
bool row_invert_definite(const Matrix *a, int count, Outcome *outcome) {
    const Space *space = a->space;
    const Grid *grid = space->state;
    int ranks = space->cols.count;
    if (!grid->buffer || 2 * count <= ranks ||
        (size_t)a->rows * (a->rows + 1) * la_entry_bytes(a->type) > grid->buffer_bytes)
        return false;
    int info = 0;
    for (int first = 0; first < count; first += ranks) {
        int dealt = la_min(ranks, count - first);
        deal(a + first, dealt, false);
        if (space->cols.position < dealt && info == 0)
            info = local_invert(a->type, a->rows, grid->buffer, a->rows);
        deal(a + first, dealt, true);
    }
    *outcome = grid_agree(space, info == 0 ? LA_DONE : LA_BROKE_DOWN);
    return true;
}
