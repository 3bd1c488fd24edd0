/* [A, info] = nspsd(X, B, ...): the entry point, and what it returns. nspsd.m is its help. */
#include "job.h"
#include "library.h"

static void put(mxArray *record, const char *name, mxArray *value) {
    mxSetFieldByNumber(record, 0, mxAddField(record, name), value);
}

static const void *member(const Job *job, const nspsd_column *column, int64_t index) {
    return (const char *)&job->results[index] + column->offset;
}

static mxArray *new_text(const Job *job, const nspsd_column *column, int64_t index) {
    const void *value = member(job, column, index);
    return mxCreateString(column->code_name ? column->code_name(*(const int *)value) : value);
}

/* K x 1. The texts of a stack are in a cell array. */
static mxArray *new_column(const Job *job, const nspsd_column *column) {
    int64_t count = job->request.count;
    mxArray *array;
    if (column->kind == NSPSD_COLUMN_CODE || column->kind == NSPSD_COLUMN_TEXT) {
        if (count == 1)
            return new_text(job, column, 0);
        array = mxCreateCellMatrix((mwSize)count, 1);
        for (int64_t i = 0; i < count; i++)
            mxSetCell(array, (mwIndex)i, new_text(job, column, i));
    } else if (column->kind == NSPSD_COLUMN_FLAG) {
        array = mxCreateLogicalMatrix((mwSize)count, 1);
        mxLogical *flags = mxGetLogicals(array);
        for (int64_t i = 0; i < count; i++)
            flags[i] = *(const int *)member(job, column, i) != 0;
    } else {
        array = mxCreateDoubleMatrix((mwSize)count, 1, mxREAL);
        double *numbers = mxGetData(array);
        for (int64_t i = 0; i < count; i++)
            numbers[i] = column->kind == NSPSD_COLUMN_REAL
                             ? *(const double *)member(job, column, i)
                             : (double)*(const int64_t *)member(job, column, i);
    }
    return array;
}

static mxArray *new_successes(const Job *job) {
    mxArray *array = mxCreateLogicalMatrix((mwSize)job->request.count, 1);
    mxLogical *flags = mxGetLogicals(array);
    for (int64_t i = 0; i < job->request.count; i++)
        flags[i] = library.status_succeeded((int)job->results[i].status) != 0;
    return array;
}

/* [] for a matrix that the answer lacks. */
static mxArray *new_matrix(const Job *job, const nspsd_matrix *stack) {
    return host_array(stack, stack->data ? job->request.count : 1);
}

static mxArray *new_history(const Job *job) {
    int64_t count;
    const double *objective, *gap;
    library.get_history(job->solver, &count, &objective, &gap);
    mxArray *history = mxCreateStructMatrix(1, 1, 0, NULL);
    nspsd_matrix column = {.data = (void *)objective, .rows = count, .cols = 1};
    put(history, "objective", host_array(&column, 1));
    column.data = (void *)gap;
    put(history, "gap", host_array(&column, 1));
    return history;
}

static mxArray *new_info(const Job *job) {
    const nspsd_options *options = &job->request.options;
    mxArray *info = mxCreateStructMatrix(1, 1, 0, NULL);
    put(info, "success", new_successes(job));
    const nspsd_column *column;
    for (int i = 0; (column = library.result_column(i)); i++)
        if (column->offset < sizeof(nspsd_result))
            put(info, column->name, new_column(job, column));
    put(info, "G", new_matrix(job, &job->answer.g));
    put(info, "c", new_matrix(job, &job->answer.c));
    if (options->factored) {
        put(info, "Q", new_matrix(job, &job->answer.q));
        put(info, "M", new_matrix(job, &job->answer.m));
    }
    if (options->certificate)
        put(info, "dual", new_matrix(job, &job->answer.dual));
    if (options->history)
        put(info, "history", new_history(job));
    return info;
}

/* At most one warning of each kind, also for a stack. */
static void warn(const Job *job, bool status_is_returned) {
    long long count = job->request.count, failed = 0, noisy = 0;
    const nspsd_result *first = NULL;
    for (const nspsd_result *result = job->results; result < job->results + count; result++) {
        noisy += result->noisy != 0;
        if (!library.status_succeeded((int)result->status) && failed++ == 0)
            first = result;
    }
    if (first && !status_is_returned)
        mexWarnMsgIdAndTxt("nspsd:unsolved", "%lld of %lld answers not certified: %s%s%s", failed,
                           count, library.status_name((int)first->status),
                           first->message[0] ? "; " : "", first->message);
    if (noisy)
        mexWarnMsgIdAndTxt("nspsd:noisy",
                           "%lld of %lld answers mostly noise: X barely excites some directions. "
                           "Try 'ridge', 'auto'",
                           noisy, count);
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    if (nrhs < 2 || nlhs > 2)
        FAIL("usage", "the call is [A, info] = nspsd(X, B, name, value, ...); see help nspsd");
    library_require();
    __attribute__((cleanup(job_release))) Job job = {.request = request_read(nrhs, prhs)};
    if (job.request.options.factored && nlhs < 2)
        FAIL("usage", "a factored answer is in the second output: [~, info] = nspsd(...)");
    job_run(&job);
    warn(&job, nlhs == 2);
    plhs[0] = new_matrix(&job, &job.answer.a);
    if (nlhs == 2)
        plhs[1] = new_info(&job);
}
