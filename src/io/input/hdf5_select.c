#include "io/input/hdf5_select.h"

hid_t hdf5_box_space(int rank, const box *shape) {
    hsize_t dims[AXES];
    for (int axis = 0; axis < AXES; axis++)
        dims[axis] = (hsize_t)shape->count[axis];
    return H5Screate_simple(rank, dims + AXES - rank, NULL);
}

static bool combine(hid_t space, H5S_seloper_t how, int rank, const box *part, const box *within) {
    hsize_t start[AXES];
    hsize_t count[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        start[axis] = (hsize_t)(part->start[axis] - within->start[axis]);
        count[axis] = (hsize_t)part->count[axis];
    }
    int unused = AXES - rank;
    return rank == 0 ||
           H5Sselect_hyperslab(space, how, start + unused, NULL, count + unused, NULL) >= 0;
}

bool hdf5_select_box(hid_t space, int rank, const box *part, const box *within) {
    return combine(space, H5S_SELECT_SET, rank, part, within);
}

bool hdf5_narrow_to_box(hid_t space, int rank, const box *part) {
    return combine(space, H5S_SELECT_AND, rank, part, &(box){0});
}
