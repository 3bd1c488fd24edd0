#include "io/input/hdf5_pandas.h"

#include <string.h>

#include "io/input/hdf5_attributes.h"

static bool refuse_table(hdf5_node *value, array **opened, io_error *error) {
    (void)value;
    (void)opened;
    return io_fail(error, IO_BAD_DATA,
                   "is in the table format of pandas; load it with pandas.read_hdf, and save its "
                   "to_numpy() with h5py");
}

void hdf5_interpret_pandas(hdf5_node *self) {
    char kind[LABEL_SIZE];
    if (self->base.kind == NODE_GROUP && hdf5_attribute_label(self->object, "pandas_type", kind) &&
        strstr(kind, "_table")) {
        self->base.kind = NODE_VALUE;
        self->open = refuse_table;
    }
}
