/* A master and a slave on clocks of their own, joined by a wire that delays. */
#include "adapters/octets.h"
#include "tests/support/seeded.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <string.h>

enum {
    MASTER,
    SLAVE,
    IN_FLIGHT = 64,
    RECORDED = 48
};

#define SECONDS(count) ((uint64_t)(count)*1000000)

typedef struct {
    uint8_t octets[SS_CCLINK_IE_PDU_OCTETS];
    uint64_t sent_us;
    uint64_t arrival_us;
} flight;

typedef struct {
    test_host host;
    ss_cclink_ie_settings settings;
    int64_t ppm;
    uint64_t delay_us;        /* Of what this end sends. */
    uint64_t creep_us;        /* Added to the delay with each frame. */
    uint64_t last_arrival_us; /* No frame overtakes another. */
    flight flights[IN_FLIGHT];
    size_t sent;
    size_t arrived;
    flight recording[RECORDED]; /* The first that it sent. */
    uint64_t input_sent_us;     /* When the peer sent the data that this end holds. */
    uint64_t oldest_accepted_us;
    uint64_t oldest_held_us;
} end;

static end ends[2];
static uint64_t now_us;

static uint64_t local_us(const end *self, uint64_t time_us) {
    return time_us + (uint64_t)((int64_t)time_us * self->ppm / 1000000);
}

static uint64_t next_event_us(const end *self) {
    uint64_t due_us = self->host.deadline_us;
    if (due_us != SS_NEVER) {
        due_us = due_us * 1000000 / (uint64_t)(1000000 + self->ppm) + 1;
    }
    return self->arrived < self->sent
               ? ss_earlier(due_us, self->flights[self->arrived % IN_FLIGHT].arrival_us)
               : due_us;
}

static uint64_t later(uint64_t first_us, uint64_t second_us) {
    return first_us > second_us ? first_us : second_us;
}

static void take_off(end *self) {
    for (const test_frame *frame = test_host_take(&self->host); frame;
         frame = test_host_take(&self->host)) {
        flight *next = &self->flights[self->sent % IN_FLIGHT];
        self->delay_us += self->creep_us;
        self->last_arrival_us = later(self->last_arrival_us, now_us + self->delay_us);
        *next = (flight){.sent_us = now_us, .arrival_us = self->last_arrival_us};
        memcpy(next->octets, frame->octets, sizeof next->octets);
        if (self->sent < RECORDED) {
            self->recording[self->sent] = *next;
        }
        self->sent++;
    }
}

/* True if the frame passed as data. */
static bool land(end *to, const flight *arrival) {
    static test_frame frame = {.size = SS_CCLINK_IE_PDU_OCTETS};
    memcpy(frame.octets, arrival->octets, frame.size);
    size_t deliveries = to->host.delivery_count;
    test_host_receive(&to->host, &frame);
    bool accepted = to->host.delivery_count > deliveries && to->host.input_state == SS_INPUT_VALID;
    if (accepted) {
        to->input_sent_us = arrival->sent_us;
        to->oldest_accepted_us = later(to->oldest_accepted_us, now_us - arrival->sent_us);
    }
    return accepted;
}

static void advance(end *self) {
    if (self->host.input_state == SS_INPUT_VALID) {
        self->oldest_held_us = later(self->oldest_held_us, now_us - self->input_sent_us);
    }
    test_host_run_until(&self->host, local_us(self, now_us));
    take_off(self);
}

static void run_for(uint64_t duration_us) {
    uint64_t end_us = now_us + duration_us;
    take_off(&ends[MASTER]);
    take_off(&ends[SLAVE]);
    while (now_us < end_us) {
        now_us = ss_earlier(end_us,
                            ss_earlier(next_event_us(&ends[MASTER]), next_event_us(&ends[SLAVE])));
        advance(&ends[MASTER]);
        advance(&ends[SLAVE]);
        for (int from = 0; from < 2; from++) {
            const flight *first = &ends[from].flights[ends[from].arrived % IN_FLIGHT];
            if (ends[from].arrived < ends[from].sent && first->arrival_us <= now_us) {
                ends[from].arrived++;
                land(&ends[1 - from], first);
                take_off(&ends[1 - from]);
            }
        }
    }
}

static void start_end(end *self) {
    test_host_start(&self->host, &ss_cclink_ie_safety_protocol, &self->settings.common,
                    local_us(self, now_us));
    test_host_set_output(&self->host,
                         (const uint8_t[16]){(uint8_t)(0xA0 + self->settings.common.role), 1, 2});
}

static void tear_down(void) {
    test_host_free(&ends[MASTER].host);
    test_host_free(&ends[SLAVE].host);
}

