/* The CANopen manager and scan on a bus with one device: the gateway's own device role, or one that
 * stores whatever it is given. The input disturbs their frames and adds others. */
#include "adapters/octets.h"
#include "gateway/canopen/dictionary.h"
#include "gateway/canopen/layer.h"
#include "gateway/canopen/objects.h"
#include "gateway/canopen/sdo_frame.h"
#include "gateway/carriers/socketcan/socketcan.h"
#include "gateway/scan/scanner.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/port_stand_in.h"

enum {
    NODE_ID = 5,
    LINKS = 2,
    MAX_ACTIONS = 48,
    STORE_ENTRIES = 1021,
    RECOVERY_US = 2 * CANOPEN_REFUSED_RETRY_US,
};

typedef struct {
    port_stand_in host;
    canopen_port_settings settings;
    ss_srdo_settings connections[LINKS];
    canopen_link_settings link_settings[LINKS];
    can_link_state link_states[LINKS];
    port_link links[LINKS];
    canopen_layer layer;
    uint64_t due_us;
} station;

typedef enum {
    PASS,
    LOSE,
    DOUBLE,
    DAMAGE,
} fate;

static struct {
    fuzz_input input;
    uint64_t now_us;
    station manager;
    station device;
    bool has_store; /* In place of `device`. */
    sdo_server server;
    sdo_value store[STORE_ENTRIES];
    fate next_fate;
    bool start_sent; /* Since the manager last heard a boot-up. */
} bus;

static sdo_value *stored(sdo_object object) {
    return &bus.store[((uint32_t)object.index * 131 + object.subindex) % STORE_ENTRIES];
}

static uint32_t read_store(void *context, sdo_object object, sdo_value *value) {
    (void)context;
    *value = stored(object)->size > 0 ? *stored(object) : sdo_value_of(0, 4);
    return SDO_OK;
}

static uint32_t write_store(void *context, sdo_object object, const sdo_value *value, bool exact) {
    (void)context;
    (void)exact;
    *stored(object) = *value;
    return SDO_OK;
}

static void describe(station *self, bool is_manager) {
    for (uint32_t i = 0; i < LINKS; i++) {
        bool produces = (i == 0) == is_manager;
        self->connections[i] =
            (ss_srdo_settings){.common = {produces ? SS_SRDO_PRODUCER : SS_SRDO_CONSUMER,
                                          produces ? 1 : 0, produces ? 0 : 1, 1},
                               .cob_id_1 = 0x111 + 2 * i,
                               .cob_id_2 = 0x112 + 2 * i,
                               .refresh_ms = 10,
                               .consumer_sct_ms = 50,
                               .sct_ms = 50,
                               .srvt_ms = 20};
        self->link_settings[i] =
            (canopen_link_settings){.node_id = is_manager ? NODE_ID : 0, .srdo = i + 1};
        self->links[i] = (port_link){.protocol = &ss_canopen_safety_protocol,
                                     .connection = &self->connections[i].common,
                                     .settings = &self->link_settings[i],
                                     .state = &self->link_states[i]};
    }
    self->host = port_stand_in_for((port){&self->settings, self->links, LINKS, NULL, NULL}, NULL);
}

static void begin(uint8_t choices) {
    describe(&bus.manager, true);
    describe(&bus.device, false);
    bus.device.settings.node_id = NODE_ID;
    bus.has_store = choices & 1;
    canopen_node_settings *node = &bus.manager.settings.nodes[0];
    ss_parameters_reset(&canopen_node_parameters, 0, node);
    node->node_id = NODE_ID;
    node->keep_other_srdos = choices & 2;
    bus.manager.settings.node_count = 1;
    if (bus.has_store) {
        node->heartbeat_ms = choices & 4 ? node->heartbeat_ms : 0;
        node->writes[node->write_count++] =
            (canopen_write){0x6000, 1, 1U + (choices >> 3), "longer than a segment"};
        for (size_t i = 0; i < LINKS; i++) {
            canopen_link_settings *link = &bus.manager.link_settings[i];
            link->mapping[link->mapping_count++] = 0x60100108;
            link->mapping[link->mapping_count++] = 0x60110108;
        }
    } else {
        /* Left open, a damaged answer makes the manager choose another, which is refused. */
        bus.manager.link_settings[1].device_refresh_ms = bus.device.connections[1].refresh_ms;
    }
}

