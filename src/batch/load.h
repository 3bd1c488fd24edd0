/* Getting one large problem from the files into a team's solver. */
#ifndef NSPSD_BATCH_LOAD_H
#define NSPSD_BATCH_LOAD_H

#include "batch/exchange.h"

/* This rank's part of an answer. A matrix that it lacks has no rows. */
typedef struct {
    matrix_form forms[OUTPUT_MATRICES];
    nspsd_answer parts;
} answer;

/* Describes a unit's answer, without storage. */
answer answer_describe(const unit *task);
void answer_allocate(answer *held, exchange *team);
void answer_free(answer *held);

/* The master and the members call it together. A master that is no member returns as soon as its
 * data, if any, is on its way. To verify, *candidate gets the stored answer, which the caller
 * frees. On ROUTE_DEALT the team narrows to its leader. True if this rank now has the problem to
 * solve; a failure is in team->error. */
bool load_problem(exchange *team, const unit *task, answer *candidate);

#endif
