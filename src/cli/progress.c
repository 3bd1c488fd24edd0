#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "batch/clock.h"
#include "cli/log.h"

enum {
    BAR_WIDTH = 24,
    MOST_FAULTS_SHOWN = 20,
    TIME_TEXT_SIZE = 32,
    SOLVE_NAME_SIZE = SET_NAME_SIZE + 64
};

static const double BAR_SECONDS = 0.1;
static const double FIRST_LINE_SECONDS = 2;
static const double LONGEST_SILENCE = 300;
static const double LARGE_SECONDS = 0.02; /* of a lone problem that deserves a table */

static const char *format_time(char text[TIME_TEXT_SIZE], double seconds) {
    int64_t whole = (int64_t)fmin(seconds + 0.5, 1e9);
    snprintf(text, TIME_TEXT_SIZE, "%d:%02d:%02d", (int)(whole / 3600), (int)(whole / 60 % 60),
             (int)(whole % 60));
    return text;
}

/* "/a/b", then "[7]" in a stack, and the values at its point of a sweep. */
static const char *solve_name(const progress *view, output_solve solve,
                              char name[SOLVE_NAME_SIZE]) {
    const output_layout *layout = inventory_layout(view->inputs);
    size_t used = strlen(inventory_name(view->inputs, solve.set, name));
    if (layout->sets[solve.set].stacked)
        snprintf(name + used, SOLVE_NAME_SIZE - used, "[%" PRId64 "]", solve.index);
    for (size_t axis = 0; axis < layout->swept_count; axis++) {
        used = strlen(name);
        snprintf(name + used, SOLVE_NAME_SIZE - used, " %s=%g", layout->swept[axis].name,
                 layout->swept[axis].values[solve.point]);
    }
    return name;
}

static void show_advance(void *context, const batch_totals *totals) {
    progress *view = context;
    double elapsed = clock_now() - view->started;
    view->total = totals->total;
    if (elapsed < view->next_line || totals->total < 2)
        return;
    double part = totals->cost_total > 0 ? fmin(totals->cost_done / totals->cost_total, 1) : 0;
    double earlier = (double)view->earlier / (double)(view->earlier + totals->total);
    double overall = earlier + (1 - earlier) * part;
    char spent[TIME_TEXT_SIZE];
    char left[TIME_TEXT_SIZE] = "?";
    if (part > 0)
        format_time(left, elapsed * (1 - part) / part);
    char bar[BAR_WIDTH + 4] = "";
    if (view->terminal) {
        snprintf(bar, sizeof bar, "[%*s] ", BAR_WIDTH, "");
        memset(bar + 1, '#', (size_t)(overall * BAR_WIDTH));
    }
    (view->terminal ? log_transient
                    : log_info)("%s%3.0f%%  %" PRId64 "/%" PRId64 "  %s spent, %s left", bar,
                                floor(100 * overall), view->earlier + totals->done,
                                view->earlier + totals->total, format_time(spent, elapsed), left);
    view->next_line = elapsed + (view->terminal ? BAR_SECONDS : fmin(elapsed, LONGEST_SILENCE));
}

static bool deserves_table(const progress *view, output_solve solve) {
    const placement *place = &view->chosen->places[solve.set];
    if (view->total == 1)
        return place->seconds >= LARGE_SECONDS || place->ranks > 1 || log_shows(LOG_VERBOSE);
    return place->tier == TIER_WHOLE && place->seconds >= 50 * LARGE_SECONDS;
}

static bool same_solve(output_solve a, output_solve b) {
    return a.set == b.set && a.index == b.index && a.point == b.point;
}

/* Shows the first iterations, then ever fewer, and one at least every so often. */
static void show_iteration(void *context, output_solve solve, const nspsd_progress *step) {
    progress *view = context;
    if (!deserves_table(view, solve))
        return;
    if (view->next_row == 0 || !same_solve(solve, view->tabled)) {
        char name[SOLVE_NAME_SIZE];
        log_info("%s", solve_name(view, solve, name));
        log_info("%10s %22s %10s %10s", "iteration", "objective", "gap", "seconds");
        view->tabled = solve;
        view->next_row = 0;
    }
    int64_t stride = 1;
    while (stride * 10 <= step->iteration)
        stride *= 10;
    if (step->iteration % stride != 0 && clock_now() < view->next_row && !log_shows(LOG_VERBOSE))
        return;
    log_info("%10" PRId64 " %22.14e %10.2e %10.2f", step->iteration, step->objective, step->gap,
             step->seconds);
    view->next_row = clock_now() + 5 * FIRST_LINE_SECONDS;
}

