/* What the user is told, and what the lamp shows. */
#include "gateway/support/template.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <string.h>

static rig bench;
static test_host *const host = &bench.host;

static const char *newest_text(void) {
    static char text[256];
    cr_assert_gt(host->event_count, 0);
    template_render(text, sizeof text, newest_event(host)->cause->text, newest_event(host)->values);
    return text;
}

static const char *lamp(void) {
    return ss_fsoe_protocol.indicators[test_host_status(host).indicator].name;
}

Test(fsoe_diagnosis, every_reset_code_of_the_peer_has_its_cause_and_lamp) {
    static const struct {
        uint8_t code;
        const char *cause;
        const char *words;
        const char *lamp;
    } rows[] = {
        {0, "peer-reset", "code 0", "blinking"},
        {1, "peer-unexpected-command", "code 1", "4 flashes"},
        {2, "peer-unknown-command", "code 2", "4 flashes"},
        {3, "peer-connection-id", "772", "flickering"},
        {4, "peer-crc", "code 4", "6 flashes"},
        {5, "peer-watchdog", "100 ms", "5 flashes"},
        {6, "peer-slave-address", "address 17", "3 flashes"},
        {7, "peer-echo", "code 7", "flickering"},
        {8, "peer-communication-parameter-length", "code 8", "1 flash"},
        {9, "peer-communication-parameters", "100 ms", "1 flash"},
        {10, "peer-application-parameter-length", "1 octets", "2 flashes"},
        {11, "peer-application-parameters", "code 11", "2 flashes"},
        {12, "peer-undefined-code", "12", "flickering"},
        {0x7F, "peer-undefined-code", "127", "flickering"},
        {0x80, "peer-device-parameters", "0x80", "2 flashes"},
        {0xFF, "peer-device-parameters", "0xFF", "2 flashes"},
    };
    FOR_BOTH_ROLES(role) {
        for (size_t i = 0; i < SS_COUNT(rows); i++) {
            rig_start(&bench, role, AT_RUNNING);
            rig_send_reset(&bench, rows[i].code);
            cr_expect(host->event_count == 1 && host->input_state == SS_INPUT_FAULT &&
                          strcmp(test_host_last_cause(host), rows[i].cause) == 0 &&
                          strstr(newest_text(), rows[i].words) != NULL &&
                          strstr(lamp(), rows[i].lamp) != NULL,
                      "code %u: '%s', lamp %s", rows[i].code, newest_text(), lamp());
        }
    }
}

Test(fsoe_diagnosis, a_slave_says_what_it_refuses) {
    static const struct {
        unsigned spoiled;
        uint8_t octet;
        unsigned end;
        uint8_t code;
        const char *words;
    } rows[] = {
        {AT_ADDRESS, 18, AT_PARAMETER + 1, 6, "slave address 18, but this is 17"},
        {AT_PARAMETER, 4, AT_RUNNING, 8, "4 octets of communication parameters, expected 2"},
        {AT_WATCHDOG, 19, AT_RUNNING, 9, "19 ms, but the minimum is 20 ms"},
        {AT_WATCHDOG, 101, AT_RUNNING, 9, "101 ms, but the maximum is 100 ms"},
        {AT_APPLICATION_LENGTH, 3, AT_RUNNING, 10,
         "3 octets of application parameters, expected 1"},
        {AT_PARAMETER_END, 0xA4, AT_RUNNING, 11, "octet 0, where it sends 0xA4"},
    };
    ss_fsoe_settings settings = rig_settings(SS_FSOE_SLAVE);
    settings.min_watchdog_ms = 20;
    settings.max_watchdog_ms = 100;
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        rig_start_with(&bench, &settings);
        bench.script[rows[i].spoiled] = rows[i].octet;
        rig_play_to(&bench, rows[i].end);
        cr_expect(rig_sent(&bench, RESET, rows[i].code) && host->fault_count == 1 &&
                      strstr(newest_text(), rows[i].words) != NULL,
                  "%s", newest_text());
    }
}

