#include "rig.h"

#include <criterion/criterion.h>
#include <string.h>

#define STARTED "node-started: node 5 is configured and started\n"

TestSuite(manager, .init = rig_start_manager);

static bool is_open(size_t link) {
    return canopen_gate_is_open(&rig.links[link]);
}

static void run_until_started(void) {
    rig_run_for(200 * MS);
    cr_assert(is_open(0), "%s", rig.events);
    rig_hear("705#05");
    rig_clear_logs();
}

/* 0x4370 is the signature that a vendor's manual gives for these values. */
Test(manager, configures_in_the_order_of_the_standard_and_opens_the_link_last) {
    rig_entry_at(0x1301, 1)->value = 1;
    rig.entries[rig.entry_count++] = (rig_entry){.index = 0x63FF, .subindex = 1, .size = 2};
    rig.settings.nodes[0].writes[0] = (canopen_write){0x63FF, 1, 2, {0x34, 0x12}};
    rig.settings.nodes[0].write_count = 1;
    for (int i = 0; i < 200 && strstr(rig.writes, "nmt=1") == NULL; i++) {
        cr_assert_not(is_open(0));
        rig_run_for(MS);
    }
    rig_run_for(10 * MS);
    cr_assert(is_open(0));
    cr_assert_str_eq(rig.writes, "nmt=80 1017.0=1F4 1301.1=0 1381.0=0 1381.4=60110208 "
                                 "1381.3=60100208 1381.2=60110108 1381.1=60100108 1381.0=4 "
                                 "1301.6=112 1301.5=111 1301.2=32 1301.1=2 13FF.1=4370 13FE.0=A5 "
                                 "63FF.1=1234 nmt=1 ");
    cr_assert_str_eq(rig.events, STARTED);
}

Test(manager, a_reboot_interrupts_at_once_and_what_is_right_already_is_not_written_again) {
    run_until_started();
    rig.link_states[0].batch = (can_batch){.count = 2};
    for (size_t i = 0; i < rig.entry_count; i++) {
        rig.entries[i].read_only = true;
    }
    rig_hear("705#00");
    cr_assert(!is_open(0) && rig.link_states[0].batch.count == 0);
    cr_assert_not(canopen_may_send(&rig.links[0], &(ss_frame){.channel = 0x111}));
    cr_assert(canopen_may_send(&rig.links[0], &(ss_frame){.channel = SS_SRDO_GFC_ID}));
    rig_run_for(200 * MS);
    cr_assert_str_eq(rig.writes, "nmt=80 nmt=1 ");
    cr_assert_str_eq(rig.events, "node-booted: node 5 has booted\ninterrupted 0\n" STARTED);
}

Test(manager, a_producer_with_fixed_direction_and_mapping_and_no_srvt_gets_half_the_sct) {
    rig.port.link_count = 2;
    *rig_entry_at(0x1302, 1) = (rig_entry){0x1302, 1, 1, 1, true, false};
    rig_entry_at(0x1382, 0)->read_only = true;
    rig_entry_at(0x1302, 2)->value = 51;
    rig_entry_at(0x1302, 3)->index = 0;
    rig_run_for(200 * MS);
    cr_assert(is_open(1), "%s", rig.events);
    cr_assert_not_null(strstr(rig.writes, "4370 1302.6=114 1302.5=113 1302.2=32 13FF.2="));
}

Test(manager, other_srdos_are_switched_off_unless_they_are_to_be_kept) {
    for (int keep = 0; keep <= 1; keep++) {
        rig_start_manager();
        rig.settings.nodes[0].keep_other_srdos = keep;
        rig_entry_at(0x1302, 1)->value = 1;
        run_until_started();
        cr_assert_eq(rig_entry_at(0x1302, 1)->value, (uint32_t)keep);
        cr_assert_eq(rig_entry_at(0x13FF, 2)->value == 0, keep);
    }
}

