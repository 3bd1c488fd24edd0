#include "cli/writers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "batch/clock.h"
#include "batch/relay.h"
#include "batch/unit.h"
#include "cli/log.h"
#include "cli/progress.h"
#include "cli/session.h"
#include "io/output/merge.h"

/* Between two looks at the other groups. */
static const double RELAY_SECONDS = 0.005;

typedef struct {
    survey *run;
    const arguments *args;
    int ranks, groups, group;
    bool is_first, is_master; /* of all ranks; of its group */
    output_claim claim;       /* the first rank's */

    /* A master's. */
    file_path path; /* of the part in hand */
    session part;
    bool *is_finished; /* by an earlier attempt: for each of the group's parts */
    relay others;
    group_news finished; /* of the parts that are behind it */
    progress view;
    batch_observer shown;
    double next_relay;

    /* At the start: of a group's parts, and then, on the first rank, of the whole run. */
    double saved, left, cost_left;
} split_run;

/* Collective over all ranks. Gives the first of them the gravest error, if there is any. */
static bool all_went_well(bool ok, io_error *error) {
    int gravity = error->kind != IO_STOPPED ? 3 : error->message[0] ? 2 : 1;
    double worst = ok ? 0 : (double)gravity * comm_size() - comm_rank();
    comm_max(&worst, 1);
    if (worst == 0)
        return true;
    int rank = (int)((comm_size() - (int64_t)worst % comm_size()) % comm_size());
    if (rank != MASTER && comm_rank() == rank)
        comm_send(MASTER, TAG_DATA, error, sizeof *error);
    if (rank != MASTER && comm_rank() == MASTER)
        comm_receive(rank, TAG_DATA, error, sizeof *error);
    return false;
}

/* ---- Before any work ---- */

static void find_group(split_run *self) {
    self->ranks = comm_size();
    self->groups = survey_groups(self->args, self->ranks);
    self->group = comm_group_of(self->ranks, self->groups, comm_rank());
    int start = comm_group_start(self->ranks, self->groups, self->group);
    self->is_first = comm_rank() == MASTER;
    self->is_master = comm_rank() == start;
    self->run->request.ranks = comm_group_start(self->ranks, self->groups, self->group + 1) - start;
}

static bool claim_output(split_run *self, const output_target *target, io_error *error) {
    const inventory *inputs = self->run->inputs;
    return session_check_output(inputs, target->path, self->args->writers, error) &&
           claim_take(&self->claim, target, inventory_layout(inputs), self->args->writers, error);
}

static bool check_view(const split_run *self, io_error *error) {
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    return claim_is_visible(self->args->output, self->claim.seal) ||
           io_fail(error, IO_BAD_USAGE,
                   "--writers: rank %d on %s does not see the folder of %s as rank 0 does; write "
                   "to a shared file system, or use one writer",
                   comm_rank(), host, self->args->output);
}

static bool plan_part(split_run *self, int64_t part, io_error *error) {
    self->path = part_in(parts_folder(self->args->output).text, part);
    return survey_plan_part(self->run, part, self->args->writers, error);
}

static bool open_part(split_run *self, io_error *error) {
    output_target target = {.path = self->path.text, .resume = true};
    return session_open(&self->part, self->run, self->args, target, error);
}

static void count_work(split_run *self) {
    const inventory *inputs = self->run->inputs;
    double solves = 0, cost = 0;
    for (size_t set = 0; set < inventory_layout(inputs)->set_count; set++) {
        output_share share = inventory_share(inputs, set);
        double count = (double)share.indices.count * (double)share.points.count;
        solves += count;
        cost += count * self->run->chosen.places[set].seconds;
    }
    double saved = self->part.writer ? (double)output_done_count(self->part.writer) : 0;
    self->saved += saved;
    self->left += solves - saved;
    self->cost_left += solves > 0 ? cost * (1 - saved / solves) : 0;
}

/* Plans each of the group's parts and checks its saved work. The first comes last, and stays. */
static bool review_parts(split_run *self, io_error *error) {
    int64_t turns = (self->args->writers - 1 - self->group) / self->groups + 1;
    self->is_finished = calloc((size_t)turns, sizeof *self->is_finished);
    if (!self->is_finished)
        return io_out_of_memory(error);
    for (int64_t turn = turns - 1; turn >= 0; turn--) {
        session_close(&self->part);
        if (!plan_part(self, self->group + turn * self->groups, error))
            return false;
        bool is_finished = self->claim.continues && path_exists(self->path.text);
        bool is_begun = is_finished || path_exists(checkpoint_folder(self->path.text).text);
        if (self->claim.continues && is_begun && !open_part(self, error))
            return false;
        count_work(self);
        group_news earlier = {0};
        if (is_finished &&
            !output_finish(self->part.writer, (output_attributes){0}, &earlier.tally, error))
            return false;
        news_add(&self->finished, &earlier);
        self->is_finished[turn] = is_finished;
    }
    return relay_open(&self->others, self->group, self->groups) || io_out_of_memory(error);
}

static bool get_ready(split_run *self, const output_target *target, io_error *error) {
    if (!master_is_ready(self->is_first && claim_output(self, target, error)))
        return false;
    comm_broadcast(self->claim.seal, sizeof self->claim.seal);
    comm_broadcast(&self->claim.continues, sizeof self->claim.continues);
    if (!all_went_well(!self->is_master || (check_view(self, error) && review_parts(self, error)),
                       error))
        return false;
    comm_sum(&self->saved);
    comm_sum(&self->left);
    comm_sum(&self->cost_left);
    return master_is_ready(self->is_first && claim_prepare(&self->claim, error));
}

