/* An slcan port at work. The functions are those of `carrier`. */
#ifndef GATEWAY_CARRIERS_SLCAN_SESSION_H
#define GATEWAY_CARRIERS_SLCAN_SESSION_H

#include "gateway/canopen/layer.h"
#include "gateway/carriers/can/outbox.h"
#include "gateway/carriers/slcan/line.h"
#include "gateway/carriers/slcan/slcan.h"

enum {
    SLCAN_CAUSE_MALFORMED,
    SLCAN_CAUSE_REFUSED,
    SLCAN_CAUSE_COUNT
};

enum {
    SLCAN_TRACKED_WRITES = 32
};

typedef struct {
    uint64_t end; /* Of its octets, counted from the opening of the stream. */
    uint64_t time_us;
} slcan_write;

typedef struct {
    stream line;
    slcan_reader reader;
    bool reported[SLCAN_CAUSE_COUNT]; /* Each warning comes once for each opening. */
    bool set_up_due;
    uint64_t set_up_us;
    uint64_t settled_us; /* Frames before this may have waited in the adapter since its last use. */
    /* The rest of a text of which the kernel took only a part. */
    char tail[CAN_BATCH_FRAMES * SLCAN_LINE_CAPACITY];
    size_t tail_length;
    uint64_t accepted_octets; /* By the kernel. */
    uint64_t departed_octets; /* From the kernel, when it was last asked. */
    /* The texts that have not wholly left the kernel, oldest first. */
    slcan_write writes[SLCAN_TRACKED_WRITES];
    size_t write_count;
    bool refusing; /* The kernel has taken nothing since refusing_us. */
    uint64_t refusing_us;
    uint64_t bus_free_us; /* When the bus will have carried what the adapter was given. */
    canopen_layer canopen;
} slcan_session;

extern const ss_cause slcan_causes[SLCAN_CAUSE_COUNT + CANOPEN_CAUSE_COUNT];

uint64_t slcan_max_queue_us(const slcan_settings *settings);

void slcan_open(port *self, uint64_t now_us);
void slcan_close(port *self);
void slcan_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool slcan_send(port *self, port_link *link, const ss_frame *frames, size_t count, uint64_t now_us);
uint64_t slcan_service(port *self, uint64_t now_us);
size_t slcan_scan(port *self, port_scan_request request, void *findings, uint64_t now_us);

#endif
