#include "gateway/bench/probe.h"

#include "adapters/fsoe/fsoe.h"
#include "adapters/octets.h"
#include "gateway/bench/line.h"
#include "gateway/safety/realtime.h"
#include "gateway/support/address.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/scratch.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    DATA_OCTETS = 2,
    MAX_SETUP_PDUS = 1000
};
enum {
    MASTER_PORT,
    GATEWAY_PORT,
    PROBE_PORT,
    BARE_PORT,
    PORT_COUNT
};

static bool keep_pdu(void *context, const ss_frame *frames, size_t count) {
    fsoe_probe *self = context;
    self->pdu_size = frames[count - 1].size;
    ss_copy(self->pdu, frames[count - 1].octets, self->pdu_size);
    return true;
}

static void compare_number(void *context, ss_input_state state, const uint8_t *octets) {
    fsoe_probe *self = context;
    self->number_came_back = state == SS_INPUT_VALID && ss_equal(octets, self->number, DATA_OCTETS);
}

static void ignore_carried(void *context, uint64_t generation) {
    (void)context;
    (void)generation;
}

static void ignore_event(void *context, const ss_event *event) {
    (void)context;
    (void)event;
}

static void use_clock_as_random(void *context, uint8_t *octets, size_t size) {
    (void)context;
    for (size_t i = 0; i < size; i++) {
        octets[i] = (uint8_t)(monotonic_us() >> i % 2 * 8);
    }
}

static bool grant_id(void *context, uint32_t connection_id) {
    (void)context;
    (void)connection_id;
    return true;
}

static bool start_master(fsoe_probe *self, uint32_t watchdog_ms) {
    ss_fsoe_settings settings = {.common = {SS_FSOE_MASTER, DATA_OCTETS, DATA_OCTETS, 1},
                                 .slave_address = 1,
                                 .connection_id = 1,
                                 .watchdog_ms = watchdog_ms,
                                 .cycle_ms = PROBE_PERIOD_US / SS_US_PER_MS};
    self->operations = ss_fsoe_protocol.roles[SS_FSOE_MASTER].operations;
    self->endpoint = calloc(1, self->operations->size(&settings.common));
    self->output = (ss_output){.octets = self->number, .valid = true};
    ss_host host = {self,         &self->output,       keep_pdu, compare_number, ignore_carried,
                    ignore_event, use_clock_as_random, grant_id};
    if (self->endpoint != NULL) {
        self->operations->start(self->endpoint, &settings.common, &host, self->time_us);
    }
    return self->endpoint != NULL;
}

static int open_socket(unsigned own_port, unsigned far_port) {
    struct timeval limit = {.tv_sec = PROBE_PATIENCE_MS / 1000};
    int descriptor = line_open(SOCK_DGRAM, &own_port);
    if (!line_connect(descriptor, far_port) ||
        setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit) != 0) {
        line_close(descriptor);
        return -1;
    }
    return descriptor;
}

static void send_back(int descriptor, uint64_t delay_us) {
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    const struct itimerspec delay = {.it_value.tv_nsec = (long)delay_us * 1000};
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    socket_address sender;
    socklen_t sender_size = sizeof sender;
    ssize_t size = 0;
    while ((size = recvfrom(descriptor, octets, sizeof octets, 0, &sender.any, &sender_size)) >=
           0) {
        uint64_t expirations = 0;
        if (delay_us == 0 || (timerfd_settime(timer, 0, &delay, NULL) == 0 &&
                              read(timer, &expirations, sizeof expirations) > 0)) {
            sendto(descriptor, octets, (size_t)size, 0, &sender.any, sender_size);
        }
    }
}

static pid_t start_bare(unsigned port_number, uint64_t delay_us) {
    int descriptor = line_open(SOCK_DGRAM, &port_number);
    pid_t child = descriptor >= 0 ? line_fork() : -1;
    if (child == 0) {
        realtime_ask_for_short_slices();
        send_back(descriptor, delay_us);
        _exit(EXIT_FAILURE);
    }
    line_close(descriptor);
    return child;
}

