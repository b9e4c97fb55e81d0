#include "adapters/octets.h"
#include "line.h"

#include <stdio.h>

static void start(size_t count) {
    line_build(count);
    line_start(count);
    cr_assert(line_run_to_op(count, 1000 * MS), "log: %s", line.log);
    line.log[0] = '\0';
}

static uint8_t status_of(size_t position) {
    return line.devices[position].device.memory[ECAT_REG_AL_STATUS];
}

Test(segment, each_device_gets_its_own_outputs_and_gives_its_own_inputs) {
    start(3);
    for (uint8_t i = 0; i < 3; i++) {
        const uint8_t *outputs = ecat_subdevice_image(&line.devices[i].device, ECAT_OUTPUTS);
        cr_assert(outputs[0] == 0x20 + i && outputs[12] == 0x20 + i && outputs[13] == 0);
        cr_assert_eq(line.devices[i].inputs_taken[15], 0x10 + i);
    }
}

Test(segment, an_unplugged_device_gives_no_inputs_and_returns_while_the_first_runs_on) {
    for (int loses_power = 0; loses_power < 2; loses_power++) {
        start(2);
        line.reach = 1;
        line.devices[0].take_count = line.devices[1].take_count = 0;
        line_run(2000 * MS);
        cr_assert_geq(line.devices[0].take_count, 990);
        cr_assert_eq(line.devices[1].take_count, 0);
        if (loses_power) {
            line_power_up(1);
        }
        line.reach = 2;
        cr_assert(line_run_to_op(2, 300 * MS));
        cr_assert_str_eq(line.log, "ethercat-lost@1 d: working counter 0 at register 0x0130\n"
                                   "ethercat-operational@1 d\n");
    }
}

Test(segment, a_device_that_has_not_yet_appeared_is_no_fault) {
    line_build(1);
    line.reach = 0;
    line_start(1);
    line_run(5000 * MS);
    cr_assert_str_eq(line.log, "ethercat-absent@0 d: no frame comes back\n");
    line.reach = 1;
    cr_assert(line_run_to_op(1, 300 * MS));
}

Test(segment, a_stall_trips_the_devices_watchdog_which_is_told_in_words) {
    start(1);
    line.now_us += 100 * MS;
    line_run(30 * MS);
    assert_logged("ethercat-left-op@0 d: in SAFE-OP with code 0x001B: sync manager watchdog");
    cr_assert(line_run_to_op(1, 300 * MS));
}

Test(segment, a_restart_after_any_frame_of_the_start_up_reaches_op) {
    start(1);
    unsigned frames = line.frames_sent;
    unsigned failed_at = 0;
    for (unsigned cut = 1; cut <= frames && failed_at == 0; cut++) {
        line_power_up(0);
        line_start(1);
        for (line.frames_sent = 0; line.frames_sent < cut;) {
            line_step();
        }
        line_start(1);
        bool is_clean = line_run_to_op(1, 200 * MS) && strchr(line.log, ':') == NULL;
        failed_at = is_clean ? 0 : cut;
    }
    cr_assert_eq(failed_at, 0, "after frame %u: %s", failed_at, line.log);
}

Test(segment, any_frame_of_the_start_up_may_be_lost_or_doubled) {
    start(1);
    unsigned frames = line.frames_sent;
    unsigned *const faults[] = {&line.lose_request, &line.lose_answer, &line.double_request};
    for (size_t kind = 0; kind < 3; kind++) {
        bool is_right = true;
        while (is_right && ++*faults[kind] <= frames) {
            line_power_up(0);
            line_start(1);
            line.frames_sent = 0;
            const ecat_layout *layouts = line.segment.members[0].device.found.layouts;
            is_right = line_run_to_op(1, 200 * MS) && strchr(line.log, ':') == NULL &&
                       layouts[0].bits == 8 * 13 && layouts[1].bits == 8 * 18;
        }
        cr_assert(is_right, "kind %zu, frame %u: %s", kind, *faults[kind], line.log);
        *faults[kind] = 0;
    }
}

