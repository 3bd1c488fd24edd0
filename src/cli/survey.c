#include "cli/survey.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "batch/cost.h"
#include "batch/listing.h"
#include "batch/views.h"
#include "cli/log.h"
#include "cli/signals.h"
#include "io/input/folder.h"

static const double MOST_POINTS = 1e6;

enum { MOST_ORDER_LINES = 5 };

const char ORDER_ADVICE[] = "pass --order column if MATLAB, Julia, R or Fortran wrote the file";

static job make_job(const arguments *args, task_kind task, int cores) {
    job work = {.task = task,
                .options = args->solver,
                .axes = {[AXIS_RIDGE] = {args->ridge.values, args->ridge.count},
                         [AXIS_MARGIN] = {args->margin.values, args->margin.count},
                         [AXIS_RANK_TOL] = {args->rank_tol.values, args->rank_tol.count}},
                .threads = (int)args->threads,
                .cores = cores,
                .wall_time = args->wall_time,
                .interrupted = stop_signal()};
    work.options.auto_ridge = args->ridge.is_auto;
    work.options.offset = args->offset;
    work.options.factored = args->factored;
    work.options.certificate = args->certificate;
    work.options.history = args->history && task == TASK_SOLVE;
    return work;
}

static bool check_job(const job *work, const arguments *args, io_error *error) {
    double points = 1;
    for (sweep_axis axis = 0; axis < AXIS_COUNT; axis++)
        points *= work->axes[axis].count > 0 ? (double)work->axes[axis].count : 1;
    if (points > MOST_POINTS)
        return io_fail(error, IO_BAD_USAGE, "the sweep has %.0f points; the most is %.0f", points,
                       MOST_POINTS);
    for (int64_t point = 0; point < job_point_count(work); point++) {
        nspsd_options options = job_options_at(work, point);
        const char *fault = nspsd_options_fault(&options);
        if (fault)
            return io_fail(error, IO_BAD_USAGE, "%s", fault);
        if (options.factored && options_have_ridge(&options) && args->row_weights)
            return io_fail(error, IO_BAD_USAGE,
                           "--factored cannot go with both --ridge and --row-weights");
    }
    return true;
}

int survey_groups(const arguments *args, int ranks) {
    return args->writers < ranks ? (int)args->writers : ranks;
}

static bool blame_writers(const survey *run, int64_t writers, io_error *error) {
    return writers > 1 && error->kind == IO_BAD_USAGE &&
           io_fail(error, IO_BAD_USAGE, "--writers %" PRId64 " leaves a group %d rank%s: %s",
                   writers, run->request.ranks, plural(run->request.ranks), error->message);
}

bool survey_begin(survey *run, const arguments *args, task_kind task, machine share, int ranks,
                  io_error *error) {
    bool limited = args->memory_per_rank > 0;
    *run = (survey){
        .work = make_job(args, task, share.cores),
        .request = {.mode = (plan_mode)args->mode,
                    .ranks = ranks / survey_groups(args, ranks),
                    .grid = {(int)args->grid.first, (int)args->grid.second, (int)args->block_size},
                    .memory = limited ? (double)args->memory_per_rank : share.memory,
                    .memory_origin = limited ? "--memory-per-rank" : share.memory_origin}};
    if (args->writers > 1 && args->shard.second > 0)
        return io_fail(error, IO_BAD_USAGE,
                       "--writers cannot go with --shard: each shard has a writer already");
    return check_job(&run->work, args, error) &&
           (plan_check_request(&run->request, error) || blame_writers(run, args->writers, error));
}

static void log_warning(const char *file, const char *warning) {
    log_info("warning: %s: %s", file, warning);
}

static bool check_holdout(const survey *run, io_error *error) {
    const output_layout *layout = inventory_layout(run->inputs);
    double holdout = run->work.options.holdout;
    char name[SET_NAME_SIZE];
    for (size_t set = 0; set < layout->set_count; set++) {
        int64_t m = layout->sets[set].m;
        if (!inventory_set(run->inputs, set)->fault && m > 0 &&
            nspsd_holdout_count(m, holdout) >= m)
            return io_fail(error, IO_BAD_USAGE,
                           "%s: %s: --holdout %g leaves none of its %" PRId64 " sample%s to fit",
                           inventory_file(run->inputs, set), inventory_name(run->inputs, set, name),
                           holdout, m, plural(m));
    }
    return true;
}

