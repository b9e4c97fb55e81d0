/* Recorded exchanges: each verifies, no damaged one does, and both roles reproduce their half. */
#include "adapters/fsoe/pdu.h"
#include "gateway/support/octet_file.h"
#include "gateway/verify/fsoe_exchange.h"
#include "gateway/verify/verifier.h"
#include "tests/support/shared_data.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void for_each_trace(void (*check)(trace *, const ss_fsoe_settings *)) {
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/*.trace", shared_path("data/fsoe"));
    glob_t found;
    cr_assert_eq(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        trace recording = {.path = found.gl_pathv[i]};
        octet_file file;
        cr_assert(octet_file_read(&file, recording.path, VERIFY_MAX_OCTETS));
        cr_assert(trace_take_text(&recording, file.octets, file.size));
        free(file.octets);
        ss_fsoe_settings master;
        cr_assert(fsoe_exchange_settings(&recording, &master));
        check(&recording, &master);
        trace_free(&recording);
    }
    globfree(&found);
}

/* The index of the first wrong frame, or the number of frames. */
static size_t first_defect(const trace *recording, const ss_fsoe_settings *master) {
    fsoe_defect defect;
    return fsoe_exchange_check(recording, master, &defect) ? recording->frame_count : defect.index;
}

static void check_verdicts(trace *recording, const ss_fsoe_settings *master) {
    cr_expect_eq(first_defect(recording, master), recording->frame_count, "%s", recording->path);
    size_t missed = 0;
    for (size_t i = 0; i < recording->frame_count; i++) {
        trace_frame *frame = &recording->frames[i];
        trace_frame intact = *frame;
        size_t places[] = {0, 1, i % frame->size, frame->size - 3, frame->size - 1};
        for (size_t k = 0; k < SS_COUNT(places); k++) {
            frame->octets[places[k]] ^= (uint8_t)(1U << i % 8);
            missed += first_defect(recording, master) != i;
            frame->octets[places[k]] ^= (uint8_t)(1U << i % 8);
        }
        frame->size--;
        missed += first_defect(recording, master) != i;
        /* Repetition and loss, by putting the sender's previous or next PDU in this one's place. */
        for (size_t other = i < 2 ? i + 2 : i - 2; other <= i + 2; other += 4) {
            if (other < recording->frame_count && recording->frames[other].octets[0] != RESET) {
                *frame = recording->frames[other];
                missed += first_defect(recording, master) != i;
            }
        }
        *frame = intact;
    }
    cr_expect_eq(missed, 0, "%s: %zu defects were missed or misplaced", recording->path, missed);
}

Test(fsoe_traces, are_valid_and_each_defect_is_found_at_its_frame) {
    for_each_trace(check_verdicts);
}

static test_host host;

static bool is_own(const trace_frame *frame) {
    return frame->from_master == (host.settings.role == SS_FSOE_MASTER);
}

/* Gives the endpoint the output that `frame` shows. */
static void prepare(const trace_frame *frame) {
    static ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, host.settings.send_octets, &pdu);
    if (ss_fsoe_is_data(pdu.command)) {
        test_host_set_output(&host, pdu.command == PROCESS_DATA ? pdu.data : NULL);
    }
}

static void script_session_ids(const trace *recording) {
    static uint8_t ids[64];
    size_t part = host.settings.send_octets == 1 || host.settings.receive_octets == 1 ? 1 : 2;
    host.scripted_random = ids;
    host.scripted_random_size = 0;
    for (size_t i = 0; i < recording->frame_count; i++) {
        const trace_frame *frame = &recording->frames[i];
        if (is_own(frame) && frame->octets[0] == SESSION) {
            cr_assert_leq(host.scripted_random_size + part, sizeof ids);
            memcpy(ids + host.scripted_random_size, frame->octets + 1, part);
            host.scripted_random_size += part;
        }
    }
}

/* Lets time pass until the endpoint sends something other than *last. */
static bool await_new_pdu(test_frame *last) {
    uint64_t limit_us = host.now_us + 100000000;
    while (true) {
        for (const test_frame *frame; (frame = test_host_take(&host)) != NULL;) {
            if (memcmp(frame->octets, last->octets, frame->size) != 0) {
                *last = *frame;
                return true;
            }
        }
        if (host.deadline_us > limit_us) {
            return false;
        }
        test_host_run_until(&host, host.deadline_us);
    }
}

static void play_peer(const trace_frame *frame, const trace_frame *answer) {
    bool breaks_off = answer != NULL && answer->octets[0] == RESET && frame->octets[0] != RESET;
    if (breaks_off && answer->octets[1] == SS_FSOE_CODE_WATCHDOG) {
        return; /* The frame was lost. */
    }
    if (breaks_off && answer->octets[1] == SS_FSOE_CODE_NONE) {
        test_host_request(&host, SS_REQUEST_STOP);
        test_host_request(&host, SS_REQUEST_RESTART);
        return;
    }
    if (answer != NULL) {
        prepare(answer);
    }
    test_frame copy = {.size = frame->size};
    memcpy(copy.octets, frame->octets, frame->size);
    test_host_receive(&host, &copy);
}

static void replay(const trace *recording, const ss_fsoe_settings *settings) {
    test_host_start(&host, &ss_fsoe_protocol, &settings->common, 0);
    script_session_ids(recording);
    test_frame last = {0};
    for (size_t i = 0; i < recording->frame_count; i++) {
        const trace_frame *frame = &recording->frames[i];
        if (!is_own(frame)) {
            play_peer(frame,
                      i + 1 < recording->frame_count && is_own(frame + 1) ? frame + 1 : NULL);
        } else if (!await_new_pdu(&last) || last.size != frame->size ||
                   memcmp(last.octets, frame->octets, last.size) != 0) {
            cr_expect_fail("%s: line %zu is not reproduced", recording->path, frame->line_number);
            return;
        }
    }
}

static void replay_master(trace *recording, const ss_fsoe_settings *master) {
    ss_fsoe_settings settings = *master;
    settings.cycle_ms = 1;
    replay(recording, &settings);
}

static void replay_slave(trace *recording, const ss_fsoe_settings *master) {
    ss_fsoe_settings slave = {0};
    ss_fsoe_protocol.mirror(&master->common, &slave.common);
    slave.max_watchdog_ms = 0;
    if (strstr(recording->path, "wrong-address") != NULL) {
        slave.slave_address++;
    }
    if (strstr(recording->path, "rejected-parameter") != NULL) {
        slave.application_parameters[0]++;
    }
    replay(recording, &slave);
}

Test(fsoe_traces, the_master_reproduces_its_half) {
    for_each_trace(replay_master);
}

Test(fsoe_traces, the_slave_reproduces_its_half) {
    for_each_trace(replay_slave);
}