Test(segment, both_ends_recover_from_damaged_frames) {
    start(1);
    uint32_t dice = 1;
    for (int i = 0; i < 20000; i++) {
        line.now_us += MS;
        ecat_segment_service(&line.segment, line.now_us);
        ecat_frame *frame = &line.queue[0];
        dice = dice * 1664525 + 1013904223;
        if (line.queued > 0 && i % 16 == 0) {
            frame->octets[(dice >> 8) % frame->size] = (uint8_t)(dice >> 24);
            ecat_subdevice_process(&line.devices[0].device, frame->octets, frame->size,
                                   line.now_us);
        }
        ecat_segment_receive(&line.segment, frame->octets, line.queued > 0 ? frame->size : 0,
                             line.now_us);
        line.queued = 0;
    }
    cr_assert(line_run_to_op(1, 12000 * MS), "%s", line.log);
}

Test(segment, inputs_that_were_overtaken_are_dropped) {
    start(1);
    ecat_frame frames[2];
    for (uint8_t i = 0; i < 2; i++) {
        *ecat_subdevice_image(&line.devices[0].device, ECAT_INPUTS) = i;
        ecat_segment_hurry(&line.segment);
        ecat_segment_service(&line.segment, line.now_us);
        frames[i] = line.queue[--line.queued];
    }
    ecat_segment_receive(&line.segment, frames[1].octets, frames[1].size, line.now_us);
    ecat_segment_receive(&line.segment, frames[0].octets, frames[0].size, line.now_us);
    cr_assert_eq(line.devices[0].inputs_taken[0], 1);
}

Test(segment, a_device_that_stays_in_op_without_serving_data_is_restarted) {
    start(1);
    line.devices[0].device.memory[ECAT_REG_FMMU + ECAT_FMMU_OCTETS + ECAT_FMMU_ACTIVATE_AT] = 0;
    line.devices[0].take_count = 0;
    line_run(250 * MS);
    cr_assert_eq(line.devices[0].take_count, 0);
    assert_logged("ethercat-working-counter@0");
    cr_assert(line_run_to_op(1, 300 * MS));
}

Test(segment, a_newcomer_with_a_used_address_or_fmmu_is_cleared_and_stops_nobody) {
    static const ecat_area leftovers[] = {{ECAT_REG_STATION, 2},
                                          {ECAT_REG_FMMU, 2 * ECAT_FMMU_OCTETS}};
    for (const ecat_area *left = leftovers; left < leftovers + 2; left++) {
        line_build(3);
        line.reach = 2;
        line_start(2);
        cr_assert(line_run_to_op(2, 300 * MS));
        uint8_t *newcomer = line.devices[2].device.memory + left->start;
        memcpy(newcomer, line.devices[0].device.memory + left->start, left->size);
        line.reach = 3;
        line.log[0] = '\0';
        line.devices[0].take_count = line.devices[1].take_count = 0;
        line_run(400 * MS);
        cr_assert(ss_all_zero(newcomer, left->size) && line.log[0] == '\0', "%s", line.log);
        cr_assert(line.devices[0].take_count >= 195 && line.devices[1].take_count >= 199);
    }
}

Test(segment, a_break_shorter_than_two_polls_restarts_nothing) {
    start(2);
    for (size_t reach = 0; reach < 2; reach++) {
        line.reach = reach;
        line_run(39 * MS);
        line.reach = 2;
        line_run(500 * MS);
    }
    cr_assert_str_empty(line.log);
}

