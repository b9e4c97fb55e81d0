/* The receiving half of the redundancy supervisor (SUBSET-057, 9.3): it tells copies from new
 * telegrams, puts telegrams that overtook others back in order, and notices a silent bus.
 *
 * It is not trusted. Whatever it lets through is checked in full, and whatever it holds back by
 * mistake is a loss, which the layer above detects. Zeroed, it has seen nothing. */
#ifndef ADAPTERS_SAFE_LINK_LAYER_REDUNDANCY_H
#define ADAPTERS_SAFE_LINK_LAYER_REDUNDANCY_H

#include "adapters/safe_link_layer/telegram.h"

/* How many telegrams one bus may lag behind the other, and how many may wait for one that the
 * faster bus lost. Powers of two, so that counters may wrap. */
#define SS_SLL_MAX_LAG 32U
#define SS_SLL_MAX_EARLY 8U

typedef struct {
    uint8_t octets[SS_SLL_MAX_OCTETS];
    uint8_t size;  /* 0 for a free slot. */
    uint8_t links; /* A bit for each link that has brought it. */
} ss_sll_stored;

typedef struct {
    ss_sll_stored early[SS_SLL_MAX_EARLY];
    const ss_sll_stored *last[SS_MAX_LINKS];
    uint32_t recent_count;
    ss_sll_stored recent[SS_SLL_MAX_LAG];
} ss_sll_copy_filter;

typedef struct {
    uint64_t heard_us[SS_MAX_LINKS];
    bool heard;
    bool lost[SS_MAX_LINKS];
} ss_sll_bus_watch;

/* True for the exact image of a telegram that only the other link has brought, or of the one that
 * this link brought last. Remembers the frame. */
bool ss_sll_is_copy(ss_sll_copy_filter *filter, const ss_frame *frame);

/* Keeps a well-formed telegram until its turn. False if it is late, or too early. */
bool ss_sll_hold_early(ss_sll_copy_filter *filter, const ss_frame *frame, uint32_t sequence,
                       uint32_t expected_sequence);

/* Hands over the telegram held for this number, if any; it stays valid until the next hold. */
bool ss_sll_take_early(ss_sll_copy_filter *filter, uint32_t sequence, ss_frame *frame);

void ss_sll_forget_early(ss_sll_copy_filter *filter);

/* Notes a frame on one of two links. Reports the other once it has missed limit_ms of traffic. */
void ss_sll_watch_buses(ss_sll_bus_watch *watch, const ss_host *host, uint32_t link,
                        uint32_t limit_ms, uint64_t now_us);

#endif
