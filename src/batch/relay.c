#include "batch/relay.h"

#include <math.h>
#include <stdlib.h>

#include "batch/clock.h"

enum { FIRST_GROUP = 0 };

static const double NEWS_SECONDS = 0.25;

bool relay_open(relay *self, int group, int groups) {
    *self = (relay){.group = group, .groups = groups};
    if (group == FIRST_GROUP)
        self->latest = calloc((size_t)groups, sizeof *self->latest);
    return group != FIRST_GROUP || self->latest;
}

void relay_close(relay *self) {
    free(self->latest);
}

void news_add(group_news *sum, const group_news *more) {
    sum->totals.done += more->totals.done;
    sum->totals.cost_done += more->totals.cost_done;
    sum->totals.read += more->totals.read;
    sum->totals.write += more->totals.write;
    sum->totals.reduce += more->totals.reduce;
    sum->totals.iterate += more->totals.iterate;
    sum->totals.complete += more->totals.complete;
    for (int status = 0; status < OUTPUT_STATUSES; status++)
        sum->tally.by_status[status] += more->tally.by_status[status];
    sum->tally.noisy += more->tally.noisy;
}

group_news relay_sum(const relay *self) {
    group_news sum = {.is_last = true};
    for (const group_news *news = self->latest; news < self->latest + self->groups; news++) {
        news_add(&sum, news);
        sum.failed |= news->failed;
        sum.is_last &= news->is_last;
    }
    return sum;
}

static bool gather(relay *self, group_news news) {
    do
        self->latest[news.group] = news;
    while (comm_take_news(&news, sizeof news));
    group_news sum = relay_sum(self);
    if (!self->called_off && (sum.failed || sum.is_last)) {
        for (int group = FIRST_GROUP + 1; group < self->groups; group++)
            comm_send_news(group, &sum.failed, sizeof sum.failed);
        self->called_off = true;
    }
    return sum.is_last;
}

bool relay_exchange(relay *self, group_news own) {
    own.group = self->group;
    if (self->group == FIRST_GROUP)
        return gather(self, own);
    if (own.is_last ? isfinite(self->next_news) : clock_now() >= self->next_news) {
        comm_send_news(FIRST_GROUP, &own, sizeof own);
        self->next_news = own.is_last ? INFINITY : clock_now() + NEWS_SECONDS;
    }
    bool word;
    self->called_off = self->called_off || comm_take_news(&word, sizeof word);
    return own.is_last && self->called_off;
}