Test(segment, a_device_whose_process_data_never_comes_back_is_reported) {
    start(1);
    for (uint64_t end_us = line.now_us + 250 * MS; line.now_us < end_us; line.now_us += MS) {
        ecat_segment_service(&line.segment, line.now_us);
        ecat_frame *frame = &line.queue[0];
        ecat_reader reader;
        ecat_reader_begin(&reader, frame->octets, line.queued > 0 ? frame->size : 0);
        for (ecat_datagram datagram; ecat_reader_next(&reader, &datagram);) {
            ecat_frame alone = {0};
            if (datagram.command != ECAT_LRD && ecat_frame_add(&alone, &datagram)) {
                ss_put_le16(alone.octets + alone.size - 2, datagram.working_counter);
                ecat_segment_receive(&line.segment, alone.octets, alone.size, line.now_us);
            }
        }
        line.queued = 0;
    }
    assert_logged("ethercat-working-counter@0");
}

static void assert_refused(const char *text) {
    line_start(1);
    line_run(2500 * MS);
    assert_logged(text);
    cr_assert(strchr(line.log, '\n')[1] == '\0', "reported more than once: %s", line.log);
    cr_assert(line.devices[0].take_count == 0 && (status_of(0) & ECAT_STATE_MASK) <= ECAT_PRE_OP);
    line_build(1);
}

Test(segment, a_device_that_differs_is_refused_with_both_shown) {
    ecat_device_settings *settings = &line.settings[0];
    line_build(1);
    settings->revision = 4;
    assert_refused("identity@0 d: vendor, product and revision: configured 0x9 0x00000064 "
                   "0x00000004, found 0x9 0x00000064 0x00000003");
    settings->vendor = 8;
    assert_refused("configured 0x8 ");
    settings->product = 1;
    assert_refused("configured 0x9 0x00000001");
    settings->expected[ECAT_OUTPUTS] = (ecat_expected_pdos){2, {{0x1600, 48}, {0x1601, 56}}};
    settings->expected[ECAT_INPUTS] = (ecat_expected_pdos){2, {{0x1A00, 88}, {0x1A01, 56}}};
    assert_refused("pdo-map@0 d: inputs from entry 1 on, as PDO:bits, configured 0x1A00:88 "
                   "0x1A01:56, found 0x1A00:56 0x1A01:88");
    settings->expected[ECAT_OUTPUTS] = (ecat_expected_pdos){1, {{0x1600, 48}}};
    assert_refused("outputs from entry 2 on, as PDO:bits, configured none, found 0x1601:56");
    settings->module_count = 1;
    assert_refused("modules@0 d: configured 1 modules, found 2");
    settings->module_count = 2;
    settings->modules[0] = 0x010102;
    assert_refused("module 2: configured 0x00000000, found 0x00020204");
    settings->startup[settings->startup_count++] =
        (ecat_startup_write){.index = 0x1018, .subindex = 1, .size = 4};
    assert_refused("sdo-abort@0 d: writing 0x1018:1, code 0x06010002: ");
    settings->startup[settings->startup_count++] =
        (ecat_startup_write){.index = 0x8000, .size = 113};
    assert_refused("mailbox@0 d: 0x8000:0: the value is longer than the device's mailbox");
    line.devices[0].device.application.areas[2].size++;
    assert_refused("SAFE-OP requested, in PRE-OP with code 0x001D: invalid output set-up");
    ss_put_le16(line.devices[0].sii + (size_t)2 * ECAT_SII_MAILBOXES + 2, 2000);
    assert_refused("eeprom@0 d: it states mailboxes of 2000 and 128 octets");
}

static char writes[1024];

/* Accepts every write, and notes it with the state that it came in. */
static void answer_and_note(void *context, const uint8_t *request, uint8_t *answer) {
    ecat_profile_answer(&((line_device *)context)->profile, request, answer);
    if ((request[ECAT_SDO_COMMAND_AT] & ECAT_SDO_COMMAND_MASK) != ECAT_SDO_DOWNLOAD) {
        return;
    }
    answer[ECAT_COE_SERVICE_AT] = ECAT_COE_RESPONSE << 4;
    answer[ECAT_SDO_COMMAND_AT] = ECAT_SDO_DOWNLOADED;
    char *end = writes + strlen(writes);
    end += sprintf(end, " %u:", status_of(0));
    for (size_t i = ECAT_SDO_COMMAND_AT; i < ECAT_MAILBOX_HEAD_OCTETS + (size_t)request[0]; i++) {
        end += sprintf(end, "%02x", request[i]);
    }
}

