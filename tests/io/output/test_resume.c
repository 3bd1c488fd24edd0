/* A checkpoint outlasts a kill, a full disk and a change of machine, and belongs to one run. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "fixture.h"
#include "io/output/files.h"
#include "io/output/iterate.h"
#include "io/output/ticker.h"

static const output_set SETS[] = {{.path = "/many", .count = 9000, .n = 3, .stacked = true},
                                  {.path = "/one", .count = 1, .n = 4}};
static const output_layout LAYOUT = {.sets = SETS, .set_count = 2, .points = 1};
static const output_solve MANY = {0, 0, 0}, ONE = {1, 0, 0};

static void run_child(void (*work)(void)) {
    assert_int_equal(child_status(start_child(work)), 0);
}

static void resume_and_check(void) {
    output_writer *writer = open_writer("out", &LAYOUT, true);
    put_pending(writer, &LAYOUT, INT64_MAX);
    finish_and_close(writer);
    assert_result_is_whole("out", &LAYOUT);
    assert_false(path_exists("out.partial"));
}

static int64_t done_on_resuming(void) {
    output_writer *writer = open_writer("out", &LAYOUT, true);
    int64_t done = output_done_count(writer);
    output_close(writer);
    return done;
}

static void overwrite(const char *name, int64_t offset, const char *text, size_t size) {
    raw_file file = {0};
    assert_done(raw_open(&file, "out.partial", name, O_WRONLY, &last_error) &&
                raw_write(&file, offset, text, size, &last_error));
    raw_close(&file);
}

static void whole_run(void) {
    output_writer *writer = open_writer("out", &LAYOUT, true);
    put_pending(writer, &LAYOUT, INT64_MAX);
    finish_and_close(writer);
}

static void a_kill_at_any_moment(void **state) {
    (void)state;
    double start = monotonic_seconds();
    run_child(whole_run);
    double duration = monotonic_seconds() - start;
    for (int moment = 0; moment < 24; moment++) {
        assert_int_equal(remove("out"), 0);
        pid_t child = start_child(whole_run);
        sleep_seconds(duration * moment / 22);
        kill(child, SIGKILL);
        child_status(child);
        if (path_exists("out"))
            assert_result_is_whole("out", &LAYOUT);
        resume_and_check();
    }
}

static void put_ten(void) {
    put_range(open_writer("out", &LAYOUT, true), &LAYOUT, MANY, 10);
}

static void put_ten_more(void) {
    put_range(open_writer("out", &LAYOUT, true), &LAYOUT, (output_solve){0, 0, 20}, 10);
}

static void another_machine_believes_only_what_was_synced(void **state) {
    (void)state;
    run_child(put_ten);
    assert_int_equal(done_on_resuming(), 10); /* closing syncs them */
    run_child(put_ten_more);
    overwrite("done", sizeof(int64_t), "elsewhere", 9);
    assert_int_equal(done_on_resuming(), 10);
    resume_and_check();
}

static void put_ten_and_wait_for_the_sync(void) {
    put_ten();
    raw_file done = {0};
    assert_done(raw_open(&done, "out.partial", "done", O_RDONLY, &last_error));
    alarm(100);
    for (int64_t durable = 0; durable == 0; sleep_seconds(0.02))
        assert_done(raw_read(&done, 0, &durable, sizeof durable, &last_error));
}

static void work_is_synced_while_the_caller_is_busy(void **state) {
    (void)state;
    run_child(put_ten_and_wait_for_the_sync);
    overwrite("done", sizeof(int64_t), "elsewhere", 9);
    assert_int_equal(done_on_resuming(), 10);
}

static rlim_t size_limit;

/* Ends with the status 1 if the limit was in the way. */
static void finish_within_the_limit(void) {
    signal(SIGXFSZ, SIG_IGN);
    output_writer *writer = open_writer("out", &LAYOUT, true);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){size_limit, size_limit});
    output_tally tally;
    bool finished = output_finish(writer, (output_attributes){0}, &tally, &last_error);
    if (!finished)
        assert_refusal(IO_FAILURE, "File too large");
    output_close(writer);
    _exit(!finished);
}

static void a_disk_that_fills_during_the_summary(void **state) {
    (void)state;
    output_writer *writer = open_writer("out", &LAYOUT, false);
    put_pending(writer, &LAYOUT, INT64_MAX);
    output_close(writer);
    int failures = 0;
    for (size_limit = 1000; !path_exists("out");
         size_limit += size_limit < 600000 ? 320000 : 41000) {
        int status = child_status(start_child(finish_within_the_limit));
        assert_int_equal(status, !path_exists("out"));
        failures += status;
    }
    assert_true(failures > 5);
    assert_result_is_whole("out", &LAYOUT);
}

