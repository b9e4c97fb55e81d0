#include "gateway/carriers/profibus/queue.h"

#include "adapters/octets.h"

static size_t slot(const fdl_queue *queue, size_t position) {
    return (queue->first + position) % FDL_QUEUE_CAPACITY;
}

static void drop_first(fdl_queue *queue) {
    queue->first = slot(queue, 1);
    queue->count--;
}

bool fdl_queue_has_room(const fdl_queue *queue, uint32_t channel, size_t count) {
    size_t of_channel = count;
    for (size_t i = 0; i < queue->count; i++) {
        of_channel += queue->messages[slot(queue, i)].channel == channel;
    }
    return of_channel <= FDL_QUEUE_PER_CHANNEL && queue->count + count <= FDL_QUEUE_CAPACITY;
}

void fdl_queue_add(fdl_queue *queue, uint32_t channel, const uint8_t *data, size_t size,
                   uint64_t expires_us) {
    fdl_message *message = &queue->messages[slot(queue, queue->count++)];
    message->channel = channel;
    message->expires_us = expires_us;
    message->size = size;
    ss_copy(message->data, data, size);
}

bool fdl_queue_take(fdl_queue *queue, fdl_message *message) {
    if (queue->count == 0) {
        return false;
    }
    *message = queue->messages[queue->first];
    drop_first(queue);
    return true;
}

size_t fdl_queue_drop_expired(fdl_queue *queue, uint64_t now_us) {
    size_t count = queue->count;
    while (queue->count > 0 && now_us >= queue->messages[queue->first].expires_us) {
        drop_first(queue);
    }
    return count - queue->count;
}

void fdl_queue_drop_channel(fdl_queue *queue, uint32_t channel) {
    size_t kept = 0;
    for (size_t i = 0; i < queue->count; i++) {
        const fdl_message *message = &queue->messages[slot(queue, i)];
        if (message->channel != channel) {
            queue->messages[slot(queue, kept++)] = *message;
        }
    }
    queue->count = kept;
}
