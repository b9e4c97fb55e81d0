#include "fixture.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <string.h>

static test_host host;

static void start(ss_srdo_settings settings) {
    test_host_start(&host, PROTOCOL, &settings.common, 0);
}

static void start_default(void) {
    start(srdo_settings(SS_SRDO_CONSUMER));
}

static void finish(void) {
    test_host_free(&host);
}

TestSuite(consumer, .init = start_default, .fini = finish);

static void receive(uint64_t time_us, uint32_t channel, const char *hex) {
    test_frame frame = test_frame_from_hex(hex);
    frame.channel = channel;
    test_host_run_until(&host, time_us);
    test_host_receive(&host, &frame);
}

static void receive_pair(uint64_t time_us) {
    receive(time_us, 0x101, "12ab");
    receive(time_us, 0x102, "ed54");
}

typedef struct {
    const char *rule;
    struct {
        uint64_t time_us;
        uint32_t channel;
        const char *hex;
    } frames[3];
    const char *fault; /* NULL if the input stays valid. */
} scenario;

/* Each follows a good pair at time 0. */
static const scenario scenarios[] = {
    {"7.1.1 a good pair", {{10, 0x101, "00ff"}, {20, 0x102, "ff00"}}, NULL},
    {"7.1.1 not inverted", {{10, 0x101, "00ff"}, {20, 0x102, "00ff"}}, "inversion"},
    {"7.1.1 inverted frame first", {{10, 0x102, "ff00"}}, "order"},
    {"7.1.1 two plain frames", {{10, 0x101, "00ff"}, {20, 0x101, "00ff"}}, "order"},
    {"7.1.2 just inside the SRVT", {{0, 0x101, "00ff"}, {20 * MS - 1, 0x102, "ff00"}}, NULL},
    {"7.1.2 at the SRVT", {{0, 0x101, "00ff"}, {20 * MS, 0x102, "ff00"}}, "srvt"},
    {"7.1.2 just inside the SCT", {{99 * MS, 0x101, "00ff"}, {100 * MS - 1, 0x102, "ff00"}}, NULL},
    {"7.1.2 a plain frame alone does not keep the SCT",
     {{99 * MS, 0x101, "00ff"}, {100 * MS, 0x701, "05"}},
     "sct"},
    {"7.1.2 the SCT counts from the plain frame",
     {{1 * MS, 0x101, "00ff"}, {15 * MS, 0x102, "ff00"}, {101 * MS, 0x701, "05"}},
     "sct"},
    {"7.1.3 short plain frame", {{10, 0x101, "00"}}, "length"},
    {"7.1.3 short inverted frame", {{10, 0x101, "00ff"}, {20, 0x102, ""}}, "length"},
    {"7.1.3 surplus octets are not processed",
     {{10, 0x101, "00ff11"}, {20, 0x102, "ff0011"}},
     NULL},
    {"longer than CAN allows", {{10, 0x101, "000102030405060708"}}, "length"},
    {"7.2.1 GFC", {{10, 0x001, ""}}, "gfc"},
    {"7.2.1 a pair begun before the GFC",
     {{10, 0x101, "00ff"}, {20, 0x001, ""}, {30, 0x102, "ff00"}},
     "gfc"},
    {"7.2.2 a frame with data is no GFC", {{10, 0x001, "00"}}, NULL},
    {"7.2.1 a remote frame is no GFC", {{10, 0x001 | SS_CAN_REMOTE, ""}}, NULL},
    {"other traffic inside a pair",
     {{10, 0x101, "00ff"}, {20, 0x103, "1234"}, {30, 0x102, "ff00"}},
     NULL},
};

Test(consumer, rules_of_clause_7) {
    for (const scenario *row = scenarios; row < scenarios + SS_COUNT(scenarios); row++) {
        start_default();
        receive_pair(0);
        for (size_t i = 0; i < SS_COUNT(row->frames) && row->frames[i].hex != NULL; i++) {
            receive(row->frames[i].time_us, row->frames[i].channel, row->frames[i].hex);
        }
        cr_expect_str_eq(test_host_last_cause(&host), row->fault ? row->fault : "", "%s",
                         row->rule);
        cr_expect_eq(host.input_state, row->fault ? SS_INPUT_FAULT : SS_INPUT_VALID, "%s",
                     row->rule);
    }
}

Test(consumer, waits_without_fault_and_joins_between_the_frames_of_a_pair) {
    receive(60000 * MS, 0x102, "ed54");
    receive(60020 * MS, 0x101, "12ab");
    cr_assert(host.input_state == SS_INPUT_WAITING && !test_host_status(&host).established);
    receive(60021 * MS, 0x102, "ed54");
    cr_assert(host.input_state == SS_INPUT_VALID && test_host_status(&host).established);
    cr_assert_arr_eq(host.input, "\x12\xab", 2);
    cr_assert_eq(host.event_count, 0);
}

Test(consumer, only_the_first_lone_inverted_frame_is_forgiven) {
    receive(0, 0x102, "ed54");
    receive(20 * MS, 0x102, "ed54");
    cr_assert_str_eq(test_host_last_cause(&host), "order");
}

Test(consumer, every_single_wrong_bit_is_found) {
    for (unsigned bit = 0; bit < 16; bit++) {
        receive_pair(bit);
        receive(bit, 0x101, "12ab");
        test_frame inverted = {.octets = {0xED, 0x54}, .size = 2, .channel = 0x102};
        inverted.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
        test_host_receive(&host, &inverted);
        cr_assert(host.input_state == SS_INPUT_FAULT && host.events[bit].values[0] == bit / 8 &&
                  host.events[bit].values[1] == 1 << bit % 8);
    }
    cr_assert_eq(test_host_status(&host).rejected, 16);
}