Test(fsoe_diagnosis, a_slave_takes_a_watchdog_at_its_limits_but_never_zero) {
    ss_fsoe_settings settings = rig_settings(SS_FSOE_SLAVE);
    settings.min_watchdog_ms = settings.max_watchdog_ms = RIG_WATCHDOG_MS;
    rig_start_with(&bench, &settings);
    rig_play_to(&bench, AT_RUNNING);
    ss_status status = test_host_status(host);
    cr_expect(status.established && status.watchdog_us == RIG_WATCHDOG_US &&
              status.connection_id == RIG_ID);

    rig_start(&bench, SS_FSOE_SLAVE, AT_RESET);
    bench.script[AT_WATCHDOG] = 0;
    rig_play_to(&bench, AT_RUNNING);
    cr_expect(rig_sent(&bench, RESET, 9));
}

Test(fsoe_diagnosis, an_absent_peer_is_no_event) {
    FOR_BOTH_ROLES(role) {
        rig_start(&bench, role, AT_RESET);
        rig_wait(&bench, 10000000);
        cr_expect(host->event_count == 0 && host->delivery_count == 0);
        cr_expect_str_eq(lamp(), "blinking");
    }
}

Test(fsoe_diagnosis, zeros_and_old_pdus_around_a_restart_are_one_fault) {
    static const test_frame zeros = {.size = 6};
    FOR_BOTH_ROLES(role) {
        rig_start(&bench, role, AT_RUNNING);
        test_frame old = bench.peer;
        for (size_t faults = 0; faults <= 1; faults++) {
            rig_start(&bench, role, faults == 0 ? AT_RESET : AT_RUNNING);
            for (int i = 0; i < 300; i++) {
                test_host_receive(host, i / 7 % 2 == 0 ? &zeros : &old);
                rig_wait(&bench, RIG_CYCLE_US);
            }
            cr_expect(host->fault_count == faults && host->event_count <= faults + 1);
            /* A fresh code, so that the Reset differs from all before it. */
            rig_send_reset(&bench, 5);
            rig_wait(&bench, rig_collect(&bench) == 0 ? 200000 : 0);
            rig_play_to(&bench, AT_RUNNING);
            cr_expect(host->input_state == SS_INPUT_VALID && host->fault_count == faults);
        }
    }
}

Test(fsoe_diagnosis, a_setup_that_keeps_failing_is_one_warning) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RESET);
    for (uint8_t attempt = 1; attempt <= 6; attempt++) {
        rig_send(&bench, SESSION, attempt, BAD_CRC);
        cr_expect_eq(host->event_count, attempt >= 3);
    }
    cr_expect(host->fault_count == 0 && newest_event(host)->values[0] == 4);
    cr_expect_str_eq(test_host_last_cause(host), "setup-fails");
}

Test(fsoe_diagnosis, a_refusal_during_an_outage_is_a_warning) {
    rig_start(&bench, SS_FSOE_MASTER, AT_RUNNING);
    rig_send_reset(&bench, 0);
    rig_play_to(&bench, AT_PARAMETER);
    rig_send_reset(&bench, 6);
    cr_expect(host->fault_count == 1 && newest_event(host)->values[0] == 6);
    cr_expect_str_eq(test_host_last_cause(host), "setup-fails");
}

Test(fsoe_diagnosis, a_paused_master_is_not_hurried_by_more_resets) {
    rig_start(&bench, SS_FSOE_MASTER, AT_SESSION);
    for (uint8_t code = 1; code <= 3; code++) {
        rig_send_reset(&bench, code);
    }
    rig_wait(&bench, 199999);
    rig_send_reset(&bench, 4);
    cr_expect_eq(rig_collect(&bench), 0);
    rig_wait(&bench, 1);
    cr_expect(rig_collect(&bench) == 1 && bench.own.octets[0] == SESSION);
}

Test(fsoe_diagnosis, a_wrong_length_is_counted_and_told_once) {
    FOR_BOTH_ROLES(role) {
        rig_start(&bench, role, AT_RUNNING);
        size_t deliveries = host->delivery_count;
        test_frame frame = bench.peer;
        for (frame.size = 7; frame.size < 17; frame.size++) {
            test_host_receive(host, &frame);
        }
        cr_expect(host->event_count == 1 && host->delivery_count == deliveries &&
                  test_host_status(host).rejected == 10);
        cr_expect_not_null(strstr(newest_text(), "received 7 octets, expected 6"));
    }
}

