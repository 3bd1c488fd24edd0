#include <inttypes.h>
#include <stdio.h>

#include "io/output/types.h"

static int64_t total_of(const output_tally *tally) {
    int64_t total = 0;
    for (int status = 0; status < OUTPUT_STATUSES; status++)
        total += tally->by_status[status];
    return total;
}

void output_tally_add(output_tally *tally, const nspsd_result *result) {
    tally->by_status[result->status]++;
    tally->noisy += result->noisy;
}

bool output_tally_succeeded(const output_tally *tally) {
    for (int status = 0; status < OUTPUT_STATUSES; status++)
        if (tally->by_status[status] > 0 && !nspsd_status_succeeded(status))
            return false;
    return true;
}

const char *output_tally_text(char text[TALLY_TEXT_SIZE], const output_tally *tally) {
    int64_t total = total_of(tally);
    int used = snprintf(text, TALLY_TEXT_SIZE, "%" PRId64 " solve%s", total, total == 1 ? "" : "s");
    const char *separator = ": ";
    for (int status = 0; status < OUTPUT_STATUSES; status++) {
        if (tally->by_status[status] == 0)
            continue;
        used += snprintf(text + used, (size_t)(TALLY_TEXT_SIZE - used), "%s%" PRId64 " %s",
                         separator, tally->by_status[status], nspsd_status_name(status));
        separator = ", ";
    }
    return text;
}
