/* What is put, in any order and with any strides, is what is read: whole, in shards and merged. */
#include <stdio.h>

#include "fixture.h"
#include "io/output/merge.h"

enum { MOST_SETS = 5, MOST_SHARDS = 6 };

static const double POINT_NUMBERS[] = {0, 1, 2, 3, 4};
static const output_swept RIDGES = {"ridge", POINT_NUMBERS};

static output_layout random_layout(output_set sets[MOST_SETS]) {
    static const char *const paths[MOST_SETS] = {"/p10", "/", "/summary/n", "/A", "/p2/history"};
    output_layout layout = {.sets = sets,
                            .set_count = 1 + (size_t)random_below(MOST_SETS),
                            .points = 1 + random_below(2) * random_below(5),
                            .swept = &RIDGES,
                            .factored = random_below(3) == 0,
                            .certificate = random_below(2) == 0,
                            .history = random_below(3) == 0};
    layout.swept_count = layout.points > 1;
    for (size_t s = 0; s < layout.set_count; s++) {
        sets[s] = (output_set){.prefix = s == 4 ? "file" : NULL,
                               .path = paths[s],
                               .n = 1 + random_below(6),
                               .stacked = random_below(2),
                               .rows_only = random_below(8) == 0,
                               .column_major = random_below(2),
                               .scalar = (nspsd_scalar)random_below(2),
                               .real_name = s == 1 ? "real" : NULL,
                               .imag_name = s == 1 ? "imag" : NULL};
        sets[s].count = sets[s].stacked ? 1 + random_below(45) : 1;
        sets[s].q = 1 + random_below(sets[s].n);
    }
    return layout;
}

static void write_and_check(const char *path, const output_layout *layout) {
    remove(path);
    output_writer *writer = open_writer(path, layout, false);
    put_pending(writer, layout, INT64_MAX);
    finish_and_close(writer);
    assert_result_is_whole(path, layout);
}

static bool accept_any(const void *context, const merge_part *parts, size_t count,
                       io_error *error) {
    (void)context, (void)parts, (void)error;
    return count > 0;
}

static void write_in_shards_and_check(const output_layout *layout, int shards) {
    static const char *const names[MOST_SHARDS] = {"f", "e", "d", "c", "b", "a"};
    output_layout part = *layout;
    part.shards = shards;
    for (part.shard = 0; part.shard < shards; part.shard++)
        write_and_check(names[(part.shard + 1) % shards], &part);
    output_target target = {.path = "all", .inputs = names, .input_count = shards, .force = true};
    output_tally tally;
    assert_done(output_merge(&target, (part_judge){.accepts = accept_any}, &tally, &last_error));
    assert_result_is_whole("all", layout);
}

static void random_layouts(void **state) {
    (void)state;
    for (int trial = 0; trial < 40; trial++) {
        output_set sets[MOST_SETS];
        output_layout layout = random_layout(sets);
        write_and_check("out", &layout);
    }
}

static void random_layouts_in_shards(void **state) {
    (void)state;
    for (int trial = 0; trial < 20; trial++) {
        output_set sets[MOST_SETS];
        output_layout layout = random_layout(sets);
        write_in_shards_and_check(&layout, 1 + (int)random_below(MOST_SHARDS));
    }
}

static void a_summary_of_several_chunks(void **state) {
    (void)state;
    const output_set sets[] = {{.path = "/b", .count = 5000, .n = 1, .stacked = true},
                               {.path = "/a", .count = 9001, .n = 2, .stacked = true}};
    output_layout layout = {
        .sets = sets, .set_count = 2, .points = 3, .swept = &RIDGES, .swept_count = 1};
    write_in_shards_and_check(&layout, 2);
}

static void matrices_larger_than_any_buffer(void **state) {
    (void)state;
    output_set set = {.path = "/", .count = 1, .n = 530, .scalar = NSPSD_COMPLEX};
    output_layout layout = {.sets = &set, .set_count = 1, .points = 1};
    write_in_shards_and_check(&layout, 1);
    set.column_major = true;
    write_in_shards_and_check(&layout, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(random_layouts),
        scratch_test(random_layouts_in_shards),
        scratch_test(a_summary_of_several_chunks),
        scratch_test(matrices_larger_than_any_buffer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
