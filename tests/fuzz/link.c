/* Both ends of the link between the processes. The first octet chooses the end; the rest is a list
 * of messages, each in a packet of its own. Every request must be answered exactly once, whatever
 * the other end sends. */
#include "gateway/config/config.h"
#include "gateway/management/scan.h"
#include "gateway/plan/image.h"
#include "gateway/safety/link_server.h"
#include "gateway/support/scratch.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/managed.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    MAX_MESSAGES = 24,
    TYPE_COUNT = 16, /* With some that do not exist. */
    TURNS_PER_MESSAGE = 16,
};

static link_message message;

/* Small numbers are the meaningful ones, so they take one octet. */
static uint64_t draw_number(fuzz_input *input) {
    uint64_t number = fuzz_octet(input);
    if (number == UINT8_MAX) {
        fuzz_fill(input, (uint8_t *)&number, sizeof number);
    }
    return number;
}

static size_t draw_octets(fuzz_input *input, uint8_t *octets) {
    size_t size = fuzz_octet(input);
    fuzz_fill(input, octets, size);
    return size;
}

static void draw_text(fuzz_input *input, char *text, size_t capacity) {
    memset(text, fuzz_octet(input) == UINT8_MAX ? 'x' : '\0', capacity);
    fuzz_fill(input, (uint8_t *)text, fuzz_octet(input) % 8);
}

static size_t draw_event(fuzz_input *input, event_record *event) {
    *event = (event_record){.run_id = 7U + fuzz_octet(input) % 2U};
    event->sequence = (uint32_t)draw_number(input);
    event->root_sequence = (uint32_t)draw_number(input);
    event->time_us = (int64_t)(draw_number(input) % (UINT64_C(1) << 56));
    event->monotonic_us = (uint64_t)fuzz_number(input, 0, UINT16_MAX) << 20;
    event->kind = fuzz_octet(input) % 4;
    draw_text(input, event->connection, sizeof event->connection);
    draw_text(input, event->signal, sizeof event->signal);
    draw_text(input, event->cause, sizeof event->cause);
    draw_text(input, event->text, sizeof event->text);
    return sizeof *event;
}

static size_t draw_recording(fuzz_input *input, uint8_t *payload) {
    size_t size = sizeof(uint64_t);
    memcpy(payload, &(uint64_t){7}, size);
    for (unsigned frames = fuzz_octet(input) % 8U; frames > 0; frames--) {
        recorded_frame frame = {.channel = (uint32_t)draw_number(input)};
        frame.sent = fuzz_octet(input) % 2 != 0;
        frame.link = fuzz_octet(input) % 2;
        frame.size = frame.kept_size = (uint16_t)draw_octets(input, payload + size + sizeof frame);
        memcpy(payload + size, &frame, sizeof frame);
        size += sizeof frame + frame.kept_size;
    }
    return size;
}

/* Octets of 0 and 1 are valid in any member, wherever they land in a table. */
static size_t draw_table_part(fuzz_input *input, uint8_t *payload) {
    size_t size = draw_octets(input, payload);
    for (size_t i = 0; i < size; i++) {
        payload[i] &= 1U;
    }
    return size;
}

static size_t draw_message(fuzz_input *input) {
    uint8_t choice = fuzz_octet(input);
    message.head.type = choice % TYPE_COUNT;
    message.head.subject = (uint32_t)draw_number(input);
    message.head.number = draw_number(input);
    size_t size = 0;
    if (message.head.type == LINK_EVENTS) {
        size = draw_event(input, (event_record *)message.payload);
    } else if (message.head.type == LINK_RECORDING) {
        size = draw_recording(input, message.payload);
    } else if (message.head.type == LINK_TABLE) {
        size = draw_table_part(input, message.payload);
    } else if (message.head.type == LINK_SCANNED) {
        size = fuzz_octet(input); /* The findings are the carrier's own matter. */
        memset(message.payload, 0, size);
    } else {
        size = draw_octets(input, message.payload);
    }
    return choice >= 0xF0 ? size / 2 : size;
}

static void ask(managed *gateway, uint8_t choice, managed_outcome *outcome) {
    management_reply reply = managed_reply(outcome);
    static const char other[] = "{\"format\": 1}";
    json_t *query = json_pack("{ss}", "port", "can");
    if (choice == 0) {
        management_status(gateway->manager, reply);
    } else if (choice == 1) {
        management_acknowledge(gateway->manager, "ada", NULL, reply);
    } else if (choice == 2) {
        management_scan(gateway->manager, query, reply);
    } else {
        management_activate(gateway->manager,
                            &(management_activation){other, strlen(other), "ada", NULL, NULL, -1},
                            reply);
    }
    json_decref(query);
}

static void fuzz_management_end(fuzz_input *input) {
    managed gateway;
    managed_outcome outcomes[MAX_MESSAGES];
    size_t asked = 0;
    managed_start(&gateway, false);
    uv_poll_stop(&gateway.watch);
    for (int i = 0; i < MAX_MESSAGES && input->size > 0 && !gateway.stopped; i++) {
        uint8_t choice = fuzz_octet(input) % 8;
        if (choice < 4) {
            ask(&gateway, choice, &outcomes[asked++]);
        } else {
            size_t size = draw_message(input);
            link_send(gateway.link, &message.head, message.payload, size, -1);
        }
        uv_run(&gateway.loop, UV_RUN_NOWAIT);
    }
    FUZZ_REQUIRE(gateway.stopped || managed_read_all(&gateway));
    managed_stop(&gateway);
    for (size_t i = 0; i < asked; i++) {
        FUZZ_REQUIRE(outcomes[i].count == 1);
        managed_check(outcomes[i].answer);
    }
}

