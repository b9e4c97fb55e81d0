#include "adapters/cclink_ie_safety/timing.h"

uint32_t ss_cclink_ie_ms_to_ticks(uint32_t time_ms) {
    return (time_ms * SS_US_PER_MS + SS_CCLINK_IE_TICK_US - 1) / SS_CCLINK_IE_TICK_US;
}

ss_cclink_ie_limits ss_cclink_ie_limits_of(const ss_cclink_ie_settings *settings, uint32_t role) {
    uint32_t master = ss_cclink_ie_ms_to_ticks(settings->master_interval_ms);
    uint32_t slave = ss_cclink_ie_ms_to_ticks(settings->slave_interval_ms);
    uint32_t refresh = ss_cclink_ie_ms_to_ticks(settings->refresh_interval_ms);
    uint32_t peer = role == SS_CCLINK_IE_MASTER ? slave : master;
    return (ss_cclink_ie_limits){.own_interval_ticks = master + slave - peer,
                                 .peer_interval_ticks = peer,
                                 .refresh_interval_ticks = refresh,
                                 .link_delay_ticks = refresh - master - slave,
                                 .allowable_delay_ticks = refresh - peer};
}

bool ss_cclink_ie_compute_offset(const ss_cclink_ie_measurement *measurement,
                                 uint32_t link_delay_ticks, uint16_t *offset) {
    /* The sums of 12.7.2.5 can be wrong by half a wrap; differences on one clock cannot. */
    int32_t roundtrip_ticks = (uint16_t)(measurement->master_received - measurement->master_sent) -
                              (uint16_t)(measurement->slave_sent - measurement->slave_received);
    /* On a link faster than a tick, rounding makes the round trip 0 or -1, and drift -2. */
    if (roundtrip_ticks < -2 || roundtrip_ticks > 2 * (int32_t)link_delay_ticks) {
        return false;
    }
    int32_t one_way_ticks = roundtrip_ticks > 0 ? roundtrip_ticks / 2 : 0;
    *offset = (uint16_t)(measurement->master_sent + one_way_ticks - measurement->slave_received);
    return true;
}

ss_cclink_ie_cause ss_cclink_ie_judge_step(int64_t step_ticks, uint32_t interval_ticks) {
    if (step_ticks < 0) {
        return SS_CCLINK_IE_CAUSE_ORDER;
    }
    if (step_ticks > interval_ticks) {
        return SS_CCLINK_IE_CAUSE_LOSS;
    }
    return 2 * step_ticks > interval_ticks ? SS_CCLINK_IE_CAUSE_NONE : SS_CCLINK_IE_CAUSE_INTERVAL;
}

bool ss_cclink_ie_delay_is_allowable(int64_t delay_ticks, const ss_cclink_ie_limits *limits) {
    /* 12.5.3.6 prints the lower limit without its sign, which would reject every fast PDU. */
    int64_t dispersion_ticks = limits->link_delay_ticks;
    return delay_ticks > -dispersion_ticks &&
           delay_ticks < limits->allowable_delay_ticks + dispersion_ticks;
}
