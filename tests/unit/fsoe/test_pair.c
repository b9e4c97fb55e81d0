/* Master and slave together, over good and bad wires. */
#include "adapters/fsoe/pdu.h"
#include "tests/support/seeded.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <string.h>

static test_host master;
static test_host slave;
static uint64_t random_state = 1;

static uint32_t random_below(uint32_t limit) {
    return seeded_below(&random_state, limit);
}

static ss_fsoe_settings mirrored(const ss_fsoe_settings *settings) {
    ss_fsoe_settings peer = {0};
    ss_fsoe_protocol.mirror(&settings->common, &peer.common);
    return peer;
}

static void start_pair(const ss_fsoe_settings *of_master, const ss_fsoe_settings *of_slave) {
    uint8_t octets[SS_FSOE_MAX_OCTETS + 1];
    for (size_t i = 0; i < sizeof octets; i++) {
        octets[i] = (uint8_t)random_below(256);
    }
    test_host_start(&master, &ss_fsoe_protocol, &of_master->common, 0);
    test_host_start(&slave, &ss_fsoe_protocol, &of_slave->common, 0);
    test_host_set_output(&master, octets);
    test_host_set_output(&slave, octets + 1);
}

static void start_sized(uint32_t to_slave, uint32_t to_master, uint32_t parameter_count) {
    ss_fsoe_settings settings = rig_settings(SS_FSOE_MASTER);
    settings.common.send_octets = to_slave;
    settings.common.receive_octets = to_master;
    settings.application_parameter_count = parameter_count;
    for (size_t i = 0; i < parameter_count; i++) {
        settings.application_parameters[i] = (uint8_t)random_below(256);
    }
    ss_fsoe_settings peer = mirrored(&settings);
    start_pair(&settings, &peer);
}

static bool has_data_of(const test_host *receiver, const test_host *sender) {
    return receiver->input_state == SS_INPUT_VALID &&
           memcmp(receiver->input, sender->output_octets, sender->settings.send_octets) == 0;
}

static bool data_crosses(void) {
    return has_data_of(&master, &slave) && has_data_of(&slave, &master);
}

Test(fsoe_pair, every_size_connects) {
    for (uint32_t octets = 1; octets <= SS_FSOE_MAX_OCTETS; octets = octets / 2 * 2 + 2) {
        uint32_t others[] = {1, octets, octets == 1 ? SS_FSOE_MAX_OCTETS : 256 - octets};
        for (size_t i = 0; i < SS_COUNT(others); i++) {
            start_sized(octets, others[i], i == 2 ? SS_FSOE_MAX_APPLICATION_OCTETS : octets % 7);
            test_host_run_pair_until(&master, &slave, RIG_CYCLE_US);
            cr_expect(data_crosses() && master.event_count + slave.event_count == 0,
                      "%u and %u octets", octets, others[i]);
        }
    }
}

Test(fsoe_pair, runs_past_the_wrap_of_the_sequence_number) {
    start_sized(1, 1, 0);
    test_host_run_pair_until(&master, &slave, UINT64_C(66000) * RIG_CYCLE_US);
    cr_expect(data_crosses() && slave.delivery_count > 66000 && slave.event_count == 0);
}

