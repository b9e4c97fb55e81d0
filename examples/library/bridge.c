/* An FSoE slave that routes one bit of its master's data back to it, on virtual time. Then the
 * cable is cut, and the routed bit becomes invalid.
 *
 *     cc bridge.c $(pkg-config --cflags --libs safespan) && ./a.out */
#include <adapters/fsoe/fsoe.h>
#include <routing/router.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The host of one endpoint. */
typedef struct {
    const char *name;
    const ss_endpoint_operations *operations;
    void *endpoint;
    ss_output output;
    ss_router *router; /* That takes its input, or NULL. */
    uint64_t now_us;
    uint8_t received;
    uint8_t sent[SS_MAX_FRAME_OCTETS];
    size_t sent_size;
} station;

static const ss_node nodes[] = {
    {.kind = SS_NODE_INPUT, .type = {SS_TYPE_BOOL, 1}, .place.bit = 0},
    {.kind = SS_NODE_ROUTE, .type = {SS_TYPE_BOOL, 1}, .place.bit = 7, .source_count = 1},
};

static const ss_model model = {
    .connections = &(ss_model_connection){.receive_octets = 1, .send_octets = 1, .group = SS_NONE},
    .connection_count = 1,
    .nodes = nodes,
    .node_count = SS_COUNT(nodes),
    .sources = (const uint32_t[]){0},
    .source_count = 1};

static bool on_send(void *context, const ss_frame *frames, size_t count) {
    station *self = context;
    self->sent_size = frames[count - 1].size;
    memcpy(self->sent, frames[count - 1].octets, self->sent_size);
    return true;
}

static void on_deliver(void *context, ss_input_state state, const uint8_t *octets) {
    static const ss_quality qualities[] = {[SS_INPUT_WAITING] = SS_QUALITY_WAITING,
                                           [SS_INPUT_VALID] = SS_QUALITY_VALID,
                                           [SS_INPUT_PEER_SAFE] = SS_QUALITY_PEER_SAFE,
                                           [SS_INPUT_FAULT] = SS_QUALITY_FAULT};
    station *self = context;
    self->received = state == SS_INPUT_VALID ? octets[0] : 0;
    if (self->router != NULL) {
        ss_router_set_input(self->router, 0, qualities[state], octets, 0, self->now_us);
    }
}

static void on_carried(void *context, uint64_t generation) {
    station *self = context;
    if (self->router != NULL) {
        ss_router_carried(self->router, 0, generation, self->now_us);
    }
}

static void on_report(void *context, const ss_event *event) {
    if (event->cause->kind == SS_EVENT_FAULT) {
        printf("%s: fault: %s\n", ((station *)context)->name, event->cause->name);
    }
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    (void)context;
    memset(octets, 0x5A, size); /* A real host needs octets that nobody can predict. */
}

static bool on_claim_id(void *context, uint32_t connection_id) {
    (void)context, (void)connection_id;
    return true;
}

static void on_output(void *context, uint32_t connection, const uint8_t *octets, bool valid,
                      uint64_t generation, uint32_t origin) {
    (void)connection, (void)origin;
    ((station *)context)->output =
        (ss_output){.octets = octets, .valid = valid, .generation = generation};
}

static uint32_t on_event(void *context, ss_router_event event, uint32_t subject, uint32_t origin) {
    (void)context, (void)event, (void)subject;
    return origin;
}

static void *zeroed(size_t size) {
    void *memory = calloc(1, size);
    if (memory == NULL) {
        abort();
    }
    return memory;
}

static void start(station *self, const ss_settings *settings) {
    const ss_host host = {.context = self,
                          .output = &self->output,
                          .send = on_send,
                          .deliver = on_deliver,
                          .carried = on_carried,
                          .report = on_report,
                          .random = on_random,
                          .claim_id = on_claim_id};
    self->operations = ss_fsoe_protocol.roles[settings->role].operations;
    self->endpoint = zeroed(self->operations->size(settings));
    self->operations->start(self->endpoint, settings, &host, 0);
}

/* `peer` is NULL while the cable is cut. */
static void turn(station *self, station *peer, uint64_t now_us) {
    self->now_us = now_us;
    if (peer != NULL && peer->sent_size > 0) {
        const ss_frame frame = {.octets = peer->sent, .size = peer->sent_size};
        self->operations->receive(self->endpoint, &frame, now_us);
        peer->sent_size = 0;
    }
    self->operations->supervise(self->endpoint, now_us);
    self->operations->transmit(self->endpoint, now_us);
}

int main(void) {
    ss_fsoe_settings master_settings;
    ss_fsoe_settings slave_settings = {0};
    ss_parameters_reset(&ss_fsoe_protocol.parameters, SS_FSOE_MASTER, &master_settings);
    master_settings.common = (ss_settings){
        .role = SS_FSOE_MASTER, .send_octets = 1, .receive_octets = 1, .link_count = 1};
    master_settings.slave_address = 17;
    master_settings.connection_id = 1;
    master_settings.watchdog_ms = 100;
    master_settings.cycle_ms = 10;
    if (!ss_protocol_accepts(&ss_fsoe_protocol, &master_settings.common) ||
        !ss_model_is_valid(&model)) {
        return EXIT_FAILURE;
    }
    ss_fsoe_protocol.mirror(&master_settings.common, &slave_settings.common);

    station master = {
        .name = "master",
        .output = {.octets = (const uint8_t[]){0x01}, .valid = true, .generation = 1}};
    station slave = {.name = "slave"};
    void *router_memory = zeroed(ss_router_size(&model));
    const ss_router_host router_host = {.context = &slave, .output = on_output, .event = on_event};
    slave.router = ss_router_init(router_memory, &model, &router_host);
    ss_router_start(slave.router, 0);
    start(&master, &master_settings.common);
    start(&slave, &slave_settings.common);

    for (uint32_t now_ms = 1; now_ms <= 1000; now_ms++) {
        bool connected = now_ms <= 500;
        turn(&master, connected ? &slave : NULL, ss_ms_to_us(now_ms));
        turn(&slave, connected ? &master : NULL, ss_ms_to_us(now_ms));
        if (now_ms % 500 == 0) {
            printf("%u ms: the route is %s, and the master has 0x%02X\n", (unsigned)now_ms,
                   slave.output.valid ? "valid" : "invalid", master.received);
        }
    }
    free(master.endpoint);
    free(slave.endpoint);
    free(router_memory);
    return EXIT_SUCCESS;
}
