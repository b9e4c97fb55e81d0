#include "gateway/carriers/profibus/ring.h"

enum {
    ADDRESSES = FDL_BROADCAST,
    /* The first wrap only marks where the two rotations begin. */
    WRAPS_TO_KNOW = 3,
};

/* From 1 to ADDRESSES: a token to oneself goes all the way round. */
static unsigned distance(unsigned from, unsigned to) {
    return (to + ADDRESSES - from - 1) % ADDRESSES + 1;
}

static uint8_t nearest_active(const fdl_ring *ring, unsigned step) {
    unsigned address = ring->own;
    do {
        address = (address + step) % ADDRESSES;
    } while (address != ring->own && !ring->active[address]);
    return (uint8_t)address;
}

uint8_t fdl_ring_successor(const fdl_ring *ring) {
    return nearest_active(ring, 1);
}

uint8_t fdl_ring_predecessor(const fdl_ring *ring) {
    return nearest_active(ring, ADDRESSES - 1);
}

bool fdl_ring_skips(uint8_t source, uint8_t destination, uint8_t address) {
    return distance(source, address) < distance(source, destination);
}

void fdl_ring_witness(fdl_ring *ring, uint8_t source, uint8_t destination) {
    unsigned span = distance(source, destination);
    for (unsigned step = 0; step <= span; step++) {
        unsigned address = (source + step) % ADDRESSES;
        bool active = (step == 0 || step == span) && address != ring->own;
        if (ring->active[address] != active) {
            ring->active[address] = active;
            ring->unchanged_wraps = 0;
        }
    }
    if (destination <= source && !ring->known) {
        ring->known = ++ring->unchanged_wraps >= WRAPS_TO_KNOW;
    }
}

void fdl_ring_restart_gap(fdl_ring *ring) {
    ring->gap_polled = 0;
    ring->gap_rest = 0;
}

bool fdl_ring_next_gap(fdl_ring *ring, uint8_t *address) {
    if (ring->gap_rest > 0) {
        ring->gap_rest--;
        return false;
    }
    unsigned end = distance(ring->own, fdl_ring_successor(ring));
    while (++ring->gap_polled < end) {
        *address = (uint8_t)((ring->own + ring->gap_polled) % ADDRESSES);
        if (*address <= ring->highest) {
            return true;
        }
    }
    ring->gap_polled = 0;
    ring->gap_rest = ring->gap_factor - 1;
    return false;
}
