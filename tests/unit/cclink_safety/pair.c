#include "tests/unit/cclink_safety/pair.h"

#include <criterion/criterion.h>

test_host hosts[2];
ss_cclink_settings settings[2];
static const uint8_t outputs[2][17] = {"from the master.", "FROM THE SLAVE.."};

void prepare(void) {
    settings[MASTER] = settings_for(MASTER, 1);
    settings[SLAVE] = settings_for(SLAVE, 1);
}

void tear_down(void) {
    test_host_free(master);
    test_host_free(slave);
}

void start(int role, uint64_t now_us) {
    test_host_start(&hosts[role], &ss_cclink_safety_protocol, &settings[role].common, now_us);
    test_host_set_output(&hosts[role], outputs[role]);
}

void run_for(uint64_t duration_us) {
    test_host_run_pair_until(master, slave, master->now_us + duration_us);
}

void connect_pair(void) {
    start(MASTER, 0);
    start(SLAVE, 0);
    run_for(MS(1000));
}

bool both_valid(void) {
    size_t octets = settings[MASTER].common.send_octets;
    return master->input_state == SS_INPUT_VALID && slave->input_state == SS_INPUT_VALID &&
           memcmp(master->input, outputs[SLAVE], octets) == 0 &&
           memcmp(slave->input, outputs[MASTER], octets) == 0;
}

void wait_apart(uint64_t duration_us) {
    test_host_run_until(master, master->now_us + duration_us);
    test_host_run_until(slave, master->now_us);
}

test_frame newest_frame(test_host *from) {
    from->taken_count = from->sent_count;
    return from->frames[(from->sent_count - 1) % TEST_HOST_FRAMES];
}

ss_cclink_image image_of(const test_frame *frame) {
    ss_cclink_image image;
    cr_assert(
        ss_cclink_parse(&(ss_frame){.octets = frame->octets, .size = frame->size}, 1, &image));
    return image;
}

test_frame intercept(int to) {
    wait_apart(MS(10));
    test_frame frame = newest_frame(master);
    if (to == MASTER) {
        test_host_receive(slave, &frame);
        frame = newest_frame(slave);
    }
    return frame;
}

bool passes(int to, const test_frame *frame) {
    size_t deliveries = hosts[to].delivery_count;
    test_host_receive(&hosts[to], frame);
    return hosts[to].delivery_count > deliveries && hosts[to].input_state == SS_INPUT_VALID;
}

test_frame frame_for(int to, ss_cclink_image image) {
    test_frame frame = {0};
    frame.size = ss_cclink_encode(&image, (ss_cclink_path){1, 1, to == SLAVE}, frame.octets);
    return frame;
}
