#include "io/packet.h"

#include <stdlib.h>
#include <string.h>

#include "io/grow.h"

void packet_put(packet *to, const void *data, size_t bytes) {
    to->failed = to->failed || !grow(&to->bytes, &to->capacity, to->length + bytes, 1);
    if (to->failed || bytes == 0)
        return;
    memcpy(to->bytes + to->length, data, bytes);
    to->length += bytes;
}

void packet_put_size(packet *to, size_t value) {
    packet_put(to, &value, sizeof value);
}

void packet_put_text(packet *to, const char *text) {
    size_t bytes = text ? strlen(text) + 1 : 0;
    packet_put_size(to, bytes);
    packet_put(to, text, bytes);
}

/* NULL for no bytes. */
static char *take(packet *from, size_t bytes) {
    from->failed = from->failed || bytes > from->length - from->position;
    if (from->failed || bytes == 0)
        return NULL;
    from->position += bytes;
    return from->bytes + from->position - bytes;
}

void packet_get(packet *from, void *data, size_t bytes) {
    const char *found = take(from, bytes);
    if (found)
        memcpy(data, found, bytes);
    else
        memset(data, 0, bytes);
}

size_t packet_get_size(packet *from) {
    size_t value = 0;
    packet_get(from, &value, sizeof value);
    return value;
}

const char *packet_get_text(packet *from) {
    return take(from, packet_get_size(from));
}

void packet_put_packet(packet *to, const packet *inner) {
    to->failed = to->failed || inner->failed;
    packet_put_size(to, inner->length);
    packet_put(to, inner->bytes, inner->length);
}

packet packet_get_packet(packet *from) {
    size_t length = packet_get_size(from);
    char *bytes = take(from, length);
    return (packet){.bytes = bytes, .length = bytes ? length : 0};
}

void packet_free(packet *self) {
    free(self->bytes);
    *self = (packet){0};
}
