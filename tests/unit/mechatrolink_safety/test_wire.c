#include "adapters/mechatrolink_safety/cross_check.h"
#include "tests/unit/mechatrolink_safety/bench.h"

TestSuite(wire, .fini = free_hosts);

/* Computed from the decisions in wire.c by other programs; none comes from a device. */
Test(wire, the_master_sends_the_worked_spdus_up_to_and_across_the_wrap) {
    master_after(0);
    cr_assert(shows(&master, test_frame_from_hex("010000000100010034120300793CB801"
                                                 "0100000001000100341203007EDD48EC")));
    master_after(FIRST_DATA - 1);
    cr_assert(shows(&master, test_frame_from_hex("0600196C0A00050001000000CC1100AA"
                                                 "0600196C0A000500010000001E647958")));
    master_after(65535);
    cr_assert(shows(&master, test_frame_from_hex("0600196C010005000100000092E266DF"
                                                 "0600196C0100050001000000AF14624B")));
    fields from_the_round_before = from_slave(1 + FIRST_DATA);
    from_the_round_before.number = 1;
    feed(&master, from_the_round_before);
    cr_assert(last_cause_is(&master, "crc"));
    feed(&master, from_slave(65536));
    cr_assert_eq(master.delivery_count, 65536 - FIRST_DATA + 1);
    cr_assert_eq(master.fault_count, 0);
}

Test(wire, the_slave_crosses_the_wrap) {
    slave_after(65537);
    cr_assert(shows(&slave, frame_of(from_slave(65537))));
    feed(&slave, from_master(65535));
    cr_assert(last_cause_is(&slave, "sequence"));
}

Test(wire, the_extended_number_wraps_to_0) {
    ss_fscp19_sequence next = ss_fscp19_next((ss_fscp19_sequence){UINT16_MAX, UINT32_MAX});
    cr_assert(next.number == 1 && next.extended == 0);
}

Test(wire, each_role_sends_the_example_tables_of_clause_6) {
    for (uint32_t count = 1; count <= FIRST_DATA + 1; count++) {
        master_after(count - 1);
        slave_after(count);
        cr_expect(shows(&master, frame_of(from_master(count))), "master's SPDU %u", count);
        cr_expect(shows(&slave, frame_of(from_slave(count))), "slave's SPDU %u", count);
    }
    cr_assert(master.claimed_id == WORKED_ID &&
              test_host_status(&master).connection_id == WORKED_ID);
    cr_assert(last_event_is(&master, "connected", WORKED_ID, 100));
    wait_us(&slave, WATCHDOG_US);
    cr_assert(last_event_is(&slave, "watchdog", 100, 0));
    cr_assert(
        shows(&slave, frame_of((fields){.command = 7, .id = WORKED_ID, .number = 11, .state = 3})));
    test_host_request(&slave, SS_REQUEST_STOP);
    cr_assert(shows(&slave, disconnect_frame(0x01)));
    slave_after(0);
    cr_assert(shows(&slave, frame_of((fields){0})));
}

