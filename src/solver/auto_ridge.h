/* The automatic ridge of the loaded problem. */
#ifndef NSPSD_SOLVER_AUTO_RIDGE_H
#define NSPSD_SOLVER_AUTO_RIDGE_H

#include "solver/reduce.h"

/* The options with their ridge settled, and auto_ridge off. */
nspsd_options auto_ridge_settle(Reducer *reducer, const Data *data, nspsd_options options);

#endif