static void prepare(void) {
    tear_down();
    memset(ends, 0, sizeof ends);
    now_us = 0;
    for (uint32_t role = 0; role < 2; role++) {
        ends[role].settings = script_settings(role);
        ends[role].delay_us = 300;
    }
}

static void connect_pair(void) {
    start_end(&ends[MASTER]);
    start_end(&ends[SLAVE]);
    run_for(SECONDS(1));
}

static bool both_valid(void) {
    return ends[MASTER].host.input_state == SS_INPUT_VALID && ends[MASTER].host.input[0] == 0xA1 &&
           ends[SLAVE].host.input_state == SS_INPUT_VALID && ends[SLAVE].host.input[0] == 0xA0;
}

static size_t event_count(void) {
    return ends[MASTER].host.event_count + ends[SLAVE].host.event_count;
}

static void restart_both(void) {
    test_host_request(&ends[SLAVE].host, SS_REQUEST_RESTART);
    test_host_request(&ends[MASTER].host, SS_REQUEST_RESTART);
}

TestSuite(pair, .init = prepare, .fini = tear_down);

static void drift(int64_t master_ppm, uint32_t interval_ms, uint32_t refresh_interval_ms,
                  uint64_t duration_us) {
    /* The 48-bit clock itself wraps after 17 seconds. */
    static const uint8_t origin[] = {0, 0, 0xFE, 0xFF, 0xFF, 0xFF};
    prepare();
    ends[MASTER].host.scripted_random = origin;
    ends[MASTER].host.scripted_random_size = sizeof origin;
    for (int i = 0; i < 2; i++) {
        ends[i].ppm = i == MASTER ? master_ppm : -master_ppm;
        ends[i].delay_us = (uint64_t)interval_ms * (i == MASTER ? 20 : 70);
        ends[i].settings.master_interval_ms = interval_ms;
        ends[i].settings.slave_interval_ms = interval_ms;
        ends[i].settings.refresh_interval_ms = refresh_interval_ms;
    }
    connect_pair();
    run_for(duration_us);
    cr_expect(both_valid());
    cr_expect_eq(event_count(), 0, "%s, %s", test_host_last_cause(&ends[MASTER].host),
                 test_host_last_cause(&ends[SLAVE].host));
    cr_expect_gt(ends[SLAVE].host.delivery_count, duration_us / ss_ms_to_us(interval_ms));
}

/* Each clock is off by 100 ppm, the two in opposite directions. Left uncorrected, they would leave
 * the delay window of 100 ms within ten minutes. */
Test(pair, runs_24_hours_with_a_fast_master_and_a_slow_slave) {
    drift(100, 900, 1900, SECONDS(24 * 3600));
}

Test(pair, runs_24_hours_with_a_slow_master_and_a_fast_slave) {
    drift(-100, 900, 1900, SECONDS(24 * 3600));
}

Test(pair, runs_at_the_shortest_intervals_across_wraps) {
    drift(100, 2, 5, SECONDS(18));
    drift(-100, 2, 5, SECONDS(18));
}

Test(pair, corrects_the_offset_every_640_ms_at_the_longest_intervals_without_a_warning) {
    drift(100, 319, 700, SECONDS(2));
    uint64_t longest_us = 0;
    uint64_t corrected_us = now_us;
    size_t seen = ends[MASTER].sent;
    while (now_us < SECONDS(20)) {
        run_for(1000);
        for (; seen < ends[MASTER].sent; seen++) {
            const flight *sent = &ends[MASTER].flights[seen % IN_FLIGHT];
            corrected_us =
                sent->octets[0] == SS_CCLINK_IE_GENERATE_OFFSET ? sent->sent_us : corrected_us;
        }
        longest_us = later(longest_us, now_us - corrected_us);
    }
    cr_expect_leq(longest_us, 640000, "%lu", (unsigned long)longest_us);
}

Test(pair, runs_with_any_jitter_within_the_link_delay) {
    uint64_t seed = 1;
    drift(100, 10, 30, SECONDS(1));
    for (int i = 0; i < 4000; i++) {
        uint32_t random = seeded_next(&seed);
        /* The extremes in turn are the hardest on the offset. */
        ends[random >> 31].delay_us = (random >> 30 & 1) * TICKS(LINK_DELAY - 3);
        run_for(random >> 18);
    }
    cr_expect(both_valid());
    cr_expect_eq(event_count(), 0, "%s, %s", test_host_last_cause(&ends[MASTER].host),
                 test_host_last_cause(&ends[SLAVE].host));
}

Test(pair, requests_on_a_link_without_delay_get_stamps_of_their_own) {
    ends[MASTER].delay_us = ends[SLAVE].delay_us = 0;
    connect_pair();
    cr_expect(both_valid());
    for (unsigned i = 0; i < 7; i++) {
        cr_expect_eq(ends[MASTER].recording[i].sent_us / SS_CCLINK_IE_TICK_US, i);
    }
}