static inventory_request make_request(const survey *run, const arguments *args) {
    return (inventory_request){.files = (const char *const *)run->files.names,
                               .file_count = run->files.count,
                               .reading = {.names = {[ROLE_X] = args->x_name,
                                                     [ROLE_B] = args->b_name,
                                                     [ROLE_SAMPLE_WEIGHTS] = args->sample_weights,
                                                     [ROLE_ROW_WEIGHTS] = args->row_weights,
                                                     [ROLE_INPUTS] = args->inputs},
                                           .select = args->select,
                                           .order = (storage_order)args->order,
                                           .side = args->solver.side},
                               .shard = args->shard.first,
                               .shards = args->shard.second,
                               .warn = log_warning};
}

bool survey_name_files(survey *run, const arguments *args, int operands, const char *output,
                       io_error *error) {
    source_options reading = make_request(run, args).reading;
    return file_list_expand(&run->files, args->operands, (size_t)operands, error) &&
           folder_expand(&run->files, output, &reading, error);
}

static bool list_with(survey *run, const arguments *args, source_dealer *deal, io_error *error) {
    inventory_request request = make_request(run, args);
    request.reading.deal = deal;
    run->inputs = inventory_open(&request, &run->work, error);
    if (run->inputs && inventory_scouted(run->inputs) > 0)
        log_detail("the ranks shared the search for %zu of %zu sets of problems",
                   inventory_scouted(run->inputs), inventory_layout(run->inputs)->set_count);
    return run->inputs && check_holdout(run, error);
}

bool survey_list(survey *run, const arguments *args, io_error *error) {
    return list_with(run, args, NULL, error);
}

/* Whether the master will solve all that there is alone. */
static bool is_lone(const survey *run) {
    const output_layout *layout = inventory_layout(run->inputs);
    if (layout->set_count > 1 || layout->sets[0].count > 1 || layout->points > 1)
        return false;
    plan trial;
    io_error ignored; /* survey_plan() reports it */
    bool lone = plan_make(&trial, &run->request, run->inputs, &run->work, &ignored) &&
                trial.places[0].ranks == 1;
    plan_free(&trial);
    return lone;
}

static bool unpack_inventory(survey *run, const arguments *args, packet *from, io_error *error) {
    for (size_t left = packet_get_size(from); left > 0; left--)
        if (!file_list_add(&run->files, strdup(packet_get_text(from)), error))
            return false;
    inventory_request request = make_request(run, args);
    run->inputs = inventory_unpack(&request, &run->work, from, error);
    return run->inputs != NULL;
}

static bool copy_inventory(survey *run, const arguments *args, io_error *error) {
    packet copy = {0};
    if (comm_rank() == MASTER) {
        packet_put_size(&copy, run->files.count);
        for (size_t i = 0; i < run->files.count; i++)
            packet_put_text(&copy, run->files.names[i]);
        inventory_pack(run->inputs, &copy);
    }
    double failed = !comm_broadcast_packet(&copy) ||
                    (comm_rank() != MASTER && !unpack_inventory(run, args, &copy, error));
    packet_free(&copy);
    comm_max(&failed, 1);
    return failed == 0 || io_out_of_memory(error);
}

static bool choose_readers(survey *run, const arguments *args, io_error *error) {
    bool forced = args->io == IO_MODE_RANKS || args->writers > 1;
    if (!copy_inventory(run, args, error))
        return false;
    bool agree = views_agree(inventory_files(run->inputs), forced, error);
    run->work.ranks_read = agree && args->io != IO_MODE_MASTER;
    if (agree || error->kind != IO_BAD_USAGE)
        return agree;
    if (args->writers > 1)
        return io_fail(error, IO_BAD_USAGE,
                       "--writers: %s; give every host the same files, or use one writer",
                       error->message);
    if (forced)
        return io_fail(error, IO_BAD_USAGE,
                       "--io ranks: %s; give every host the same files, or use --io master",
                       error->message);
    log_info("only rank 0 reads, as with --io master: %s", error->message);
    *error = (io_error){0};
    if (comm_rank() != MASTER) {
        inventory_close(run->inputs);
        run->inputs = NULL;
    }
    return true;
}

bool survey_share(survey *run, const arguments *args, bool named, io_error *error) {
    bool master = comm_rank() == MASTER;
    if (args->io == IO_MODE_MASTER || comm_size() == 1)
        return master_is_ready(master && named && survey_list(run, args, error)) &&
               (args->writers == 1 || comm_size() == 1 || choose_readers(run, args, error));
    struct {
        bool listed, lone;
    } outcome = {0};
    if (master) {
        outcome.listed = named && list_with(run, args, listing_deal, error);
        outcome.lone =
            outcome.listed && args->io == IO_MODE_AUTO && args->writers == 1 && is_lone(run);
        listing_end();
    } else {
        inventory_request request = make_request(run, args);
        listing_help(&request.reading);
    }
    comm_broadcast(&outcome, sizeof outcome);
    return outcome.listed && (outcome.lone || choose_readers(run, args, error));
}