Test(manager, a_device_that_does_not_fit_is_never_started_and_reported_once) {
    static const struct {
        rig_entry entry;
        const char *text;
    } rows[] = {
        {{0x1018, 2, 4, 0x78, true, false},
         "node-identity: node 5 is not the configured device and is not started (Product code "
         "(0x1018 sub 2) reads 0x78, not 0x77)"},
        {{0x1301, 2, 2, 25, true, false},
         "(Refresh time or SCT (0x1301 sub 2) cannot be changed from 25 to 50: the object is "
         "read-only (0x06010002))"},
        {{0x1301, 5, 4, 0x109, false, true}, "COB-ID 1 (0x1301 sub 5) reads 0x109, not 0x111"},
        {{0x1381, 3, 4, 7, false, true}, "(0x1381 sub 3) reads 0x7, not 0x60100208"},
        {{0x1381, 4, 4, 7, true, false}, "(0x1381 sub 4) cannot be set to 0x60110208"},
        {{0x13FF, 1, 2, 1, false, true}, "Signature (0x13FF sub 1) reads 0x1, not 0x4370"},
        {{0x13FE, 0, 1, 0, false, true}, "(0x13FE sub 0) reads 0x0, not 0xA5"},
        {{0x1382, 0, 1, 4, true, false}, "its SRDO 2 maps 2 octets, but the connection has 1"},
        {{0x1382, 0, 1, 1, true, false}, "its SRDO 2 maps 0 octets"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        rig_start_manager();
        rig.port.link_count = 2;
        *rig_entry_at(rows[i].entry.index, rows[i].entry.subindex) = rows[i].entry;
        rig_run_for(CANOPEN_REFUSED_RETRY_US + 500 * MS);
        cr_expect(strstr(rig.events, rows[i].text) != NULL && rig_count(rig.events, "\n") == 1 &&
                      rig_count(rig.writes, "nmt=80") == 2 && rig_count(rig.writes, "nmt=1") == 0 &&
                      !is_open(0),
                  "row %zu: %s", i, rig.events);
    }
}

Test(manager, a_device_that_clears_its_valid_flag_at_the_start_is_stopped_again) {
    for (int i = 0; i < 200 && !is_open(0); i++) {
        rig_run_for(MS);
    }
    rig_entry_at(0x13FE, 0)->value = 0;
    rig_run_for(10 * MS);
    cr_assert(!is_open(0) && strstr(rig.events, "not 0xA5, after the start") != NULL);
}

Test(manager, an_absent_device_is_reported_once_and_found_without_a_boot_up) {
    size_t entry_count = rig.entry_count;
    rig.entry_count = 0;
    rig_run_for(10000 * MS);
    cr_assert(rig_count(rig.events, "\n") == 1 && rig_count(rig.events, "node-missing") == 1);
    rig.entry_count = entry_count;
    rig_run_for(1200 * MS);
    cr_assert(is_open(0));
}

Test(manager, three_missed_heartbeats_interrupt) {
    run_until_started();
    rig_run_for(1500 * MS - 1);
    cr_assert(is_open(0));
    rig_run_for(1);
    cr_assert_str_eq(rig.events,
                     "node-lost: no heartbeat from node 5 for 1500 ms\ninterrupted 0\n");
}

Test(manager, a_device_that_never_sends_a_heartbeat_is_not_switched_on_and_off) {
    rig_run_for(CANOPEN_REFUSED_RETRY_US);
    cr_assert_eq(rig_count(rig.writes, "nmt=1"), 1);
    cr_assert(!is_open(0) && strstr(rig.events, "none since its start") != NULL);
}

Test(manager, only_a_heartbeat_that_may_have_crossed_the_start_can_show_another_state) {
    rig_run_for(200 * MS);
    rig_hear("705#7f");
    cr_assert(is_open(0));
    rig_run_for(1500 * MS);
    cr_assert_not_null(strstr(rig.events, "is not Operational (Pre-operational)\ninterrupted"));
    rig_run_for(CANOPEN_REFUSED_RETRY_US);
    run_until_started();
    rig_hear("705#04");
    cr_assert_not_null(strstr(rig.events, "is not Operational (Stopped)\ninterrupted"));
}

Test(manager, a_start_command_that_waits_for_the_bus_is_dropped_when_the_device_boots) {
    const can_batch *outgoing = &rig.layer.outgoing;
    while (rig.layer.manager.nodes[0].phase != NODE_READY && rig.now_us < 200 * MS) {
        rig_run_for(MS / 2);
    }
    rig.now_us += MS;
    canopen_service(&rig.layer, &rig.port, rig.now_us);
    cr_assert(outgoing->count == 1 && outgoing->messages[0].octets[0] == 0x01);
    rig.now_us += 10 * MS;
    rig_hear("705#00");
    canopen_service(&rig.layer, &rig.port, rig.now_us);
    cr_assert(outgoing->count == 1 && outgoing->messages[0].octets[0] == 0x80);
}

Test(manager, a_new_link_has_its_device_configured_anew) {
    run_until_started();
    rig.port.link_count = 2;
    rig.deadline_us = rig.now_us;
    cr_assert_not(is_open(1));
    rig_run_for(200 * MS);
    cr_assert(is_open(0) && is_open(1) && rig_entry_at(0x1302, 1)->value == 1);
    cr_assert_str_eq(rig.events, "interrupted 0\n" STARTED);
}

Test(manager, emergencies_are_put_into_words_and_a_flood_is_counted) {
    rig.settings.nodes[0].heartbeat_ms = 0;
    run_until_started();
    rig_hear("086#0063101d0301ff13");
    rig_hear("085#0163101d0301ff13");
    rig_hear("085#0000000000000000");
    cr_assert_str_eq(rig.events, "emcy: node 5 reports the emergency 0x6301 (wrong parameters or "
                                 "signature; error register 0x10, vendor's data 1d0301ff13)\n"
                                 "emcy-reset: node 5 reports that an error is gone (error register "
                                 "0x00, vendor's data 0000000000)\n");
    for (int i = 0; i < 1008; i++) {
        rig_hear("085#1082100000000000");
    }
    rig_run_for(CANOPEN_EVENT_INTERVAL_US);
    cr_assert_eq(rig_count(rig.events, "too short"), 8);
    cr_assert(strstr(rig.events, "1000 further events") != NULL && is_open(0));
}

Test(manager, without_a_role_links_are_open_and_nothing_is_sent) {
    rig_start();
    rig_hear("000#0200");
    rig_run_for(10000 * MS);
    cr_assert(is_open(0) && rig.frames[0] == '\0' && rig.deadline_us == SS_NEVER);
}