/* Counts a fault, and says whether there is still room to show it. */
static bool admit_fault(progress *view) {
    if (++view->faults == MOST_FAULTS_SHOWN + 1 && !log_shows(LOG_VERBOSE))
        log_error("more problems fail; --verbose shows them all");
    return view->faults <= MOST_FAULTS_SHOWN || log_shows(LOG_VERBOSE);
}

static void show_row(progress *view, output_solve solve, const output_row *row, bool failed) {
    char name[SOLVE_NAME_SIZE];
    char facts[128] = "";
    if (row->result->status != NSPSD_INVALID)
        snprintf(facts, sizeof facts, ", residual %.9g, gap %.2g, %" PRId64 " iterations, %.3g s",
                 row->result->residual, row->result->gap, row->result->iterations, row->seconds);
    (failed ? log_error : log_info)("%s: %s: %s%s%s%s", inventory_file(view->inputs, solve.set),
                                    solve_name(view, solve, name),
                                    nspsd_status_name((int)row->result->status), facts,
                                    row->message ? ": " : "", row->message ? row->message : "");
}

static void show_results(void *context, output_solve solve, int64_t count, const output_row *rows) {
    progress *view = context;
    bool all = log_shows(LOG_VERBOSE) || view->total == 1;
    for (int64_t i = 0; i < count; i++, solve.index++) {
        bool failed = !nspsd_status_succeeded((int)rows[i].result->status);
        if (failed ? admit_fault(view) : all)
            show_row(view, solve, &rows[i], failed);
    }
}

static void show_verdict(void *context, output_solve solve, const nspsd_verdict *verdict,
                         const char *fault) {
    progress *view = context;
    char name[SOLVE_NAME_SIZE];
    if (fault && admit_fault(view))
        log_error("%s fails: %s", solve_name(view, solve, name), fault);
    if (!fault && (log_shows(LOG_VERBOSE) || view->total == 1))
        log_result("%s passes: residual %.9g, least eigenvalue %.3g, excess %.3g of %.3g allowed, "
                   "%" PRId64 " iterations",
                   solve_name(view, solve, name), verdict->residual, verdict->least_eigenvalue,
                   verdict->excess, verdict->allowed, verdict->iterations);
}

void warn_of_noise(const output_tally *tally) {
    if (tally->noisy > 0)
        log_info("warning: %" PRId64 " answer%s mostly noise, as X barely excites some directions; "
                 "try --ridge auto. The summary's column noisy marks %s",
                 tally->noisy, tally->noisy == 1 ? " is" : "s are",
                 tally->noisy == 1 ? "it" : "them");
}

/* Open MPI's mpirun puts a pipe between a rank and its own standard error. From version 5, which
 * launches through PRRTE, it also holds back all but whole lines, so a bar would never show. */
static bool reaches_terminal(void) {
    if (isatty(STDERR_FILENO) || !getenv("OMPI_COMM_WORLD_SIZE") || getenv("PRTE_LAUNCHED"))
        return isatty(STDERR_FILENO);
    char link[64];
    char device[16] = "";
    snprintf(link, sizeof link, "/proc/%d/fd/%d", (int)getppid(), STDERR_FILENO);
    return readlink(link, device, sizeof device - 1) > 0 &&
           (strstr(device, "/dev/pts/") || strstr(device, "/dev/tty"));
}

batch_observer progress_start(progress *view, const inventory *inputs, const plan *chosen) {
    bool terminal = reaches_terminal();
    *view = (progress){.inputs = inputs,
                       .chosen = chosen,
                       .terminal = terminal,
                       .started = clock_now(),
                       .next_line = terminal ? 0 : FIRST_LINE_SECONDS};
    return (batch_observer){.context = view,
                            .advanced = show_advance,
                            .iterated = show_iteration,
                            .solved = show_results,
                            .judged = show_verdict,
                            .wants_all_rows = log_shows(LOG_VERBOSE)};
}
