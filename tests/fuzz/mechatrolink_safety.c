/* A MECHATROLINK Safety master and slave under endpoint_fuzz. */
#include "adapters/mechatrolink_safety/connection.h"
#include "adapters/octets.h"
#include "tests/fuzz/support/endpoint_fuzz.h"
#include "tests/support/reference_crc.h"

enum {
    STATE_AT = 6,
    RESERVED_AT = 7,
    CRC_OCTETS = 4,
};

static void adjust(ss_settings *settings) {
    settings->send_octets -= settings->send_octets % SS_FSCP19_DATA_STEP_OCTETS;
    settings->receive_octets -= settings->receive_octets % SS_FSCP19_DATA_STEP_OCTETS;
}

/* No input is long enough for the extended sequence number to leave 0. */
static void seal_block(uint8_t *block, size_t body_size, bool first) {
    static const uint8_t extended_octets[4];
    uint64_t polynomial = first ? 0x90022004 : 0x992C1A4C;
    uint64_t crc =
        reference_crc_lsb_first(polynomial, first ? 0xFFFFFFFF : 0xFFFFFFFE, block, STATE_AT);
    crc = reference_crc_lsb_first(polynomial, crc, extended_octets, sizeof extended_octets);
    crc = reference_crc_lsb_first(polynomial, crc, block + STATE_AT, body_size - STATE_AT);
    ss_put_le32(block + body_size, (uint32_t)crc);
}

/* The second block becomes a copy of the first, unless its reserved octet is set. */
static void seal(const test_host *receiver, test_frame *frame) {
    (void)receiver;
    if (ss_fscp19_data_octets(frame->size) == 0) {
        return;
    }
    size_t body_size = frame->size / 2 - CRC_OCTETS;
    uint8_t *second = frame->octets + frame->size / 2;
    if (second[RESERVED_AT] == 0) {
        ss_copy(second, frame->octets, body_size);
    }
    seal_block(frame->octets, body_size, true);
    seal_block(second, body_size, false);
}

static bool carried_is_proof(const ss_settings *sender) {
    (void)sender;
    return true;
}

static void check(const test_host *end) {
    const ss_fscp19_connection *connection = end->endpoint;
    ss_status status = test_host_status(end);
    if (end->input_state == SS_INPUT_VALID) {
        FUZZ_REQUIRE(status.established && status.phase == SS_FSCP19_DATA);
        FUZZ_REQUIRE(status.connection_id != 0);
        FUZZ_REQUIRE(status.connection_id == ss_fscp19_connection_id(&connection->session.setup));
        FUZZ_REQUIRE(status.watchdog_us <= ss_ms_to_us(connection->settings.watchdog_ms));
        FUZZ_REQUIRE(end->deadline_us <= end->now_us + status.watchdog_us);
    }
    /* Each repeat is a copy of the SPDU on show, and S_SAFE_DATA cannot mark its data invalid. */
    FUZZ_REQUIRE(end->output.valid || connection->shown.octets[0] != SS_FSCP19_SAFE_DATA);
    FUZZ_REQUIRE(status.indicator != SS_FSCP19_LED_ON || end->output.valid);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    static const endpoint_fuzz_target target = {.protocol = &ss_mechatrolink_safety_protocol,
                                                .adjust = adjust,
                                                .seal = seal,
                                                .carried_is_proof = carried_is_proof,
                                                .check = check};
    endpoint_fuzz(&target, (fuzz_input){octets, size});
    return 0;
}
