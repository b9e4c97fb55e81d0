#include "gateway/bench/device.h"

#include "adapters/octets.h"
#include "gateway/carriers/slcan/slcan.h"
#include "gateway/config/config.h"
#include "gateway/management/control.h"
#include "gateway/support/clock.h"
#include "gateway/support/scratch.h"

#include <linux/can.h>
#include <math.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

static json_t *open_port(bench_device *self) {
    const device_kind *kind = self->kind;
    unsigned own_port = 0;
    unsigned gateway_port = 0;
    if (kind->carrier == DEVICE_SOCKETCAN) {
        self->descriptor = line_open_can(kind->interface, kind->identifier);
        return json_pack("{ss ss si}", "carrier", "socketcan", "interface", kind->interface,
                         "max_queue_ms", LINE_PATIENCE_US / SS_US_PER_MS);
    }
    if (kind->carrier == DEVICE_SLCAN) {
        self->descriptor = line_open(SOCK_STREAM, &own_port);
        return json_pack("{ss so si}", "carrier", "slcan", "device",
                         json_sprintf("tcp://127.0.0.1:%u", own_port), "bitrate", 1000000);
    }
    self->descriptor = line_open(SOCK_DGRAM, &own_port);
    if (!scratch_ports_find(SOCK_DGRAM, &gateway_port, 1) ||
        !line_connect(self->descriptor, gateway_port)) {
        return NULL;
    }
    return json_pack("{ss so so}", "carrier", "udp", "listen", loopback_json(gateway_port), "peer",
                     loopback_json(own_port));
}

bool device_prepare(bench_device *self, const device_kind *kind, const char *name,
                    const char *direction, json_t *configuration) {
    *self = (bench_device){.kind = kind, .name = name};
    json_t *connection = json_loads(kind->connection, 0, NULL);
    json_t *data = number_data_json();
    json_object_set_new(data, "octets", json_integer(DEVICE_DATA_OCTETS));
    if (kind->carrier == DEVICE_UDP) { /* An SRDO has one direction only. */
        json_object_set_new(connection, "send", json_pack("{si}", "octets", DEVICE_DATA_OCTETS));
        json_object_set_new(connection, "receive", json_pack("{si}", "octets", DEVICE_DATA_OCTETS));
    }
    json_object_set_new(connection, direction, data);
    json_object_set_new(connection, "port", json_string(name));
    json_object_set_new(json_object_get(configuration, "connections"), name, connection);
    return json_object_set_new(json_object_get(configuration, "ports"), name, open_port(self)) ==
               0 &&
           self->descriptor >= 0;
}

static size_t encode(const bench_device *self, const ss_frame *frame, uint8_t *octets) {
    if (self->kind->carrier == DEVICE_UDP) {
        ss_copy(octets, frame->octets, frame->size);
        return frame->size;
    }
    if (self->kind->carrier == DEVICE_SLCAN) {
        can_message message = {.channel = frame->channel, .size = (uint8_t)frame->size};
        ss_copy(message.octets, frame->octets, frame->size);
        return slcan_format(&message, (char *)octets);
    }
    struct can_frame message = {.can_id = frame->channel, .len = (uint8_t)frame->size};
    ss_copy(message.data, frame->octets, frame->size);
    ss_copy(octets, &message, sizeof message);
    return sizeof message;
}

bool device_release(bench_device *self) {
    bool was_holding = self->holding;
    self->holding = false;
    return !was_holding || line_send(self->descriptor, &self->burst);
}

static bool on_send(void *context, const ss_frame *frames, size_t count) {
    bench_device *self = context;
    line_burst *burst = &self->burst;
    device_release(self);
    burst->size = 0;
    for (size_t i = 0; i < count; i++) {
        burst->size += encode(self, &frames[i], burst->octets + burst->size);
    }
    burst->packet_size =
        self->kind->carrier == DEVICE_SOCKETCAN ? sizeof(struct can_frame) : burst->size;
    self->awaits_answer = self->kind->pace == PACE_POLLED;
    self->holding = self->holds_next;
    self->holds_next = false;
    return self->holding || line_send(self->descriptor, burst);
}

static void on_deliver(void *context, ss_input_state state, const uint8_t *octets) {
    bench_device *self = context;
    self->received_number = state == SS_INPUT_VALID ? ss_get_le16(octets) : 0;
    self->failed = self->failed || state == SS_INPUT_FAULT;
}

static void on_carried(void *context, uint64_t generation) {
    (void)context;
    (void)generation;
}

static void on_report(void *context, const ss_event *event) {
    bench_device *self = context;
    if (event->cause->kind == SS_EVENT_FAULT) {
        self->fault = event->cause->name;
    }
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    bench_device *self = context;
    self->failed = getrandom(octets, size, 0) < 0 || self->failed;
}

