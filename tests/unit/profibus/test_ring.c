/* Several stations together. */
#include "tests/unit/profibus/bus.h"

static const uint8_t addresses[] = {1, 4, 8};

static void start_ring(void) {
    for (size_t i = 0; i < 3; i++) {
        bus_start(i, addresses[i]);
    }
    bus_run_ms(400);
}

/* Whether every running station gets a telegram through to every other, exactly once. */
static bool all_connected(void) {
    bool connected = true;
    for (bus_node *from = bus.nodes; from < bus.nodes + 3; from++) {
        for (bus_node *to = bus.nodes; to < bus.nodes + 3; to++) {
            if (from != to && from->running && to->running) {
                unsigned before = to->delivered;
                connected &= bus_send(from, to->station.ring.own, BUS_SAP, 7);
                bus_run_ms(40);
                connected &= to->delivered == before + 1;
            }
        }
    }
    return connected;
}

static unsigned count_events(fdl_event event) {
    return bus.nodes[0].events[event] + bus.nodes[1].events[event] + bus.nodes[2].events[event];
}

Test(ring, three_stations_form_a_ring_on_a_line_with_or_without_echo) {
    for (unsigned echoes = 0; echoes < 2; echoes++) {
        bus.echoes = echoes;
        start_ring();
        cr_assert(all_connected());
        bus_send(&bus.nodes[1], FDL_BROADCAST, BUS_SAP, 9);
        bus_run_ms(40);
        cr_assert(bus.nodes[0].last_delivered == 9 && bus.nodes[2].last_delivered == 9);
        cr_assert_eq(bus.nodes[1].last_delivered, 7);
        cr_assert(count_events(FDL_EVENT_STATION_JOINED) == 6 && bus.collisions == 0);
        cr_assert(count_events(FDL_EVENT_STATION_LOST) + count_events(FDL_EVENT_ADDRESS_IN_USE) ==
                  0);
    }
}

Test(ring, it_recovers_whenever_a_station_dies_and_takes_it_back) {
    unsigned failures = 0;
    unsigned tokens_lost = 0;
    for (unsigned moment = 0; moment < 60; moment++) {
        size_t victim = moment % 3;
        start_ring();
        for (unsigned i = 0; i < moment / 3; i++) {
            bus_next();
        }
        bus.nodes[victim].running = false;
        bus_run_ms(120);
        failures += !all_connected() || count_events(FDL_EVENT_RING_LEFT) > 0;
        tokens_lost += count_events(FDL_EVENT_TOKEN_LOST);
        bus_start(victim, addresses[victim]);
        bus_run_ms(400);
        failures += !all_connected();
    }
    cr_assert(failures == 0 && tokens_lost > 0 && bus.collisions == 0, "%u failures", failures);
}

Test(ring, a_lost_acknowledgement_doubles_nothing) {
    start_ring();
    cr_assert(all_connected());
    bus.acks_to_lose = 1;
    cr_assert(all_connected());
    cr_assert(bus.acks_to_lose == 0 && count_events(FDL_EVENT_UNACKNOWLEDGED) == 0);
}

Test(ring, no_single_garbled_frame_costs_a_station_its_place_or_the_ring_its_token) {
    for (unsigned i = 0; i < 40; i++) {
        bus.echoes = i % 2 == 1;
        start_ring();
        bool connected = all_connected();
        bus.frame_to_garble = bus.logged + 1 + i / 2;
        for (size_t k = 0; k < 3; k++) {
            connected &= bus_send(&bus.nodes[k], addresses[(k + 1) % 3], BUS_SAP, 7);
        }
        bus_run_ms(100);
        unsigned upsets = count_events(FDL_EVENT_STATION_LOST) +
                          count_events(FDL_EVENT_TOKEN_LOST) +
                          count_events(FDL_EVENT_UNACKNOWLEDGED) + bus.collisions;
        unsigned delivered =
            bus.nodes[0].delivered + bus.nodes[1].delivered + bus.nodes[2].delivered;
        cr_assert(connected && upsets == 0 && delivered == 9 && count_events(FDL_EVENT_NOISE) > 0,
                  "round %u: %u upsets, %u delivered", i, upsets, delivered);
    }
}

Test(ring, it_outlasts_noise_and_false_tokens) {
    static const char *const disturbances[] = {"68 F0 F0 68", "DC 04 01", "E5",
                                               "FF FF A2",    "DC 06 06", "DC"};
    unsigned failures = 0;
    start_ring();
    for (unsigned i = 0; i < 60; i++) {
        bus_inject(disturbances[i % 6]);
        bus_run_ms(400 + i);
        failures += !all_connected();
    }
    cr_assert_eq(failures, 0);
}

Test(ring, a_newcomer_with_a_taken_address_stays_silent) {
    start_ring();
    bus_node *twin = bus_start(3, 4);
    bus_run_ms(1000);
    cr_assert(twin->events[FDL_EVENT_ADDRESS_IN_USE] == 1 && all_connected());
    cr_assert(bus.collisions == 0 && twin->delivered == 0);
    bus.nodes[1].running = false;
    bus_run_ms(1000);
    cr_assert_eq(twin->events[FDL_EVENT_RING_JOINED], 1);
}
