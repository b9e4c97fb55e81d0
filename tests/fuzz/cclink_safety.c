/* An FSCP 8/1 master and slave under endpoint_fuzz. */
#include "adapters/cclink_safety/station.h"
#include "tests/fuzz/support/endpoint_fuzz.h"

static void adjust(ss_settings *common) {
    ss_cclink_settings *settings = (ss_cclink_settings *)common;
    common->send_octets %= ss_cclink_data_octets(settings->slots) + 1;
    common->receive_octets %= ss_cclink_data_octets(settings->slots) + 1;
    settings->monitor_ms += ss_cclink_times_of(settings).advised_monitor_ms - 1;
    if (settings->data_monitor_ms != 0) {
        settings->data_monitor_ms += settings->monitor_ms;
    }
}

static void seal(const test_host *receiver, test_frame *frame) {
    const ss_cclink_settings *settings = &((const ss_cclink_station *)receiver->endpoint)->settings;
    ss_cclink_path path = {settings->station, settings->slots,
                           settings->common.role == SS_CCLINK_SLAVE};
    ss_cclink_image image;
    if (ss_cclink_parse(&(ss_frame){.octets = frame->octets, .size = frame->size}, path.slots,
                        &image)) {
        ss_cclink_encode(&image, path, frame->octets);
    }
}

/* Without auto_restart, an end that was running can fail after its restart request. */
static uint64_t recovery_us(const ss_settings *common, const ss_settings *peer) {
    (void)peer;
    const ss_cclink_settings *settings = (const ss_cclink_settings *)common;
    uint32_t start_up_ms = (50 + settings->parameter_octets / 2) * SS_CCLINK_MIN_CYCLE_MS;
    return settings->auto_restart ? ss_ms_to_us(2 * start_up_ms + 6 * settings->monitor_ms) : 0;
}

static void check(const test_host *end) {
    ss_status status = test_host_status(end);
    bool running = end->input_state == SS_INPUT_VALID || end->input_state == SS_INPUT_PEER_SAFE;
    FUZZ_REQUIRE(running == (status.phase == SS_CCLINK_SCL_RUNNING));
    FUZZ_REQUIRE(!running || end->deadline_us <= end->now_us + status.watchdog_us);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_cclink_safety_protocol,
                                                .adjust = adjust,
                                                .seal = seal,
                                                .recovery_us = recovery_us,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
