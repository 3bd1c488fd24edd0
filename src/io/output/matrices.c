#include "io/output/matrices.h"

typedef enum {
    LENGTH_ONE,
    LENGTH_N,
    LENGTH_Q,
    LENGTH_G_ROWS,
    LENGTH_G_COLS,
    LENGTH_HELD /* the order of A, or of M if the answer is factored */
} axis_length;

typedef enum { IF_DENSE, IF_FACTORED, IF_CERTIFICATE, IF_INPUTS, IF_OFFSET } presence;

typedef struct {
    const char *name;
    size_t offset; /* in nspsd_answer */
    axis_length rows, cols;
    presence when;
} matrix_info;

static const matrix_info MATRICES[OUTPUT_MATRICES] = {
    [OUTPUT_A] = {"A", offsetof(nspsd_answer, a), LENGTH_N, LENGTH_N, IF_DENSE},
    [OUTPUT_Q] = {"Q", offsetof(nspsd_answer, q), LENGTH_N, LENGTH_Q, IF_FACTORED},
    [OUTPUT_M] = {"M", offsetof(nspsd_answer, m), LENGTH_Q, LENGTH_Q, IF_FACTORED},
    [OUTPUT_DUAL] = {"dual", offsetof(nspsd_answer, dual), LENGTH_HELD, LENGTH_HELD,
                     IF_CERTIFICATE},
    [OUTPUT_G] = {"G", offsetof(nspsd_answer, g), LENGTH_G_ROWS, LENGTH_G_COLS, IF_INPUTS},
    [OUTPUT_C] = {"c", offsetof(nspsd_answer, c), LENGTH_N, LENGTH_ONE, IF_OFFSET},
};

answer_shape answer_shape_in(const output_layout *layout, const output_set *set) {
    return (answer_shape){.n = set->n,
                          .q = set->q,
                          .p = set->p,
                          .factored = layout->factored,
                          .certificate = layout->certificate,
                          .offset = layout->offset,
                          .inputs_right = layout->inputs_right};
}

const char *matrix_name(output_matrix matrix) {
    return MATRICES[matrix].name;
}

bool matrix_is_vector(output_matrix matrix) {
    return MATRICES[matrix].cols == LENGTH_ONE;
}

nspsd_matrix *matrix_in(nspsd_answer *answer, output_matrix matrix) {
    return (nspsd_matrix *)((char *)answer + MATRICES[matrix].offset);
}

bool answer_has(answer_shape shape, output_matrix matrix) {
    const bool holds[] = {[IF_DENSE] = !shape.factored,
                          [IF_FACTORED] = shape.factored,
                          [IF_CERTIFICATE] = shape.certificate,
                          [IF_INPUTS] = shape.p > 0,
                          [IF_OFFSET] = shape.offset};
    return holds[MATRICES[matrix].when];
}

matrix_size answer_size(answer_shape shape, output_matrix matrix) {
    const int64_t lengths[] = {[LENGTH_ONE] = 1,
                               [LENGTH_N] = shape.n,
                               [LENGTH_Q] = shape.q,
                               [LENGTH_G_ROWS] = shape.inputs_right ? shape.p : shape.n,
                               [LENGTH_G_COLS] = shape.inputs_right ? shape.n : shape.p,
                               [LENGTH_HELD] = shape.factored ? shape.q : shape.n};
    if (!answer_has(shape, matrix))
        return (matrix_size){0};
    return (matrix_size){lengths[MATRICES[matrix].rows], lengths[MATRICES[matrix].cols]};
}

double answer_entries(answer_shape shape) {
    double entries = 0;
    for (output_matrix matrix = 0; matrix < OUTPUT_MATRICES; matrix++) {
        matrix_size size = answer_size(shape, matrix);
        entries += (double)size.rows * (double)size.cols;
    }
    return entries;
}
