#include "convert.h"

#include <stddef.h>
#include <string.h>

typedef enum { FLAG, INT, INT64, REAL, NAME, TEXT } Kind;

/* A member of a struct. Each table ends with an empty one. */
typedef struct {
    const char *name;
    size_t offset;
    Kind kind;
    const char *(*name_of)(int); /* for a NAME, which is stored as an enumeration */
} Field;

#define VERDICT(member) .name = #member, .offset = offsetof(nspsd_verdict, member)

static const Field verdict_fields[] = {
    {VERDICT(feasible), .kind = FLAG},
    {VERDICT(optimal), .kind = FLAG},
    {VERDICT(unattained), .kind = FLAG},
    {VERDICT(least_eigenvalue), .kind = REAL},
    {VERDICT(residual), .kind = REAL},
    {VERDICT(objective), .kind = REAL},
    {VERDICT(excess), .kind = REAL},
    {VERDICT(allowed), .kind = REAL},
    {VERDICT(message), .kind = TEXT},
    {VERDICT(iterations), .kind = INT64},
    {0},
};

static const Field answer_fields[] = {
    {"A", .offset = offsetof(nspsd_answer, a)},
    {"Q", .offset = offsetof(nspsd_answer, q)},
    {"M", .offset = offsetof(nspsd_answer, m)},
    {"dual", .offset = offsetof(nspsd_answer, dual)},
    {"G", .offset = offsetof(nspsd_answer, g)},
    {"c", .offset = offsetof(nspsd_answer, c)},
    {0},
};

/* ---- Arrays ---- */

bool borrow_matrix(Loans *loans, PyObject *array, nspsd_matrix *matrix) {
    *matrix = (nspsd_matrix){0};
    if (array == Py_None)
        return true;
    Py_buffer *buffer = &loans->buffers[loans->count];
    if (PyObject_GetBuffer(array, buffer, PyBUF_RECORDS_RO) < 0)
        return false;
    loans->count++;
    bool real = strcmp(buffer->format, "d") == 0;
    if ((!real && strcmp(buffer->format, "Zd") != 0) || buffer->ndim < 2 || buffer->ndim > 3) {
        PyErr_SetString(PyExc_TypeError, "expected a matrix or a stack, of float64 or complex128");
        return false;
    }
    int row_axis = buffer->ndim - 2;
    *matrix = (nspsd_matrix){
        .data = buffer->buf,
        .scalar = real ? NSPSD_REAL : NSPSD_COMPLEX,
        .rows = buffer->shape[row_axis],
        .cols = buffer->shape[row_axis + 1],
        .row_stride = buffer->strides[row_axis] / buffer->itemsize,
        .col_stride = buffer->strides[row_axis + 1] / buffer->itemsize,
        .stack_stride = row_axis ? buffer->strides[0] / buffer->itemsize : 0,
    };
    return true;
}

bool borrow_problem(Loans *loans, PyObject *arrays, nspsd_problem *problem) {
    PyObject *x, *b, *sample_weights, *row_weights, *inputs;
    *problem = (nspsd_problem)NSPSD_PROBLEM_INIT;
    return PyArg_ParseTuple(arrays, "OOOOO", &x, &b, &sample_weights, &row_weights, &inputs) &&
           borrow_matrix(loans, x, &problem->x) && borrow_matrix(loans, b, &problem->b) &&
           borrow_matrix(loans, sample_weights, &problem->sample_weights) &&
           borrow_matrix(loans, row_weights, &problem->row_weights) &&
           borrow_matrix(loans, inputs, &problem->inputs);
}

static nspsd_matrix *matrix_in(nspsd_answer *answer, const Field *field) {
    return (nspsd_matrix *)((char *)answer + field->offset);
}

bool borrow_answer(Loans *loans, PyObject *arrays, nspsd_answer *answer) {
    *answer = (nspsd_answer)NSPSD_ANSWER_INIT;
    for (const Field *field = answer_fields; field->name; field++) {
        PyObject *array = PyDict_GetItemString(arrays, field->name);
        if (array && !borrow_matrix(loans, array, matrix_in(answer, field)))
            return false;
    }
    return true;
}

static void skip(nspsd_matrix *stack, int64_t count) {
    if (stack->data)
        stack->data = (double *)stack->data +
                      count * stack->stack_stride * (stack->scalar == NSPSD_COMPLEX ? 2 : 1);
}

