/* What one station knows of the token ring: the list of active stations, and its GAP, the addresses
 * between itself and its successor, which it polls for newcomers. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_RING_H
#define GATEWAY_CARRIERS_PROFIBUS_RING_H

#include "gateway/carriers/profibus/frame.h"

/* Zero it and set the first three. */
typedef struct {
    uint8_t own;
    uint8_t highest;
    uint32_t gap_factor;        /* Token visits between two scans of the GAP. */
    bool active[FDL_BROADCAST]; /* The others. */
    unsigned unchanged_wraps;
    bool known;          /* It has heard two equal rotations, or has founded the ring. */
    unsigned gap_polled; /* How far beyond `own` the scan has come. */
    uint32_t gap_rest;
} fdl_ring;

/* Both are `own` if there is no other station. */
uint8_t fdl_ring_successor(const fdl_ring *ring);
uint8_t fdl_ring_predecessor(const fdl_ring *ring);

/* Whether a token from `source` to `destination` passes over the address. */
bool fdl_ring_skips(uint8_t source, uint8_t destination, uint8_t address);

/* Learns from a token on the line: both its ends are active, and nothing in between. */
void fdl_ring_witness(fdl_ring *ring, uint8_t source, uint8_t destination);

void fdl_ring_restart_gap(fdl_ring *ring);

/* The next address to poll. False at the end of a scan and during the rest that follows. */
bool fdl_ring_next_gap(fdl_ring *ring, uint8_t *address);

#endif
