/* Values laid end to end, to be sent to another process of the same program. A packet keeps its
 * first failure, and every later call does nothing or gives zeros. It starts as all zeros. */
#ifndef NSPSD_IO_PACKET_H
#define NSPSD_IO_PACKET_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *bytes;
    size_t length, capacity;
    size_t position; /* of the next value to get */
    bool failed;     /* for a lack of memory, or by getting more than it holds */
} packet;

void packet_put(packet *to, const void *data, size_t bytes);
void packet_put_size(packet *to, size_t value);
void packet_put_text(packet *to, const char *text); /* which may be NULL */

void packet_get(packet *from, void *data, size_t bytes);
size_t packet_get_size(packet *from);
const char *packet_get_text(packet *from); /* the packet owns it */

/* A packet within a packet. What is got borrows its bytes, and is not freed. */
void packet_put_packet(packet *to, const packet *inner);
packet packet_get_packet(packet *from);

void packet_free(packet *self);

#endif
