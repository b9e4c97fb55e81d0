#include "gateway/canopen/events.h"

#include "gateway/canopen/objects.h"

static const ss_cause canopen_causes[CANOPEN_CAUSE_COUNT] = {CANOPEN_CAUSES(0)};

static uint64_t room_from_us(const canopen_throttle *throttle) {
    uint64_t credit_us = (uint64_t)(CANOPEN_EVENT_BURST - 1) * CANOPEN_EVENT_INTERVAL_US;
    return throttle->paid_until_us > credit_us ? throttle->paid_until_us - credit_us : 0;
}

static void pass_on(port *owner, canopen_event event) {
    port_report(owner, NULL,
                &(ss_event){.cause = &canopen_causes[event.cause],
                            .values = {event.node_id, event.value},
                            .detail = event.detail});
}

void canopen_report(port *owner, canopen_throttle *throttle, canopen_event event, uint64_t now_us) {
    canopen_report_suppressed(owner, throttle, event.node_id, now_us);
    if (now_us < room_from_us(throttle)) {
        throttle->suppressed++;
        return;
    }
    uint64_t from_us = throttle->paid_until_us > now_us ? throttle->paid_until_us : now_us;
    throttle->paid_until_us = from_us + CANOPEN_EVENT_INTERVAL_US;
    pass_on(owner, event);
}

uint64_t canopen_report_suppressed(port *owner, canopen_throttle *throttle, uint32_t node_id,
                                   uint64_t now_us) {
    if (throttle->suppressed > 0 && now_us >= room_from_us(throttle)) {
        pass_on(owner,
                (canopen_event){CANOPEN_CAUSE_SUPPRESSED, node_id, throttle->suppressed, NULL});
        throttle->suppressed = 0;
    }
    return throttle->suppressed > 0 ? room_from_us(throttle) : SS_NEVER;
}

const char *canopen_state_text(uint8_t state) {
    switch (state) {
    case CANOPEN_BOOT_UP:
        return "Initialising";
    case CANOPEN_STOPPED:
        return "Stopped";
    case CANOPEN_OPERATIONAL:
        return "Operational";
    case CANOPEN_PRE_OPERATIONAL:
        return "Pre-operational";
    default:
        return "in an unknown state";
    }
}
