#include "job.h"

#include <signal.h>
#include <string.h>
#include <time.h>

#include "library.h"

enum { POLL_NANOSECONDS = 100000000, SECOND = 1000000000 };

/* ---- The solving thread, which must not call the host ---- */

static int is_stopped(const nspsd_progress *progress, void *job) {
    (void)progress;
    return atomic_load(&((Job *)job)->stop);
}

static void *solve(void *context) {
    Job *job = context;
    const nspsd_problem *problem = &job->request.problem;
    nspsd_options options = job->request.options;
    options.monitor = is_stopped;
    options.monitor_context = job;
    if (job->request.count != 1) {
        job->error = library.solve_answers(job->solver, job->request.count, problem, &options,
                                           &job->answer, job->results);
        return NULL;
    }
    job->error = library.load(job->solver, problem, &options);
    if (!job->error)
        job->error = library.run(job->solver, &options, job->results);
    if (!job->error)
        job->error = library.get_answer(job->solver, &job->answer);
    return NULL;
}

/* ---- The host's thread ---- */

static nspsd_matrix new_stack(const Request *request, const char *name, int64_t rows,
                              int64_t cols) {
    const nspsd_problem *problem = &request->problem;
    bool is_complex = problem->x.scalar || problem->b.scalar || problem->row_weights.scalar ||
                      problem->inputs.scalar;
    double bytes = (is_complex ? 16. : 8.) * (double)rows * (double)cols * (double)request->count;
    void *data = bytes < 0x1p53 ? malloc((size_t)bytes + 1) : NULL;
    if (!data)
        FAIL("memory",
             "out of memory for %s, %lld x %lld x %lld. If the samples are the rows of X, "
             "pass 'side', 'right'",
             name, (long long)rows, (long long)cols, (long long)request->count);
    return (nspsd_matrix){data,       is_complex ? NSPSD_COMPLEX : NSPSD_REAL, rows, cols, 1, rows,
                          rows * cols};
}

static void allocate(Job *job) {
    const Request *request = &job->request;
    const nspsd_options *options = &request->options;
    nspsd_answer *answer = &job->answer;
    int64_t n = request->n, p = request->p, order = n;
    answer->size = sizeof *answer;
    if (options->factored) {
        int64_t fitted = request->m - library.holdout_count(request->m, options->holdout);
        order = library.factor_order(n, fitted);
        answer->q = new_stack(request, "Q", n, order);
        answer->m = new_stack(request, "M", order, order);
    } else {
        answer->a = new_stack(request, "A", n, n);
    }
    if (options->certificate)
        answer->dual = new_stack(request, "the dual", order, order);
    if (p > 0)
        answer->g = options->side == NSPSD_SIDE_LEFT ? new_stack(request, "G", n, p)
                                                     : new_stack(request, "G", p, n);
    if (options->offset)
        answer->c = new_stack(request, "c", n, 1);
    job->results = calloc((size_t)request->count + 1, sizeof *job->results);
    if (!job->results || library.create(&job->solver))
        FAIL("memory", "out of memory");
    job->results->size = sizeof *job->results;
}

/* The new thread inherits a full mask, which leaves all signals to the host. */
static void start(Job *job) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&job->thread, NULL, solve, job);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        FAIL("memory", "cannot start a thread: %s", strerror(error));
    job->running = true;
}

static bool ends_soon(Job *job) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += POLL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / SECOND;
    until.tv_nsec %= SECOND;
    job->running = pthread_timedjoin_np(job->thread, NULL, &until) != 0;
    return !job->running;
}

static void raise_error(nspsd_error error, const char *message) {
    switch (error) {
    case NSPSD_OK:
        return;
    case NSPSD_ERROR_DATA:
        FAIL("data", "%s", message);
    case NSPSD_ERROR_MEMORY:
        FAIL("memory", "%s", message);
    case NSPSD_ERROR_SIZE:
        FAIL("size", "%s", message);
    case NSPSD_ERROR_NUMERICAL:
        FAIL("numerical", "%s", message);
    default:
        FAIL("option", "%s", message);
    }
}

void job_run(Job *job) {
    allocate(job);
    start(job);
    while (!ends_soon(job))
        host_poll();
    raise_error(job->error, library.message(job->solver));
    for (int64_t i = 0; i < job->request.count && !job->request.mark_invalid; i++) {
        const char *message = job->results[i].message;
        if (job->results[i].status == NSPSD_INVALID)
            FAIL("data", "page %lld: %s", (long long)i + 1, message);
    }
}

void job_release(Job *job) {
    atomic_store(&job->stop, true);
    if (job->running)
        pthread_join(job->thread, NULL);
    library.destroy(job->solver);
    free(job->results);
    free(job->answer.a.data);
    free(job->answer.q.data);
    free(job->answer.m.data);
    free(job->answer.dual.data);
    free(job->answer.g.data);
    free(job->answer.c.data);
}
