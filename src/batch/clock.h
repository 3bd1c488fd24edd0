/* Time, and waiting without spinning. */
#ifndef NSPSD_BATCH_CLOCK_H
#define NSPSD_BATCH_CLOCK_H

static const double YIELD_SECONDS = 3e-4;
static const double SLEEP_SHARE = 1.0 / 16;
static const double LONGEST_SLEEP = 2e-3;

/* Seconds since the first call, which main() makes. */
double clock_now(void);

/* Gives up the core between two polls of a wait that began at `since`. A young wait only yields,
 * and an old one sleeps for a small share of its age, so the delay is small beside the wait. */
void clock_pause(double since);

#endif
