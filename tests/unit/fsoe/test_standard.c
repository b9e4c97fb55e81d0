/* The rules of IEC 61784-3-12 that lie outside its state tables. */
#include "adapters/octets.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

static test_host master;
static test_host slave;

/* The master of Tables 13 to 26, but for the sizes, and a slave that suits it. */
static void start(uint32_t to_slave, uint32_t to_master, uint32_t connection_id) {
    static const uint8_t session_ids[] = {0xA1, 0xA2, 0xB1, 0xB2};
    ss_fsoe_settings settings = {.common = {SS_FSOE_MASTER, to_slave, to_master, 1},
                                 .slave_address = 0x0605,
                                 .connection_id = connection_id,
                                 .watchdog_ms = 0x0164,
                                 .cycle_ms = RIG_CYCLE_US / SS_US_PER_MS,
                                 .application_parameter_count = 2,
                                 .application_parameters = {0xC1, 0xC2}};
    ss_fsoe_settings peer = {0};
    ss_fsoe_protocol.mirror(&settings.common, &peer.common);
    master.scripted_random = session_ids;
    slave.scripted_random = session_ids + 2;
    master.scripted_random_size = slave.scripted_random_size = 2;
    test_host_start(&master, &ss_fsoe_protocol, &settings.common, 0);
    test_host_start(&slave, &ss_fsoe_protocol, &peer.common, 0);
    test_host_set_output(&master, (const uint8_t[]){1, 2, 3, 4, 5, 6});
    test_host_set_output(&slave, (const uint8_t[]){7, 8, 9, 10, 11, 12});
}

static void run_for(uint64_t duration_us) {
    test_host_run_pair_until(&master, &slave, master.now_us + duration_us);
}

/* Each PDU that the host has sent, without its CRCs. */
static const char *sent_by(const test_host *host) {
    static char text[512];
    char *end = text;
    for (const test_frame *frame = host->frames; frame < host->frames + host->sent_count; frame++) {
        end += sprintf(end, "%s%02x:", frame == host->frames ? "" : " ", frame->octets[0]);
        for (size_t i = 0; i < host->settings.send_octets; i++) {
            end += sprintf(end, "%02x", frame->octets[1 + i / 2 * 4 + i % 2]);
        }
        end += sprintf(end, ":%02x%02x", frame->octets[frame->size - 2],
                       frame->octets[frame->size - 1]);
    }
    return text;
}

Test(fsoe_standard, pdus_are_those_of_tables_10_to_26) {
    start(4, 4, RIG_ID);
    run_for(0);
    test_host_set_output(&master, NULL);
    test_host_set_output(&slave, NULL);
    run_for(1000);
    cr_expect_str_eq(sent_by(&master), "2a:00000000:0000 4e:a1a20000:0000 64:04030506:0403 "
                                       "52:02006401:0403 52:0200c1c2:0403 36:01020304:0403 "
                                       "08:00000000:0403");
    cr_expect_str_eq(sent_by(&slave), "2a:00000000:0000 4e:b1b20000:0000 64:04030506:0403 "
                                      "52:02006401:0403 52:0200c1c2:0403 36:0708090a:0403 "
                                      "08:00000000:0403");
}

Test(fsoe_standard, the_shorter_pdu_paces_the_set_up_and_zeros_fill_the_longer) {
    start(4, 2, RIG_ID);
    run_for(0);
    cr_expect_str_eq(sent_by(&master), "2a:00000000:0000 4e:a1a20000:0000 64:04030000:0403 "
                                       "64:05060000:0403 52:02000000:0403 52:64010000:0403 "
                                       "52:02000000:0403 52:c1c20000:0403 36:01020304:0403");
    start(6, 6, RIG_ID);
    run_for(0);
    cr_expect_not_null(strstr(sent_by(&master), "52:020064010200:0403 52:c1c200000000:0403 36:"));
    start(4, 6, RIG_ID);
    run_for(0);
    cr_expect_not_null(strstr(sent_by(&slave), "52:020064010000:0403 52:0200c1c20000:0403 36:"));
}

Test(fsoe_standard, the_master_begins_and_the_slave_only_answers) {
    start(2, 2, RIG_ID);
    cr_expect_str_eq(sent_by(&master), "2a:0000:0000");
    cr_expect(slave.sent_count == 0 && slave.deadline_us == SS_NEVER);
    run_for(UINT64_C(100) * RIG_CYCLE_US);
    cr_expect(master.sent_count > 100 && slave.sent_count == master.sent_count);
}

static test_frame newest_of(const test_host *host, size_t age) {
    return host->frames[(host->sent_count - 1 - age) % TEST_HOST_FRAMES];
}

static const char *slaves_verdict_on(test_frame frame) {
    test_host_receive(&slave, &frame);
    return slave.input_state == SS_INPUT_FAULT ? test_host_last_cause(&slave) : "";
}

/* Returns the master's next PDU, which the slave has not had. */
static test_frame run_up_to_a_pdu(uint32_t connection_id, unsigned cycles) {
    start(4, 4, connection_id);
    run_for((uint64_t)cycles * RIG_CYCLE_US);
    test_host_run_until(&master, master.now_us + RIG_CYCLE_US);
    return newest_of(&master, 0);
}

