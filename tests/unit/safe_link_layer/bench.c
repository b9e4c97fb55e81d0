#include "tests/unit/safe_link_layer/bench.h"

#include "adapters/octets.h"
#include "tests/support/reference_crc.h"

test_host host;
const uint8_t some_data[2] = {0x12, 0x34};
uint32_t peer_sequence;
static ss_sll_settings current;

ss_sll_settings bench_settings(ss_sll_role role, ss_sll_level level) {
    ss_sll_settings settings;
    ss_parameters_reset(&ss_safe_link_layer_protocol.parameters, role, &settings);
    bool opens = role == SS_SLL_MASTER || role == SS_SLL_MULTICAST_SENDER;
    settings.common = (ss_settings){role, role == SS_SLL_MULTICAST_RECEIVER ? 0 : 2,
                                    role == SS_SLL_MULTICAST_SENDER ? 0 : 2, 1};
    settings.level = level;
    settings.address = opens ? 8 : 1;
    settings.peer_address = opens ? 1 : 8;
    settings.sap = 3;
    settings.max_age_ms = 300;
    return settings;
}

static bool is_master(void) {
    return current.common.role == SS_SLL_MASTER;
}

void bench_start(const ss_sll_settings *settings) {
    static uint8_t random_octets[4];
    current = *settings;
    ss_put_le32(random_octets, is_master() ? MASTER_RANDOM : SLAVE_RANDOM);
    host.scripted_random = random_octets;
    host.scripted_random_size = sizeof random_octets;
    peer_sequence = is_master() ? SLAVE_RANDOM : MASTER_RANDOM;
    test_host_start(&host, &ss_safe_link_layer_protocol, &settings->common, 1000 * MS);
}

void bench_stop(void) {
    test_host_free(&host);
}

static test_frame seal(uint8_t command, test_frame body) {
    static const struct {
        uint8_t bits;
        size_t crc_octets;
        uint64_t polynomial;
    } levels[] = {{0xC0, 0, 0}, {0x00, 4, 0x4A503DF1}, {0x80, 6, 0xD28DB3FA4AAD}};
    size_t crc_octets = levels[current.level].crc_octets;
    test_frame frame = {.octets = {(uint8_t)peer_sequence, command | levels[current.level].bits},
                        .size = 2 + body.size + crc_octets};
    memcpy(frame.octets + 2, body.octets, body.size);
    uint8_t covered[8 + SS_MAX_FRAME_OCTETS] = {(uint8_t)frame.size, (uint8_t)current.address,
                                                (uint8_t)current.peer_address, 3, 3};
    ss_put_le32(covered + 5, peer_sequence++ >> 8);
    memcpy(covered + 8, frame.octets, 2 + body.size);
    if (crc_octets > 0) {
        uint64_t crc = reference_crc_msb_first(
            (unsigned)crc_octets * 8, levels[current.level].polynomial, 0, covered, 10 + body.size);
        for (size_t i = 0; i < crc_octets; i++) {
            frame.octets[frame.size - 1 - i] = (uint8_t)(crc >> 8 * i);
        }
    }
    return frame;
}

test_frame peer_telegram(uint8_t command, const char *body_hex) {
    return seal(command, test_frame_from_hex(body_hex));
}

test_frame peer_connect(uint8_t command, uint16_t idle_timeout_ms, uint8_t version) {
    test_frame body = {.octets = {[6] = version, [7] = 14, [8] = 99}, .size = 10};
    ss_put_le32(body.octets, peer_sequence);
    ss_put_le16(body.octets + 4, idle_timeout_ms);
    return seal(command, body);
}

test_frame peer_authentication(uint8_t command) {
    test_frame body = {.size = 4};
    uint32_t random_number = ((const ss_sll_connection *)host.endpoint)->own_random;
    ss_put_le32(body.octets, random_number + (current.level == SS_SLL_SL4 ? 1 : 2));
    return seal(command, body);
}

void feed_on(uint32_t link, test_frame frame) {
    frame.link = link;
    test_host_receive(&host, &frame);
}

void feed(test_frame frame) {
    feed_on(0, frame);
}

void pass_ms(uint64_t time_ms) {
    test_host_run_until(&host, host.now_us + time_ms * MS);
}

void discard_sent(void) {
    host.taken_count = host.sent_count;
}

ss_sll_state state(void) {
    return (ss_sll_state)test_host_status(&host).phase;
}

static void advance_to(ss_sll_state wanted) {
    if (state() != wanted) {
        feed(peer_connect(is_master() ? 0x02 : 0x00, 500, 3));
    }
    if (state() != wanted) {
        feed(peer_authentication(is_master() ? 0x04 : 0x03));
    }
}

void bench_connect(void) {
    if (is_master() && state() == SS_SLL_STATE_IDLE) {
        pass_ms(100);
    }
    advance_to(SS_SLL_STATE_DATA);
    cr_assert_eq(state(), SS_SLL_STATE_DATA);
}

void bench_reach(const ss_sll_settings *settings, ss_sll_state wanted) {
    /* A master stays in Idle only while its port refuses the request. */
    host.blocked = wanted == SS_SLL_STATE_IDLE;
    bench_start(settings);
    host.blocked = false;
    advance_to(wanted == SS_SLL_STATE_DEFECT ? SS_SLL_STATE_DATA : wanted);
    if (wanted == SS_SLL_STATE_DEFECT) {
        feed(peer_telegram(0x05, "00 00"));
    }
    discard_sent();
    if (state() != wanted) {
        cr_assert_fail("the set-up reached state %d, not %d", state(), wanted);
    }
}

void reach(ss_sll_role role, ss_sll_level level, ss_sll_state wanted) {
    ss_sll_settings settings = bench_settings(role, level);
    bench_reach(&settings, wanted);
}

bool was_reported(const char *cause) {
    for (size_t i = 0; i < host.event_count && i < TEST_HOST_EVENTS; i++) {
        if (strcmp(host.events[i].cause->name, cause) == 0) {
            return true;
        }
    }
    return false;
}

bool reported(const char *cause, int64_t first_value, int64_t second_value) {
    for (size_t i = 0; i < host.event_count && i < TEST_HOST_EVENTS; i++) {
        const ss_event *event = &host.events[i];
        if (strcmp(event->cause->name, cause) == 0 && event->values[0] == first_value &&
            event->values[1] == second_value) {
            return true;
        }
    }
    return false;
}

bool frame_is(const test_frame *frame, const char *hex) {
    test_frame expected = test_frame_from_hex(hex);
    return frame != NULL && frame->size == expected.size &&
           memcmp(frame->octets, expected.octets, expected.size) == 0;
}

void expect_disconnect(bool final, uint8_t reason) {
    const test_frame *frame = test_host_take(&host);
    while (frame != NULL && (frame->octets[1] & 0x3F) == 0x06) {
        frame = test_host_take(&host);
    }
    cr_assert(frame != NULL && (frame->octets[1] & 0x3F) == 0x05, "no disconnect was sent");
    cr_assert(frame->octets[2] == !final && frame->octets[3] == reason,
              "may reconnect %u, reason %u", frame->octets[2], frame->octets[3]);
}
