/* The safety clock of FSCP 8/2 and the limits that follow from the three intervals. */
#ifndef ADAPTERS_CCLINK_IE_SAFETY_TIMING_H
#define ADAPTERS_CCLINK_IE_SAFETY_TIMING_H

#include "adapters/cclink_ie_safety/causes.h"
#include "adapters/cclink_ie_safety/cclink_ie_safety.h"

#define SS_CCLINK_IE_TICK_US 128U
/* Clocks of 100 ppm drift apart by a tick in this time (12.7.2.5). */
#define SS_CCLINK_IE_CORRECTION_US 640000U

/* As one end sees them (12.8.1). */
typedef struct {
    uint32_t own_interval_ticks;
    uint32_t peer_interval_ticks;
    uint32_t refresh_interval_ticks;
    uint32_t link_delay_ticks; /* Also the offset dispersion, of which it is the maximum. */
    uint32_t allowable_delay_ticks;
} ss_cclink_ie_limits;

/* The four times of one offset measurement, each on the clock of the end that noted it. */
typedef struct {
    uint16_t master_sent;
    uint16_t slave_received;
    uint16_t slave_sent;
    uint16_t master_received;
} ss_cclink_ie_measurement;

static inline uint64_t ss_cclink_ie_ticks_to_us(uint32_t ticks) {
    return (uint64_t)ticks * SS_CCLINK_IE_TICK_US;
}

/* A 16-bit difference as a number from -32768 to 32767. */
static inline int32_t ss_cclink_ie_signed(uint16_t difference) {
    return (int32_t)(difference ^ 0x8000U) - 0x8000;
}

/* Rounds up. */
uint32_t ss_cclink_ie_ms_to_ticks(uint32_t time_ms);

ss_cclink_ie_limits ss_cclink_ie_limits_of(const ss_cclink_ie_settings *settings, uint32_t role);

/* How often an end sends: as soon as 12.8.1.3 allows, which leaves it almost half of the interval
 * to be late in. */
static inline uint32_t ss_cclink_ie_period_ticks(uint32_t interval_ticks) {
    return interval_ticks / 2 + 1;
}

/* Sets *offset to ts_offset. False if the round trip makes the measurement unusable. */
bool ss_cclink_ie_compute_offset(const ss_cclink_ie_measurement *measurement,
                                 uint32_t link_delay_ticks, uint16_t *offset);

/* The fault, if any, in a step other than 0 from one stamp of a sender to its next. */
ss_cclink_ie_cause ss_cclink_ie_judge_step(int64_t step_ticks, uint32_t interval_ticks);

/* Whether the time from a PDU's stamp to its reception is allowable. */
bool ss_cclink_ie_delay_is_allowable(int64_t delay_ticks, const ss_cclink_ie_limits *limits);

#endif
