#include "gateway/sim/wire.h"

#include "adapters/octets.h"

#include <string.h>
#include <sys/param.h>

enum {
    QUEUE_LENGTH = 256,
    HISTORY_LENGTH = 16,
    MAX_REPEATED_FRAMES = 4,
    /* More could exceed a CRC's Hamming distance, and then only chance decides. */
    MAX_FLIPPED_BITS = 3,
    RESIZED_ONE_IN = 8,
};

const char *const wire_error_names[WIRE_ERROR_COUNT] = {
    "corruption", "repetition", "order", "loss", "delay", "insertion", "masquerade", "addressing"};

typedef struct {
    ss_frame frame;
    uint8_t *storage;
    uint64_t arrival_us;
} slot;

struct wire {
    size_t capacity_octets; /* Of each slot. */
    slot queue[QUEUE_LENGTH];
    size_t first;
    size_t length;
    slot history[HISTORY_LENGTH];
    uint64_t recorded;
    slot withheld;
    bool is_withholding;
    uint64_t latency_us;
    dice noise;
    wire_fault fault;
    bool is_faulty;
    uint64_t variant;    /* Chooses among the forms of the present fault. */
    uint64_t fault_hits; /* By the present fault. */
    uint64_t hits;
    uint64_t frames;
};

wire *wire_new(const plan_connection *connection, arena *memory) {
    ss_analysis analysis = {0};
    connection->protocol->analyse(connection->settings, &analysis);
    size_t capacity = MAX(analysis.send_frame_octets, analysis.receive_frame_octets) + 1;
    wire *self = arena_alloc(memory, 1, sizeof *self);
    uint8_t *storage = arena_alloc(memory, QUEUE_LENGTH + HISTORY_LENGTH + 1, capacity);
    if (self == NULL || storage == NULL) {
        return NULL;
    }
    self->capacity_octets = capacity;
    for (size_t i = 0; i < QUEUE_LENGTH; i++, storage += capacity) {
        self->queue[i].storage = storage;
    }
    for (size_t i = 0; i < HISTORY_LENGTH; i++, storage += capacity) {
        self->history[i].storage = storage;
    }
    self->withheld.storage = storage;
    return self;
}

void wire_reset(wire *self, uint64_t seed, uint64_t latency_us) {
    wire_end_fault(self);
    self->first = 0;
    self->length = 0;
    self->recorded = 0;
    self->hits = 0;
    self->frames = 0;
    self->noise.state = seed;
    self->latency_us = latency_us;
}

void wire_set_latency(wire *self, uint64_t latency_us) {
    self->latency_us = latency_us;
}

void wire_start_fault(wire *self, wire_fault fault) {
    self->fault = fault;
    self->is_faulty = true;
    self->fault_hits = 0;
    self->variant = dice_roll(&self->noise);
}

void wire_end_fault(wire *self) {
    self->is_faulty = false;
    self->is_withholding = false;
}

uint64_t wire_frame_count(const wire *self) {
    return self->frames;
}

uint64_t wire_hit_count(const wire *self) {
    return self->hits;
}

static bool fault_is_active(const wire *self, uint64_t now_us) {
    return self->is_faulty &&
           (self->fault_hits == 0 || now_us < self->fault.until_us || self->is_withholding);
}

bool wire_is_clear(const wire *self, uint64_t now_us) {
    return self->length == 0 && !fault_is_active(self, now_us);
}

static void store(const wire *self, slot *place, const ss_frame *frame) {
    place->frame = *frame;
    place->frame.octets = place->storage;
    place->frame.size = MIN(frame->size, self->capacity_octets);
    ss_copy(place->storage, frame->octets, place->frame.size);
}

void wire_overhear(wire *self, const ss_frame *frame) {
    store(self, &self->history[self->recorded++ % HISTORY_LENGTH], frame);
}

/* A frame from the history, where age 0 is the newest. NULL if there is none yet. */
static const ss_frame *recall(const wire *self, uint64_t age) {
    uint64_t kept = MIN(self->recorded, HISTORY_LENGTH);
    return kept > 0 ? &self->history[(self->recorded - 1 - age % kept) % HISTORY_LENGTH].frame
                    : NULL;
}

uint64_t wire_next_arrival_us(const wire *self) {
    return self->length > 0 ? self->queue[self->first].arrival_us : SS_NEVER;
}

uint64_t wire_last_arrival_us(const wire *self) {
    return self->length > 0
               ? self->queue[(self->first + self->length - 1) % QUEUE_LENGTH].arrival_us
               : 0;
}

/* NULL if there is no frame or no room. */
static slot *enqueue(wire *self, const ss_frame *frame, uint64_t sent_us) {
    if (frame == NULL || self->length == QUEUE_LENGTH) {
        return NULL;
    }
    slot *place = &self->queue[(self->first + self->length) % QUEUE_LENGTH];
    place->arrival_us = MAX(sent_us + self->latency_us, wire_last_arrival_us(self));
    store(self, place, frame);
    self->length++;
    return place;
}

