/* Moving the iterate of a long solve between a team's solver and the checkpoint. */
#ifndef NSPSD_BATCH_ITERATE_H
#define NSPSD_BATCH_ITERATE_H

#include "batch/exchange.h"

enum { ITERATE_PARTS = OUTPUT_POINT + 1 };

/* A rank's part of the basis and of the point. */
typedef struct {
    nspsd_matrix parts[ITERATE_PARTS];
} iterate_copy;

/* The members copy their solver's iterate, and fill in info->order and info->penalty. False on all
 * of them if there is none, or no room for it. Free the copy in any case. */
bool iterate_take(exchange team, output_iterate_info *info, iterate_copy *copy);
void iterate_free(iterate_copy *copy);

/* The master and the members call these together. A failure to store ends the run. */
void iterate_store(exchange team, output_solve solve, const output_iterate_info *info,
                   const iterate_copy *copy);
bool iterate_receive(exchange *team, const unit *task, iterate_copy *copy);

/* The master sets task->start if the checkpoint has an iterate for the unit's first solve. */
void iterate_find(const recorder *records, unit *task);

#endif