bool survey_plan(survey *run, io_error *error) {
    return plan_make(&run->chosen, &run->request, run->inputs, &run->work, error);
}

bool survey_plan_part(survey *run, int64_t part, int64_t writers, io_error *error) {
    plan_free(&run->chosen);
    return (inventory_take_part(run->inputs, part, writers, error) &&
            plan_check_request(&run->request, error) && survey_plan(run, error)) ||
           blame_writers(run, writers, error);
}

void survey_close(survey *run) {
    plan_free(&run->chosen);
    inventory_close(run->inputs);
    file_list_free(&run->files);
}

static void log_tier(const survey *run, plan_tier tier) {
    const plan *chosen = &run->chosen;
    size_t start = tier == 0 ? 0 : chosen->tier_end[tier - 1];
    int64_t problems = 0;
    for (size_t i = start; i < chosen->tier_end[tier]; i++)
        if (chosen->places[chosen->order[i]].route != ROUTE_NONE)
            problems += inventory_share(run->inputs, chosen->order[i]).indices.count;
    if (problems == 0)
        return;
    const placement *place = &chosen->places[chosen->order[start]];
    const output_set *largest = &inventory_layout(run->inputs)->sets[chosen->order[start]];
    char team[80] = "one rank";
    if (place->route == ROUTE_DEALT)
        snprintf(team, sizeof team, "%d ranks that share out the samples", place->ranks);
    else if (place->ranks > 1)
        snprintf(team, sizeof team, "a %dx%d grid with blocks of %d", place->grid.rows,
                 place->grid.cols, place->grid.block_size);
    log_info("%" PRId64 " problem%s %s n = %" PRId64 ", m = %" PRId64 ", %son %s", problems,
             plural(problems), chosen->tier_end[tier] - start > 1 ? "up to" : "of", largest->n,
             largest->m, problems == 1 ? "" : "each ", team);
}

static void log_order(const survey *run, size_t set) {
    const problem_set *shape = inventory_set(run->inputs, set);
    const output_set *results = &inventory_layout(run->inputs)->sets[set];
    char name[SET_NAME_SIZE];
    log_info("%s: %s order (%s), so %s has n = %" PRId64 ", m = %" PRId64 "%s%s",
             inventory_file(run->inputs, set), storage_order_name((int)shape->order),
             shape->order_reason, inventory_name(run->inputs, set, name), results->n, results->m,
             shape->order_assumed ? "; " : "", shape->order_assumed ? ORDER_ADVICE : "");
}

/* A line wherever the reason for the order changes. */
static void log_orders(const survey *run) {
    const char *reason = "";
    int lines = 0;
    for (size_t set = 0; set < inventory_layout(run->inputs)->set_count; set++) {
        const problem_set *shape = inventory_set(run->inputs, set);
        if (shape->fault || strcmp(shape->order_reason, reason) == 0)
            continue;
        if (++lines > MOST_ORDER_LINES) {
            log_info("nspsd inspect lists the order of the others");
            return;
        }
        reason = shape->order_reason;
        log_order(run, set);
    }
}

void survey_log(const survey *run) {
    const nspsd_options *options = &run->work.options;
    char memory[BYTES_TEXT_SIZE];
    log_info("nspsd %s on %d rank%s, with %s", nspsd_version(), run->request.ranks,
             plural(run->request.ranks), nspsd_blas_name());
    log_detail("a rank has %d core%s and %s (%s)", run->work.cores, plural(run->work.cores),
               format_bytes(memory, run->request.memory), run->request.memory_origin);
    log_info("structure %s, method %s, completion %s, tol %g",
             nspsd_structure_name((int)options->structure), nspsd_method_name((int)options->method),
             nspsd_completion_name((int)options->completion), options->tol);
    if (run->request.ranks > 1)
        log_detail("%s", run->work.ranks_read ? "the ranks read for themselves" : "rank 0 reads");
    if (job_point_count(&run->work) > 1)
        log_info("a sweep of %" PRId64 " points", job_point_count(&run->work));
    log_orders(run);
    for (plan_tier tier = 0; tier < TIER_COUNT; tier++)
        log_tier(run, tier);
}

bool master_is_ready(bool ready) {
    comm_broadcast(&ready, sizeof ready);
    return ready;
}
