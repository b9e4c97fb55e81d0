/* An FSoE master and slave under endpoint_fuzz. */
#include "adapters/fsoe/node.h"
#include "tests/fuzz/support/endpoint_fuzz.h"

static uint32_t allowed_size(uint32_t octets) {
    return ss_fsoe_size_allowed(octets) ? octets : octets - 1;
}

static void adjust(ss_settings *settings) {
    settings->send_octets = allowed_size(settings->send_octets);
    settings->receive_octets = allowed_size(settings->receive_octets);
}

/* A Reset stands alone. A Session PDU with a connection ID, which the receiver does not look at,
 * begins a chain; so the input can have both kinds. */
static void seal(const test_host *receiver, test_frame *frame) {
    const ss_fsoe_node *node = receiver->endpoint;
    size_t octets = receiver->settings.receive_octets;
    if (frame->size != ss_fsoe_frame_size(octets)) {
        return;
    }
    ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    bool unchained = pdu.command == SS_FSOE_RESET || node->phase == SS_FSOE_PHASE_RESET ||
                     (pdu.command == SS_FSOE_SESSION && pdu.connection_id != 0);
    ss_fsoe_chain incoming = node->incoming;
    ss_fsoe_pack(&pdu, &incoming, unchained ? NULL : &node->outgoing, frame->octets);
}

static bool carried_is_proof(const ss_settings *sender) {
    (void)sender;
    return true;
}

/* A few watchdog times, and as many of the master's pauses between failed attempts. */
static uint64_t recovery_us(const ss_settings *settings, const ss_settings *peer) {
    const ss_settings *master = settings->role == SS_FSOE_MASTER ? settings : peer;
    return 4 * ss_ms_to_us(((const ss_fsoe_settings *)master)->watchdog_ms + 200);
}

static void check(const test_host *end) {
    ss_status status = test_host_status(end);
    bool running = end->input_state == SS_INPUT_VALID || end->input_state == SS_INPUT_PEER_SAFE;
    FUZZ_REQUIRE(status.established == running);
    if (running) {
        FUZZ_REQUIRE(status.phase == SS_FSOE_PHASE_DATA);
        FUZZ_REQUIRE(end->deadline_us <= end->now_us + status.watchdog_us);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_fsoe_protocol,
                                                .adjust = adjust,
                                                .seal = seal,
                                                .carried_is_proof = carried_is_proof,
                                                .recovery_us = recovery_us,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
