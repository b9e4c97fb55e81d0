/* An SRDO producer and consumer under endpoint_fuzz. There is no checksum to seal: the input can
 * forge a whole pair, or leave a frame's octets as they are. */
#include "adapters/canopen_safety/canopen_safety.h"
#include "tests/fuzz/support/endpoint_fuzz.h"

static const ss_srdo_settings *srdo(const ss_settings *settings) {
    return (const ss_srdo_settings *)settings;
}

static void adjust(ss_settings *common) {
    ss_srdo_settings *settings = (ss_srdo_settings *)common;
    if (!settings->nonstandard_cob_ids) {
        settings->cob_id_1 = SS_SRDO_FIRST_COB_ID + 2 * (settings->cob_id_1 % SS_SRDO_MAX_PER_BUS);
        settings->cob_id_2 = settings->cob_id_1 + 1;
    }
}

static bool carried_is_proof(const ss_settings *sender) {
    return srdo(sender)->hold_ms == 0;
}

static uint64_t recovery_us(const ss_settings *settings, const ss_settings *peer) {
    const ss_settings *producer = settings->role == SS_SRDO_PRODUCER ? settings : peer;
    return 2 * ss_ms_to_us(srdo(producer)->refresh_ms);
}

static void check(const test_host *end) {
    if (end->input_state == SS_INPUT_VALID) {
        FUZZ_REQUIRE(end->settings.role == SS_SRDO_CONSUMER);
        FUZZ_REQUIRE(end->deadline_us <= end->now_us + test_host_status(end).watchdog_us);
    }
    /* Whatever is sent is a GFC or a whole pair. */
    const test_frame *last = &end->frames[(end->sent_count - 1) % TEST_HOST_FRAMES];
    if (end->sent_count > 0 && last->channel != SS_SRDO_GFC_ID) {
        const test_frame *plain = &end->frames[(end->sent_count - 2) % TEST_HOST_FRAMES];
        FUZZ_REQUIRE(plain->size == end->settings.send_octets && last->size == plain->size);
        for (size_t i = 0; i < last->size; i++) {
            FUZZ_REQUIRE((plain->octets[i] ^ last->octets[i]) == 0xFF);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_canopen_safety_protocol,
                                                .adjust = adjust,
                                                .carried_is_proof = carried_is_proof,
                                                .recovery_us = recovery_us,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
