/* Who may store results beside the writer, and for how long. */
#include <signal.h>
#include <sys/resource.h>

#include "fixture.h"
#include "io/output/neighbour.h"

static const output_set SET = {.path = "/", .count = 500, .n = 2, .stacked = true};
static const output_layout LAYOUT = {.sets = &SET, .set_count = 1, .points = 1};

static void another_host_or_file_is_no_neighbour(void **state) {
    (void)state;
    output_writer *writer = open_writer("out", &LAYOUT, false);
    const output_address address = output_address_of(writer);
    output_address others[] = {address, address, address, address, {.inode = 0}};
    others[0].owner.boot_id[0] ^= 1;
    others[1].owner.host[0] ^= 1;
    others[2].device++;
    others[3].inode++;
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        assert_null(neighbour_open(&others[i]));
    output_close(writer);
}

static void a_neighbour_stops_when_another_run_resumes(void **state) {
    (void)state;
    output_writer *writer = open_writer("out", &LAYOUT, false);
    output_address address = output_address_of(writer);
    output_neighbour *store = neighbour_open(&address);
    assert_non_null(store);
    assert_true(neighbour_may_write(store));
    output_close(writer);
    writer = open_writer("out", &LAYOUT, true);
    assert_false(neighbour_may_write(store));
    neighbour_close(store);
    output_close(writer);
}

static void a_neighbour_tells_of_a_full_disk_and_marks_nothing(void **state) {
    (void)state;
    output_writer *writer = open_writer("out", &LAYOUT, false);
    output_address address = output_address_of(writer);
    output_neighbour *store = neighbour_open(&address);
    output_place place = output_place_of(writer, (output_solve){.index = 499});
    const output_row row = {.result = &(nspsd_result){.method = NSPSD_METHOD_ADMM}};
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4096, usual.rlim_max});
    bool stored = neighbour_put_rows(store, &place, (output_span){0, 1}, &row);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(stored);
    assert_true(neighbour_put_rows(store, &place, (output_span){0, 1}, &row));
    assert_int_equal(output_done_count(writer), 0);
    neighbour_close(store);
    output_close(writer);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(another_host_or_file_is_no_neighbour),
        scratch_test(a_neighbour_stops_when_another_run_resumes),
        scratch_test(a_neighbour_tells_of_a_full_disk_and_marks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
