/* The columns of a result. A new one is a member of nspsd_result and a row here. */
#include <math.h>
#include <string.h>

#include "nspsd/nspsd.h"

#define MEMBER(member, type)                                                                       \
    .name = #member, .offset = offsetof(nspsd_result, member), .kind = NSPSD_COLUMN_##type

/* In the order of a report. */
static const nspsd_column COLUMNS[] = {
    {MEMBER(status, CODE), .code_name = nspsd_status_name, .missing = NSPSD_INVALID,
     .in_summary = 1, .meaning = "how good the answer is"},
    {MEMBER(method, CODE), .code_name = nspsd_method_name, .missing = NSPSD_METHOD_AUTO,
     .in_summary = 1, .meaning = "the method that ran"},
    {MEMBER(rank, INTEGER), .in_summary = 1, .meaning = "the rank of X as it was fitted"},
    {MEMBER(condition, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "the largest over the least singular value kept"},
    {MEMBER(iterations, INTEGER), .in_summary = 1,
     .meaning = "the method's iterations; 0 for a closed form"},
    {MEMBER(residual, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "|AX - B| over the fitted samples, without weights"},
    {MEMBER(relative_residual, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "the residual over |B|"},
    {MEMBER(holdout_residual, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "the residual of the samples held out"},
    {MEMBER(objective, REAL), .missing = NAN, .in_summary = 1, .meaning = "the quantity minimised"},
    {MEMBER(gap, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "a proven bound on the objective minus its infimum"},
    {MEMBER(ridge, REAL), .missing = NAN, .in_summary = 1, .meaning = "the ridge that was used"},
    {MEMBER(norm, REAL), .missing = NAN, .in_summary = 1, .meaning = "|A|"},
    {MEMBER(hermitian_rank, INTEGER), .missing = -1, .in_summary = 1,
     .meaning = "the rank of A + A*"},
    {MEMBER(free_residual, REAL), .missing = NAN, .in_summary = 1,
     .meaning = "the residual of the same fit without the constraint"},
    {MEMBER(noisy, FLAG), .in_summary = 1,
     .meaning = "A is mostly noise, which a ridge would cure"},
    {MEMBER(shift, REAL), .meaning = "the sign times the margin: A = Q M Q* + shift I"},
    {MEMBER(seconds_reduce, REAL), .meaning = "the time of the reduction"},
    {MEMBER(seconds_iterate, REAL), .meaning = "the time of the iterations"},
    {MEMBER(seconds_complete, REAL), .meaning = "the time of the completion"},
    {MEMBER(message, TEXT), .in_summary = 1, .meaning = "the cause of the status, or some advice"},
};

enum { COLUMN_COUNT = sizeof COLUMNS / sizeof *COLUMNS };

_Static_assert(sizeof(nspsd_status) == sizeof(int), "a code is read as an int");

const nspsd_column *nspsd_result_column(int index) {
    return index >= 0 && index < COLUMN_COUNT ? &COLUMNS[index] : NULL;
}

void nspsd_missing_result(nspsd_result *result, size_t size) {
    nspsd_result whole = {.size = size};
    for (const nspsd_column *column = COLUMNS; column < COLUMNS + COLUMN_COUNT; column++) {
        void *member = (char *)&whole + column->offset;
        if (column->kind == NSPSD_COLUMN_REAL)
            *(double *)member = column->missing;
        else if (column->kind == NSPSD_COLUMN_INTEGER)
            *(int64_t *)member = (int64_t)column->missing;
        else if (column->kind != NSPSD_COLUMN_TEXT)
            *(int *)member = (int)column->missing;
    }
    memcpy(result, &whole, size < sizeof whole ? size : sizeof whole);
}

int nspsd_status_succeeded(int status) {
    return status == NSPSD_OPTIMAL || status == NSPSD_UNATTAINED;
}