ss_frame wire_take(wire *self) {
    ss_frame frame = self->queue[self->first].frame;
    self->length--;
    self->first = self->length > 0 ? (self->first + 1) % QUEUE_LENGTH : 0;
    return frame;
}

static void corrupt(wire *self, slot *place) {
    size_t size = place->frame.size;
    size_t bits = 8 * size;
    if (bits == 0 || dice_one_in(&self->noise, RESIZED_ONE_IN)) {
        bool grows = size == 0 || (size < self->capacity_octets && dice_one_in(&self->noise, 2));
        place->frame.size = grows ? size + 1 : size - 1;
        dice_fill(&self->noise, place->storage + size, grows);
        return;
    }
    uint64_t flips = 1 + dice_below(&self->noise, MAX_FLIPPED_BITS);
    uint64_t bit = dice_below(&self->noise, bits);
    for (uint64_t i = 0; i < flips; i++) {
        place->storage[bit / 8] ^= (uint8_t)(1U << bit % 8);
        /* Steps this short cannot come round to a bit that has flipped already. */
        bit = (bit + 1 + dice_below(&self->noise, bits / MAX_FLIPPED_BITS)) % bits;
    }
}

/* The same message each time: all zeros, all ones, or anything. */
static void masquerade(const wire *self, slot *place) {
    dice content = {self->variant};
    if (dice_one_in(&content, 2)) {
        dice_fill(&content, place->storage, place->frame.size);
    } else {
        memset(place->storage, dice_one_in(&content, 2) ? 0 : UINT8_MAX, place->frame.size);
    }
}

static void swap_with_next(wire *self, const ss_frame *frame, uint64_t now_us) {
    if (self->is_withholding) {
        enqueue(self, frame, now_us);
        enqueue(self, &self->withheld.frame, now_us);
    } else {
        store(self, &self->withheld, frame);
    }
    self->is_withholding = !self->is_withholding;
}

/* What a forger sends instead of, or before, this frame. */
static void forge(wire *self, const ss_frame *frame, uint64_t now_us) {
    const ss_frame *model = frame;
    if (self->fault.error == WIRE_REPETITION) {
        uint64_t period = 1 + self->variant % MAX_REPEATED_FRAMES;
        model = recall(self, period - 1 - self->fault_hits % period);
    } else if (self->fault.error == WIRE_INSERTION) {
        model = recall(self, dice_roll(&self->noise));
    } else if (self->fault.error == WIRE_ADDRESSING) {
        model = recall(self->fault.neighbour, 0);
    }
    slot *place = enqueue(self, model, now_us);
    if (place != NULL) {
        place->frame.link = frame->link;
        if (self->fault.error == WIRE_MASQUERADE) {
            masquerade(self, place);
        }
    }
}

/* False if the frame itself does not arrive. */
static bool commit_error(wire *self, const ss_frame *frame, uint64_t now_us) {
    const wire_fault *fault = &self->fault;
    switch (fault->error) {
    case WIRE_CORRUPTION: {
        slot *place = enqueue(self, frame, now_us);
        if (place != NULL && self->fault_hits % 2 == 0) {
            corrupt(self, place);
        }
        return true;
    }
    case WIRE_ORDER:
        swap_with_next(self, frame, now_us);
        return true;
    case WIRE_LOSS:
        return false;
    case WIRE_DELAY:
        enqueue(self, frame,
                now_us + fault->delay_us * (fault->creeping ? self->fault_hits + 1 : 1));
        return true;
    default:
        forge(self, frame, now_us);
        return (fault->error == WIRE_INSERTION || fault->until_us == 0) &&
               enqueue(self, frame, now_us) != NULL;
    }
}

void wire_put(wire *self, const ss_frame *frame, uint64_t now_us) {
    bool arrives = true;
    self->frames++;
    if (fault_is_active(self, now_us) && !(self->fault.spares_second_link && frame->link > 0)) {
        arrives = commit_error(self, frame, now_us);
        self->fault_hits++;
        self->hits++;
    } else {
        enqueue(self, frame, now_us);
    }
    if (arrives) {
        wire_overhear(self, frame);
    }
}

uint32_t wire_find_neighbour(const plan *compiled, uint32_t connection) {
    const plan_connection *own = &compiled->connections[connection];
    /* Separate buses may well use the same addresses. */
    bool is_bus = (own->protocol->media & SS_MEDIUM_DATAGRAM) == 0;
    uint32_t found = SS_NONE;
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        const plan_connection *other = &compiled->connections[i];
        if (i == connection || other->protocol != own->protocol ||
            (is_bus && other->links[0].port != own->links[0].port)) {
            continue;
        }
        if (other->settings->role == own->settings->role) {
            return i;
        }
        found = i;
    }
    return found;
}