Test(consumer, timers_expire_on_a_silent_bus_and_an_outage_is_one_fault) {
    receive_pair(0);
    test_host_run_until(&host, 100 * MS - 1);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
    test_host_run_until(&host, 100 * MS);
    cr_assert_eq(host.input_state, SS_INPUT_FAULT);
    receive(200 * MS, 0x102, "ed54");
    receive(300 * MS, 0x101, "12");
    receive(400 * MS, 0x101, "12ab");
    receive(500 * MS, 0x001, "");
    cr_assert_eq(host.fault_count, 1);

    receive_pair(600 * MS);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
    receive(610 * MS, 0x101, "12ab");
    test_host_run_until(&host, 630 * MS);
    cr_assert(host.fault_count == 2 && strcmp(test_host_last_cause(&host), "srvt") == 0);
}

Test(consumer, after_a_stall_the_earlier_deadline_is_the_cause) {
    static const struct {
        uint64_t plain_us;
        const char *cause;
    } rows[] = {{70 * MS, "srvt"}, {90 * MS, "sct"}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        start_default();
        receive_pair(0);
        receive(rows[i].plain_us, 0x101, "12ab");
        host.now_us = 500 * MS;
        test_host_receive(&host,
                          &(test_frame){.octets = {0xED, 0x54}, .size = 2, .channel = 0x102});
        cr_expect_str_eq(test_host_last_cause(&host), rows[i].cause);
        cr_expect_eq(host.input_state, SS_INPUT_FAULT);
    }
}

Test(consumer, a_pair_as_slow_as_the_sct_is_never_valid) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    settings.srvt_ms = 200;
    start(settings);
    receive(0, 0x101, "12ab");
    receive(100 * MS, 0x102, "ed54");
    cr_assert(host.input_state == SS_INPUT_FAULT && host.delivery_count == 1);
}

Test(consumer, a_remote_frame_is_no_data_and_warns_once) {
    receive(0, 0x101, "12ab");
    receive(1, 0x101 | SS_CAN_REMOTE, "");
    receive(2, 0x102 | SS_CAN_REMOTE, "");
    cr_assert_eq(host.input_state, SS_INPUT_WAITING);
    receive(3, 0x102, "ed54");
    cr_assert(host.input_state == SS_INPUT_VALID && host.event_count == 1 && host.fault_count == 0);
    cr_assert_str_eq(test_host_last_cause(&host), "rtr");
    cr_assert(test_host_status(&host).rejected == 2 &&
              test_host_status(&host).watchdog_us == 100 * MS);
}

Test(consumer, gfc_can_be_ignored) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    settings.obey_gfc = false;
    start(settings);
    receive_pair(0);
    receive(1, 0x001, "");
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
}

Test(consumer, sends_one_gfc_for_a_fault_if_asked_to_but_never_for_a_gfc) {
    receive_pair(0);
    test_host_run_until(&host, 500 * MS);
    cr_assert_eq(host.sent_count, 0);

    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    settings.send_gfc = true;
    start(settings);
    receive_pair(0);
    receive(1, 0x001, "");
    receive_pair(10 * MS);
    receive(500 * MS, 0x701, "05");
    const test_frame *gfc = test_host_take(&host);
    cr_assert(host.sent_count == 1 && gfc->channel == 1 && gfc->size == 0 &&
              gfc->time_us == 110 * MS);
}

Test(consumer, stays_stopped_until_restarted) {
    receive_pair(0);
    test_host_request(&host, SS_REQUEST_RESTART);
    cr_assert(test_host_status(&host).established);
    receive(1, 0x101, "12ab");
    test_host_request(&host, SS_REQUEST_STOP);
    receive_pair(500 * MS);
    cr_assert(host.input_state == SS_INPUT_WAITING && test_host_status(&host).awaits_restart);
    test_host_request(&host, SS_REQUEST_RESTART);
    receive(510 * MS, 0x102, "ed54");
    receive_pair(520 * MS);
    cr_assert(host.input_state == SS_INPUT_VALID && host.event_count == 0);
}

Test(consumer, a_node_that_leaves_operational_is_a_fault_at_once_but_only_of_running_data) {
    test_host_set_link_state(&host, false);
    cr_assert_eq(host.event_count, 0);
    receive_pair(0);
    receive(MS, 0x101, "12ab");
    test_host_set_link_state(&host, true);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
    test_host_set_link_state(&host, false);
    receive(2 * MS, 0x102, "ed54");
    cr_assert(host.input_state == SS_INPUT_FAULT && host.event_count == 1);
    cr_assert_str_eq(host.events[0].cause->name, "nmt");
    receive_pair(3 * MS);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
}

Test(consumer, a_node_that_starts_again_may_do_so_in_the_middle_of_a_pair) {
    receive(0, 0x101, "12ab");
    test_host_set_link_state(&host, false);
    receive(MS, 0x102, "ed54");
    cr_assert(host.input_state == SS_INPUT_WAITING && host.event_count == 0);
}

Test(consumer, a_time_out_before_the_node_left_is_the_cause) {
    receive_pair(0);
    host.now_us = 100 * MS;
    test_host_set_link_state(&host, false);
    cr_assert_str_eq(test_host_last_cause(&host), "sct");
}