nspsd_problem problems_from(nspsd_problem stack, int64_t first) {
    skip(&stack.x, first);
    skip(&stack.b, first);
    skip(&stack.sample_weights, first);
    skip(&stack.row_weights, first);
    skip(&stack.inputs, first);
    return stack;
}

nspsd_answer answers_from(nspsd_answer stack, int64_t first) {
    for (const Field *field = answer_fields; field->name; field++)
        skip(matrix_in(&stack, field), first);
    return stack;
}

void return_loans(Loans *loans) {
    while (loans->count > 0)
        PyBuffer_Release(&loans->buffers[--loans->count]);
}

/* ---- Options ---- */

static PyObject *list_names(const Field *field) {
    PyObject *names = PyList_New(0);
    for (int code = 0; names && field->name_of(code); code++) {
        PyObject *name = PyUnicode_FromString(field->name_of(code));
        if (!name || PyList_Append(names, name) < 0)
            Py_CLEAR(names);
        Py_XDECREF(name);
    }
    return names;
}

static bool read_name(const Field *field, PyObject *value, int *code) {
    PyObject *names = list_names(field);
    if (!names)
        return false;
    *code = (int)PySequence_Index(names, value);
    if (*code < 0)
        PyErr_Format(PyExc_ValueError, "%s must be one of %R, not %R", field->name, names, value);
    Py_DECREF(names);
    return *code >= 0;
}

static bool read_option(const Field *field, PyObject *value, void *member) {
    static const char *const formats[] = {[FLAG] = "p", [INT] = "i", [INT64] = "L", [REAL] = "d"};
    if (field->kind == NAME)
        return read_name(field, value, member);
    if (PyArg_Parse(value, formats[field->kind], member))
        return true;
    PyErr_Format(PyExc_ValueError, "%s must be one %s, not %R", field->name,
                 field->kind == REAL ? "real number" : "whole number", value);
    return false;
}

static bool read_ridge(PyObject *value, nspsd_options *options) {
    options->auto_ridge =
        PyUnicode_Check(value) && PyUnicode_CompareWithASCIIString(value, "auto") == 0;
    if (options->auto_ridge || PyArg_Parse(value, "d", &options->ridge))
        return true;
    PyErr_Format(PyExc_ValueError, "ridge must be one real number or 'auto', not %R", value);
    return false;
}

/* The flag auto_ridge is spelt ridge="auto". */
static bool find_option(PyObject *name, Field *field) {
    static const Kind kinds[] = {[NSPSD_OPTION_REAL] = REAL,
                                 [NSPSD_OPTION_INTEGER] = INT64,
                                 [NSPSD_OPTION_FLAG] = FLAG,
                                 [NSPSD_OPTION_CODE] = NAME,
                                 [NSPSD_OPTION_INT] = INT};
    for (int i = 0; PyUnicode_Check(name) && nspsd_option_at(i); i++) {
        const nspsd_option *option = nspsd_option_at(i);
        if (option->offset != offsetof(nspsd_options, auto_ridge) &&
            PyUnicode_CompareWithASCIIString(name, option->name) == 0) {
            *field = (Field){option->name, option->offset, kinds[option->kind], option->code_name};
            return true;
        }
    }
    PyErr_Format(PyExc_TypeError, "unknown option %R", name);
    return false;
}

bool options_from_dict(PyObject *dict, nspsd_options *options) {
    nspsd_default_options(options, sizeof *options);
    PyObject *name, *value;
    for (Py_ssize_t position = 0; PyDict_Next(dict, &position, &name, &value);) {
        Field field;
        if (!find_option(name, &field))
            return false;
        if (value == Py_None)
            continue;
        void *member = (char *)options + field.offset;
        if (!(member == &options->ridge ? read_ridge(value, options)
                                        : read_option(&field, value, member)))
            return false;
    }
    const char *fault = nspsd_options_fault(options);
    if (fault)
        PyErr_SetString(PyExc_ValueError, fault);
    return !fault;
}

/* ---- Results ---- */

/* Takes over `value`, which may be NULL after an error. Then, or on its own error, drops *dict. */
static void put(PyObject **dict, const char *name, PyObject *value) {
    if (!value || PyDict_SetItemString(*dict, name, value) < 0)
        Py_CLEAR(*dict);
    Py_XDECREF(value);
}

