/* Both ends of a Safe Link Layer connection, point to point or multicast, under endpoint_fuzz. */
#include "adapters/safe_link_layer/connection.h"
#include "tests/fuzz/support/endpoint_fuzz.h"

static void adjust(ss_settings *common) {
    ss_sll_settings *settings = (ss_sll_settings *)common;
    settings->idle_timeout_ms -= settings->idle_timeout_ms % 100;
    if (settings->data_command != 0) {
        ss_sll_kind kind = ss_sll_kind_of((uint8_t)(settings->data_command | 0x20));
        settings->data_command = ss_sll_command((ss_sll_level)settings->level, kind);
    }
}

/* The header is taken for part of the body, so that a wrong version or command stays. */
static void seal_multicast(ss_sll_path path, test_frame *frame) {
    if (frame->size < SS_SLL_MULTICAST_OVERHEAD_OCTETS || frame->size > SS_SLL_MAX_OCTETS) {
        return;
    }
    test_frame before = *frame;
    path.level = SS_SLL_SL4;
    ss_sll_telegram telegram = {before.octets[0], before.octets[1],
                                before.octets + SS_SLL_HEADER_OCTETS,
                                frame->size - SS_SLL_HEADER_OCTETS - ss_sll_crc_octets(path.level)};
    ss_sll_build(&path, &telegram, frame->octets);
}

/* The parser works out the sequence number that the receiver will assume. */
static void seal_point_to_point(const ss_sll_connection *receiver, test_frame *frame) {
    const ss_sll_path *path = &receiver->node.receive_path;
    test_frame before = *frame;
    ss_sll_telegram telegram;
    (void)ss_sll_parse(path, &(ss_frame){.octets = before.octets, .size = before.size},
                       receiver->receive_sequence, &telegram);
    if (telegram.body != NULL) {
        ss_sll_build(path, &telegram, frame->octets);
    }
}

static void seal(const test_host *receiver, test_frame *frame) {
    const ss_sll_node *node = receiver->endpoint;
    if (ss_sll_is_multicast(&node->settings)) {
        seal_multicast(node->receive_path, frame);
    } else {
        seal_point_to_point(receiver->endpoint, frame);
    }
}

static bool only_offers_restart(const test_host *end) {
    const ss_sll_node *node = end->endpoint;
    return end->settings.role == SS_SLL_MULTICAST_RECEIVER && !node->stopped;
}

static void check(const test_host *end) {
    const ss_sll_node *node = end->endpoint;
    ss_status status = test_host_status(end);
    if (end->input_state == SS_INPUT_VALID) {
        FUZZ_REQUIRE(status.established && status.phase == SS_SLL_STATE_DATA);
        FUZZ_REQUIRE(end->deadline_us <= end->now_us + ss_ms_to_us(node->settings.max_age_ms));
    }
    if (ss_sll_is_multicast(&node->settings) || status.awaits_restart) {
        return;
    }
    /* Nothing hangs: only a slave in Idle may wait without a timer. */
    FUZZ_REQUIRE(end->deadline_us != SS_NEVER ||
                 (end->settings.role == SS_SLL_SLAVE && status.phase == SS_SLL_STATE_IDLE));
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_safe_link_layer_protocol,
                                                .adjust = adjust,
                                                .seal = seal,
                                                .only_offers_restart = only_offers_restart,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