Test(pair, connects_over_a_link_whose_round_trip_exceeds_the_refresh_interval) {
    for (int i = 0; i < 2; i++) {
        ends[i].settings.refresh_interval_ms = 100;
        ends[i].delay_us = 75000; /* The link delay is 80 ms. */
    }
    connect_pair();
    run_for(SECONDS(5));
    cr_expect(both_valid());
    cr_expect_eq(event_count(), 0, "%s", test_host_last_cause(&ends[MASTER].host));
}

Test(pair, catches_a_delay_that_creeps_up_within_the_stated_bounds) {
    for (unsigned creeping = 1; creeping <= 3; creeping++) {
        prepare();
        connect_pair();
        ends[MASTER].creep_us = TICKS(creeping & 1);
        ends[SLAVE].creep_us = TICKS(creeping >> 1);
        run_for(SECONDS(3));
        for (int i = 0; i < 2; i++) {
            ss_analysis analysis = {0};
            ss_cclink_ie_safety_protocol.analyse(&ends[i].settings.common, &analysis);
            cr_expect_eq(ends[i].host.input_state, SS_INPUT_FAULT);
            cr_expect_leq(ends[i].oldest_accepted_us + TICKS(INTERVAL),
                          ss_bound_total_us(&analysis.receive_demand));
            cr_expect_leq(ends[i].oldest_held_us, ss_bound_total_us(&analysis.receive_fault));
        }
        cr_expect_gt(later(ends[MASTER].oldest_accepted_us, ends[SLAVE].oldest_accepted_us),
                     TICKS(ALLOWABLE_DELAY));
    }
}

Test(pair, a_reflected_pdu_never_passes) {
    connect_pair();
    for (int i = 0; i < 2; i++) {
        for (int turn = 0; turn < 200; turn++) {
            run_for(TICKS(PERIOD / 2));
            cr_assert_not(land(&ends[i], &ends[i].flights[(ends[i].sent - 1) % IN_FLIGHT]));
        }
        cr_expect_eq(test_host_status(&ends[i].host).rejected, 200);
    }
    cr_expect(both_valid());
}

static void expect_none_passes(const flight *recording, int to) {
    for (size_t i = 0; i < RECORDED; i++) {
        cr_assert_not(land(&ends[to], &recording[i]), "frame %zu to end %d", i, to);
    }
}

Test(pair, a_pdu_of_another_station_never_passes) {
    static flight recordings[2][RECORDED];
    ends[MASTER].settings.slave_station = ends[SLAVE].settings.slave_station = 2;
    connect_pair();
    memcpy(recordings[MASTER], ends[MASTER].recording, sizeof recordings[0]);
    memcpy(recordings[SLAVE], ends[SLAVE].recording, sizeof recordings[0]);
    /* The same seed gives the same clock, so nothing but the CID tells the two apart. */
    prepare();
    start_end(&ends[MASTER]);
    start_end(&ends[SLAVE]);
    run_for(50000);
    expect_none_passes(recordings[MASTER], SLAVE);
    expect_none_passes(recordings[SLAVE], MASTER);
    cr_expect(both_valid());
}

Test(pair, a_pdu_of_an_earlier_connection_never_passes) {
    for (unsigned round = 0; round < 4 * RECORDED; round++) {
        int to = (int)(round % 2);
        prepare();
        start_end(&ends[MASTER]);
        start_end(&ends[SLAVE]);
        run_for(TICKS(RECORDED * PERIOD));
        test_host_request(&ends[MASTER].host, SS_REQUEST_STOP);
        run_for(10000);
        restart_both();
        if (round / 2 % 2 == 1) {
            start_end(&ends[MASTER]);
        }
        run_for(120000);
        cr_assert(both_valid());
        cr_assert_not(land(&ends[to], &ends[1 - to].recording[round / 4]), "round %u", round);
    }
}

Test(pair, a_whole_earlier_connection_played_again_in_time_never_passes) {
    connect_pair();
    test_host_request(&ends[SLAVE].host, SS_REQUEST_STOP);
    test_host_request(&ends[SLAVE].host, SS_REQUEST_RESTART);
    uint64_t start_us = now_us;
    for (size_t i = 0; i < RECORDED; i++) {
        now_us = start_us + ends[MASTER].recording[i].arrival_us;
        advance(&ends[SLAVE]);
        cr_assert_not(land(&ends[SLAVE], &ends[MASTER].recording[i]));
    }
    cr_expect_eq(test_host_status(&ends[SLAVE].host).phase, SS_CCLINK_IE_CLOSE);
    cr_expect_str_eq(test_host_last_cause(&ends[SLAVE].host), "old-connect");
}