static PyObject *field_value(const Field *field, const void *record) {
    const void *member = (const char *)record + field->offset;
    switch (field->kind) {
    case FLAG:
        return PyBool_FromLong(*(const int *)member);
    case INT:
        return PyLong_FromLong(*(const int *)member);
    case INT64:
        return PyLong_FromLongLong(*(const int64_t *)member);
    case REAL:
        return PyFloat_FromDouble(*(const double *)member);
    case NAME:
        return Py_BuildValue("s", field->name_of(*(const int *)member));
    default:
        return PyUnicode_FromString(member);
    }
}

static PyObject *to_dict(const Field *fields, const void *record) {
    PyObject *dict = PyDict_New();
    for (const Field *field = fields; dict && field->name; field++)
        put(&dict, field->name, field_value(field, record));
    return dict;
}

/* The library's column of this index, which must exist. */
static Field result_field(int index) {
    static const Kind kinds[] = {[NSPSD_COLUMN_REAL] = REAL,
                                 [NSPSD_COLUMN_INTEGER] = INT64,
                                 [NSPSD_COLUMN_FLAG] = FLAG,
                                 [NSPSD_COLUMN_CODE] = NAME,
                                 [NSPSD_COLUMN_TEXT] = TEXT};
    const nspsd_column *column = nspsd_result_column(index);
    return (Field){column->name, column->offset, kinds[column->kind], column->code_name};
}

PyObject *result_to_dict(const nspsd_result *result) {
    PyObject *dict = PyDict_New();
    for (int i = 0; dict && nspsd_result_column(i); i++) {
        Field field = result_field(i);
        put(&dict, field.name, field_value(&field, result));
    }
    return dict;
}

PyObject *successful_statuses(void) {
    PyObject *dict = PyDict_New();
    for (int status = 0; dict && nspsd_status_name(status); status++)
        put(&dict, nspsd_status_name(status), PyBool_FromLong(nspsd_status_succeeded(status)));
    return dict;
}

PyObject *verdict_to_dict(const nspsd_verdict *verdict) {
    return to_dict(verdict_fields, verdict);
}

static PyObject *new_column(const Field *field, int64_t count) {
    if (field->kind == TEXT)
        return PyDict_New();
    if (field->kind == FLAG)
        return Py_BuildValue("sN", "?", PyByteArray_FromStringAndSize(NULL, count));
    PyObject *bytes = PyByteArray_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(double));
    if (field->kind == NAME && bytes)
        return Py_BuildValue("sNN", "q", bytes, list_names(field));
    return Py_BuildValue("sN", field->kind == REAL ? "d" : "q", bytes);
}

PyObject *new_result_columns(int64_t count) {
    PyObject *columns = PyDict_New();
    for (int i = 0; columns && nspsd_result_column(i); i++) {
        Field field = result_field(i);
        put(&columns, field.name, new_column(&field, count));
    }
    return columns;
}

static bool fill_texts(PyObject *texts, int64_t first, int64_t count, const nspsd_result *results) {
    bool ok = true;
    for (int64_t i = 0; ok && i < count; i++) {
        if (!results[i].message[0])
            continue;
        PyObject *index = PyLong_FromLongLong(first + i);
        PyObject *text = index ? PyUnicode_FromString(results[i].message) : NULL;
        ok = text && PyDict_SetItem(texts, index, text) == 0;
        Py_XDECREF(index);
        Py_XDECREF(text);
    }
    return ok;
}

static void fill_numbers(const Field *field, void *cells, int64_t first, int64_t count,
                         const nspsd_result *results) {
    for (int64_t i = 0; i < count; i++) {
        const void *member = (const char *)&results[i] + field->offset;
        if (field->kind == FLAG)
            ((char *)cells)[first + i] = (char)(*(const int *)member != 0);
        else if (field->kind == NAME)
            ((int64_t *)cells)[first + i] = *(const int *)member;
        else
            memcpy((int64_t *)cells + first + i, member, sizeof(int64_t));
    }
}

bool fill_result_columns(PyObject *columns, int64_t first, int64_t count,
                         const nspsd_result *results) {
    for (int i = 0; nspsd_result_column(i); i++) {
        Field field = result_field(i);
        PyObject *column = PyDict_GetItemString(columns, field.name);
        if (field.kind != TEXT) {
            void *cells = PyByteArray_AsString(PyTuple_GetItem(column, 1));
            fill_numbers(&field, cells, first, count, results);
        } else if (!fill_texts(column, first, count, results)) {
            return false;
        }
    }
    return true;
}
