#include "batch/job.h"

#include <string.h>

#include "batch/clock.h"
#include "batch/unit.h"

const char *job_axis_name(sweep_axis axis) {
    static const char *const names[AXIS_COUNT] = {"ridge", "margin", "rank_tol"};
    return names[axis];
}

/* The number of points over the axes from `first` on. */
static int64_t points_from(const job *work, int first) {
    int64_t points = 1;
    for (int axis = first; axis < AXIS_COUNT; axis++)
        if (work->axes[axis].count > 0)
            points *= work->axes[axis].count;
    return points;
}

int64_t job_point_count(const job *work) {
    return points_from(work, 0);
}

double job_axis_value(const job *work, sweep_axis axis, int64_t point) {
    const sweep_values *list = &work->axes[axis];
    return list->values[point / points_from(work, (int)axis + 1) % list->count];
}

nspsd_options job_options_at(const job *work, int64_t point) {
    nspsd_options options = work->options;
    double *fields[AXIS_COUNT] = {&options.ridge, &options.margin, &options.rank_tol};
    for (sweep_axis axis = 0; axis < AXIS_COUNT; axis++)
        if (work->axes[axis].count > 0)
            *fields[axis] = job_axis_value(work, axis, point);
    return options;
}

bool job_should_stop(const job *work, io_error *cause) {
    int signal_number = work->interrupted ? *work->interrupted : 0;
    if (signal_number != 0)
        return !io_fail(cause, IO_STOPPED, "stopped by a signal (%s)", strsignal(signal_number));
    if (work->wall_time > 0 && clock_now() > work->wall_time)
        return !io_fail(cause, IO_STOPPED, "stopped at the wall time of %g s", work->wall_time);
    return work->called_off && !io_fail(cause, IO_STOPPED, "%s", "");
}
