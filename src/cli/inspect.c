/* nspsd inspect: the problems as they will be read, and the plan. It reads no matrix. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "batch/cost.h"
#include "batch/launcher.h"
#include "cli/advice.h"
#include "cli/log.h"
#include "cli/survey.h"
#include "io/output/writer.h"

static const char *layout_name(const problem_set *shape) {
    if (!shape->stacked)
        return "single";
    return shape->count > 1 && shape->arrays[ROLE_X].count == 1 ? "shared X" : "stack";
}

static void list_set(const survey *run, size_t set) {
    const problem_set *shape = inventory_set(run->inputs, set);
    const output_set *results = &inventory_layout(run->inputs)->sets[set];
    char name[SET_NAME_SIZE];
    char note[IO_MESSAGE_SIZE];
    char inputs[48] = "";
    if (results->p > 0)
        snprintf(inputs, sizeof inputs, "; %" PRId64 " input%s", results->p, plural(results->p));
    if (shape->fault)
        snprintf(note, sizeof note, "invalid: %s", shape->fault);
    else
        snprintf(note, sizeof note, "%s (%s)%s", storage_order_name((int)shape->order),
                 shape->order_reason, inputs);
    log_result("%-24s %9" PRId64 " %8" PRId64 " %10" PRId64 "  %-8s %-9s %s",
               inventory_name(run->inputs, set, name), shape->count, results->n, results->m,
               shape->scalar == NSPSD_COMPLEX ? "complex" : "real", layout_name(shape), note);
}

static void list_sets(const survey *run) {
    bool assumed = false;
    log_result("%-24s %9s %8s %10s  %-8s %-9s %s", "path", "problems", "n", "m", "type", "layout",
               "order");
    for (size_t set = 0; set < inventory_layout(run->inputs)->set_count; set++) {
        list_set(run, set);
        assumed |= inventory_set(run->inputs, set)->order_assumed;
    }
    if (assumed)
        log_result("Where there is no mark, %s.", ORDER_ADVICE);
}

static void list_placement(const survey *run, size_t set) {
    static const char *const routes[] = {[ROUTE_BUNDLE] = "bundles",
                                         [ROUTE_PANELS] = "whole",
                                         [ROUTE_STREAM] = "streamed",
                                         [ROUTE_DEALT] = "dealt"};
    const placement *place = &run->chosen.places[set];
    char name[SET_NAME_SIZE];
    char memory[BYTES_TEXT_SIZE];
    char grid[32] = "-";
    if (place->route == ROUTE_NONE)
        return;
    if (placement_has_grid(place))
        snprintf(grid, sizeof grid, "%dx%d", place->grid.rows, place->grid.cols);
    log_result("%-24s %6d %7s  %-9s %-10s %s", inventory_name(run->inputs, set, name), place->ranks,
               grid, routes[place->route], nspsd_method_name((int)place->method),
               format_bytes(memory, place->memory));
}

/* What `verify` takes where it places a set as `solve` does. */
static double memory_to_verify(const survey *run, size_t set) {
    const placement *place = &run->chosen.places[set];
    job check = run->work;
    check.task = TASK_VERIFY;
    if (place->route == ROUTE_NONE)
        return 0;
    return cost_memory(inventory_set(run->inputs, set), &inventory_layout(run->inputs)->sets[set],
                       &check, place);
}

static void list_plan(const survey *run) {
    const output_layout *layout = inventory_layout(run->inputs);
    char amount[BYTES_TEXT_SIZE];
    double peak = 0;
    double checking = 0;
    log_result("%s", "");
    if (layout->by_cost)
        log_result("the first of %" PRId64 " writers, and its group:", layout->shards);
    log_result("plan for %d rank%s with %s each (%s)", run->request.ranks,
               plural(run->request.ranks), format_bytes(amount, run->request.memory),
               run->request.memory_origin);
    log_result("%-24s %6s %7s  %-9s %-10s %s", "path", "ranks", "grid", "loading", "method",
               "memory");
    for (size_t i = 0; i < layout->set_count; i++) {
        list_placement(run, run->chosen.order[i]);
        peak = fmax(peak, run->chosen.places[i].memory);
        checking = fmax(checking, memory_to_verify(run, i));
    }
    output_layout stored = *layout; /* the writers share a disk */
    stored.shards = layout->by_cost ? 0 : layout->shards;
    double disk = output_bytes_needed(&stored);
    log_result("memory per rank: %s (%.0f bytes)", format_bytes(amount, peak), peak);
    log_result("memory to verify: %s (%.0f bytes)", format_bytes(amount, checking), checking);
    log_result("disk: %s (%.0f bytes)", format_bytes(amount, disk), disk);
}

static bool inspect(survey *run, const arguments *args, io_error *error) {
    int ranks = args->ranks > 0 ? (int)args->ranks : (int)fmax(launcher_task().size, 1);
    if (!survey_begin(run, args, TASK_SOLVE, machine_guess(ranks), ranks, error) ||
        !survey_name_files(run, args, args->operand_count, NULL, error) ||
        !survey_list(run, args, error))
        return false;
    list_sets(run);
    if (args->ranks == 0)
        return true;
    if (args->writers > 1 ? !survey_plan_part(run, 0, args->writers, error)
                          : !survey_plan(run, error))
        return false;
    list_plan(run);
    advise_on_ranks(run, ranks, (int)args->writers);
    return true;
}

exit_code command_inspect(const arguments *args) {
    survey run;
    io_error error;
    exit_code code = inspect(&run, args, &error) ? CODE_SUCCESS : fail_with(&error);
    survey_close(&run);
    return code;
}
