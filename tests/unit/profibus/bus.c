#include "tests/unit/profibus/bus.h"

#include "gateway/support/number.h"
#include "tests/support/test_host.h"

#include <string.h>

test_bus bus = {.settings = {.highest_address = 9,
                             .bitrate = 100000,
                             .slot_time_us = SLOT_US,
                             .min_station_delay_bits = 11,
                             .max_station_delay_bits = 100,
                             .target_rotation_ms = 50,
                             .gap_factor = 10,
                             .retries = 1,
                             .max_wait_ms = 100},
                .now_us = 1000 * MS};

static struct {
    bus_frame frame;
    const bus_node *writer;
    size_t arrived;
    uint64_t silence_us; /* Before the frame. */
    uint64_t free_us;
} line;

static uint64_t octets_to_us(size_t count) {
    return fdl_bits_to_us(&bus.settings, count * FDL_BITS_PER_OCTET);
}

static void on_write(void *context, const uint8_t *octets, size_t size) {
    bus_frame *entry = &bus.log[bus.logged++ % BUS_LOG];
    *entry = (bus_frame){.size = size, .start_us = bus.now_us};
    memcpy(entry->octets, octets, size);
    bool collides = line.arrived < line.frame.size;
    line.frame = *entry;
    line.writer = context;
    line.arrived = 0;
    line.silence_us = bus.now_us - line.free_us;
    line.free_us = bus.now_us + octets_to_us(size);
    if (collides) {
        bus.collisions++;
        memset(line.frame.octets, 0xFF, size);
    } else if (bus.logged == bus.frame_to_garble) {
        memset(line.frame.octets, 0xFF, size);
    } else if (size == 1 && bus.acks_to_lose > 0) {
        bus.acks_to_lose--;
        line.frame.size = 0;
    }
}

static bool on_deliver(void *context, const ss_frame *frame) {
    bus_node *node = context;
    if ((uint8_t)(frame->channel >> 8) != BUS_SAP) {
        return false;
    }
    node->delivered++;
    node->last_delivered = frame->octets[0];
    return true;
}

static void on_report(void *context, fdl_event event, uint64_t value) {
    (void)value;
    ((bus_node *)context)->events[event]++;
}

static void poll_node(bus_node *node) {
    node->deadline_us = fdl_station_poll(&node->station, bus.now_us);
    if (node->deadline_us <= bus.now_us) {
        cr_assert_fail("a deadline must lie in the future");
    }
}

bus_node *bus_start(size_t index, uint8_t address) {
    bus_node *node = &bus.nodes[index];
    *node = (bus_node){.running = true};
    bus.settings.address = address;
    fdl_station_start(&node->station, &bus.settings,
                      &(fdl_host){node, on_write, on_deliver, on_report}, bus.now_us);
    poll_node(node);
    return node;
}

static void spread(const bus_node *writer, const uint8_t *octets, size_t size) {
    for (bus_node *node = bus.nodes; node < bus.nodes + BUS_NODES; node++) {
        if (node->running && (node != writer || bus.echoes)) {
            fdl_station_receive(&node->station, octets, size, bus.now_us);
            poll_node(node);
        }
    }
}

/* Takes the next step, unless it lies beyond end_us. */
static bool advance(uint64_t end_us) {
    bus_node *due = NULL;
    uint64_t next_us = line.arrived < line.frame.size
                           ? line.frame.start_us + octets_to_us(line.arrived + 1)
                           : SS_NEVER;
    for (bus_node *node = bus.nodes; node < bus.nodes + BUS_NODES; node++) {
        if (node->running && node->deadline_us < next_us) {
            next_us = node->deadline_us;
            due = node;
        }
    }
    if (next_us > end_us) {
        bus.now_us = end_us;
        return false;
    }
    bus.now_us = next_us > bus.now_us ? next_us : bus.now_us;
    if (due != NULL) {
        poll_node(due);
    } else {
        uint8_t octet = line.frame.octets[line.arrived++];
        spread(line.writer, &octet, 1);
    }
    return true;
}

static void run_until(uint64_t end_us) {
    while (advance(end_us)) {
    }
}

void bus_run_ms(uint64_t time_ms) {
    run_until(bus.now_us + time_ms * MS);
}

const bus_frame *bus_next(void) {
    size_t index = bus.logged;
    uint64_t end_us = bus.now_us + 1000 * MS;
    while (bus.logged == index && advance(end_us)) {
    }
    return bus.logged == index ? NULL : &bus.log[index % BUS_LOG];
}

void bus_inject(const char *hex) {
    test_frame frame = test_frame_from_hex(hex);
    run_until(line.free_us > bus.now_us ? line.free_us : bus.now_us);
    line.free_us = bus.now_us;
    spread(NULL, frame.octets, frame.size);
}

bool bus_frame_is(const bus_frame *frame, const char *hex) {
    test_frame expected = test_frame_from_hex(hex);
    return frame != NULL && frame->size == expected.size &&
           memcmp(frame->octets, expected.octets, expected.size) == 0;
}

uint64_t bus_expect(const char *hex) {
    const bus_frame *frame = bus_next();
    if (!bus_frame_is(frame, hex)) {
        char text[2 * FDL_MAX_FRAME_OCTETS + 1] = "nothing";
        if (frame != NULL) {
            hex_format(frame->octets, frame->size, text);
        }
        cr_assert_fail("expected %s, but the line carried %s", hex, text);
    }
    return line.silence_us;
}

bool bus_send(bus_node *node, uint8_t destination, uint8_t sap, uint8_t octet) {
    ss_frame frame = {&octet, 1, ss_fdl_channel(destination, node->station.ring.own, sap, sap), 0};
    return fdl_station_send(&node->station, &frame, 1, bus.now_us);
}