Test(fsoe_pair, a_refusal_is_told_once_and_retried_slowly) {
    static const struct {
        uint32_t address;
        uint32_t parameter_count;
        const char *at_master;
        const char *at_slave;
    } rows[] = {
        {RIG_ADDRESS + 1, 1, "peer-slave-address", "slave-address"},
        {RIG_ADDRESS, 0, "peer-application-parameter-length", "application-parameter-length"},
        {RIG_ADDRESS, 9, "peer-application-parameter-length", "application-parameter-length"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_fsoe_settings settings = rig_settings(SS_FSOE_MASTER);
        ss_fsoe_settings peer = mirrored(&settings);
        peer.slave_address = rows[i].address;
        peer.application_parameter_count = rows[i].parameter_count;
        start_pair(&settings, &peer);
        test_host_run_pair_until(&master, &slave, 10000000);
        cr_expect(master.event_count == 1 && slave.event_count == 1 && master.sent_count < 1000);
        cr_expect_str_eq(test_host_last_cause(&master), rows[i].at_master);
        cr_expect_str_eq(test_host_last_cause(&slave), rows[i].at_slave);

        peer = mirrored(&settings);
        test_host_start(&slave, &ss_fsoe_protocol, &peer.common, master.now_us);
        test_host_run_pair_until(&master, &slave, master.now_us + 250000);
        cr_expect(has_data_of(&slave, &master), "it connects once the slave is put right");
    }
}

typedef void wire(test_host *receiver, const test_frame *frame);

/* Frames take a millisecond. */
static void run_over(wire *pass, unsigned duration_ms) {
    for (unsigned i = 0; i < duration_ms; i++) {
        test_host *sender = i % 2 == 0 ? &master : &slave;
        test_host_run_until(&master, master.now_us + SS_US_PER_MS);
        test_host_run_until(&slave, master.now_us);
        for (const test_frame *frame; (frame = test_host_take(sender)) != NULL;) {
            pass(sender == &master ? &slave : &master, frame);
        }
    }
}

static unsigned frames_before_loss;

static void lose_one(test_host *receiver, const test_frame *frame) {
    if (frames_before_loss-- != 0) {
        test_host_receive(receiver, frame);
    }
}

Test(fsoe_pair, no_single_lost_datagram_is_noticed) {
    for (unsigned lost = 0; lost < 30; lost++) {
        start_sized(2, 4, 3);
        frames_before_loss = lost;
        for (int i = 0; i < 75; i++) {
            test_host_set_output(&master, (uint8_t[]){(uint8_t)i, 0});
            test_host_set_output(&slave, (uint8_t[]){0, 0, 0, (uint8_t)i});
            run_over(lose_one, 4);
        }
        run_over(lose_one, 30);
        cr_expect(data_crosses() && master.event_count + slave.event_count == 0, "frame %u", lost);
    }
}

static size_t wrong_deliveries;

static void damage_some(test_host *receiver, const test_frame *frame) {
    static const uint8_t commands[] = {RESET,     SESSION,      CONNECTION,
                                       PARAMETER, PROCESS_DATA, FAIL_SAFE_DATA};
    test_frame copy = *frame;
    switch (random_below(120)) {
    case 0:
        copy.octets[random_below((uint32_t)copy.size)] ^= (uint8_t)(1U << random_below(8));
        break;
    case 1:
        copy.size = random_below(40);
        break;
    case 2:
        copy.octets[0] = commands[random_below(SS_COUNT(commands))];
        break;
    case 3:
        for (size_t i = 1; i + 2 < copy.size; i++) {
            copy.octets[i] = (uint8_t)random_below(256);
        }
        break;
    case 4:
        memset(copy.octets, 0, copy.size);
        break;
    case 5:
        copy = (receiver == &master ? &slave : &master)->frames[random_below(TEST_HOST_FRAMES)];
        break;
    default:
        break;
    }
    size_t deliveries = receiver->delivery_count;
    test_host_receive(receiver, &copy);
    bool intact = copy.size == frame->size && memcmp(copy.octets, frame->octets, copy.size) == 0;
    wrong_deliveries += !intact && receiver->delivery_count != deliveries &&
                        receiver->input_state != SS_INPUT_FAULT;
}

Test(fsoe_pair, damaged_frames_never_pass_as_data_and_the_connection_recovers) {
    for (uint32_t octets = 1; octets <= 16; octets *= 2) {
        start_sized(octets, 4, 2);
        run_over(damage_some, 20000);
        cr_expect(wrong_deliveries == 0 && master.fault_count > 10 && slave.fault_count > 10);
        run_over(test_host_receive, 1000);
        cr_expect(data_crosses());
    }
}

Test(fsoe_pair, every_flipped_bit_of_a_data_pdu_is_a_fault) {
    for (size_t bit = 0; bit < 8 * ss_fsoe_frame_size(6); bit++) {
        start_sized(6, 6, 0);
        test_host_run_pair_until(&master, &slave, 0);
        test_host_run_until(&master, RIG_CYCLE_US);
        test_frame frame = *test_host_take(&master);
        frame.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
        test_host_receive(&slave, &frame);
        cr_expect_eq(slave.input_state, SS_INPUT_FAULT, "bit %zu", bit);
    }
}
