#include "adapters/cclink_safety/station.h"

#include "adapters/octets.h"

static bool is_master(const ss_cclink_station *station) {
    return station->settings.common.role == SS_CCLINK_MASTER;
}

static ss_cclink_path path_of(const ss_cclink_station *station, bool from_master) {
    return (ss_cclink_path){station->settings.station, station->settings.slots, from_master};
}

static uint64_t monitor_us(const ss_cclink_station *station) {
    return ss_ms_to_us(station->settings.monitor_ms);
}

uint32_t ss_cclink_watchdog_us(const ss_cclink_station *station) {
    uint32_t watchdog_ms = is_master(station)
                               ? station->times.poll_ms + station->times.response_timeout_ms
                               : station->settings.monitor_ms;
    return watchdog_ms * SS_US_PER_MS;
}

static void reset(ss_cclink_station *station) {
    station->phase = SS_CCLINK_IDLE;
    station->step_index = 0;
    station->running_number = 0;
    station->monitor_due_us = SS_NEVER;
    station->data_monitor_due_us = SS_NEVER;
    station->reset_due_us = SS_NEVER;
    station->needs_restart = false;
    station->must_tell_peer = false;
}

void ss_cclink_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                     uint64_t now_us) {
    (void)now_us;
    ss_cclink_station *station = endpoint;
    station->settings = *(const ss_cclink_settings *)settings;
    station->host = *host;
    station->times = ss_cclink_times_of(&station->settings);
    reset(station);
}

ss_cclink_step ss_cclink_present_step(const ss_cclink_station *station) {
    ss_cclink_step step = ss_cclink_step_at(&station->settings, station->step_index);
    if (step.command == SS_CCLINK_IO_DATA) {
        step.word = station->counter;
    }
    return step;
}

void ss_cclink_complete_step(ss_cclink_station *station, const ss_cclink_image *image) {
    station->running_number = ss_cclink_next_number(station->running_number);
    if (image->command != SS_CCLINK_IO_DATA) {
        station->phase = SS_CCLINK_FAL_RUNNING;
        station->step_index++;
        return;
    }
    station->phase = SS_CCLINK_SCL_RUNNING;
    station->counter++;
    station->fault_reported = false;
    station->foreign_reported = false;
    station->silence = (ss_carry_timer){0};
    bool valid = !image->busy && !image->test_mode;
    station->host.deliver(station->host.context, valid ? SS_INPUT_VALID : SS_INPUT_PEER_SAFE,
                          valid ? image->data : NULL);
}

static void enter_fail_safe(ss_cclink_station *station, uint64_t reset_due_us) {
    station->must_tell_peer = station->phase != SS_CCLINK_FAIL_SAFE;
    station->phase = SS_CCLINK_FAIL_SAFE;
    station->monitor_due_us = SS_NEVER;
    station->data_monitor_due_us = SS_NEVER;
    station->reset_due_us = reset_due_us;
    station->needs_restart = reset_due_us == SS_NEVER;
}

void ss_cclink_fail(ss_cclink_station *station, ss_cclink_cause cause, int64_t first_value,
                    int64_t second_value, uint64_t now_us) {
    /* After a monitor time the peer is in Fail safe too, whatever it has heard. */
    enter_fail_safe(station,
                    station->settings.auto_restart ? now_us + monitor_us(station) : SS_NEVER);
    if (!station->fault_reported) {
        station->fault_reported = true;
        ss_report(&station->host, &ss_cclink_causes[cause], first_value, second_value);
        station->host.deliver(station->host.context, SS_INPUT_FAULT, NULL);
    }
}

bool ss_cclink_refuse(ss_cclink_station *station, ss_cclink_cause cause, int64_t found,
                      int64_t expected, uint64_t now_us) {
    station->rejected++;
    ss_cclink_fail(station, cause, found, expected, now_us);
    return false;
}

static bool reject(ss_cclink_station *station, ss_cclink_cause cause, int64_t found,
                   int64_t expected, uint64_t now_us) {
    if (station->phase != SS_CCLINK_IDLE) {
        return ss_cclink_refuse(station, cause, found, expected, now_us);
    }
    station->rejected++;
    if (!station->foreign_reported) {
        station->foreign_reported = true;
        ss_report(&station->host, &ss_cclink_causes[SS_CCLINK_CAUSE_FOREIGN_IMAGE],
                  station->settings.station, station->settings.link_id);
    }
    return false;
}

bool ss_cclink_admit(ss_cclink_station *station, const ss_frame *frame, uint64_t now_us,
                     ss_cclink_image *image) {
    const ss_cclink_settings *settings = &station->settings;
    ss_cclink_supervise(station, now_us);
    if (station->phase == SS_CCLINK_FAIL_SAFE) {
        return false;
    }
    if (!ss_cclink_parse(frame, settings->slots, image)) {
        return reject(station, SS_CCLINK_CAUSE_LENGTH, (int64_t)frame->size,
                      (int64_t)settings->slots * SS_CCLINK_SLOT_OCTETS, now_us);
    }
    if (!ss_cclink_crc_matches(frame, path_of(station, !is_master(station)))) {
        return reject(station, SS_CCLINK_CAUSE_CRC, 0, 0, now_us);
    }
    return image->link_id == settings->link_id ||
           reject(station, SS_CCLINK_CAUSE_LINK_ID, image->link_id, settings->link_id, now_us);
}

