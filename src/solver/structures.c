#include "solver/structures.h"

#include "solver/complete.h"

static const Structure STRUCTURES[] = {
    [NSPSD_STRUCTURE_NSPSD] = {"nspsd", .in_lanes = true, .complete = complete_nspsd},
    [NSPSD_STRUCTURE_PSD] = {"psd", .hermitian = true, .in_lanes = true, .complete = complete_psd},
};

const Structure *structure_of(nspsd_structure structure) {
    size_t index = (size_t)structure;
    return index < sizeof STRUCTURES / sizeof *STRUCTURES ? &STRUCTURES[index] : NULL;
}

const char *nspsd_structure_name(int structure) {
    const Structure *known = structure_of((nspsd_structure)structure);
    return known ? known->name : NULL;
}
