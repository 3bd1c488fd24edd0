/* nspsd._core: the library's calls, one for one, on arrays that the Python side has prepared. */
#include "convert.h"

#include <time.h>

enum { STACK_CHUNK = 2048 };              /* results held at a time: they fit in the cache */
static const double SIGNAL_PERIOD = 0.05; /* seconds between looks for Ctrl-C */

/* One call into the library: what it borrows, and the interpreter that it has let go of. */
typedef struct {
    nspsd_solver *solver;
    nspsd_options options;
    Loans loans;
    PyThreadState *thread;
    double next_look;
} Call;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int run_signal_handlers(const nspsd_progress *progress, void *context) {
    (void)progress;
    Call *call = context;
    if (now() < call->next_look)
        return 0;
    PyEval_RestoreThread(call->thread);
    int raised = PyErr_CheckSignals();
    call->thread = PyEval_SaveThread();
    call->next_look = now() + SIGNAL_PERIOD;
    return raised;
}

static void release_interpreter(Call *call) {
    call->options.monitor = run_signal_handlers;
    call->options.monitor_context = call;
    call->next_look = now() + SIGNAL_PERIOD;
    call->thread = PyEval_SaveThread();
}

static PyObject *exception_for(nspsd_error error) {
    if (error == NSPSD_ERROR_MEMORY)
        return PyExc_MemoryError;
    return error == NSPSD_ERROR_NUMERICAL ? PyExc_ArithmeticError : PyExc_ValueError;
}

/* Takes the interpreter back and raises the error. After a stop, a signal handler already has. */
static bool regain_interpreter(Call *call, nspsd_error error) {
    PyEval_RestoreThread(call->thread);
    if (error && error != NSPSD_ERROR_STOPPED)
        PyErr_SetString(exception_for(error),
                        call->solver ? nspsd_message(call->solver) : nspsd_error_name(error));
    return !error;
}

static PyObject *finish(Call *call, bool ok) {
    return_loans(&call->loans);
    return ok ? Py_NewRef(Py_None) : NULL;
}

/* Converters for PyArg_ParseTuple's "O&". */

static int to_solver(PyObject *capsule, void *call) {
    ((Call *)call)->solver = PyCapsule_GetPointer(capsule, "nspsd_solver");
    return ((Call *)call)->solver != NULL;
}

static int to_options(PyObject *dict, void *call) {
    return options_from_dict(dict, &((Call *)call)->options);
}

static void destroy(PyObject *capsule) {
    nspsd_destroy(PyCapsule_GetPointer(capsule, "nspsd_solver"));
}

static PyObject *create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    nspsd_solver *solver;
    if (nspsd_create(&solver))
        return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(solver, "nspsd_solver", destroy);
    if (!capsule)
        nspsd_destroy(solver);
    return capsule;
}

static PyObject *load(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *arrays;
    nspsd_problem problem;
    if (!PyArg_ParseTuple(args, "O&O&O", to_solver, &call, to_options, &call, &arrays) ||
        !borrow_problem(&call.loans, arrays, &problem))
        return finish(&call, false);
    release_interpreter(&call);
    nspsd_error error = nspsd_load(call.solver, &problem, &call.options);
    return finish(&call, regain_interpreter(&call, error));
}

static PyObject *load_b(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *array;
    nspsd_matrix matrix;
    if (!PyArg_ParseTuple(args, "O&O", to_solver, &call, &array) ||
        !borrow_matrix(&call.loans, array, &matrix))
        return finish(&call, false);
    release_interpreter(&call);
    return finish(&call, regain_interpreter(&call, nspsd_load_b(call.solver, &matrix)));
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    nspsd_result result = NSPSD_RESULT_INIT;
    if (!PyArg_ParseTuple(args, "O&O&", to_solver, &call, to_options, &call))
        return NULL;
    release_interpreter(&call);
    nspsd_error error = nspsd_run(call.solver, &call.options, &result);
    return regain_interpreter(&call, error) ? result_to_dict(&result) : NULL;
}

static PyObject *get_answer(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *arrays;
    nspsd_answer answer;
    if (!PyArg_ParseTuple(args, "O&O", to_solver, &call, &arrays) ||
        !borrow_answer(&call.loans, arrays, &answer))
        return finish(&call, false);
    release_interpreter(&call);
    return finish(&call, regain_interpreter(&call, nspsd_get_answer(call.solver, &answer)));
}

static PyObject *copy_doubles(const double *values, int64_t count) {
    return PyByteArray_FromStringAndSize((const char *)values, count * (Py_ssize_t)sizeof *values);
}

