/* The matrices of an answer. One table drives their transport, storage, merging and checking. */
#ifndef NSPSD_IO_OUTPUT_MATRICES_H
#define NSPSD_IO_OUTPUT_MATRICES_H

#include "io/output/types.h"

typedef enum {
    OUTPUT_A,
    OUTPUT_Q,
    OUTPUT_M,
    OUTPUT_DUAL,
    OUTPUT_G,
    OUTPUT_C,
    OUTPUT_MATRICES
} output_matrix;

/* All that decides which matrices an answer has, and their sizes. */
typedef struct {
    int64_t n, q, p;
    bool factored, certificate, offset, inputs_right;
} answer_shape;

typedef struct {
    int64_t rows, cols;
} matrix_size;

answer_shape answer_shape_in(const output_layout *layout, const output_set *set);

/* The name of its dataset. */
const char *matrix_name(output_matrix matrix);

/* Whether its dataset has one axis of its own, not two. */
bool matrix_is_vector(output_matrix matrix);

/* Its place in the library's struct. */
nspsd_matrix *matrix_in(nspsd_answer *answer, output_matrix matrix);

bool answer_has(answer_shape shape, output_matrix matrix);

/* Zeros for a matrix that the answer lacks. */
matrix_size answer_size(answer_shape shape, output_matrix matrix);

/* Of all its matrices together. */
double answer_entries(answer_shape shape);

#endif
