/* The far end of one of the gateway's connections, of any protocol, on a plain socket. It can build
 * a frame ahead and hold it, so that its own work stays outside the time that is taken. Its data
 * holds a number each way. */
#ifndef GATEWAY_BENCH_DEVICE_H
#define GATEWAY_BENCH_DEVICE_H

#include "gateway/bench/bare_path.h"
#include "gateway/bench/subject.h"
#include "gateway/carriers/slcan/line.h"

enum {
    DEVICE_DATA_OCTETS = 4
};

typedef enum {
    DEVICE_UDP,
    DEVICE_SLCAN, /* Over TCP. */
    DEVICE_SOCKETCAN,
} device_carrier;

typedef struct {
    const char *connection; /* The gateway's, as JSON without a port and without data. */
    line_pace pace;
    device_carrier carrier;
    const char *interface; /* These two for DEVICE_SOCKETCAN. */
    uint32_t identifier;
} device_kind;

/* Must not move once prepared. */
typedef struct {
    const device_kind *kind;
    const char *name;
    int descriptor;
    slcan_reader reader;
    const ss_endpoint_operations *operations;
    void *endpoint;
    uint64_t ahead_us; /* Of its own clock, which skips the waits that the gateway cannot see. */
    double due_us;     /* Its next turn, on the clock of bench_now_us. */
    ss_output output;
    uint8_t data[DEVICE_DATA_OCTETS];
    uint16_t received_number; /* 0 without valid data. */
    double received_us;       /* When the last frame was read. */
    const char *fault;        /* The cause, if its protocol gave one. */
    bool failed;
    bool awaits_answer;
    bool holds_next; /* Set by the caller: the next burst is kept for device_release. */
    bool holding;
    line_burst burst; /* The last one. */
} bench_device;

/* Opens the socket, and adds a port and a connection of that name to the configuration, with the
 * signal `number` in the gateway's "send" or "receive" data. Call device_stop either way. */
bool device_prepare(bench_device *self, const device_kind *kind, const char *name,
                    const char *direction, json_t *configuration);

/* Activates the configuration and starts the devices, which send the number 1. */
bool devices_start(bench_device *devices, size_t count, const bench_subject *gateway,
                   json_t *configuration);
void device_stop(const bench_device *self);

/* Changes the output from the next turn on. A number of 0 sends the fail-safe. */
void device_set(bench_device *self, uint16_t number);

/* Gives it a turn now, unless it holds a burst; with `hurry`, its next one ahead of time. */
void device_turn(bench_device *self, bool hurry);
bool device_release(bench_device *self);
bool device_is_established(const bench_device *self);

/* Waits until one of up to two devices has a frame or is due, at most until that time, and serves
 * those. False if a connection has failed or the time has passed. */
bool devices_serve(bench_device *devices, size_t count, double until_us);

#endif
