#include "tests/unit/mechatrolink_safety/bench.h"

#include "adapters/octets.h"
#include "tests/support/reference_crc.h"

test_host master;
test_host slave;
const uint8_t outputs[SS_FSCP19_MAX_DATA_OCTETS] = {1, [7] = 7, [731] = 0x55};
const uint8_t inputs[SS_FSCP19_MAX_DATA_OCTETS] = {2, [7] = 8, [731] = 0xAA};

test_frame frame_of(fields spdu) {
    uint8_t covered[16];
    ss_put_le16(covered, spdu.command);
    ss_put_le16(covered + 2, spdu.id);
    ss_put_le16(covered + 4, spdu.number);
    ss_put_le32(covered + 6, spdu.extended);
    covered[10] = spdu.state;
    covered[11] = spdu.reserved;
    memcpy(covered + 12, spdu.data, 4);
    test_frame frame = {.size = 32};
    for (size_t block = 0; block < 2; block++) {
        uint8_t *octets = frame.octets + 16 * block;
        memcpy(octets, covered, 6);
        memcpy(octets + 6, covered + 10, 6);
        ss_put_le32(octets + 12,
                    (uint32_t)reference_crc_lsb_first(block == 0 ? 0x90022004 : 0x992C1A4C,
                                                      0xFFFFFFFF - block, covered, sizeof covered));
    }
    return frame;
}

test_frame disconnect_frame(uint8_t factor) {
    return frame_of((fields){.command = SS_FSCP19_DISCONNECT, .number = 1, .data = {factor}});
}

/* Tables 5, 6, 8 to 10, 12 to 14, 16 and 17, with the master's data. */
static const struct {
    uint8_t command;
    uint8_t master_state;
    uint8_t slave_state;
    uint8_t data[4];
} exchange[FIRST_DATA] = {
    {1, 1, 0, {0x34, 0x12, 3, 0}},       {1, 1, 0, {0}},
    {2, 2, 0, {0x19, 0x6C, 3, 0}},       {2, 2, 0, {0x44, 0x33, 0x22, 0x11}},
    {2, 2, 1, {0x88, 0x77, 0x66, 0x55}}, {4, 3, 1, {8}},
    {4, 3, 1, {0x00, 0xE1, 0xF5, 0x05}}, {4, 3, 1, {4, 0, 4, 0}},
    {5, 4, 2, {0x90, 0x4E, 0x73, 0xD5}}, {6, 5, 3, {1}},
};

static size_t row_of(uint32_t count) {
    return (count < FIRST_DATA ? count : FIRST_DATA) - 1;
}

fields from_master(uint32_t count) {
    fields spdu = {.command = exchange[row_of(count)].command,
                   .id = count > 2 ? WORKED_ID : 0,
                   .number = (uint16_t)((count - 1) % 65535 + 1),
                   .extended = (count - 1) / 65535,
                   .state = exchange[row_of(count)].master_state};
    memcpy(spdu.data, exchange[row_of(count)].data, 4);
    return spdu;
}

fields from_slave(uint32_t count) {
    fields spdu = from_master(count);
    spdu.state = exchange[row_of(count)].slave_state;
    if (count == 2) {
        ss_put_le16(spdu.data, 0xABCD);
    } else if (count >= FIRST_DATA) {
        spdu.data[0] = inputs[0];
    }
    return spdu;
}

ss_fscp19_settings slave_settings(void) {
    return (ss_fscp19_settings){.common = {SS_FSCP19_SLAVE, 4, 4, 1},
                                .slave_address = 3,
                                .vendor_id = 0x11223344,
                                .device_code = 0x55667788,
                                .watchdog_ms = WATCHDOG_US / 1000};
}

ss_fscp19_settings master_settings(void) {
    ss_fscp19_settings settings = slave_settings();
    settings.common.role = SS_FSCP19_MASTER;
    settings.cycle_ms = CYCLE_US / 1000;
    settings.response_ms = RESPONSE_US / 1000;
    settings.domain = SS_FSCP19_NO_DOMAIN;
    return settings;
}

void power_on(test_host *host, ss_fscp19_settings settings) {
    test_host_start(host, PROTOCOL, &settings.common, host->now_us);
    test_host_set_output(host, host == &master ? outputs : inputs);
}

void master_after(uint32_t answers) {
    power_on(&master, master_settings());
    master.scripted_random = (const uint8_t *)"\x34\x12";
    master.scripted_random_size = 2;
    test_host_request(&master, SS_REQUEST_RESTART);
    feed_disconnect(&master, SS_FSCP19_ANSWER);
    for (uint32_t count = 1; count <= answers; count++) {
        feed(&master, from_slave(count));
        wait_us(&master, count >= FIRST_DATA ? CYCLE_US : 0);
    }
}

void slave_after(uint32_t requests) {
    power_on(&slave, slave_settings());
    slave.scripted_random = (const uint8_t *)"\xCD\xAB";
    slave.scripted_random_size = 2;
    for (uint32_t count = 1; count <= requests; count++) {
        feed(&slave, from_master(count));
    }
}

void feed(test_host *host, fields spdu) {
    test_frame frame = frame_of(spdu);
    test_host_receive(host, &frame);
}

void feed_disconnect(test_host *host, uint8_t factor) {
    test_frame frame = disconnect_frame(factor);
    test_host_receive(host, &frame);
}

void wait_us(test_host *host, uint64_t time_us) {
    test_host_run_until(host, host->now_us + time_us);
}

void run_both_us(uint64_t time_us) {
    uint64_t now_us = master.now_us > slave.now_us ? master.now_us : slave.now_us;
    test_host_run_pair_until(&master, &slave, now_us + time_us);
}

bool both_run(void) {
    return master.input_state == SS_INPUT_VALID && slave.input_state == SS_INPUT_VALID &&
           memcmp(master.input, inputs, master.settings.receive_octets) == 0 &&
           memcmp(slave.input, outputs, slave.settings.receive_octets) == 0;
}

const test_frame *shown(const test_host *host) {
    return &host->frames[(host->sent_count - 1) % TEST_HOST_FRAMES];
}

bool shows(const test_host *host, test_frame frame) {
    return shown(host)->size == frame.size &&
           memcmp(shown(host)->octets, frame.octets, frame.size) == 0;
}

bool last_cause_is(const test_host *host, const char *name) {
    return strcmp(test_host_last_cause(host), name) == 0;
}

bool last_event_is(const test_host *host, const char *name, int64_t first, int64_t second) {
    const int64_t *values = host->events[(host->event_count - 1) % TEST_HOST_EVENTS].values;
    return last_cause_is(host, name) && values[0] == first && values[1] == second;
}

void free_hosts(void) {
    test_host_free(&master);
    test_host_free(&slave);
}