/* An FSoE master and its slave, which reach each other over loopback. */
static config *load_looped(unsigned watchdog_ms) {
    static unsigned ports[2];
    FUZZ_REQUIRE(ports[0] != 0 || scratch_ports_find(SOCK_DGRAM, ports, SS_COUNT(ports)));
    json_t *first = json_sprintf("127.0.0.1:%u", ports[0]);
    json_t *second = json_sprintf("127.0.0.1:%u", ports[1]);
    json_t *data = json_pack("{si s{s{si}}}", "octets", 1, "signals", "s", "bit", 0);
    json_t *bare = json_pack("{si}", "octets", 1);
    // clang-format off
    json_t *document = json_pack(
        "{si s{s{ss sO sO} s{ss so so}} s{s{ss ss ss si si si si sO sO} s{ss ss ss si so so}}"
        " s[{ss ss}]}", "format", 1,
        "ports", "a", "carrier", "udp", "listen", first, "peer", second,
                 "b", "carrier", "udp", "listen", second, "peer", first,
        "connections",
            "m", "protocol", "fsoe", "role", "master", "port", "a", "slave_address", 1,
                 "connection_id", 1, "watchdog_ms", watchdog_ms, "cycle_ms", 1,
                 "receive", bare, "send", data,
            "s", "protocol", "fsoe", "role", "slave", "port", "b", "slave_address", 1,
                 "receive", data, "send", bare,
        "routes", "from", "s.s", "to", "m.s");
    // clang-format on
    config *loaded = config_load_json(document);
    json_decref(document);
    FUZZ_REQUIRE(loaded != NULL && loaded->plan != NULL);
    return loaded;
}

/* The payload gives the latches; the head's number is taken off the size of the image. */
static int make_plan_file(size_t latch_octets) {
    static config *plans[2];
    size_t which = message.head.subject % SS_COUNT(plans);
    plans[which] = plans[which] != NULL ? plans[which] : load_looped(100U + (unsigned)which);
    const plan *compiled = plans[which]->plan;
    size_t size = 0;
    uint8_t *image = plan_encode(compiled, &size);
    if (latch_octets == 0) {
        latch_octets = link_table_length(compiled, LINK_TABLE_LATCHES);
        memset(message.payload, (int)(message.head.subject / 2 % 2), latch_octets);
    }
    int file = memfd_create("plan", MFD_CLOEXEC);
    FUZZ_REQUIRE(write(file, image, size) == (ssize_t)size &&
                 write(file, message.payload, latch_octets) == (ssize_t)latch_octets);
    free(image);
    message.head.number = size - message.head.number;
    return file;
}

static void on_settled(void *server) {
    link_server_work(server);
}

static uint32_t answer_type_for(uint32_t type) {
    static const uint32_t answers[TYPE_COUNT] = {[LINK_ACTIVATE] = LINK_ACTIVATED,
                                                 [LINK_STATUS] = LINK_STATUS_SENT,
                                                 [LINK_ACKNOWLEDGE] = LINK_ACKNOWLEDGED,
                                                 [LINK_SCAN] = LINK_SCANNED};
    return answers[type];
}

/* Runs the loop until the answer, if one is due, has come, and requires that no other does. */
static void collect(uv_loop_t *loop, int socket, uint32_t due_type) {
    for (int turn = 0; due_type != 0 || turn < 2; turn++) {
        FUZZ_REQUIRE(turn < MAX_MESSAGES * TURNS_PER_MESSAGE);
        uv_run(loop, UV_RUN_NOWAIT);
        size_t size = 0;
        int descriptor = -1;
        while (link_receive(socket, &message, &size, &descriptor) == LINK_RECEIVED) {
            uint32_t type = message.head.type;
            FUZZ_REQUIRE(descriptor < 0 && link_is_well_formed(&message, size));
            FUZZ_REQUIRE(type == due_type || type == LINK_EVENTS || type == LINK_TABLE ||
                         type == LINK_LATCHES_SENT || type == LINK_RECORDING);
            due_type = type == due_type ? 0 : due_type;
        }
    }
}

static void fuzz_safety_end(fuzz_input *input) {
    static link_server server;
    uv_loop_t loop;
    bridge served;
    int ends[2];
    FUZZ_REQUIRE(uv_loop_init(&loop) == 0 && socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
    FUZZ_REQUIRE(bridge_init(&served, &loop, on_settled, &server));
    link_server_init(&server, &served);
    FUZZ_REQUIRE(link_server_attach(&server, &loop, ends[0]));
    for (int i = 0; i < MAX_MESSAGES && input->size > 0; i++) {
        size_t size = draw_message(input);
        bool has_file = message.head.type == LINK_ACTIVATE && message.head.subject < 8;
        int file = has_file ? make_plan_file(size) : -1;
        FUZZ_REQUIRE(link_send(ends[1], &message.head, message.payload, size, file));
        if (has_file) {
            close(file);
        }
        collect(&loop, ends[1], answer_type_for(message.head.type));
    }
    link_server_detach(&server);
    bridge_close(&served);
    uv_run(&loop, UV_RUN_DEFAULT);
    close(ends[1]);
    FUZZ_REQUIRE(uv_loop_close(&loop) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    if (fuzz_octet(&input) % 2 == 0) {
        fuzz_management_end(&input);
    } else {
        fuzz_safety_end(&input);
    }
    return 0;
}