Test(pair, connects_without_data_and_never_passes_zeros_for_it) {
    for (int i = 0; i < 2; i++) {
        start_end(&ends[i]);
        test_host_set_output(&ends[i].host, NULL);
    }
    run_for(SECONDS(1));
    for (int i = 0; i < 2; i++) {
        cr_expect(test_host_status(&ends[i].host).established);
        cr_expect_eq(test_host_status(&ends[i].host).indicator, SS_CCLINK_IE_ERR_OUT);
        cr_expect_eq(ends[i].host.input_state, SS_INPUT_PEER_SAFE);
        cr_expect_eq(ends[i].input_sent_us, 0);
        cr_expect(ss_all_zero(ends[i].recording[RECORDED - 1].octets + 12, 16));
    }
    test_host_set_output(&ends[MASTER].host, (const uint8_t[]){7, 8});
    run_for(TICKS(INTERVAL));
    cr_expect_arr_eq(ends[SLAVE].host.input, "\7\10", 2);
    cr_expect_lt(ends[MASTER].host.carried_generation, ends[MASTER].host.output.generation);
    run_for(TICKS(REFRESH_INTERVAL));
    cr_expect_eq(ends[MASTER].host.carried_generation, ends[MASTER].host.output.generation);
    cr_expect_eq(event_count(), 0);
}

Test(pair, a_peer_that_appears_late_is_no_fault) {
    start_end(&ends[MASTER]);
    start_end(&ends[SLAVE]);
    test_host_request(&ends[SLAVE].host, SS_REQUEST_STOP);
    run_for(SECONDS(20));
    cr_expect_eq(ends[MASTER].host.input_state, SS_INPUT_WAITING);
    cr_expect_eq(ends[MASTER].host.carried_generation, ends[MASTER].host.output.generation);
    start_end(&ends[SLAVE]);
    run_for(SECONDS(1));
    cr_expect(both_valid());
    cr_expect_eq(event_count(), 0);
}

static void cut_wire_for(uint64_t duration_us) {
    ends[MASTER].host.blocked = ends[SLAVE].host.blocked = true;
    run_for(duration_us);
    ends[MASTER].host.blocked = ends[SLAVE].host.blocked = false;
    run_for(SECONDS(1));
}

Test(pair, a_carrier_that_refuses_for_a_moment_is_no_fault) {
    connect_pair();
    for (int i = 0; i < 10; i++) {
        cut_wire_for(TICKS(PERIOD - 8));
    }
    cr_expect(both_valid());
    cr_expect_eq(event_count(), 0);
}

Test(pair, an_outage_is_one_fault_and_needs_a_restart_at_both_ends) {
    connect_pair();
    cut_wire_for(SECONDS(1));
    for (int i = 0; i < 2; i++) {
        cr_expect(test_host_status(&ends[i].host).awaits_restart);
        cr_expect_eq(test_host_status(&ends[i].host).indicator, SS_CCLINK_IE_ERR_LIT);
    }
    test_host_request(&ends[MASTER].host, SS_REQUEST_RESTART);
    run_for(SECONDS(1));
    cr_expect_eq(ends[MASTER].host.input_state, SS_INPUT_FAULT);
    restart_both();
    run_for(SECONDS(1));
    cr_expect(both_valid());
    cr_expect(ends[MASTER].host.fault_count == 1 && ends[SLAVE].host.fault_count == 1);
}

Test(pair, mirrors_recover_by_themselves) {
    for (int i = 0; i < 2; i++) {
        ss_cclink_ie_settings other = script_settings((uint32_t)(1 - i));
        ss_cclink_ie_safety_protocol.mirror(&other.common, &ends[i].settings.common);
    }
    connect_pair();
    cut_wire_for(SECONDS(1));
    cr_expect(both_valid());
    cut_wire_for(TICKS(2 * INTERVAL));
    cr_expect(both_valid());
    cr_expect(ends[MASTER].host.fault_count == 2 && ends[SLAVE].host.fault_count == 2);
}

Test(pair, wrong_settings_are_reported_once_and_retried_until_they_are_right) {
    ends[SLAVE].settings.vendor_code++;
    ends[SLAVE].settings.common.send_octets++;
    connect_pair();
    const test_host *master = &ends[MASTER].host;
    cr_assert_eq(master->event_count, 2, "the slave's record only says that we were first");
    cr_expect_str_eq(master->events[0].cause->name, "station-parameter");
    cr_expect_str_eq(master->events[1].cause->name, "also-data-size");
    cr_expect_eq(ends[SLAVE].host.events[1].values[0], 314);
    ends[SLAVE].settings = script_settings(SLAVE);
    start_end(&ends[SLAVE]);
    run_for(SECONDS(1));
    cr_expect(both_valid());
}
