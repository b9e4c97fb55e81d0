/* An FSCP 8/1 slave. It answers each poll, and takes only a new running number as news. */
#include "adapters/cclink_safety/station.h"

typedef struct {
    ss_cclink_station station;
    ss_cclink_image echo; /* Of the last new poll. */
    bool must_answer;
    bool answered;       /* The last new poll has had its first response. */
    uint64_t generation; /* Of the output in that response. */
    uint64_t polled_us;  /* When the last new poll came. */
} slave;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(slave);
}

static void restart_timers(slave *self, const ss_cclink_image *image, uint64_t now_us) {
    ss_cclink_station *station = &self->station;
    station->monitor_due_us = now_us + ss_ms_to_us(station->settings.monitor_ms);
    /* Of the two staggered timers of Table 16, only the older can expire. */
    if (image->command == SS_CCLINK_IO_DATA) {
        station->data_monitor_due_us =
            self->polled_us + ss_ms_to_us(station->times.data_monitor_ms);
    }
    self->polled_us = now_us;
}

static void take_new_poll(slave *self, const ss_cclink_image *image, uint64_t now_us) {
    ss_cclink_station *station = &self->station;
    ss_cclink_step step = ss_cclink_present_step(station);
    bool master_has_output = station->phase == SS_CCLINK_SCL_RUNNING && self->answered;
    /* A master that has started anew is not answered in kind, so that it waits for the reset. */
    if (image->running_number == station->running_number) {
        self->echo = (ss_cclink_image){.support_data = step.read ? step.word : image->support_data,
                                       .running_number = image->running_number,
                                       .command = image->command};
    }
    if (!ss_cclink_check_step(station, image, !step.read, now_us)) {
        return;
    }
    if (step.command == SS_CCLINK_EXCHANGE_TOKENS) {
        self->echo.support_data = ss_cclink_random_word(station);
        station->counter = (uint16_t)(image->support_data + self->echo.support_data);
    }
    restart_timers(self, image, now_us);
    self->must_answer = true;
    self->answered = false;
    ss_cclink_complete_step(station, image);
    if (master_has_output) {
        station->host.carried(station->host.context, self->generation);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    slave *self = endpoint;
    ss_cclink_station *station = &self->station;
    ss_cclink_image image;
    if (!ss_cclink_admit(station, frame, now_us, &image)) {
        return;
    }
    if (station->phase == SS_CCLINK_IDLE) {
        if (image.command == SS_CCLINK_ESTABLISH && image.running_number == 0) {
            take_new_poll(self, &image, now_us);
        }
    } else if (image.command == SS_CCLINK_TERMINATE) {
        ss_cclink_fail(station, SS_CCLINK_CAUSE_TERMINATED, 0, 0, now_us);
        station->must_tell_peer = false; /* 11.7.2.7 */
    } else if (image.running_number == self->echo.running_number) {
        self->must_answer = true;
    } else {
        take_new_poll(self, &image, now_us);
    }
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    slave *self = endpoint;
    ss_cclink_station *station = &self->station;
    bool connected =
        station->phase == SS_CCLINK_FAL_RUNNING || station->phase == SS_CCLINK_SCL_RUNNING;
    /* Fail safe is told once. Silence after that lets a restarted master wait for the reset. */
    self->echo.error = station->must_tell_peer;
    if (station->must_tell_peer || (self->must_answer && connected)) {
        ss_cclink_send(station, self->echo);
        if (!self->answered) {
            self->answered = true;
            self->generation = station->host.output->generation;
        }
    }
    station->must_tell_peer = false;
    self->must_answer = false;
    return ss_cclink_finish_turn(station, now_us);
}

const ss_endpoint_operations ss_cclink_slave_operations = {
    .size = size,
    .receive = receive,
    .transmit = transmit,
    SS_CCLINK_COMMON_OPERATIONS,
};