Test(segment, start_up_values_modules_and_a_differing_assignment_are_written_in_order) {
    line_build(1);
    line.devices[0].device.application.answer = answer_and_note;
    ecat_device_settings *settings = &line.settings[0];
    settings->startup[0] = (ecat_startup_write){0x8000, 1, ECAT_TO_OP, false, 1, {0xA}};
    settings->startup[1] =
        (ecat_startup_write){0x8001, 0, ECAT_TO_SAFE_OP, true, 5, {1, 2, 3, 4, 5}};
    settings->startup[2] = (ecat_startup_write){0x8002, 2, ECAT_TO_PRE_OP, false, 3, {1, 2, 3}};
    settings->startup_count = 3;
    settings->modules[settings->module_count++] = 190;
    settings->download_modules = settings->assign_pdos = true;
    settings->expected[ECAT_OUTPUTS] = (ecat_expected_pdos){2, {{0x1600, 48}, {0x1601, 56}}};
    settings->expected[ECAT_INPUTS] = (ecat_expected_pdos){1, {{0x1A00, 56}}};
    line_start(1);
    line_run(500 * MS);
    cr_assert_str_eq(writes, " 2:2702800201020300"
                             " 2:2f30f00000000000 2:2330f001be000000 2:2f30f00001000000"
                             " 2:31018000050000000102030405"
                             " 2:2f131c0000000000 2:2b131c01001a0000 2:2f131c0001000000");
    assert_logged("pdo-map@0"); /* This device only said that it took the assignment. */

    settings->expected[ECAT_INPUTS] = (ecat_expected_pdos){2, {{0x1A00, 56}, {0x1A01, 88}}};
    writes[0] = '\0';
    line_start(1);
    cr_assert(line_run_to_op(1, 500 * MS));
    cr_assert_str_eq(strstr(writes, "0405"), "0405 4:2f0080010a000000");
}

Test(segment, a_device_without_a_mailbox_tells_its_pdos_in_the_eeprom) {
    line_build(1);
    line.devices[0].sii[(size_t)2 * ECAT_SII_PROTOCOLS] = 0;
    line.devices[0].device.application.answer = NULL;
    line_start(1);
    cr_assert(line_run_to_op(1, 500 * MS), "%s", line.log);
    const ecat_pdo *second = ecat_layout_fsoe(&line.segment.members[0].device.found.layouts[1], 2);
    cr_assert(second->index == 0x1A01 && second->offset_bits == 56 && second->fsoe_octets == 11);
}

Test(segment, a_scan_sees_every_device_and_disturbs_none_that_runs) {
    static ecat_findings findings;
    line_build(3);
    line.settings[1].product = 1;
    line_start(2);
    cr_assert(line_run_to_op(1, 500 * MS));
    ecat_segment_survey(&line.segment, 0);
    bool stayed_in_op = true;
    for (int i = 0; i < 10000 && !ecat_findings_collect(&findings, &line.segment); i++) {
        line_step();
        stayed_in_op &= status_of(0) == ECAT_OP;
    }
    cr_assert(stayed_in_op && status_of(2) == ECAT_INIT);
    cr_assert_eq(findings.device_count, 3);
    for (uint32_t i = 0; i < 3; i++) {
        const ecat_finding *found = &findings.devices[i];
        cr_assert_str_eq(found->name, "Terminal");
        cr_assert(found->product == 100 + i && found->serial == 77 && found->fsoe_address == 5);
        cr_assert_eq(found->al_status, i == 0 ? ECAT_OP : ECAT_INIT);
        cr_assert_eq(findings.pdos[found->first_pdo[ECAT_INPUTS] + 1].fsoe_octets, 11);
    }
    line.settings[1].product = 101;
    cr_assert(line_run_to_op(2, 1500 * MS));
}
