#include "gateway/verify/verifier.h"
#include "tests/unit/mechatrolink_safety/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

extern const verifier mechatrolink_safety_verifier;

TestSuite(verifier, .fini = free_hosts);

static FILE *recording;

static void begin(unsigned m2s_octets) {
    recording = tmpfile();
    fprintf(recording,
            "# m2s_octets: %u\n# s2m_octets: 4\n# slave_address: 3\n# vendor_id: 0x11223344\n"
            "# device_code: 0x55667788\n# watchdog_ms: 100\n",
            m2s_octets);
}

static void record(char sender, test_frame frame) {
    fprintf(recording, "%c ", sender);
    for (size_t i = 0; i < frame.size; i++) {
        fprintf(recording, "%02x", frame.octets[i]);
    }
    fputc('\n', recording);
}

static fields worked(unsigned index) {
    return index % 2 ? from_slave(index / 2 + 1) : from_master(index / 2 + 1);
}

static void begin_worked(unsigned frames) {
    begin(4);
    for (unsigned i = 0; i < frames; i++) {
        record(i % 2 ? 'S' : 'M', frame_of(worked(i)));
    }
}

/* Runs the verifier on the recording, and compares its exit status and the end of its output. */
static bool ends_with(int exit_status, const char *ending) {
    char path[32];
    char text[512] = {0};
    FILE *output = tmpfile();
    fflush(recording);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(recording));
    int saved[] = {dup(STDOUT_FILENO), dup(STDERR_FILENO)};
    dup2(fileno(output), STDOUT_FILENO);
    dup2(fileno(output), STDERR_FILENO);
    int status = mechatrolink_safety_verifier.run(2, (char *[]){"verify", path, NULL});
    fflush(stdout);
    for (int i = 0; i < 2; i++) {
        dup2(saved[i], STDOUT_FILENO + i);
        close(saved[i]);
    }
    rewind(output);
    size_t size = fread(text, 1, sizeof text - 1, output);
    fclose(output);
    fclose(recording);
    return status == exit_status && size > strlen(ending) &&
           strncmp(text + size - 1 - strlen(ending), ending, strlen(ending)) == 0;
}

static bool invalid_at(unsigned frame, const char *cause) {
    char line[64];
    snprintf(line, sizeof line, "invalid at frame %u: %s", frame, cause);
    return ends_with(1, line);
}

Test(verifier, accepts_the_worked_exchange) {
    begin_worked(30);
    cr_assert(ends_with(0, "valid"));
}

Test(verifier, names_the_first_bad_spdu) {
    static const char *const causes[] = {"connection-id", "sequence", "crc", "command", "data"};
    for (unsigned index = 1; index < 2 * FIRST_DATA; index++) {
        for (size_t kind = 0; kind < SS_COUNT(causes); kind++) {
            fields bad = worked(index);
            bad.id ^= kind == 0;
            bad.number = (uint16_t)(bad.number + (kind == 1));
            bad.extended = kind == 2;
            if (kind == 3) {
                bad.command =
                    bad.command == SS_FSCP19_PRM_SET ? SS_FSCP19_SAFE_DATA : SS_FSCP19_PRM_SET;
            }
            bad.data[2] ^= kind == 4;
            bad.reserved = kind == 4 && bad.command == SS_FSCP19_SAFE_DATA;
            begin_worked(index);
            record(index % 2 ? 'S' : 'M', frame_of(bad));
            cr_expect(invalid_at(index + 1, causes[kind]), "%s in frame %u", causes[kind],
                      index + 1);
        }
    }
}

Test(verifier, knows_whose_turn_it_is_and_who_has_left) {
    begin_worked(21);
    record('M', frame_of(from_master(12)));
    cr_assert(invalid_at(22, "order"));
    const test_frame endings[] = {disconnect_frame(1),
                                  frame_of((fields){.command = 7, .id = WORKED_ID, .number = 10})};
    for (size_t i = 0; i < SS_COUNT(endings); i++) {
        begin_worked(20);
        record('M', endings[i]);
        record('M', frame_of(from_master(11)));
        cr_assert(invalid_at(22, "command"));
    }
    begin_worked(3);
    record('S', frame_of(from_master(2)));
    cr_assert(invalid_at(4, "data"));
    begin_worked(3);
    record('S', (test_frame){.size = 31});
    cr_assert(invalid_at(4, "length"));
}

Test(verifier, refuses_an_impossible_length_in_the_header) {
    begin(6);
    record('M', frame_of(from_master(1)));
    cr_assert(ends_with(2, "line 1: m2s_octets: must be a multiple of 4"));
}

static void run_and_record_ms(unsigned time_ms) {
    for (unsigned ms = 0; ms < time_ms; ms++) {
        for (const test_frame *frame; (frame = test_host_take(&master)) != NULL;) {
            record('M', *frame);
            test_host_receive(&slave, frame);
        }
        for (const test_frame *frame; (frame = test_host_take(&slave)) != NULL;) {
            record('S', *frame);
            test_host_receive(&master, frame);
        }
        wait_us(&master, 1000);
        wait_us(&slave, 1000);
    }
}

Test(verifier, accepts_a_taken_id_late_outputs_a_trip_and_a_restart) {
    ss_fscp19_settings settings = master_settings();
    settings.start_with_gateway = true;
    begin(4);
    power_on(&master, settings);
    power_on(&slave, slave_settings());
    master.ids_to_refuse = 1;
    test_host_set_output(&master, NULL);
    test_host_set_output(&slave, NULL);
    run_and_record_ms(50);
    test_host_set_output(&master, outputs);
    run_and_record_ms(150);
    test_host_set_output(&slave, inputs);
    run_and_record_ms(300);
    test_host_set_output(&master, NULL);
    run_and_record_ms(150);
    test_host_set_output(&master, outputs);
    test_host_request(&master, SS_REQUEST_RESTART);
    run_and_record_ms(50);
    cr_assert(both_run() && slave.fault_count == 2 && ends_with(0, "valid"));
}