static void hear(station *self, const can_message *message) {
    canopen_receive(&self->layer, &self->host.port, message, bus.now_us);
    self->due_us = bus.now_us;
}

static void spread(const station *sender, const can_message *message) {
    if (sender != &bus.manager) {
        bus.start_sent &= message->channel != CANOPEN_HEARTBEAT_ID + NODE_ID ||
                          message->size == 0 || (message->octets[0] & CANOPEN_STATE_MASK) != 0;
        hear(&bus.manager, message);
    }
    can_message answer = {.channel = CANOPEN_SDO_ANSWER_ID + NODE_ID, .size = SDO_FRAME_OCTETS};
    if (sender != &bus.device && !bus.has_store) {
        hear(&bus.device, message);
    } else if (bus.has_store && message->channel == CANOPEN_SDO_REQUEST_ID + NODE_ID &&
               sdo_server_answer(&bus.server, &(sdo_dictionary){NULL, read_store, write_store},
                                 message->octets, answer.octets)) {
        bus.device.layer.outgoing = (can_batch){.messages = {answer}, .count = 1};
        bus.device.due_us = bus.now_us;
    }
}

/* The gateway's own SRDOs run with its configuration, so a manager must have signed just that. */
static void check_device(void) {
    const canopen_device *device = &bus.device.layer.device;
    for (uint32_t i = 0; i < bus.device.host.port.link_count; i++) {
        if (canopen_gate_is_open(&bus.device.links[i])) {
            srdo_record own;
            dictionary_srdo(&bus.device.host.port, i + 1, &own);
            if (own.fields[SRDO_DIRECTION] == SS_SRDO_DIRECTION_PRODUCER) {
                own.fields[SRDO_SRVT] = device->srdos[i].parameters[SRDO_SRVT];
            }
            FUZZ_REQUIRE(device->state == CANOPEN_OPERATIONAL);
            FUZZ_REQUIRE(ss_equal(own.fields, device->srdos[i].parameters,
                                  sizeof device->srdos[i].parameters));
            FUZZ_REQUIRE(device->srdos[i].signature == srdo_record_signature(&own));
        }
    }
}

/* True if a frame has left. */
static bool serve(station *self) {
    bool is_store = self == &bus.device && bus.has_store;
    self->due_us =
        is_store ? SS_NEVER : canopen_service(&self->layer, &self->host.port, bus.now_us);
    FUZZ_REQUIRE(self->due_us > bus.now_us);
    if (self->layer.outgoing.count == 0) {
        return false;
    }
    can_message message = self->layer.outgoing.messages[0];
    can_outbox_served(&self->layer.outgoing);
    FUZZ_REQUIRE(message.channel <= SS_CAN_IDENTIFIER_MASK && message.size <= SS_CAN_MAX_OCTETS);
    bus.start_sent |= message.channel == CANOPEN_NMT_ID && message.octets[0] == CANOPEN_NMT_START;
    if (bus.next_fate == DAMAGE) {
        message.octets[fuzz_number(&bus.input, 0, message.size - 1U)] = fuzz_octet(&bus.input);
    }
    for (int copies = bus.next_fate == DOUBLE ? 2 : bus.next_fate != LOSE; copies > 0; copies--) {
        spread(self, &message);
    }
    bus.next_fate = PASS;
    return true;
}

static bool manager_is_open(void) {
    return canopen_gate_is_open(&bus.manager.links[0]);
}

static void run(uint32_t frames, uint64_t time_us) {
    uint64_t end_us = bus.now_us + time_us;
    while (frames > 0) {
        station *next = bus.device.due_us <= bus.manager.due_us ? &bus.device : &bus.manager;
        if (next->due_us > end_us) {
            bus.now_us = end_us;
            return;
        }
        bus.now_us = next->due_us > bus.now_us ? next->due_us : bus.now_us;
        frames -= serve(next);
        FUZZ_REQUIRE(!manager_is_open() || bus.start_sent);
        check_device();
    }
}