static PyObject *get_history(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    if (!PyArg_ParseTuple(args, "O&", to_solver, &call))
        return NULL;
    int64_t count;
    const double *objective, *gap;
    nspsd_get_history(call.solver, &count, &objective, &gap);
    return Py_BuildValue("NN", copy_doubles(objective, count), copy_doubles(gap, count));
}

static bool solve_chunk(Call *call, nspsd_problem problem, nspsd_answer answers, int64_t count,
                        nspsd_result *results) {
    results[0] = (nspsd_result)NSPSD_RESULT_INIT;
    release_interpreter(call);
    nspsd_error error =
        nspsd_solve_answers(call->solver, count, &problem, &call->options, &answers, results);
    return regain_interpreter(call, error) && PyErr_CheckSignals() == 0;
}

static PyObject *solve_stack(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *arrays, *answer_arrays;
    Py_ssize_t count;
    nspsd_problem problem;
    nspsd_answer answers;
    if (!PyArg_ParseTuple(args, "O&O&OOn", to_solver, &call, to_options, &call, &arrays,
                          &answer_arrays, &count) ||
        !borrow_problem(&call.loans, arrays, &problem) ||
        !borrow_answer(&call.loans, answer_arrays, &answers))
        return finish(&call, false);
    nspsd_result *results = PyMem_Malloc(STACK_CHUNK * sizeof *results);
    PyObject *columns = results ? new_result_columns(count) : PyErr_NoMemory();
    for (int64_t first = 0; results && columns && first < count; first += STACK_CHUNK) {
        int64_t chunk = Py_MIN(STACK_CHUNK, count - first);
        if (!solve_chunk(&call, problems_from(problem, first), answers_from(answers, first), chunk,
                         results) ||
            !fill_result_columns(columns, first, chunk, results))
            Py_CLEAR(columns);
    }
    PyMem_Free(results);
    return_loans(&call.loans);
    return columns;
}

static PyObject *check(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *arrays;
    nspsd_answer answer;
    nspsd_verdict verdict = NSPSD_VERDICT_INIT;
    if (!PyArg_ParseTuple(args, "O&O&O", to_solver, &call, to_options, &call, &arrays) ||
        !borrow_answer(&call.loans, arrays, &answer))
        return finish(&call, false);
    release_interpreter(&call);
    bool ok = regain_interpreter(&call,
                                 nspsd_check_answer(call.solver, &call.options, &answer, &verdict));
    return_loans(&call.loans);
    return ok ? verdict_to_dict(&verdict) : NULL;
}

static PyObject *project_in_place(PyObject *Py_UNUSED(module), PyObject *args) {
    Call call = {0};
    PyObject *array;
    int embedded;
    nspsd_matrix a;
    if (!PyArg_ParseTuple(args, "O&Op", to_options, &call, &array, &embedded) ||
        !borrow_matrix(&call.loans, array, &a))
        return finish(&call, false);
    release_interpreter(&call);
    nspsd_error error =
        (embedded ? nspsd_project_embedded : nspsd_project)(call.options.structure, &a, &a);
    return finish(&call, regain_interpreter(&call, error));
}

static PyObject *factor_order(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_ssize_t n, m;
    if (!PyArg_ParseTuple(args, "nn", &n, &m))
        return NULL;
    return PyLong_FromLongLong(nspsd_factor_order(n, m));
}

static PyObject *holdout_count(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_ssize_t m;
    double holdout;
    if (!PyArg_ParseTuple(args, "nd", &m, &holdout))
        return NULL;
    return PyLong_FromLongLong(nspsd_holdout_count(m, holdout));
}

static PyObject *suggest_threads(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_ssize_t n;
    int cores;
    if (!PyArg_ParseTuple(args, "ni", &n, &cores))
        return NULL;
    return PyLong_FromLong(nspsd_suggest_threads(n, cores));
}

static PyObject *statuses(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return successful_statuses();
}

static PyObject *version(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyUnicode_FromString(nspsd_version());
}

static PyObject *blas_name(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    return PyUnicode_FromString(nspsd_blas_name());
}

#define METHOD(function)                                                                           \
    { #function, function, METH_VARARGS, NULL }

static PyMethodDef methods[] = {
    METHOD(create),           METHOD(load),         METHOD(load_b),        METHOD(run),
    METHOD(get_answer),       METHOD(get_history),  METHOD(solve_stack),   METHOD(check),
    METHOD(project_in_place), METHOD(factor_order), METHOD(holdout_count), METHOD(suggest_threads),
    METHOD(statuses),         METHOD(version),      METHOD(blas_name),     {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "nspsd._core",
                                 .m_methods = methods};

PyMODINIT_FUNC PyInit__core(void) {
    return PyModuleDef_Init(&definition);
}
