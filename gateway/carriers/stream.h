/* A stream of octets for a port: a serial device, "tcp://HOST:PORT" to connect to, or
 * "tcp-listen://HOST:PORT" to accept one client on. It uses both of the port's watches, calls
 * port_fail when the stream breaks, and leaves port_up to the carrier. */
#ifndef GATEWAY_CARRIERS_STREAM_H
#define GATEWAY_CARRIERS_STREAM_H

#include "gateway/carriers/carrier.h"
#include "gateway/carriers/receive_clock.h"

enum {
    STREAM_DEVICE_LENGTH = 127
};

typedef struct {
    const char *device;
    uint32_t baud; /* These two matter for a serial device only. Any rate is allowed. */
    bool even_parity;
} stream_options;

/* Zeroed, it is closed. */
typedef struct {
    enum {
        STREAM_CLOSED,
        STREAM_LISTENING,
        STREAM_CONNECTING,
        STREAM_OPEN
    } phase;
    bool is_serial;
    int descriptor;
    uint64_t give_up_us;
    receive_clock clock;
} stream;

/* NULL, or what is wrong with the text. */
const char *stream_check_device(const char *device);

/* Writes the device for the far end, of up to STREAM_DEVICE_LENGTH characters. Returns NULL, or why
 * there is none. */
const char *stream_mirror_device(const char *device, char *far_device);

/* True if the stream is open at once. */
bool stream_open(stream *self, port *owner, const stream_options *options, uint64_t now_us);

/* For the carrier's `ready` while the phase is not STREAM_OPEN. True if it is open now. */
bool stream_finish_opening(stream *self, port *owner);

/* For the carrier's `service`: gives up a connection attempt that takes too long. Returns the next
 * deadline. */
uint64_t stream_service(stream *self, port *owner, uint64_t now_us);

/* Returns how many octets were read, 0 for none, and when they arrived. */
size_t stream_read(stream *self, port *owner, uint8_t *octets, size_t capacity,
                   uint64_t *received_us);

/* Returns how many octets the kernel took. */
size_t stream_write(stream *self, port *owner, const uint8_t *octets, size_t size);

/* How many written octets the kernel still holds: not sent or, on TCP, not acknowledged. */
size_t stream_pending_octets(const stream *self);

/* Discards what the kernel still holds, and closes. */
void stream_close(stream *self, port *owner);

#endif
