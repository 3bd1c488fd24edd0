#include "solver/methods.h"

static const Method METHODS[] = {
    [NSPSD_METHOD_AUTO] = {"auto", automatic, NSPSD_METHOD_ADMM, .on_core = true, .in_lanes = true,
                           .squares = 4.5},
    [NSPSD_METHOD_ADMM] = {"admm", admm, NSPSD_METHOD_ADMM, .on_core = true, .in_lanes = true,
                           .squares = 3.5},
    [NSPSD_METHOD_FGM] = {"fgm", fgm, NSPSD_METHOD_FGM, .on_core = true, .squares = 1},
    [NSPSD_METHOD_AN_FGM] = {"an-fgm", an_fgm, NSPSD_METHOD_AN_FGM, .least_order = 2,
                             .squares = 3.5},
    [NSPSD_METHOD_PLAIN_FGM] = {"plain-fgm", plain_fgm, NSPSD_METHOD_PLAIN_FGM, .whole_space = true,
                                .least_order = 1, .squares = 3.5},
    [NSPSD_METHOD_LBFGS] = {"lbfgs", lbfgs, NSPSD_METHOD_LBFGS, .on_core = true, .squares = 4.5},
};

const Method *method_of(nspsd_method method) {
    size_t index = (size_t)method;
    return index < sizeof METHODS / sizeof *METHODS ? &METHODS[index] : NULL;
}

const char *nspsd_method_name(int method) {
    const Method *known = method_of((nspsd_method)method);
    return known ? known->name : NULL;
}
