/* Stations on one line under virtual time. An octet arrives when its last bit has, and frames that
 * overlap destroy each other. */
#ifndef TESTS_UNIT_PROFIBUS_BUS_H
#define TESTS_UNIT_PROFIBUS_BUS_H

#include "gateway/carriers/profibus/station.h"

#include <criterion/criterion.h>

#define MS UINT64_C(1000)
#define SLOT_US (5 * MS)

enum {
    BUS_NODES = 4,
    BUS_SAP = 3, /* The only active one. */
    BUS_LOG = 64,
};

typedef struct {
    uint8_t octets[FDL_MAX_FRAME_OCTETS];
    size_t size;
    uint64_t start_us;
} bus_frame;

typedef struct {
    fdl_station station;
    bool running;
    uint64_t deadline_us;
    unsigned events[FDL_EVENT_COUNT];
    unsigned delivered;
    uint8_t last_delivered; /* Its first octet. */
} bus_node;

typedef struct {
    fdl_settings settings; /* For the stations started next: 100 kbit/s, so a bit lasts 10 us. */
    bus_node nodes[BUS_NODES];
    uint64_t now_us;
    bool echoes;
    unsigned acks_to_lose;
    size_t frame_to_garble; /* Its number as `logged` counts. */
    unsigned collisions;
    bus_frame log[BUS_LOG]; /* The newest that stations wrote, as a ring. */
    size_t logged;
} test_bus;

extern test_bus bus;

bus_node *bus_start(size_t index, uint8_t address);
void bus_run_ms(uint64_t time_ms);

/* Runs until a station begins a frame, and returns it; NULL if none does within 1 s. */
const bus_frame *bus_next(void);

/* Runs until the frame on the line has ended, then lets all stations hear these octets. */
void bus_inject(const char *hex);

/* Fails the test unless the next frame is this one. Returns the silence before it. */
uint64_t bus_expect(const char *hex);

bool bus_send(bus_node *node, uint8_t destination, uint8_t sap, uint8_t octet);
bool bus_frame_is(const bus_frame *frame, const char *hex);

#endif
