#include "gateway/safety/recorder.h"

#include "adapters/octets.h"

#include <stdalign.h>
#include <sys/param.h>

enum {
    FRAMES = LINK_MAX_RECORDED_FRAMES,
    FRAMES_AFTER = 10,
    TIME_AFTER_US = 200000,
};

_Static_assert(sizeof(uint64_t) + FRAMES * (sizeof(recorded_frame) + SS_MAX_FRAME_OCTETS) <=
                   LINK_PAYLOAD_OCTETS,
               "a recording fits one message");

/* A frame's octets follow its head, so that recording it touches as few cache lines as can be. */
typedef struct {
    recorded_frame head;
    uint8_t octets[];
} slot;

typedef struct track {
    uint8_t *slots;
    size_t slot_octets; /* Without the head. */
    uint64_t count;
    uint64_t newest[2];       /* By direction: the number of its last frame, plus 1. */
    uint64_t newest_start[2]; /* That frame's first octets, which tell most others from it. */
    uint64_t frozen_at_count;
    uint64_t due_us;
    uint32_t root; /* 0 unless it is triggered. */
} track;

bool recorder_init(recorder *self, const plan *compiled) {
    uint32_t count = compiled->model.connection_count;
    *self = (recorder){0};
    self->tracks = arena_alloc(&self->memory, count, sizeof *self->tracks);
    for (uint32_t i = 0; i < count && self->tracks != NULL; i++) {
        const plan_connection *connection = &compiled->connections[i];
        ss_analysis analysis = {0};
        connection->protocol->analyse(connection->settings, &analysis);
        size_t longest = MAX(analysis.send_frame_octets, analysis.receive_frame_octets);
        track *entry = &self->tracks[i];
        entry->slot_octets = howmany(longest, alignof(slot)) * alignof(slot);
        entry->slots = arena_alloc(&self->memory, FRAMES, sizeof(slot) + entry->slot_octets);
    }
    if (!worklist_init(&self->triggered, count, &self->memory) || self->memory.exhausted) {
        recorder_free(self);
        return false;
    }
    return true;
}

void recorder_free(recorder *self) {
    arena_free(&self->memory);
    *self = (recorder){0};
}

static slot *slot_of(const track *entry, uint64_t number) {
    return (slot *)(entry->slots + number % FRAMES * (sizeof(slot) + entry->slot_octets));
}

static uint64_t start_of(const ss_frame *frame) {
    uint64_t start = 0;
    for (size_t i = 0; i < MIN(frame->size, sizeof start); i++) {
        start = start << 8 | frame->octets[i];
    }
    return start;
}

/* With many connections the ring is not in the cache, so it is read only if the start is equal. */
static bool is_repeat(const track *entry, const ss_frame *frame, bool sent, uint64_t start) {
    uint64_t number = entry->newest[sent] - 1;
    if (start != entry->newest_start[sent] || entry->newest[sent] == 0 ||
        entry->count - number > FRAMES) {
        return false;
    }
    const recorded_frame *before = &slot_of(entry, number)->head;
    return before->size == frame->size && before->channel == frame->channel &&
           before->link == frame->link &&
           ss_equal(slot_of(entry, number)->octets, frame->octets, before->kept_size);
}

void recorder_add(recorder *self, uint32_t connection, const ss_frame *frame, bool sent,
                  uint64_t time_us) {
    track *entry = &self->tracks[connection];
    uint64_t start = start_of(frame);
    if ((entry->root != 0 && entry->count == entry->frozen_at_count) ||
        is_repeat(entry, frame, sent, start)) {
        return;
    }
    size_t kept_size = MIN(frame->size, entry->slot_octets);
    slot_of(entry, entry->count)->head = (recorded_frame){.monotonic_us = time_us,
                                                          .channel = frame->channel,
                                                          .size = (uint16_t)frame->size,
                                                          .kept_size = (uint16_t)kept_size,
                                                          .link = (uint8_t)frame->link,
                                                          .sent = sent};
    ss_copy(slot_of(entry, entry->count)->octets, frame->octets, kept_size);
    entry->newest[sent] = ++entry->count;
    entry->newest_start[sent] = start;
}

void recorder_trigger(recorder *self, uint32_t connection, uint32_t root, uint64_t now_us) {
    track *entry = &self->tracks[connection];
    if (entry->root == 0) {
        entry->root = root;
        entry->frozen_at_count = entry->count + FRAMES_AFTER;
        entry->due_us = now_us + TIME_AFTER_US;
        worklist_add(&self->triggered, connection);
    }
}

bool recorder_is_due(const recorder *self, uint64_t now_us) {
    return self->triggered.length > 0 && self->tracks[self->triggered.first].due_us <= now_us;
}

size_t recorder_peek(const recorder *self, uint64_t run_id, link_message *message) {
    const track *entry = &self->tracks[self->triggered.first];
    message->head = (link_head){LINK_RECORDING, self->triggered.first, entry->root};
    ss_copy(message->payload, &run_id, sizeof run_id);
    size_t size = sizeof run_id;
    for (uint64_t i = entry->count - MIN(entry->count, FRAMES); i < entry->count; i++) {
        const recorded_frame *frame = &slot_of(entry, i)->head;
        ss_copy(message->payload + size, frame, sizeof *frame);
        ss_copy(message->payload + size + sizeof *frame, slot_of(entry, i)->octets,
                frame->kept_size);
        size += sizeof *frame + frame->kept_size;
    }
    return size;
}

void recorder_release(recorder *self) {
    uint32_t connection = 0;
    if (worklist_take(&self->triggered, &connection)) {
        self->tracks[connection].root = 0;
    }
}
