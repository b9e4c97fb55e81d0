/* Plays an FSoE master whose every PDU has a new number, which the gateway routes into its answer.
 * In turns with that, the same datagram goes to a process that only sends it back. */
#include "adapters/fsoe/fsoe.h"
#include "adapters/octets.h"
#include "gateway/bench/subject.h"
#include "gateway/support/address.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/scratch.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

enum {
    PERIOD_US = 1000,
    WARM_UP_ROUNDS = 200,
    ANSWER_LIMIT_S = 5,
    DATA_OCTETS = 2
};
enum {
    MASTER_PORT,
    GATEWAY_PORT,
    PROBE_PORT,
    ECHO_PORT,
    PORT_COUNT
};

typedef struct {
    const ss_endpoint_operations *operations;
    void *endpoint;
    uint64_t time_us; /* Its own clock, which gains one cycle a round. */
    ss_output output;
    uint8_t number[DATA_OCTETS];
    bool number_came_back;
    uint8_t pdu[SS_MAX_FRAME_OCTETS];
    size_t pdu_size;
} master;

static bool keep_pdu(void *context, const ss_frame *frames, size_t count) {
    master *self = context;
    self->pdu_size = frames[count - 1].size;
    ss_copy(self->pdu, frames[count - 1].octets, self->pdu_size);
    return true;
}

static void compare_number(void *context, ss_input_state state, const uint8_t *octets) {
    master *self = context;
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

static bool master_start(master *self) {
    ss_fsoe_settings settings = {.common = {SS_FSOE_MASTER, DATA_OCTETS, DATA_OCTETS, 1},
                                 .slave_address = 1,
                                 .connection_id = 1,
                                 .watchdog_ms = ANSWER_LIMIT_S * 1000,
                                 .cycle_ms = PERIOD_US / SS_US_PER_MS};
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
    socket_address own = {
        .v4 = {AF_INET, htons((uint16_t)own_port), {htonl(INADDR_LOOPBACK)}, {0}}};
    socket_address far = own;
    far.v4.sin_port = htons((uint16_t)far_port);
    struct timeval limit = {.tv_sec = ANSWER_LIMIT_S};
    int descriptor = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (descriptor >= 0 &&
        (bind(descriptor, &own.any, address_size(&own)) != 0 ||
         (far_port != 0 && connect(descriptor, &far.any, address_size(&far)) != 0) ||
         (far_port != 0 &&
          setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit)))) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static pid_t start_echo(unsigned port_number) {
    int descriptor = open_socket(port_number, 0);
    pid_t child = descriptor >= 0 ? fork() : -1;
    if (child == 0) {
        uint8_t octets[SS_MAX_FRAME_OCTETS];
        socket_address sender;
        socklen_t sender_size = sizeof sender;
        /* Like the gateway, it gets a session, and with that a scheduling group, of its own. */
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        for (ssize_t size; (size = recvfrom(descriptor, octets, sizeof octets, 0, &sender.any,
                                            &sender_size)) >= 0;) {
            sendto(descriptor, octets, (size_t)size, 0, &sender.any, sender_size);
        }
        _exit(EXIT_FAILURE);
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
    return child;
}

/* Both sides get the same pause before their datagram, so that both are woken from sleep. Returns
 * the answer's size, or -1. */
static ssize_t exchange(int descriptor, const master *sender, uint8_t *answer, double *time_us) {
    usleep(PERIOD_US / 2);
    double start_us = bench_now_us();
    ssize_t size = send(descriptor, sender->pdu, sender->pdu_size, 0);
    size = size < 0 ? size : recv(descriptor, answer, SS_MAX_FRAME_OCTETS, 0);
    *time_us = bench_now_us() - start_us;
    return size;
}

static bool play_round(master *self, const int sockets[2], double *gateway_us, double *echo_us) {
    uint8_t answer[SS_MAX_FRAME_OCTETS];
    ss_put_le16(self->number, (uint16_t)++self->output.generation);
    self->number_came_back = false;
    self->time_us += PERIOD_US;
    self->operations->supervise(self->endpoint, self->time_us);
    self->operations->transmit(self->endpoint, self->time_us);
    if (exchange(sockets[1], self, answer, echo_us) < 0) {
        return false;
    }
    ssize_t size = exchange(sockets[0], self, answer, gateway_us);
    if (size >= 0) {
        ss_frame frame = {.octets = answer, .size = (size_t)size};
        self->operations->receive(self->endpoint, &frame, self->time_us);
    }
    return size >= 0;
}

static bool measure_rounds(bench_run *bench, const int sockets[2]) {
    size_t count = (size_t)bench->seconds * US_PER_S / PERIOD_US;
    double *gateway_us = calloc(2 * count, sizeof *gateway_us);
    master player = {0};
    bool answered = gateway_us != NULL && master_start(&player);
    for (size_t i = 0; answered && i < WARM_UP_ROUNDS; i++) {
        answered = play_round(&player, sockets, gateway_us, gateway_us + count);
    }
    for (size_t i = 0; answered && i < count; i++) {
        answered = play_round(&player, sockets, gateway_us + i, gateway_us + count + i) &&
                   player.number_came_back;
    }
    if (answered) {
        double *echo_us = gateway_us + count;
        bench_add(bench, (bench_result){"FSoE turnaround, median", "us",
                                        bench_quantile(gateway_us, count, 0.5), "bare UDP echo",
                                        bench_quantile(echo_us, count, 0.5), 1.5});
        bench_add(bench, (bench_result){"FSoE turnaround, 99th percentile", "us",
                                        bench_quantile(gateway_us, count, 0.99), "bare UDP echo",
                                        bench_quantile(echo_us, count, 0.99), 0});
    } else {
        log_error("bench: an answer was missing, or did not hold the routed number");
    }
    free(player.endpoint);
    free(gateway_us);
    return answered;
}

static bool run(bench_run *bench) {
    unsigned ports[PORT_COUNT];
    if (!scratch_ports_find(SOCK_DGRAM, ports, PORT_COUNT)) {
        return false;
    }
    json_t *configuration = json_pack(
        "{si si s{s{ss so so}} s{s{ss ss ss si so so}} s[{ss ss}]}", "format", 1, "max_delay_ms",
        ANSWER_LIMIT_S * 1000, "ports", "line", "carrier", "udp", "listen",
        loopback_json(ports[GATEWAY_PORT]), "peer", loopback_json(ports[MASTER_PORT]),
        "connections", "plc", "protocol", "fsoe", "role", "slave", "port", "line", "slave_address",
        1, "receive", number_data_json(), "send", number_data_json(), "routes", "from",
        "plc.number", "to", "plc.number");
    bench_subject gateway;
    bool started = subject_start(&gateway, bench, "gateway", configuration);
    json_decref(configuration);
    if (!started) {
        return false;
    }
    pid_t echo = start_echo(ports[ECHO_PORT]);
    int sockets[] = {open_socket(ports[MASTER_PORT], ports[GATEWAY_PORT]),
                     open_socket(ports[PROBE_PORT], ports[ECHO_PORT])};
    bool measured = measure_rounds(bench, sockets);
    scratch_stop(echo);
    double memory_mb = subject_memory_mb(&gateway);
    if (measured && memory_mb > 0) {
        bench_add(bench, (bench_result){.label = "memory of both processes (PSS)",
                                        .unit = "MB",
                                        .value = memory_mb,
                                        .target = 10});
    }
    close(sockets[0]);
    close(sockets[1]);
    subject_stop(&gateway);
    return measured;
}

const measure turnaround_measure = {
    "turnaround", "an FSoE PDU through the whole gateway and back, and its memory", false, run};