Test(fsoe_standard, each_error_of_table_2_in_a_pdu_is_found) {
    cr_expect_str_eq(slaves_verdict_on(run_up_to_a_pdu(RIG_ID, 3)), "", "none");

    run_up_to_a_pdu(RIG_ID, 3);
    cr_expect_str_eq(slaves_verdict_on(newest_of(&master, 2)), "crc", "repetition");

    test_frame later = run_up_to_a_pdu(RIG_ID, 4);
    run_up_to_a_pdu(RIG_ID, 3);
    cr_expect_str_eq(slaves_verdict_on(later), "crc", "wrong sequence, or loss");

    run_up_to_a_pdu(RIG_ID, 3);
    test_frame unchained = reference_pdu(PROCESS_DATA, (const uint8_t *)"abcd", 4, RIG_ID, 0, 1);
    cr_expect_str_eq(slaves_verdict_on(unchained), "crc", "insertion");

    run_up_to_a_pdu(RIG_ID, 3);
    cr_expect_str_eq(slaves_verdict_on(newest_of(&slave, 0)), "crc", "its own PDU");

    run_up_to_a_pdu(RIG_ID, 3);
    cr_expect_str_eq(slaves_verdict_on((test_frame){.octets = "hello world", .size = 11}),
                     "unknown-command", "masquerade");

    test_frame foreign = run_up_to_a_pdu(RIG_ID + 1, 3);
    run_up_to_a_pdu(RIG_ID, 3);
    cr_expect_str_eq(slaves_verdict_on(foreign), "connection-id", "addressing");
}

Test(fsoe_standard, the_interchanged_blocks_of_table_9_are_found) {
    test_frame frame = run_up_to_a_pdu(RIG_ID, 1);
    test_frame interchanged = frame;
    memcpy(interchanged.octets + 1, frame.octets + 5, 4);
    memcpy(interchanged.octets + 5, frame.octets + 1, 4);
    cr_expect_str_eq(slaves_verdict_on(interchanged), "crc");
}

Test(fsoe_standard, a_stored_start_up_does_not_pass_in_a_later_session) {
    start(4, 4, RIG_ID);
    run_for(RIG_CYCLE_US);
    size_t deliveries = slave.delivery_count;
    for (size_t i = 0; i < master.sent_count; i++) {
        test_host_receive(&slave, &master.frames[i]);
    }
    cr_expect(slave.input_state == SS_INPUT_FAULT && slave.delivery_count == deliveries + 1);
}

Test(fsoe_standard, parameters_have_the_ranges_of_table_39) {
    static ss_fsoe_settings settings;
    uint32_t *const fields[] = {&settings.connection_id, &settings.slave_address,
                                &settings.watchdog_ms};
    static const uint32_t values[] = {0, 65535, 65536};
    for (size_t i = 0; i < SS_COUNT(fields); i++) {
        for (size_t k = 0; k < SS_COUNT(values); k++) {
            settings = rig_settings(SS_FSOE_MASTER);
            *fields[i] = values[k];
            cr_expect_eq(ss_protocol_accepts(&ss_fsoe_protocol, &settings.common),
                         values[k] == 65535, "field %zu", i);
        }
    }
}

/* A character for every 50 ms. */
static void draw(const ss_indicator *indicator, char *picture) {
    for (size_t i = 0; i < indicator->pattern_count; i++) {
        for (unsigned time_ms = 0; time_ms < indicator->pattern_ms[i]; time_ms += 50) {
            *picture++ = i % 2 == 0 ? '#' : '.';
        }
    }
    *picture = '\0';
}

Test(fsoe_standard, the_lamps_patterns_are_those_of_table_40) {
#define FLICKER_AND_PAUSE "#.#.#.#.#..........."
#define FLASH "####...."
#define LAST_FLASH "####...................."
    static const char *const rows[][2] = {
        {"off", ""},
        {"blinking", "####...."},
        {"on", "####################"},
        {"single flash", "#...."},
        {"flickering", "#."},
        {"flickering with 1 flash", FLICKER_AND_PAUSE LAST_FLASH},
        {"flickering with 2 flashes", FLICKER_AND_PAUSE FLASH LAST_FLASH},
        {"flickering with 3 flashes", FLICKER_AND_PAUSE FLASH FLASH LAST_FLASH},
        {"flickering with 4 flashes", FLICKER_AND_PAUSE FLASH FLASH FLASH LAST_FLASH},
        {"flickering with 5 flashes", FLICKER_AND_PAUSE FLASH FLASH FLASH FLASH LAST_FLASH},
        {"flickering with 6 flashes", FLICKER_AND_PAUSE FLASH FLASH FLASH FLASH FLASH LAST_FLASH},
    };
    cr_assert_eq(ss_fsoe_protocol.indicator_count, SS_COUNT(rows));
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        char picture[128];
        draw(&ss_fsoe_protocol.indicators[i], picture);
        cr_expect_str_eq(ss_fsoe_protocol.indicators[i].name, rows[i][0]);
        cr_expect_str_eq(picture, rows[i][1]);
    }
}

Test(fsoe_standard, the_padding_of_an_echo_is_not_compared) {
    start(6, 6, RIG_ID);
    for (size_t i = 0; i < 2; i++) {
        test_host_receive(&slave, &master.frames[i]);
        test_host_receive(&master, &slave.frames[i]);
    }
    uint16_t inherited = ss_get_le16(master.frames[2].octets + 3);
    test_frame echo = reference_pdu(CONNECTION, (const uint8_t[]){4, 3, 5, 6, 0xFF, 0xFF}, 6,
                                    RIG_ID, inherited, 2);
    test_host_receive(&master, &echo);
    cr_expect_eq(test_host_status(&master).phase, SS_FSOE_PHASE_PARAMETER);
}