static bool opens(const output_layout *layout, double tol, output_target target) {
    const output_attribute attributes[] = {
        {.name = "tol", .kind = OUTPUT_REAL, .real = tol, .binding = true},
        {.name = "ranks", .kind = OUTPUT_INTEGER, .integer = random_below(1000)}};
    target.path = "out";
    output_writer *writer =
        output_open(&target, layout, (output_attributes){attributes, 2}, &last_error);
    if (writer)
        put_range(writer, layout, ONE, 1);
    output_close(writer);
    return writer != NULL;
}

static void only_the_same_run_resumes(void **state) {
    (void)state;
    const output_target resume = {.resume = true};
    output_layout other = LAYOUT;
    other.holdout = true;
    assert_done(opens(&LAYOUT, 1e-10, resume));
    assert_false(opens(&LAYOUT, 1e-8, resume));
    assert_refusal(IO_BAD_USAGE, "tol is 1e-10, not 1e-08");
    assert_false(opens(&other, 1e-10, resume));
    assert_refusal(IO_BAD_USAGE, "other names or shapes");
    assert_false(opens(&LAYOUT, 1e-10, (output_target){0}));
    assert_refusal(IO_BAD_USAGE, "give --resume");
    assert_done(opens(&LAYOUT, 1e-10, resume));

    overwrite("format", sizeof "nspsd checkpoint, format", "7", 1);
    assert_false(opens(&LAYOUT, 1e-10, resume));
    assert_refusal(IO_BAD_USAGE, "format 7");
    assert_done(opens(&other, 1e-8, (output_target){.force = true}));
}

static void more_than_the_disk_holds(void **state) {
    (void)state;
    const output_set huge = {.path = "/", .count = 1, .n = 2000000000};
    const output_layout layout = {.sets = &huge, .set_count = 1, .points = 1};
    assert_false(opens(&layout, 0, (output_target){0}));
    assert_refusal(IO_FAILURE, "needs 32000000000.0 GB");
    assert_false(path_exists("out.partial"));
}

static void save_iterate(output_writer *writer, double start, bool commit) {
    const output_iterate_info info = {NSPSD_REAL, 4, 2, 17, start, 3, 0};
    double values[8];
    for (int i = 0; i < 8; i++)
        values[i] = start + i;
    output_panel basis = {.values = nspsd_row_major(NSPSD_REAL, 4, 2, values)};
    output_panel point = {.values = nspsd_row_major(NSPSD_REAL, 2, 2, values + 4)};
    output_iterate *iterate = output_iterate_create(writer, ONE, &info, &last_error);
    assert_done(iterate && output_iterate_put(iterate, OUTPUT_BASIS, &basis, &last_error) &&
                output_iterate_put(iterate, OUTPUT_POINT, &point, &last_error));
    if (!commit)
        _exit(0);
    assert_done(output_iterate_commit(iterate, &last_error));
    output_iterate_close(iterate);
}

static void die_while_saving_again(void) {
    output_writer *writer = open_writer("out", &LAYOUT, false);
    save_iterate(writer, 100, true);
    save_iterate(writer, 200, false);
}

static void an_iterate_lasts_until_its_solve_is_done(void **state) {
    (void)state;
    run_child(die_while_saving_again);
    output_writer *writer = open_writer("out", &LAYOUT, true);
    output_iterate_info info = {0};
    assert_null(output_iterate_open(writer, MANY, &info));
    output_iterate *iterate = output_iterate_open(writer, ONE, &info);
    assert_non_null(iterate);
    assert_true(info.order == 2 && info.iterations == 17 && info.penalty == 100);

    double found[2] = {0};
    output_panel column = {.col = 1, .values = nspsd_column_major(NSPSD_REAL, 2, 1, found)};
    assert_done(output_iterate_get(iterate, OUTPUT_POINT, &column, &last_error));
    assert_true(found[0] == 105 && found[1] == 107);
    column.row = 1;
    assert_done(output_iterate_get(iterate, OUTPUT_BASIS, &column, &last_error));
    assert_true(found[0] == 103 && found[1] == 105);
    output_iterate_close(iterate);

    put_range(writer, &LAYOUT, ONE, 1);
    assert_null(output_iterate_open(writer, ONE, &info));
    output_close(writer);
    resume_and_check();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_kill_at_any_moment),
        scratch_test(another_machine_believes_only_what_was_synced),
        scratch_test(work_is_synced_while_the_caller_is_busy),
        scratch_test(a_disk_that_fills_during_the_summary),
        scratch_test(only_the_same_run_resumes),
        scratch_test(more_than_the_disk_holds),
        scratch_test(an_iterate_lasts_until_its_solve_is_done),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
