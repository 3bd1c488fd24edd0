#include "batch/clock.h"

#include <math.h>
#include <sched.h>
#include <time.h>

double clock_now(void) {
    static double origin = -1;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    double seconds = (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
    if (origin < 0)
        origin = seconds;
    return seconds - origin;
}

void clock_pause(double since) {
    double age = clock_now() - since;
    if (age < YIELD_SECONDS) {
        sched_yield();
        return;
    }
    struct timespec nap = {.tv_nsec = (long)(1e9 * fmin(age * SLEEP_SHARE, LONGEST_SLEEP))};
    nanosleep(&nap, NULL);
}