static bool rejects_each_flipped_bit(test_host *host, test_frame good) {
    size_t deliveries = host->delivery_count;
    ss_status before = test_host_status(host);
    for (size_t bit = 0; bit < 8 * good.size; bit++) {
        good.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
        test_host_receive(host, &good);
        good.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    ss_status after = test_host_status(host);
    return after.rejected - before.rejected == 8 * good.size && after.phase == before.phase &&
           host->delivery_count == deliveries;
}

Test(wire, every_single_bit_error_is_rejected) {
    for (uint32_t count = 1; count <= FIRST_DATA + 1; count++) {
        master_after(count - 1);
        slave_after(count - 1);
        cr_expect(rejects_each_flipped_bit(&master, frame_of(from_slave(count))), "%u", count);
        cr_expect(rejects_each_flipped_bit(&slave, frame_of(from_master(count))), "%u", count);
    }
    cr_assert(rejects_each_flipped_bit(&master, disconnect_frame(1)));
    cr_assert(rejects_each_flipped_bit(&slave, disconnect_frame(1)));
}

Test(wire, every_single_bit_error_in_the_longest_spdu_is_rejected) {
    ss_fscp19_settings settings = master_settings();
    settings.common.send_octets = SS_FSCP19_MAX_DATA_OCTETS;
    power_on(&master, settings);
    settings = slave_settings();
    settings.common.receive_octets = SS_FSCP19_MAX_DATA_OCTETS;
    power_on(&slave, settings);
    test_host_request(&master, SS_REQUEST_RESTART);
    run_both_us(0);
    wait_us(&master, CYCLE_US);
    cr_assert(both_run() && shown(&master)->size == 1488);
    cr_assert(rejects_each_flipped_bit(&slave, *shown(&master)));
}

Test(wire, two_sound_blocks_must_be_equal) {
    slave_after(FIRST_DATA);
    fields spdu = from_master(FIRST_DATA + 1);
    test_frame frame = frame_of(spdu);
    spdu.data[0] = 0;
    test_frame other = frame_of(spdu);
    memcpy(frame.octets + 16, other.octets + 16, 16);
    test_host_receive(&slave, &frame);
    cr_assert(last_cause_is(&slave, "blocks") && slave.delivery_count == 1);
}

Test(wire, every_other_length_is_rejected) {
    slave_after(FIRST_DATA);
    test_frame frame = frame_of(from_master(FIRST_DATA + 1));
    for (frame.size = 0; frame.size <= SS_MAX_FRAME_OCTETS;
         frame.size += frame.size == 31 ? 2 : 1) {
        test_host_receive(&slave, &frame);
    }
    cr_assert(last_cause_is(&slave, "length") && slave.delivery_count == 1);
    cr_assert_eq(test_host_status(&slave).rejected, SS_MAX_FRAME_OCTETS);
}

Test(wire, the_cross_check_finds_a_wrong_result_and_a_damaged_transfer) {
    static const ss_crc crc = {32, SS_CRC_TABLE(1U, 2U, 4U, 8U, 16U, 32U, 64U, 128U)};
    ss_fscp19_channel right = ss_fscp19_channel_result(&crc, 1, 2);
    ss_fscp19_channel wrong[] = {ss_fscp19_channel_result(&crc, 3, 2),
                                 ss_fscp19_channel_result(&crc, 1, 3), right};
    wrong[2].transfer_crc ^= 1;
    static const uint8_t both_crcs[] = {1, 0, 0, 0, 2, 0, 0, 0};
    cr_assert_eq(right.transfer_crc, ss_crc_lsb_first(&crc, UINT32_MAX, both_crcs, 8));
    cr_assert(ss_fscp19_cross_check(&crc, &right, &right));
    for (size_t i = 0; i < SS_COUNT(wrong); i++) {
        cr_assert_not(ss_fscp19_cross_check(&crc, &right, &wrong[i]));
        cr_assert_not(ss_fscp19_cross_check(&crc, &wrong[i], &right));
    }
}

/* The first block's sequence number stands in for a memory cell that changes between the work of
 * the two channels. */
Test(wire, an_spdu_on_which_the_channels_disagree_is_never_sent) {
    slave_after(FIRST_DATA);
    size_t sent_count = slave.sent_count;
    slave.output.octets = ((ss_fscp19_connection *)slave.endpoint)->shown.octets + 16 + 4;
    feed(&slave, from_master(FIRST_DATA + 1));
    cr_assert(last_cause_is(&slave, "cross-check") && slave.sent_count == sent_count);
    wait_us(&slave, WATCHDOG_US);
    cr_assert(slave.input_state == SS_INPUT_FAULT && shown(&slave)->octets[0] == 7);
}

Test(wire, a_stub_of_a_frame_is_no_repeat) {
    power_on(&master, master_settings());
    test_host_receive(&master, &(test_frame){.size = 0});
    cr_assert(last_event_is(&master, "length", 0, 32));
    slave_after(1);
    feed_disconnect(&slave, SS_FSCP19_REQUESTED);
    test_host_receive(&slave, &(test_frame){.octets = {SS_FSCP19_CONNECT_START}, .size = 1});
    cr_assert(last_event_is(&slave, "length", 1, 32));
}
