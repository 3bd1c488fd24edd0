/* Datasets of references as lists: MATLAB's cells, and Julia's vectors of matrices. */
#include "io/input/hdf5_node.h"

static bool read_reference(hid_t dataset, int64_t index, hobj_ref_t *reference) {
    hsize_t dims[H5S_MAX_RANK];
    hsize_t position[H5S_MAX_RANK];
    hid_t space = H5Dget_space(dataset);
    hid_t one = H5Screate(H5S_SCALAR);
    hsize_t left = (hsize_t)index;
    for (int axis = H5Sget_simple_extent_dims(space, dims, NULL) - 1; axis >= 0; axis--) {
        position[axis] = left % dims[axis];
        left /= dims[axis];
    }
    bool ok = H5Sselect_elements(space, H5S_SELECT_SET, 1, position) >= 0 &&
              H5Dread(dataset, H5T_STD_REF_OBJ, one, space, H5P_DEFAULT, reference) >= 0;
    h5_close(one);
    h5_close(space);
    return ok;
}

static bool open_referent(hdf5_node *list, int64_t index, node **element, io_error *error) {
    hobj_ref_t reference = 0;
    *element = NULL;
    if (!read_reference(list->object, index, &reference))
        return hdf5_fail_read(error);
    return reference == 0 ||
           hdf5_adopt(list, H5Rdereference2(list->object, H5P_DEFAULT, H5R_OBJECT, &reference),
                      element, error);
}

void hdf5_interpret_references(hdf5_node *value) {
    if (value->base.kind != NODE_VALUE || value->content || value->is_empty ||
        H5Iget_type(value->object) != H5I_DATASET)
        return;
    hid_t type = H5Dget_type(value->object);
    bool has_references = H5Tequal(type, H5T_STD_REF_OBJ) > 0;
    h5_close(type);
    if (!has_references)
        return;
    array_info info = {0};
    io_error ignored; /* it then stays a value, which holds no numbers */
    hid_t space = hdf5_stored_space(value->object);
    hid_t creation = H5Dget_create_plist(value->object);
    if (H5Pget_external_count(creation) == 0 && H5Pget_layout(creation) != H5D_VIRTUAL &&
        hdf5_describe_space(space, &info, &ignored) && info.rank > 0 &&
        hdf5_describe_storage(value, creation, space, sizeof(hobj_ref_t), &info, &ignored)) {
        value->base.kind = NODE_LIST;
        value->base.length = array_entries(&info);
        value->element = open_referent;
    }
    h5_close(creation);
    h5_close(space);
}
