/* What an FSCP 8/1 master does for one of its slaves. It polls every cycle, and goes on to the next
 * running number only when the slave has echoed the last. */
#include "adapters/cclink_safety/station.h"

typedef struct {
    ss_cclink_station station;
    uint64_t polled_us;
    uint64_t poll_due_us;
    bool awaits_response;
    uint8_t answered_number; /* The slave answers every poll, so this can come again. */
    uint16_t token;
    uint64_t generation; /* Of the output, when the present running number was first sent. */
} master;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(master);
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    master *self = endpoint;
    ss_cclink_station *station = &self->station;
    ss_cclink_image image;
    if (!ss_cclink_admit(station, frame, now_us, &image)) {
        return;
    }
    bool idle = station->phase == SS_CCLINK_IDLE;
    if (idle && (image.command != SS_CCLINK_ESTABLISH || image.running_number != 0)) {
        return;
    }
    if (image.error) {
        ss_cclink_fail(station, SS_CCLINK_CAUSE_SLAVE_ERROR, image.command, 0, now_us);
        return;
    }
    if (!idle && image.running_number == self->answered_number) {
        return;
    }
    if (!idle && !self->awaits_response) {
        (void)ss_cclink_refuse(station, SS_CCLINK_CAUSE_RUNNING_NUMBER, image.running_number,
                               self->answered_number, now_us);
        return;
    }
    if (!ss_cclink_check_step(station, &image, image.command != SS_CCLINK_EXCHANGE_TOKENS,
                              now_us)) {
        return;
    }
    /* The next poll brings this forward. If that poll is late, the data must not outlive it. */
    station->monitor_due_us = now_us + ss_cclink_watchdog_us(station);
    self->awaits_response = false;
    self->answered_number = image.running_number;
    ss_cclink_complete_step(station, &image);
    if (image.command == SS_CCLINK_IO_DATA) {
        station->host.carried(station->host.context, self->generation);
        return;
    }
    if (image.command == SS_CCLINK_EXCHANGE_TOKENS) {
        station->counter = (uint16_t)(self->token + image.support_data);
    }
    /* At one word a poll, the start-up goes as fast as the standard lets a master poll. */
    self->poll_due_us = self->polled_us + ss_ms_to_us(SS_CCLINK_MIN_CYCLE_MS);
}

static void poll_slave(master *self, uint64_t now_us) {
    ss_cclink_station *station = &self->station;
    ss_cclink_step step = ss_cclink_present_step(station);
    bool exchanges_tokens = step.command == SS_CCLINK_EXCHANGE_TOKENS;
    /* Table 14: the timer does not run for RNO 0, so a slave may take any time to appear. */
    if (station->phase != SS_CCLINK_IDLE && !self->awaits_response) {
        self->awaits_response = true;
        station->monitor_due_us = ss_earlier(
            station->monitor_due_us, now_us + ss_ms_to_us(station->times.response_timeout_ms));
        self->generation = station->host.output->generation;
        if (exchanges_tokens) {
            self->token = ss_cclink_random_word(station);
        }
    }
    uint16_t word = step.read ? 0 : step.word;
    ss_cclink_send(station, (ss_cclink_image){.support_data = exchanges_tokens ? self->token : word,
                                              .running_number = station->running_number,
                                              .command = step.command,
                                              .read_request = step.read});
    self->polled_us = now_us;
    self->poll_due_us = now_us + ss_ms_to_us(station->times.poll_ms);
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    master *self = endpoint;
    ss_cclink_station *station = &self->station;
    if (station->must_tell_peer) {
        station->must_tell_peer = false;
        ss_cclink_send(station, (ss_cclink_image){.running_number = station->running_number,
                                                  .command = SS_CCLINK_TERMINATE});
    }
    if (station->phase == SS_CCLINK_FAIL_SAFE) {
        return ss_cclink_finish_turn(station, now_us);
    }
    if (now_us >= self->poll_due_us) {
        poll_slave(self, now_us);
    }
    return ss_earlier(self->poll_due_us, ss_cclink_finish_turn(station, now_us));
}

const ss_endpoint_operations ss_cclink_master_operations = {
    .size = size,
    .receive = receive,
    .transmit = transmit,
    SS_CCLINK_COMMON_OPERATIONS,
};
