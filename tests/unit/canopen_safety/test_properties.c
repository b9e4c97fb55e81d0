/* What holds for any data and any traffic, tried on seeded samples. */
#include "fixture.h"
#include "tests/support/seeded.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <string.h>

static test_host consumer;
static test_host producer;

Test(srdo_properties, any_data_of_any_size_crosses_unchanged) {
    uint64_t seed = 1;
    unsigned wrong = 0;
    for (uint32_t octets = 1; octets <= SS_CAN_MAX_OCTETS; octets++) {
        ss_srdo_settings settings = srdo_settings(SS_SRDO_PRODUCER);
        ss_srdo_settings peer = {0};
        settings.common.send_octets = octets;
        PROTOCOL->mirror(&settings.common, &peer.common);
        test_host_start(&producer, PROTOCOL, &settings.common, 0);
        test_host_start(&consumer, PROTOCOL, &peer.common, 0);
        for (unsigned i = 0; i < 100; i++) {
            uint8_t data[SS_CAN_MAX_OCTETS];
            seeded_fill(&seed, data, octets);
            test_host_set_output(&producer, data);
            test_host_run_pair_until(&producer, &consumer, producer.now_us + 5 * MS);
            wrong +=
                consumer.input_state != SS_INPUT_VALID || memcmp(consumer.input, data, octets) != 0;
        }
    }
    cr_assert_eq(wrong, 0);
}

/* Mostly the frame that is due, with one of a few values so that wrong partners often match. */
static test_frame draw_frame(uint64_t *seed, const test_frame *last) {
    bool inverted = (last->channel == 0x101) == (seeded_below(seed, 8) != 0);
    uint8_t value = (uint8_t)seeded_below(seed, 2);
    test_frame frame = {.octets = {0x55, value},
                        .size = seeded_below(seed, 8) != 0 ? 2 : seeded_below(seed, 9),
                        .channel = inverted ? 0x102 : 0x101,
                        .time_us = last->time_us + 5 * MS * seeded_below(seed, 6)};
    if (inverted) {
        frame.octets[0] = 0xAA;
        frame.octets[1] = seeded_below(seed, 8) != 0 ? (uint8_t)~last->octets[1] : 0xFF - value;
    }
    return frame;
}

static bool is_pair(const test_frame *first, const test_frame *second) {
    return first->channel == 0x101 && second->channel == 0x102 && first->size >= 2 &&
           second->size >= 2 && (first->octets[1] ^ second->octets[1]) == 0xFF &&
           second->time_us - first->time_us < 20 * MS;
}

Test(srdo_properties, an_inverted_frame_leaves_data_valid_exactly_if_it_completes_a_pair) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    test_host_start(&consumer, PROTOCOL, &settings.common, 0);
    uint64_t seed = 1;
    unsigned wrong = 0;
    unsigned pairs = 0;
    test_frame last = {0};
    for (unsigned i = 0; i < 5000; i++) {
        test_frame frame = draw_frame(&seed, &last);
        test_host_run_until(&consumer, frame.time_us);
        bool was_valid = consumer.input_state == SS_INPUT_VALID;
        test_host_receive(&consumer, &frame);
        bool valid = consumer.input_state == SS_INPUT_VALID;
        if (is_pair(&last, &frame)) {
            pairs++;
            wrong += !valid || memcmp(consumer.input, last.octets, 2) != 0;
        } else {
            wrong += valid && (frame.channel == 0x102 || !was_valid);
        }
        last = frame;
    }
    cr_assert(wrong == 0 && pairs > 500 && consumer.fault_count > 100);
}
