#include "host.h"

static mxArray *converted(const char *function, const mxArray *array) {
    mxArray *argument = (mxArray *)array, *result = NULL;
    mexCallMATLAB(1, &result, 1, &argument, function);
    return result;
}

bool host_word(const mxArray *array, char word[WORD_SIZE]) {
    if (mxIsClass(array, "string"))
        array = converted("char", array);
    return mxIsChar(array) && mxGetM(array) == 1 && mxGetString(array, word, WORD_SIZE) == 0;
}

/* Complex numbers pass through the host's real, imag and complex. That serves both of the API's
 * layouts, and avoids Octave 7's interleaved arrays, for which it allocates too little. */
static void *entries_of(const mxArray *array) {
    if (!mxIsComplex(array))
        return mxGetData(array);
    size_t count = mxGetNumberOfElements(array);
    double *pairs = mxMalloc(2 * count * sizeof *pairs);
    for (size_t k = 0; k < 2; k++) {
        mxArray *part = converted(k ? "imag" : "real", array);
        const double *values = mxGetData(part);
        for (size_t i = 0; i < count; i++)
            pairs[2 * i + k] = values[i];
        mxDestroyArray(part);
    }
    return pairs;
}

nspsd_matrix host_view(const mxArray *array, const char *name, int64_t *pages) {
    if (!mxIsNumeric(array) && !mxIsLogical(array))
        FAIL("data", "%s must be numeric or logical, not %s", name, mxGetClassName(array));
    if (mxGetNumberOfDimensions(array) > 3)
        FAIL("data", "%s must be a matrix or a stack of them, but has over 3 dimensions", name);
    if (mxIsSparse(array))
        array = converted("full", array);
    if (!mxIsDouble(array))
        array = converted("double", array);
    const mwSize *sizes = mxGetDimensions(array);
    *pages = mxGetNumberOfDimensions(array) == 3 ? (int64_t)sizes[2] : 1;
    int64_t rows = (int64_t)sizes[0], cols = (int64_t)sizes[1];
    nspsd_matrix view = {.scalar = mxIsComplex(array) ? NSPSD_COMPLEX : NSPSD_REAL,
                         .rows = rows,
                         .cols = cols,
                         .row_stride = 1,
                         .col_stride = rows,
                         .stack_stride = *pages == 1 ? 0 : rows * cols};
    view.data = mxIsEmpty(array) ? NULL : entries_of(array);
    return view;
}

mxArray *host_array(const nspsd_matrix *stack, int64_t pages) {
    const mwSize sizes[] = {(mwSize)stack->rows, (mwSize)stack->cols, (mwSize)pages};
    size_t count = (size_t)(stack->rows * stack->cols * pages);
    size_t width = stack->scalar == NSPSD_COMPLEX ? 2 : 1;
    mxArray *parts[2], *array = NULL;
    for (size_t k = 0; k < width; k++) {
        parts[k] = mxCreateNumericArray(3, sizes, mxDOUBLE_CLASS, mxREAL);
        double *values = mxGetData(parts[k]);
        if (count > 0 && !values)
            FAIL("memory", "out of memory for the answer");
        for (size_t i = 0; i < count; i++)
            values[i] = ((const double *)stack->data)[width * i + k];
    }
    if (width == 1)
        return parts[0];
    mexCallMATLAB(1, &array, 2, parts, "complex");
    mxDestroyArray(parts[0]);
    mxDestroyArray(parts[1]);
    return array;
}

/* MATLAB looks for Ctrl-C in drawnow, and Octave between the statements of a block. */
void host_poll(void) {
    mexEvalString("if 1, drawnow; end");
}