Test(fsoe_diagnosis, a_second_error_within_five_hours_is_a_warning) {
    static const struct {
        uint64_t pause_us;
        uint8_t code;
        size_t warnings;
    } rows[] = {{0, 4, 0}, {18000000000, 4, 0}, {0, 0, 0}, {18000000000 - 1, 5, 1}, {0, 4, 1}};
    rig_start(&bench, SS_FSOE_SLAVE, AT_SESSION);
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        rig_wait(&bench, rows[i].pause_us);
        rig_play_to(&bench, AT_RUNNING);
        rig_send_reset(&bench, rows[i].code);
        cr_expect_eq(host->event_count - host->fault_count, rows[i].warnings, "row %zu", i);
    }
}

Test(fsoe_diagnosis, the_lamp_follows_table_41) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RUNNING);
    cr_expect_str_eq(lamp(), "single flash");
    test_host_set_output(host, (uint8_t[]){1});
    rig_play_to(&bench, bench.position + 1);
    cr_expect_str_eq(lamp(), "on");
    rig_send(&bench, PROCESS_DATA, 0, BAD_CRC);
    rig_send(&bench, SESSION, 0, UNCHAINED);
    rig_wait(&bench, (500 + 500 + 6 * 200 + 5 * 200 + 1000) * 1000 - 1);
    cr_expect_str_eq(lamp(), "flickering with 6 flashes", "shown once in full");
    rig_wait(&bench, 1);
    cr_expect_str_eq(lamp(), "blinking");

    rig_start(&bench, SS_FSOE_SLAVE, AT_RUNNING);
    rig_wait(&bench, 60000000);
    cr_expect_str_eq(lamp(), "flickering with 5 flashes", "shown until the next session");
    test_host_request(host, SS_REQUEST_STOP);
    cr_expect_str_eq(lamp(), "off");
}

Test(fsoe_diagnosis, the_error_rate_is_told_again_at_the_20th_error) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_SESSION);
    for (size_t errors = 1; errors <= 20; errors++) {
        rig_play_to(&bench, AT_RUNNING);
        rig_send_reset(&bench, 4);
        cr_expect_eq(host->event_count - errors, (size_t)(errors >= 2) + (errors == 20));
    }
}

Test(fsoe_diagnosis, a_device_specific_refusal_is_one_fault_and_shows_on_the_lamp) {
    rig_start(&bench, SS_FSOE_MASTER, AT_SESSION);
    for (int attempt = 0; attempt < 2; attempt++) {
        rig_play_to(&bench, AT_DATA);
        rig_send_reset(&bench, 0x80);
        cr_expect(host->fault_count == 1 && host->event_count == 1);
    }
    cr_expect_str_eq(lamp(), "flickering with 2 flashes");
}

Test(fsoe_diagnosis, the_next_error_shows_as_soon_as_the_last_has_been_shown_in_full) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RUNNING);
    rig_send_reset(&bench, 3);
    rig_play_to(&bench, AT_RUNNING);
    rig_wait(&bench, RIG_WATCHDOG_US);
    cr_expect_str_eq(lamp(), "flickering with 5 flashes", "one flicker takes the same 100 ms");
}

/* A wrong length and three failed set-ups; returns whether each was warned of, and no sooner. */
static bool outage_is_told(void) {
    size_t before = host->event_count;
    test_host_receive(host, &(test_frame){.size = 7});
    for (uint8_t attempt = 1; attempt <= 3; attempt++) {
        if (host->event_count != before + 1) {
            return false;
        }
        rig_send(&bench, SESSION, attempt, BAD_CRC);
    }
    return host->event_count == before + 2;
}

Test(fsoe_diagnosis, warnings_are_given_anew_after_a_connection_or_a_stop) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_SESSION);
    cr_expect(outage_is_told());
    test_host_request(host, SS_REQUEST_STOP);
    test_host_request(host, SS_REQUEST_RESTART);
    cr_expect(outage_is_told(), "after a stop");
    rig_play_to(&bench, AT_RUNNING);
    rig_send_reset(&bench, 0);
    cr_expect(outage_is_told(), "after a connection");
}
