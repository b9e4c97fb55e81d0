#include "line.h"

#include <stdio.h>

enum {
    ROUND_TRIP_US = 100
};

line_bench line;

static void answer(void *context, const uint8_t *request, uint8_t *mailbox) {
    ecat_profile_answer(&((line_device *)context)->profile, request, mailbox);
}

static void changed(void *context, uint16_t former_status, uint16_t status, uint16_t code) {
    (void)context;
    (void)former_status;
    (void)status;
    (void)code;
}

void line_power_up(size_t position) {
    line_device *self = &line.devices[position];
    ecat_subdevice_start(&self->device, &self->application);
    memset(ecat_subdevice_image(&self->device, ECAT_INPUTS), 0x10 + (int)position,
           self->application.areas[3].size);
}

void line_build(size_t count) {
    memset(&line, 0, sizeof line);
    line.reach = count;
    for (uint32_t i = 0; i < count; i++) {
        line_device *self = &line.devices[i];
        self->profile =
            (ecat_profile){"Terminal", 9, 100 + i, 3, 77, 2, {{{6, 7}, 5}, {{7, 11}, 6}}};
        ecat_profile_write_sii(&self->profile, self->sii);
        self->application =
            (ecat_application){self, self->sii, sizeof self->sii, {{0}}, answer, changed};
        for (size_t manager = 0; manager < ECAT_SUBDEVICE_SYNC_MANAGERS; manager++) {
            self->application.areas[manager] = ecat_profile_area(&self->profile, manager);
        }
        line_power_up(i);
        line.settings[i] = (ecat_device_settings){.name = "d",
                                                  .position = i,
                                                  .vendor = 9,
                                                  .product = 100 + i,
                                                  .watchdog_divider = ECAT_DEFAULT_WATCHDOG_DIVIDER,
                                                  .watchdog_ticks = ECAT_DEFAULT_WATCHDOG_TICKS};
    }
}

static void send_frame(void *context, const uint8_t *frame, size_t size) {
    (void)context;
    line.frames_sent++;
    unsigned copies = line.frames_sent == line.double_request ? 2 : 1;
    for (unsigned copy = 0; copy < copies && line.frames_sent != line.lose_request; copy++) {
        ecat_frame *queued = &line.queue[line.queued];
        memcpy(queued->octets, frame, size);
        queued->size = size;
        for (size_t i = 0; i < line.reach; i++) {
            ecat_subdevice_process(&line.devices[i].device, queued->octets, size, line.now_us);
        }
        line.queued += line.reach > 0 && line.frames_sent != line.lose_answer;
    }
}

static void fill_outputs(void *context, ecat_device *device) {
    (void)context;
    memset(device->images[ECAT_OUTPUTS], 0x20 + device->position, 32);
}

static void take_inputs(void *context, ecat_device *device) {
    (void)context;
    line_device *self = &line.devices[device->position];
    memcpy(self->inputs_taken, device->images[ECAT_INPUTS], sizeof self->inputs_taken);
    self->take_count++;
}

static void report(void *context, const ss_event *event) {
    (void)context;
    size_t length = strlen(line.log);
    snprintf(line.log + length, sizeof line.log - length, "%s@%d %s\n", event->cause->name,
             (int)event->values[0], event->detail);
}

void line_start(size_t count) {
    ecat_host host = {NULL, send_frame, fill_outputs, take_inputs, report};
    line.log[0] = '\0';
    line.queued = 0;
    ecat_segment_start(&line.segment, &host, line.settings, count, 2 * MS);
}

void line_step(void) {
    uint64_t due_us = ecat_segment_service(&line.segment, line.now_us);
    line.now_us = line.queued > 0 || due_us == SS_NEVER ? line.now_us + ROUND_TRIP_US : due_us;
    for (size_t i = 0; i < line.queued; i++) {
        ecat_segment_receive(&line.segment, line.queue[i].octets, line.queue[i].size, line.now_us);
    }
    line.queued = 0;
}

void line_run(uint64_t time_us) {
    for (uint64_t end_us = line.now_us + time_us; line.now_us < end_us;) {
        line_step();
    }
}

bool line_run_to_op(size_t count, uint64_t time_us) {
    size_t ready = 0;
    for (size_t i = 0; i < count; i++) {
        line.devices[i].take_count = 0;
    }
    for (uint64_t end_us = line.now_us + time_us; ready < count && line.now_us < end_us;) {
        line_step();
        ready += line.devices[ready].take_count > 0 &&
                 line.devices[ready].device.memory[ECAT_REG_AL_STATUS] == ECAT_OP;
    }
    return ready == count;
}
