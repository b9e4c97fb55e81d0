/* The telegrams that wait for the token, oldest first. Zeroed, it is empty. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_QUEUE_H
#define GATEWAY_CARRIERS_PROFIBUS_QUEUE_H

#include "gateway/carriers/profibus/frame.h"

enum {
    FDL_QUEUE_PER_CHANNEL = 4,
    FDL_QUEUE_CHANNELS = 32,
    FDL_QUEUE_CAPACITY = FDL_QUEUE_PER_CHANNEL * FDL_QUEUE_CHANNELS,
};

typedef struct {
    uint32_t channel; /* As ss_fdl_channel() makes it. */
    uint64_t expires_us;
    size_t size;
    uint8_t data[FDL_MAX_DATA_OCTETS];
} fdl_message;

typedef struct {
    fdl_message messages[FDL_QUEUE_CAPACITY];
    size_t first;
    size_t count;
} fdl_queue;

bool fdl_queue_has_room(const fdl_queue *queue, uint32_t channel, size_t count);

/* There must be room, and no message may expire before an older one. */
void fdl_queue_add(fdl_queue *queue, uint32_t channel, const uint8_t *data, size_t size,
                   uint64_t expires_us);

/* False if it is empty. */
bool fdl_queue_take(fdl_queue *queue, fdl_message *message);

/* Returns how many it dropped. */
size_t fdl_queue_drop_expired(fdl_queue *queue, uint64_t now_us);

void fdl_queue_drop_channel(fdl_queue *queue, uint32_t channel);

#endif
