/* MATLAB's -v7.3. Structs are plain groups, and cells are datasets of references. */
#include <string.h>

#include "io/input/hdf5_attributes.h"
#include "io/input/hdf5_node.h"
#include "io/input/hdf5_pandas.h"
#include "io/input/sparse.h"

static bool open_sparse(hdf5_node *value, array **opened, io_error *error) {
    sparse_parts parts = {.column_mark = value->column_mark};
    if (hdf5_attribute_number(value->object, "MATLAB_sparse", &parts.rows) &&
        !(hdf5_open_member(value, "jc", &parts.starts, error) &&
          hdf5_open_member(value, "ir", &parts.indices, error) &&
          hdf5_open_member(value, "data", &parts.values, error))) {
        sparse_parts_close(&parts);
        return false;
    }
    return sparse_open(&parts, opened, error);
}

static bool is_plain_class(const char *class) {
    static const char *const plain[] = {"double", "single", "logical", "int8",           "int16",
                                        "int32",  "int64",  "uint8",   "uint16",         "uint32",
                                        "uint64", "cell",   "struct",  "canonical empty"};
    for (size_t i = 0; i < sizeof plain / sizeof plain[0]; i++)
        if (strcmp(class, plain[i]) == 0)
            return true;
    return false;
}

void hdf5_interpret_matlab(hdf5_node *self) {
    char class[LABEL_SIZE];
    double empty = 0;
    if (!hdf5_has_attribute(self->object, "MATLAB_class")) {
        hdf5_interpret_pandas(self);
        return;
    }
    self->column_mark = MATLAB_MARK;
    self->is_empty = hdf5_attribute_number(self->object, "MATLAB_empty", &empty) && empty != 0;
    if (hdf5_attribute_label(self->object, "MATLAB_class", class) && !is_plain_class(class)) {
        bool is_text = strcmp(class, "char") == 0 || strcmp(class, "string") == 0;
        self->base.kind = NODE_VALUE;
        self->content = is_text ? "text" : "a MATLAB object";
    } else if (hdf5_has_attribute(self->object, "MATLAB_sparse")) {
        self->base.kind = NODE_VALUE;
        self->open = open_sparse;
    }
}
