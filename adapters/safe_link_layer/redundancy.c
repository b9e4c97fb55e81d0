#include "adapters/safe_link_layer/redundancy.h"

#include "adapters/octets.h"
#include "adapters/safe_link_layer/causes.h"

static bool holds(const ss_sll_stored *stored, const ss_frame *frame) {
    return stored->size == frame->size && ss_equal(stored->octets, frame->octets, frame->size);
}

static void store(ss_sll_stored *stored, const ss_frame *frame) {
    ss_copy(stored->octets, frame->octets, frame->size);
    stored->size = (uint8_t)frame->size;
    stored->links = (uint8_t)(1U << frame->link);
}

bool ss_sll_is_copy(ss_sll_copy_filter *filter, const ss_frame *frame) {
    if (frame->size == 0 || frame->size > SS_SLL_MAX_OCTETS) {
        return false;
    }
    const ss_sll_stored **last = &filter->last[frame->link];
    if (*last != NULL && holds(*last, frame)) {
        return true;
    }
    uint8_t link_bit = (uint8_t)(1U << frame->link);
    for (size_t i = 0; i < SS_SLL_MAX_LAG; i++) {
        ss_sll_stored *stored = &filter->recent[i];
        if ((stored->links & link_bit) == 0 && holds(stored, frame)) {
            stored->links |= link_bit;
            *last = stored;
            return true;
        }
    }
    ss_sll_stored *oldest = &filter->recent[filter->recent_count++ % SS_SLL_MAX_LAG];
    store(oldest, frame);
    *last = oldest;
    return false;
}

bool ss_sll_hold_early(ss_sll_copy_filter *filter, const ss_frame *frame, uint32_t sequence,
                       uint32_t expected_sequence) {
    if (sequence - expected_sequence >= SS_SLL_MAX_EARLY) {
        return false;
    }
    store(&filter->early[sequence % SS_SLL_MAX_EARLY], frame);
    return true;
}

bool ss_sll_take_early(ss_sll_copy_filter *filter, uint32_t sequence, ss_frame *frame) {
    ss_sll_stored *stored = &filter->early[sequence % SS_SLL_MAX_EARLY];
    *frame = (ss_frame){.octets = stored->octets, .size = stored->size};
    stored->size = 0;
    return frame->size > 0;
}

void ss_sll_forget_early(ss_sll_copy_filter *filter) {
    for (size_t i = 0; i < SS_SLL_MAX_EARLY; i++) {
        filter->early[i].size = 0;
    }
}

void ss_sll_watch_buses(ss_sll_bus_watch *watch, const ss_host *host, uint32_t link,
                        uint32_t limit_ms, uint64_t now_us) {
    uint32_t other = 1 - link;
    uint64_t limit_us = ss_ms_to_us(limit_ms);
    /* A time in which this bus brought nothing either says nothing about the other. */
    if (!watch->heard || now_us - watch->heard_us[link] >= limit_us) {
        watch->heard_us[other] = now_us;
    }
    watch->heard = true;
    watch->heard_us[link] = now_us;
    if (watch->lost[link]) {
        watch->lost[link] = false;
        ss_report(host, &ss_sll_causes[SS_SLL_CAUSE_BUS_RESTORED], link + 1, 0);
    }
    if (!watch->lost[other] && now_us - watch->heard_us[other] >= limit_us) {
        watch->lost[other] = true;
        ss_report(host, &ss_sll_causes[SS_SLL_CAUSE_BUS_LOST], other + 1, limit_ms);
    }
}
