#include "gateway/bench/crossing.h"

static json_t *blank_configuration(void) {
    return json_pack("{si si s{} s{}}", "format", 1, "max_delay_ms",
                     LINE_PATIENCE_US / SS_US_PER_MS, "ports", "connections");
}

bool crossing_start_gateway(bench_subject *gateway, const bench_run *bench) {
    json_t *blank = blank_configuration();
    bool started = subject_start(gateway, bench, "gateway", blank);
    json_decref(blank);
    return started;
}

static bool may_hurry(const bench_device *device) {
    return device->kind->pace != PACE_OWN_CYCLE && !device->awaits_answer;
}

static bool may_poll(const bench_device *device) {
    return device->kind->pace == PACE_POLLED && may_hurry(device);
}

/* The source comes first, for a destination may not last long without data. */
static bool establish(crossing *self) {
    double limit_us = bench_now_us() + LINE_PATIENCE_US;
    bool working = true;
    for (size_t i = 0; i < CROSSING_ENDS; i++) {
        bench_device *device = &self->ends[i];
        while (working && !device_is_established(device)) {
            device_turn(device, may_poll(device));
            working = devices_serve(self->ends, i + 1, limit_us);
        }
    }
    double unused_us = 0;
    return working && crossing_time(self, &unused_us);
}

bool crossing_start(crossing *self, const bench_subject *gateway, const device_kind *source,
                    const device_kind *destination) {
    *self = (crossing){.number = 1};
    /* Under an old name, it would first have to carry the fail-safe of the pair before. */
    snprintf(self->destination_name, sizeof self->destination_name, "destination_%.0f",
             bench_now_us());
    json_t *configuration = blank_configuration();
    json_object_set_new(configuration, "routes",
                        json_pack("[{ss ss+ ss}]", "from", "source.number", "to",
                                  self->destination_name, ".number", "restart", "automatic"));
    bool started =
        device_prepare(&self->ends[CROSSING_SOURCE], source, "source", "receive", configuration);
    started = device_prepare(&self->ends[CROSSING_DESTINATION], destination, self->destination_name,
                             "send", configuration) &&
              started && devices_start(self->ends, CROSSING_ENDS, gateway, configuration);
    json_decref(configuration);
    return started && establish(self);
}

void crossing_stop(const crossing *self) {
    device_stop(&self->ends[CROSSING_SOURCE]);
    device_stop(&self->ends[CROSSING_DESTINATION]);
}

/* Has the device build its next frame, once its last one is answered. */
static bool load(crossing *self, bench_device *device, double limit_us) {
    device_set(device, self->number);
    device->holds_next = true;
    if (!device->awaits_answer) {
        device_turn(device, false);
    }
    bool working = true;
    while (working && !device->holding && device->awaits_answer) {
        working = devices_serve(self->ends, CROSSING_ENDS, limit_us);
    }
    if (!device->holding && may_hurry(device)) {
        device_turn(device, true);
    }
    while (working && !device->holding) {
        working = devices_serve(self->ends, CROSSING_ENDS, limit_us);
    }
    return working;
}

bool crossing_time(crossing *self, double *time_us) {
    bench_device *source = &self->ends[CROSSING_SOURCE];
    bench_device *destination = &self->ends[CROSSING_DESTINATION];
    double limit_us = bench_now_us() + LINE_PATIENCE_US;
    self->number = (uint16_t)(self->number % UINT16_MAX + 1);
    bool working = load(self, source, limit_us) &&
                   (destination->kind->pace != PACE_POLLED || load(self, destination, limit_us));
    line_await_slot(&self->slot_us, CROSSING_SLOT_US);
    double sent_us = bench_now_us();
    working = working && device_release(source) && device_release(destination);
    /* While the frame is due the source is left alone, or its work would be timed too. */
    bool takes_a_cycle =
        destination->kind->pace == PACE_OWN_CYCLE && source->kind->pace != PACE_OWN_CYCLE;
    double due_us = takes_a_cycle ? limit_us : sent_us + CROSSING_SLOT_US;
    while (destination->received_number != self->number && working &&
           devices_serve(destination, 1, due_us)) {
    }
    while (destination->received_number != self->number && working) {
        device_turn(destination, may_poll(destination));
        working = devices_serve(self->ends, CROSSING_ENDS, limit_us);
    }
    *time_us = destination->received_us - sent_us;
    return working;
}

bool crossing_time_bare(crossing *self, const bare_path *path, double *time_us) {
    line_await_slot(&self->slot_us, CROSSING_SLOT_US);
    return bare_path_time(path, &self->ends[CROSSING_SOURCE].burst,
                          &self->ends[CROSSING_DESTINATION].burst, time_us);
}
