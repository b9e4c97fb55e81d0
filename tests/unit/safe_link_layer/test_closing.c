#include "tests/unit/safe_link_layer/bench.h"

#include <stdio.h>

TestSuite(closing, .fini = bench_stop);

Test(closing, a_disconnect_names_our_cause) {
    reach(SS_SLL_SLAVE, SS_SLL_SL0, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01"));
    cr_assert(frame_is(test_host_take(&host), "F0 C5 01 1F 6C 65 6E 67 74 68"));
}

Test(closing, a_peer_that_closes_and_stays_away_is_a_fault) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01 02"));
    feed(peer_telegram(0x05, "01 00"));
    pass_ms(5099);
    cr_assert(host.input_state == SS_INPUT_PEER_SAFE && host.fault_count == 0);
    cr_assert(was_reported("peer-withdrew"));
    pass_ms(1);
    cr_assert(host.input_state == SS_INPUT_FAULT && was_reported("set-up-timeout"));
}

Test(closing, a_stopped_end_stays_closed_until_restarted) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01 02"));
    test_host_request(&host, SS_REQUEST_STOP);
    expect_disconnect(false, 0x00);
    feed(peer_connect(0x00, 500, 3));
    pass_ms(10000);
    cr_assert(test_host_take(&host) == NULL && test_host_status(&host).awaits_restart);
    cr_assert(host.input_state == SS_INPUT_WAITING && host.fault_count == 0);
    test_host_request(&host, SS_REQUEST_RESTART);
    bench_connect();
}

Test(closing, withdrawing_is_no_fault_if_it_cuts_off_no_data) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_DATA);
    test_host_set_output(&host, some_data);
    discard_sent();
    test_host_set_output(&host, NULL);
    expect_disconnect(false, 0x00);
    bench_connect();
    cr_assert(was_reported("withdrawn") && host.input_state == SS_INPUT_WAITING);
}

Test(closing, withdrawing_is_no_fault_if_a_stop_follows) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01 02"));
    test_host_set_output(&host, some_data);
    test_host_set_output(&host, NULL);
    test_host_request(&host, SS_REQUEST_STOP);
    pass_ms(10000);
    cr_assert(host.input_state == SS_INPUT_WAITING && host.fault_count == 0);
}

Test(closing, the_text_of_a_disconnect_is_cut_to_40_octets) {
    static const ss_cause cause = {.name = "a-name-that-is-longer-than-the-forty-octets-allowed"};
    reach(SS_SLL_SLAVE, SS_SLL_SL0, SS_SLL_STATE_DATA);
    ss_sll_connection_handle(host.endpoint,
                             &(ss_sll_occurrence){.name = SS_SLL_DISCON_SND, .fault.cause = &cause},
                             host.now_us);
    cr_assert_eq(test_host_take(&host)->size, 4 + 40);
}

static char told[128];

static void note_event(void *context, const ss_event *event) {
    (void)context;
    size_t used = strlen(told);
    snprintf(told + used, sizeof told - used, "%s: %s;", event->cause->name,
             event->detail != NULL ? event->detail : "");
}

Test(closing, the_peers_disconnect_is_told_with_its_text_or_its_reason) {
    static const struct {
        ss_sll_state from;
        const char *body;
        const char *told;
    } rows[] = {
        {SS_SLL_STATE_DATA, "01 1F 41", "peer-disconnect: A;"},
        {SS_SLL_STATE_DATA, "01 02", "peer-disconnect: error during set-up;"},
        {SS_SLL_STATE_DATA, "01 00 41 42", "peer-withdrew: AB;"},
        {SS_SLL_STATE_W_AUTH_REQ, "01 05", "peer-disconnect: idle timeout;"},
        {SS_SLL_STATE_W_AUTH_REQ, "00 02 41", "peer-disconnect: A;final: error during set-up;"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        reach(SS_SLL_SLAVE, SS_SLL_SL4, rows[i].from);
        ((ss_sll_node *)host.endpoint)->host.report = note_event;
        told[0] = '\0';
        feed(peer_telegram(0x05, rows[i].body));
        cr_expect_str_eq(told, rows[i].told);
    }
}
