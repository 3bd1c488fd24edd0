#include "batch/listing.h"

#include "batch/comm.h"

/* Each rank takes a run of neighbours, so the findings are gathered in the order of the names. */
static void take_part(packet *order, const source_options *options, packet *findings) {
    const char *file = packet_get_text(order);
    packet names = packet_get_packet(order);
    size_t count = 0;
    for (packet rest = names; packet_get_text(&rest);)
        count++;
    size_t first = count * (size_t)comm_rank() / (size_t)comm_size();
    size_t end = count * ((size_t)comm_rank() + 1) / (size_t)comm_size();
    packet own = {0};
    for (size_t i = 0; i < end; i++) {
        const char *name = packet_get_text(&names);
        if (i >= first)
            packet_put_text(&own, name);
    }
    findings->failed = own.failed;
    source_scout(file, &own, options, findings);
    packet_free(&own);
    comm_gather(findings);
}

void listing_deal(const char *file, const packet *names, const source_options *options,
                  packet *findings) {
    packet order = {0};
    bool more = true;
    packet_put_text(&order, file);
    packet_put_packet(&order, names);
    comm_broadcast(&more, sizeof more);
    if (comm_broadcast_packet(&order))
        take_part(&order, options, findings);
    packet_free(&order);
}

void listing_end(void) {
    bool more = false;
    comm_broadcast(&more, sizeof more);
}

void listing_help(const source_options *options) {
    bool more = false;
    for (comm_broadcast(&more, sizeof more); more; comm_broadcast(&more, sizeof more)) {
        packet order = {0};
        packet findings = {0};
        if (comm_broadcast_packet(&order))
            take_part(&order, options, &findings);
        packet_free(&findings);
        packet_free(&order);
    }
}