static bool start_gateway(fsoe_probe *self, const bench_run *bench, const unsigned *ports) {
    json_t *line =
        json_pack("{ss so so}", "carrier", "udp", "listen", loopback_json(ports[GATEWAY_PORT]),
                  "peer", loopback_json(ports[MASTER_PORT]));
    json_t *plc =
        json_pack("{ss ss ss si so so}", "protocol", "fsoe", "role", "slave", "port", "line",
                  "slave_address", 1, "receive", number_data_json(), "send", number_data_json());
    json_t *route =
        json_pack("{ss ss ss}", "from", "plc.number", "to", "plc.number", "restart", "automatic");
    json_t *configuration =
        json_pack("{si si s{so} s{so} s[o]}", "format", 1, "max_delay_ms", PROBE_PATIENCE_MS,
                  "ports", "line", line, "connections", "plc", plc, "routes", route);
    bool started = subject_start(&self->gateway, bench, "gateway", configuration);
    json_decref(configuration);
    return started;
}

bool probe_start(fsoe_probe *self, const bench_run *bench, uint32_t watchdog_ms,
                 uint64_t bare_delay_us) {
    *self = (fsoe_probe){0};
    unsigned ports[PORT_COUNT];
    if (!scratch_ports_find(SOCK_DGRAM, ports, PORT_COUNT) || !start_gateway(self, bench, ports)) {
        return false;
    }
    self->bare = start_bare(ports[BARE_PORT], bare_delay_us);
    self->gateway_socket = open_socket(ports[MASTER_PORT], ports[GATEWAY_PORT]);
    self->bare_socket = open_socket(ports[PROBE_PORT], ports[BARE_PORT]);
    double sent_us = 0;
    if (self->bare > 0 && start_master(self, watchdog_ms) && probe_connect(self, &sent_us)) {
        return true;
    }
    log_error("bench: no FSoE connection to the gateway came up");
    probe_stop(self);
    return false;
}

void probe_stop(fsoe_probe *self) {
    scratch_stop(self->bare);
    subject_stop(&self->gateway);
    close(self->gateway_socket);
    close(self->bare_socket);
    free(self->endpoint);
}

static bool send_in_slot(fsoe_probe *self, int descriptor, double *sent_us) {
    line_await_slot(&self->slot_us, PROBE_PERIOD_US / 2.0);
    *sent_us = bench_now_us();
    return send(descriptor, self->pdu, self->pdu_size, 0) >= 0;
}

bool probe_listen(fsoe_probe *self, double *arrived_us) {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    ssize_t size = recv(self->gateway_socket, octets, sizeof octets, 0);
    *arrived_us = bench_now_us();
    self->number_came_back = false;
    if (size >= 0) {
        ss_frame frame = {.octets = octets, .size = (size_t)size};
        self->operations->receive(self->endpoint, &frame, self->time_us);
    }
    return size >= 0;
}

static bool exchange(fsoe_probe *self, double *sent_us, double *arrived_us) {
    ss_put_le16(self->number, (uint16_t)++self->output.generation);
    self->time_us += PROBE_PERIOD_US;
    self->operations->supervise(self->endpoint, self->time_us);
    self->operations->transmit(self->endpoint, self->time_us);
    return send_in_slot(self, self->gateway_socket, sent_us) && probe_listen(self, arrived_us);
}

bool probe_time_gateway(fsoe_probe *self, double *time_us) {
    double sent_us = 0;
    bool answered = exchange(self, &sent_us, time_us);
    *time_us -= sent_us;
    return answered;
}

bool probe_time_bare(fsoe_probe *self, double *time_us) {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    double sent_us = 0;
    bool answered = send_in_slot(self, self->bare_socket, &sent_us) &&
                    recv(self->bare_socket, octets, sizeof octets, 0) >= 0;
    *time_us = bench_now_us() - sent_us;
    return answered;
}

bool probe_connect(fsoe_probe *self, double *sent_us) {
    bool answered = true;
    double arrived_us = 0;
    self->number_came_back = false;
    for (int i = 0; answered && !self->number_came_back && i < MAX_SETUP_PDUS; i++) {
        answered = exchange(self, sent_us, &arrived_us);
    }
    return self->number_came_back;
}

bool probe_time_rounds(fsoe_probe *self, size_t count, double *gateway_us, double *bare_us) {
    for (size_t i = 0; i < count; i++) {
        if (!probe_time_bare(self, &bare_us[i]) || !probe_time_gateway(self, &gateway_us[i]) ||
            !self->number_came_back) {
            log_error("bench: an answer was missing, or did not hold the routed number");
            return false;
        }
    }
    line_count_late_starts(gateway_us, count, PROBE_PERIOD_US);
    line_count_late_starts(bare_us, count, PROBE_PERIOD_US);
    return true;
}