static bool on_claim_id(void *context, uint32_t connection_id) {
    (void)context;
    (void)connection_id;
    return true;
}

static uint64_t own_time_us(const bench_device *self) {
    return monotonic_us() + self->ahead_us;
}

static bool start(bench_device *self, const plan *gateway) {
    if (self->kind->carrier == DEVICE_SLCAN) {
        int listener = self->descriptor;
        self->descriptor = line_accept(listener);
        line_close(listener);
        usleep(2 * SLCAN_SETTLING_US);
    }
    const plan_connection *near = &gateway->connections[plan_find_connection(gateway, self->name)];
    ss_settings *settings = calloc(1, near->protocol->parameters.struct_size);
    if (settings != NULL) {
        near->protocol->mirror(near->settings, settings);
        self->operations = near->protocol->roles[settings->role].operations;
        self->endpoint = calloc(1, self->operations->size(settings));
    }
    if (self->endpoint != NULL) {
        ss_host host = {self,       &self->output, on_send,   on_deliver,
                        on_carried, on_report,     on_random, on_claim_id};
        device_set(self, 1);
        self->operations->start(self->endpoint, settings, &host, own_time_us(self));
    }
    free(settings);
    return self->endpoint != NULL && self->descriptor >= 0;
}

static bool activate(const bench_subject *gateway, const json_t *configuration) {
    char *text = json_dumps(configuration, JSON_COMPACT);
    json_t *outcome = NULL;
    int status = control_call(gateway->state, "activate", json_pack("{ss}", "config", text),
                              CONTROL_PATIENT_S, &outcome);
    free(text);
    json_decref(outcome);
    return status == 0;
}

bool devices_start(bench_device *devices, size_t count, const bench_subject *gateway,
                   json_t *configuration) {
    config *loaded = activate(gateway, configuration) ? config_load_json(configuration) : NULL;
    bool started = loaded != NULL && loaded->plan != NULL;
    for (size_t i = 0; started && i < count; i++) {
        started = start(&devices[i], loaded->plan);
    }
    config_free(loaded);
    return started;
}

void device_stop(const bench_device *self) {
    line_close(self->descriptor);
    free(self->endpoint);
}

void device_set(bench_device *self, uint16_t number) {
    ss_put_le16(self->data, number);
    self->output = (ss_output){self->data, number != 0, self->output.generation + 1};
}

void device_turn(bench_device *self, bool hurry) {
    if (self->holding) {
        return;
    }
    if (hurry && isfinite(self->due_us)) {
        self->ahead_us += (uint64_t)fmax(ceil(self->due_us - (double)monotonic_us()), 0);
    }
    uint64_t now_us = own_time_us(self);
    self->operations->supervise(self->endpoint, now_us);
    uint64_t due_us = self->operations->transmit(self->endpoint, now_us);
    self->due_us = due_us == SS_NEVER ? INFINITY : (double)(due_us - self->ahead_us);
}

bool device_is_established(const bench_device *self) {
    return self->operations->status(self->endpoint).established;
}

static void take(bench_device *self, const uint8_t *octets, size_t size, uint32_t channel) {
    self->awaits_answer = false;
    self->operations->receive(self->endpoint, &(ss_frame){octets, size, channel, 0},
                              own_time_us(self));
}

static void read_frames(bench_device *self) {
    union {
        uint8_t octets[SS_MAX_FRAME_OCTETS];
        struct can_frame can;
    } input;
    ssize_t size = recv(self->descriptor, &input, sizeof input, 0);
    self->received_us = bench_now_us();
    if (size <= 0) {
        self->failed = true;
    } else if (self->kind->carrier == DEVICE_UDP) {
        take(self, input.octets, (size_t)size, 0);
    } else if (self->kind->carrier == DEVICE_SOCKETCAN) {
        take(self, input.can.data, input.can.len, input.can.can_id);
    } else {
        can_message message;
        for (ssize_t i = 0; i < size; i++) {
            if (slcan_read(&self->reader, input.octets[i], &message) == SLCAN_FRAME) {
                take(self, message.octets, message.size, message.channel);
            }
        }
    }
}

bool devices_serve(bench_device *devices, size_t count, double until_us) {
    struct pollfd watched[2];
    double wake_us = until_us;
    for (size_t i = 0; i < count; i++) {
        watched[i] = (struct pollfd){devices[i].descriptor, POLLIN, 0};
        wake_us = fmin(wake_us, devices[i].due_us);
    }
    line_wait(watched, count, wake_us);
    bool working = true;
    for (size_t i = 0; i < count; i++) {
        if (watched[i].revents != 0) {
            read_frames(&devices[i]);
        }
        device_turn(&devices[i], false);
        working = working && !devices[i].failed;
    }
    return working && bench_now_us() < until_us;
}
