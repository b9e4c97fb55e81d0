/* Feeds a CAN interface from the outbox so that the kernel never holds a whole batch.
 *
 * What a kernel queue or a controller has taken leaves whenever the bus allows, even after the
 * socket is closed. So the second frame of a batch is written only once the first has left, and
 * only if that was soon. Whatever then leaves late is half a pair, which no consumer takes as data.
 * The second frame goes together with the first of the next batch: at most two frames are in
 * flight. */
#ifndef GATEWAY_CARRIERS_SOCKETCAN_TRANSMITTER_H
#define GATEWAY_CARRIERS_SOCKETCAN_TRANSMITTER_H

#include "gateway/carriers/can/outbox.h"

enum {
    TRANSMITTER_PAUSE_US = 250000 /* After a stall, before the bus is tried again. */
};

typedef struct {
    /* False if the interface did not take the frame. */
    bool (*write)(port *owner, const can_message *message);
    /* Whether the interface's queue holds a frame that was written. */
    bool (*queued)(port *owner);
    /* Nothing has left for max_queue_us. `was_flowing` is true once for each outage, and not for a
     * bus that has never worked. */
    void (*stalled)(port *owner, bool was_flowing, bool frames_in_flight);
} transmitter_interface;

/* Set the first four fields and leave the rest zero. */
typedef struct {
    const transmitter_interface *interface;
    port *owner;
    can_batch *background; /* Sent only while nothing else waits or is in flight. Optional. */
    uint64_t max_queue_us;

    bool flowing; /* A whole batch has left since the start or the last stall. */
    bool in_flight;
    bool batch_written; /* The last frame of some batch has been written. */
    can_message unechoed[CAN_BATCH_FRAMES];
    size_t unechoed_count;
    bool waiting; /* For the interface, since waiting_us. */
    uint64_t waiting_us;
    bool has_second;
    can_message second;
    uint64_t first_written_us;
    uint64_t resume_us;
} transmitter;

/* A carrier's `send`. While the bus is not known to work it returns false even for frames that it
 * tries, so that a bus which is not up yet does not look like one that has failed. */
bool transmitter_send(transmitter *self, port_link *link, const ss_frame *frames, size_t count,
                      uint64_t now_us);

/* The kernel has handed one of the written frames back as sent. */
void transmitter_echo(transmitter *self, const can_message *message);

/* A carrier's `service`. */
uint64_t transmitter_service(transmitter *self, uint64_t now_us);

#endif