bool ss_cclink_check_step(ss_cclink_station *station, const ss_cclink_image *image, bool check_word,
                          uint64_t now_us) {
    ss_cclink_step step = ss_cclink_present_step(station);
    if (image->running_number != station->running_number) {
        return ss_cclink_refuse(station, SS_CCLINK_CAUSE_RUNNING_NUMBER, image->running_number,
                                station->running_number, now_us);
    }
    if (image->command != step.command) {
        return ss_cclink_refuse(station, SS_CCLINK_CAUSE_COMMAND, image->command, step.command,
                                now_us);
    }
    return !check_word || image->support_data == step.word ||
           ss_cclink_refuse(station, ss_cclink_cause_of_wrong_word(step.command),
                            image->support_data, step.word, now_us);
}

uint16_t ss_cclink_random_word(const ss_cclink_station *station) {
    uint8_t octets[2];
    station->host.random(station->host.context, octets, sizeof octets);
    return ss_get_le16(octets);
}

void ss_cclink_send(ss_cclink_station *station, ss_cclink_image image) {
    const ss_output *output = station->host.output;
    uint32_t send_octets = station->settings.common.send_octets;
    image.link_id = (uint8_t)station->settings.link_id;
    /* An end that only receives has no data that could be invalid. */
    image.busy = image.command != SS_CCLINK_IO_DATA || station->phase == SS_CCLINK_FAIL_SAFE ||
                 (!output->valid && send_octets > 0);
    if (!image.busy) {
        ss_copy(image.data, output->octets, send_octets);
    }
    uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
    size_t size = ss_cclink_encode(&image, path_of(station, is_master(station)), octets);
    (void)station->host.send(station->host.context, &(ss_frame){.octets = octets, .size = size}, 1);
}

uint64_t ss_cclink_finish_turn(ss_cclink_station *station, uint64_t now_us) {
    if (station->phase != SS_CCLINK_SCL_RUNNING) {
        ss_carry_timer_sent(&station->silence, station->host.output->generation, now_us);
    }
    return ss_earlier(
        ss_earlier(station->monitor_due_us, station->data_monitor_due_us),
        ss_earlier(station->reset_due_us,
                   ss_carry_timer_deadline_us(&station->silence, monitor_us(station))));
}

void ss_cclink_supervise(void *endpoint, uint64_t now_us) {
    ss_cclink_station *station = endpoint;
    if (now_us >= station->monitor_due_us &&
        station->monitor_due_us <= station->data_monitor_due_us) {
        uint32_t limit_ms =
            is_master(station) ? station->times.response_timeout_ms : station->settings.monitor_ms;
        ss_cclink_fail(station, SS_CCLINK_CAUSE_MONITOR_TIMEOUT, limit_ms, 0, now_us);
    } else if (now_us >= station->data_monitor_due_us) {
        ss_cclink_fail(station, SS_CCLINK_CAUSE_DATA_MONITOR_TIMEOUT,
                       station->times.data_monitor_ms, 0, now_us);
    } else if (now_us >= station->reset_due_us) {
        reset(station);
    }
    ss_carry_timer_supervise(&station->silence, &station->host, monitor_us(station), now_us);
}

void ss_cclink_request(void *endpoint, ss_request request, uint64_t now_us) {
    (void)now_us;
    ss_cclink_station *station = endpoint;
    if (request == SS_REQUEST_STOP) {
        bool has_peer = station->phase != SS_CCLINK_IDLE;
        enter_fail_safe(station, SS_NEVER);
        station->must_tell_peer = station->must_tell_peer && has_peer;
        station->host.deliver(station->host.context, SS_INPUT_WAITING, NULL);
    } else if (station->needs_restart) {
        reset(station);
        /* Whoever restarts is to learn why the new attempt fails. */
        station->fault_reported = false;
    }
}

ss_status ss_cclink_status(const void *endpoint) {
    const ss_cclink_station *station = endpoint;
    bool running = station->phase == SS_CCLINK_SCL_RUNNING;
    ss_cclink_indicator indicator = running ? SS_CCLINK_ERR_OUT : SS_CCLINK_ERR_FLASHING;
    return (ss_status){.phase = station->phase,
                       .indicator =
                           station->phase == SS_CCLINK_FAIL_SAFE ? SS_CCLINK_ERR_LIT : indicator,
                       .established = running,
                       .awaits_restart = station->needs_restart,
                       .watchdog_us = ss_cclink_watchdog_us(station),
                       .connection_id = station->settings.link_id << 8 | station->settings.station,
                       .rejected = station->rejected};
}