static void add_any_frame(void) {
    static const uint32_t channels[] = {CANOPEN_NMT_ID,
                                        CANOPEN_EMCY_ID + NODE_ID,
                                        CANOPEN_SDO_ANSWER_ID + NODE_ID,
                                        CANOPEN_SDO_REQUEST_ID + NODE_ID,
                                        CANOPEN_HEARTBEAT_ID + NODE_ID,
                                        SS_SRDO_FIRST_COB_ID,
                                        SS_SRDO_FIRST_COB_ID + 1};
    uint32_t choice = fuzz_number(&bus.input, 0, SS_COUNT(channels));
    can_message message = {.channel = choice < SS_COUNT(channels)
                                          ? channels[choice]
                                          : fuzz_number(&bus.input, 0, SS_CAN_IDENTIFIER_MASK)};
    message.size = (uint8_t)fuzz_number(&bus.input, 0, SS_CAN_MAX_OCTETS);
    fuzz_fill(&bus.input, message.octets, message.size);
    spread(NULL, &message);
}

/* A second client's request for an object that is likely to exist. */
static void add_request(void) {
    static const uint16_t indexes[] = {0x1000, 0x1001, 0x1008, 0x1017, 0x1018, 0x1300, 0x1301,
                                       0x1302, 0x1381, 0x1382, 0x13FE, 0x13FF, 0x2001, 0x2102};
    can_message message = {.channel = CANOPEN_SDO_REQUEST_ID + NODE_ID, .size = SDO_FRAME_OCTETS};
    sdo_object object = {.index = indexes[fuzz_number(&bus.input, 0, SS_COUNT(indexes) - 1)]};
    object.subindex = (uint8_t)fuzz_number(&bus.input, 0, 7);
    sdo_put_head(message.octets, fuzz_octet(&bus.input), object);
    fuzz_fill(&bus.input, message.octets + SDO_DATA_OFFSET, SDO_EXPEDITED_OCTETS);
    spread(&bus.manager, &message);
}

static void reopen(station *self) {
    canopen_gate_reset(&self->host.port);
    ss_zero(&self->layer, sizeof self->layer);
    self->due_us = bus.now_us;
}

static void scan(port_scan_request request) {
    static survey_findings findings;
    size_t size =
        canopen_scan(&bus.manager.layer, &bus.manager.host.port, request, &findings, bus.now_us);
    bus.manager.due_us = bus.now_us;
    if (size > 0) {
        json_t *result = scanner_result(scanner_find(&socketcan_carrier), &findings, size);
        FUZZ_REQUIRE(result != NULL);
        json_decref(result);
    }
}

static void act(void) {
    uint8_t choice = fuzz_octet(&bus.input);
    uint8_t detail = choice >> 3;
    switch (choice & 7) {
    case 0:
        run(UINT8_MAX, ss_ms_to_us(4U * detail * detail));
        break;
    case 1:
    case 2:
        run(detail, CANOPEN_MISSING_RETRY_US);
        bus.next_fate = (fate)fuzz_number(&bus.input, PASS, DAMAGE);
        break;
    case 3:
        add_any_frame();
        break;
    case 4:
        add_request();
        break;
    case 5:
        spread(&bus.manager,
               &(can_message){CANOPEN_NMT_ID, 2, {(uint8_t)((detail & 3) | (detail & 4) << 5), 0}});
        break;
    case 6:
        scan((port_scan_request)(detail % 3));
        break;
    default:
        reopen(detail & 1 ? &bus.device : &bus.manager);
    }
}

/* Whatever has happened, a device that was switched off and on unheard comes back. */
static void require_recovery(void) {
    reopen(&bus.device);
    bus.next_fate = LOSE;
    serve(&bus.device);
    run(UINT32_MAX, ss_ms_to_us((CANOPEN_HEARTBEATS_UNTIL_LOST + 1) *
                                bus.manager.settings.nodes[0].heartbeat_ms));
    uint64_t end_us = bus.now_us + RECOVERY_US;
    while (!manager_is_open() || !canopen_gate_is_open(&bus.device.links[0])) {
        FUZZ_REQUIRE(bus.now_us < end_us);
        run(UINT32_MAX, CANOPEN_MISSING_RETRY_US);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    ss_zero(&bus, sizeof bus);
    bus.input = (fuzz_input){octets, size};
    begin(fuzz_octet(&bus.input));
    for (int i = 0; i < MAX_ACTIONS && bus.input.size > 0; i++) {
        act();
    }
    if (!bus.has_store) {
        require_recovery();
    }
    scan(PORT_SCAN_FETCH);
    return 0;
}
