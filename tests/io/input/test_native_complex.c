/* The complex type of HDF5 2, which h5py does not write. Built only with such an HDF5. */
#include <stdlib.h>
#include <unistd.h>

#include "io/h5.h"
#include "io/input/catalog.h"
#include "support/unit.h"

#if H5_VERSION_GE(2, 0, 0)
enum { ROWS = 2, COLS = 3, REALS = 2 * ROWS * COLS };
static const double VALUES[REALS] = {1, -2, 3.5, 4, -5, 6, 7, 8.25, 9, -10, 11, 12};

static void write_matrix(hid_t file, const char *name, hid_t part) {
    hid_t stored = H5Tcomplex_create(part);
    hid_t given = H5Tcomplex_create(H5T_NATIVE_DOUBLE);
    hid_t space = H5Screate_simple(2, (hsize_t[]){ROWS, COLS}, NULL);
    hid_t dataset = H5Dcreate2(file, name, stored, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    assert_true(H5Dwrite(dataset, given, H5S_ALL, H5S_ALL, H5P_DEFAULT, VALUES) >= 0);
    h5_close(dataset);
    h5_close(space);
    h5_close(given);
    h5_close(stored);
}

static void any_width_and_byte_order_is_read(void **state) {
    (void)state;
    char name[] = "complex-XXXXXX";
    close(mkstemp(name));
    hid_t file = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    write_matrix(file, "X", H5T_IEEE_F64LE);
    write_matrix(file, "B", H5T_IEEE_F32BE);
    h5_close(file);

    source *input = NULL;
    io_error error;
    assert_true(source_open(&input, name, &(source_options){0}, &error));
    const catalog_entry *entry = source_sets(input)->entries;
    const problem_set *set = &entry->set;
    assert_null(set->fault);
    assert_int_equal(set->scalar, NSPSD_COMPLEX);
    for (array_role role = ROLE_X; role <= ROLE_B; role++) {
        double found[REALS] = {0};
        array_window window = source_window(set, role, 0, 1);
        assert_true(source_read(input, entry, role, &window, found, &error));
        assert_memory_equal(found, VALUES, sizeof found);
    }
    source_close(input);
    unlink(name);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_width_and_byte_order_is_read)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
#endif
