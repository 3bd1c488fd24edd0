/* Between Python's objects and the library's structs. A function that returns false or NULL has
 * set a Python exception. */
#ifndef NSPSD_PYTHON_CONVERT_H
#define NSPSD_PYTHON_CONVERT_H

#include <Python.h>
#include <stdbool.h>

#include "nspsd/nspsd.h"

/* The buffers that one call has borrowed. Start from zero. */
typedef struct {
    Py_buffer buffers[16];
    int count;
} Loans;

/* Views an aligned float64 or complex128 array: a matrix, or a stack of them. None is absent. */
bool borrow_matrix(Loans *loans, PyObject *array, nspsd_matrix *matrix);

/* Views the tuple (X, B, sample weights, row weights, inputs). */
bool borrow_problem(Loans *loans, PyObject *arrays, nspsd_problem *problem);

/* Views a dict of an answer's matrices, by their names in Python. */
bool borrow_answer(Loans *loans, PyObject *arrays, nspsd_answer *answer);

/* The problems or the answers of a stack, from number `first` on. */
nspsd_problem problems_from(nspsd_problem stack, int64_t first);
nspsd_answer answers_from(nspsd_answer stack, int64_t first);

void return_loans(Loans *loans);

/* The defaults, changed by a dict of names and values. None keeps a default. */
bool options_from_dict(PyObject *dict, nspsd_options *options);

PyObject *result_to_dict(const nspsd_result *result);
PyObject *verdict_to_dict(const nspsd_verdict *verdict);

/* Whether each status, by its name, is a success. */
PyObject *successful_statuses(void);

/* A dict with a column for each field of `count` results. A number has a bytearray of bool,
 * int64 or float64, given as (code, bytes); a name has ("q", bytes, names); a text has {index:
 * text} for those that are not empty. */
PyObject *new_result_columns(int64_t count);
bool fill_result_columns(PyObject *columns, int64_t first, int64_t count,
                         const nspsd_result *results);

#endif
