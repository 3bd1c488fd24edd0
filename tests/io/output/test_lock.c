/* Two runs that name one result, on file systems with and without flock(). */
#include <errno.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"
#include "io/output/files.h"

static const output_set SET = {.path = "/", .count = 500, .n = 2, .stacked = true};
static const output_layout LAYOUT = {.sets = &SET, .set_count = 1, .points = 1};
static const output_solve FIRST = {0, 0, 0};

static bool flock_is_missing;

/* Takes the place of the C library's. */
int flock(int fd, int operation) {
    if (!flock_is_missing)
        return (int)syscall(SYS_flock, fd, operation);
    errno = ENOSYS;
    return -1;
}

static output_writer *try_open(void) {
    output_target target = {.path = "out", .force = true};
    return output_open(&target, &LAYOUT, (output_attributes){0}, &last_error);
}

static void complete_and_check(output_writer *writer) {
    put_pending(writer, &LAYOUT, INT64_MAX);
    finish_and_close(writer);
    assert_result_is_whole("out", &LAYOUT);
    assert_false(path_exists("out.partial"));
}

static void a_second_run_is_refused(void **state) {
    (void)state;
    for (int missing = 0; missing < 2; missing++) {
        flock_is_missing = missing;
        output_writer *first = try_open();
        assert_done(first != NULL);
        put_range(first, &LAYOUT, FIRST, 100);
        assert_null(try_open());
        assert_refusal(IO_BAD_USAGE, "in use by another run (process");
        complete_and_check(first);
    }
}

static void race(void) {
    output_writer *writer = try_open();
    if (!writer) {
        assert_refusal(IO_BAD_USAGE, "in use");
        return;
    }
    put_pending(writer, &LAYOUT, INT64_MAX);
    finish_and_close(writer);
}

static void runs_that_start_together(void **state) {
    (void)state;
    enum { RUNS = 4 };
    for (int trial = 0; trial < 6; trial++) {
        flock_is_missing = trial % 2;
        pid_t children[RUNS];
        for (int i = 0; i < RUNS; i++)
            children[i] = start_child(race);
        for (int i = 0; i < RUNS; i++)
            assert_int_equal(child_status(children[i]), 0);
        assert_result_is_whole("out", &LAYOUT);
        assert_int_equal(unlink("out"), 0);
    }
}

static void stall_and_try_again(void) {
    output_writer *writer = open_writer("out", &LAYOUT, false);
    put_range(writer, &LAYOUT, FIRST, 100);
    raise(SIGSTOP);
    const output_row stale = {.result = &(nspsd_result){.status = NSPSD_INVALID}};
    assert_false(output_put_rows(writer, FIRST, 1, &stale, &last_error));
    assert_refusal(IO_FAILURE, "taken over");
    output_close(writer);
}

static void a_silent_run_loses_its_lock_and_writes_no_more(void **state) {
    (void)state;
    flock_is_missing = true;
    pid_t child = start_child(stall_and_try_again);
    int status = 0;
    assert_true(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
    output_target target = {.path = "out", .resume = true};
    output_writer *writer = output_open(&target, &LAYOUT, (output_attributes){0}, &last_error);
    kill(child, SIGCONT);
    assert_int_equal(child_status(child), 0);
    assert_done(writer != NULL);
    assert_int_equal(output_done_count(writer), 100);
    assert_true(path_exists("out.partial/lock"));
    complete_and_check(writer);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_second_run_is_refused),
        scratch_test(runs_that_start_together),
        scratch_test(a_silent_run_loses_its_lock_and_writes_no_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