/* ---- The work ---- */

/* Tells the other groups how this one stands, and shows how they all do. */
static bool exchange(split_run *self, group_news own) {
    bool is_over = relay_exchange(&self->others, own);
    self->run->work.called_off = self->others.called_off;
    if (self->is_first) {
        batch_totals all = relay_sum(&self->others).totals;
        all.total = (int64_t)self->left;
        all.cost_total = self->cost_left;
        self->shown.advanced(&self->view, &all);
    }
    return is_over;
}

static split_run *owner_of(void *view) {
    return (split_run *)((char *)view - offsetof(split_run, view));
}

static void relay_advance(void *view, const batch_totals *totals) {
    split_run *self = owner_of(view);
    if (clock_now() < self->next_relay)
        return;
    self->next_relay = clock_now() + RELAY_SECONDS;
    group_news own = self->finished;
    news_add(&own, &(group_news){.totals = *totals});
    exchange(self, own);
}

/* The stop of a group that was called off has no message: the cause lies elsewhere. */
static bool begin_part(split_run *self, int64_t part, io_error *error) {
    if (self->others.called_off)
        return io_fail(error, IO_STOPPED, "%s", "");
    if (part == self->group)
        return self->part.writer || open_part(self, error);
    session_close(&self->part);
    return plan_part(self, part, error) && open_part(self, error);
}

/* Collective within the group, and so is its answer. */
static bool solve_part(split_run *self, int64_t part, io_error *error) {
    if (master_is_ready(self->is_master && self->is_finished[part / self->groups]))
        return true;
    if (!master_is_ready(self->is_master && begin_part(self, part, error)))
        return false;
    batch_observer observer = self->shown;
    observer.advanced = relay_advance;
    group_news news = {0};
    bool ok = session_run(&self->part, self->run, observer, &news.tally, error);
    news.totals = self->part.totals;
    news_add(&self->finished, &news);
    session_close(&self->part);
    return master_is_ready(ok);
}

static void await_others(split_run *self, bool ok, io_error *error) {
    self->finished.is_last = true;
    self->finished.failed = !ok;
    for (double since = clock_now(); !exchange(self, self->finished); clock_pause(since))
        if (self->is_first && !self->finished.failed && job_should_stop(&self->run->work, error))
            self->finished.failed = true;
}

static void announce(const split_run *self) {
    log_info("%" PRId64 " writers on %d rank%s; the plan is that of the first", self->args->writers,
             self->ranks, plural(self->ranks));
    survey_log(self->run);
    session_log_resume((int64_t)self->saved, (int64_t)(self->saved + self->left));
}

/* Collective within the group. Every master names its own problems that fail. */
static bool work(split_run *self, io_error *error) {
    if (self->is_first)
        announce(self);
    else if (self->is_master)
        log_set_level(self->args->verbose ? LOG_VERBOSE : LOG_QUIET);
    if (self->is_master) {
        claim_refresh(self->args->output);
        self->shown = progress_start(&self->view, self->run->inputs, &self->run->chosen);
        self->view.earlier = (int64_t)self->saved;
    }
    bool ok = true;
    for (int64_t part = self->group; ok && part < self->args->writers; part += self->groups)
        ok = solve_part(self, part, error);
    if (self->is_master)
        await_others(self, ok, error);
    if (!self->is_first)
        log_set_level(LOG_SILENT);
    return ok;
}

/* ---- The end ---- */

static bool join_parts(split_run *self, batch_totals *totals, io_error *error) {
    const output_attribute closing[] = {
        {"seconds_total", OUTPUT_REAL, .real = clock_now()},
        {"ranks", OUTPUT_INTEGER, .integer = self->ranks},
    };
    double start = clock_now();
    claim_refresh(self->args->output);
    bool ok = self->claim.is_complete ||
              output_join_parts(&self->claim, (output_attributes){closing, 2}, error);
    totals->write += clock_now() - start;
    return ok;
}

static exit_code run_split(split_run *self, const output_target *target) {
    io_error error = {0};
    find_group(self);
    if (!get_ready(self, target, &error))
        return fail_with(&error);
    comm_split(self->groups);
    bool ok = work(self, &error);
    comm_rejoin();
    /* The first rank may have the cause of a stop, although its own parts are complete. */
    bool complete = all_went_well(ok || !self->is_master, &(io_error){0});
    if (!complete)
        all_went_well(!self->is_master || !self->finished.failed, &error);
    if (!self->is_first)
        return CODE_SUCCESS;
    group_news all = relay_sum(&self->others);
    if (complete)
        inventory_warn_of_change(self->run->inputs);
    if (complete && join_parts(self, &all.totals, &error))
        return session_print_tally(target->path, &all.totals, &all.tally);
    session_explain_ending((int64_t)self->saved + all.totals.done,
                           (int64_t)(self->saved + self->left), &error);
    return fail_with(&error);
}

exit_code solve_in_parts(survey *run, const arguments *args, const output_target *target) {
    split_run self = {.run = run, .args = args};
    exit_code code = run_split(&self, target);
    session_close(&self.part);
    free(self.is_finished);
    relay_close(&self.others);
    claim_release(&self.claim);
    return code;
}
