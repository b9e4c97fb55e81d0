/* An FSCP 8/2 master and slave under endpoint_fuzz. */
#include "adapters/cclink_ie_safety/connection.h"
#include "tests/fuzz/support/endpoint_fuzz.h"

static void adjust(ss_settings *common) {
    ss_cclink_ie_settings *settings = (ss_cclink_ie_settings *)common;
    settings->refresh_interval_ms += settings->master_interval_ms + settings->slave_interval_ms - 4;
}

static void seal(const test_host *receiver, test_frame *frame) {
    ss_cclink_ie_pdu pdu;
    if (ss_cclink_ie_parse(&(ss_frame){.octets = frame->octets, .size = frame->size}, &pdu)) {
        uint64_t clock_ticks = ss_cclink_ie_clock(receiver->endpoint, receiver->now_us);
        ss_cclink_ie_encode(&pdu, ss_cclink_ie_pdu_ticks(&pdu, clock_ticks), frame->octets);
    }
}

/* Without auto_restart, an end that was running can fail after its restart request. */
static uint64_t recovery_us(const ss_settings *common, const ss_settings *peer) {
    (void)peer;
    const ss_cclink_ie_settings *settings = (const ss_cclink_ie_settings *)common;
    return settings->auto_restart ? ss_ms_to_us(20 * settings->refresh_interval_ms) : 0;
}

static void check(const test_host *end) {
    ss_status status = test_host_status(end);
    if (end->input_state == SS_INPUT_VALID || end->input_state == SS_INPUT_PEER_SAFE) {
        FUZZ_REQUIRE(status.established && status.phase == SS_CCLINK_IE_REFRESHING);
        FUZZ_REQUIRE(end->deadline_us <= end->now_us + status.watchdog_us);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_cclink_ie_safety_protocol,
                                                .adjust = adjust,
                                                .seal = seal,
                                                .recovery_us = recovery_us,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
