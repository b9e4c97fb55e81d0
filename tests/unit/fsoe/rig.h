/* One endpoint under test, and a scripted peer that shares no code with the adapter. */
#ifndef TESTS_UNIT_FSOE_RIG_H
#define TESTS_UNIT_FSOE_RIG_H

#include "adapters/fsoe/fsoe.h"
#include "tests/support/test_host.h"

enum {
    RESET = 0x2A,
    SESSION = 0x4E,
    CONNECTION = 0x64,
    PARAMETER = 0x52,
    PROCESS_DATA = 0x36,
    FAIL_SAFE_DATA = 0x08,
    UNDEFINED = 0x99,
};

enum {
    RIG_ID = 0x0304,
    RIG_ADDRESS = 17,
    RIG_APPLICATION_OCTET = 0xA5,
    RIG_WATCHDOG_MS = 100,
    RIG_WATCHDOG_US = 100000,
    RIG_CYCLE_US = 10000,
    RIG_PEER_DATA = 0x5A,
};

/* The exchanges that open a connection of one octet each way, counted from 0. */
enum {
    AT_RESET = 0,
    AT_SESSION = 1,
    AT_SESSION_END = 2,
    AT_CONNECTION = 3,
    AT_ADDRESS = 5,
    AT_CONNECTION_END = 6,
    AT_PARAMETER = 7,
    AT_WATCHDOG = 9,
    AT_APPLICATION_LENGTH = 11,
    AT_PARAMETER_END = 13,
    AT_DATA = 14,
    AT_RUNNING = 15,
};

#define FOR_BOTH_ROLES(role)                                                                       \
    for (ss_fsoe_role role = SS_FSOE_MASTER; (role) <= SS_FSOE_SLAVE; (role)++)

typedef enum {
    FLAWLESS,
    BAD_CRC,
    BAD_ID,
    ZERO_ID,
    BAD_DATA,
    UNCHAINED, /* Begins a new chain, as a master's first Session PDU does. */
} flaw;

typedef struct {
    test_host host;
    unsigned position; /* The exchange that the peer takes part in next. */
    uint8_t script[AT_RUNNING];
    test_frame own;  /* The endpoint's newest PDU. */
    test_frame peer; /* The peer's. */
    uint16_t peer_sequence;
} rig;

/* A PDU by Tables 3, 6 and 7, with a bit-by-bit CRC. */
test_frame reference_pdu(uint8_t command, const uint8_t *data, size_t octets, uint16_t id,
                         uint16_t inherited, uint16_t sequence);

ss_fsoe_settings rig_settings(ss_fsoe_role role);

void rig_start_with(rig *self, const ss_fsoe_settings *settings);

/* Starts with rig_settings and plays up to `position`. */
void rig_start(rig *self, ss_fsoe_role role, unsigned position);

/* Plays the script until the endpoint waits for the peer's PDU of exchange `position`. */
void rig_play_to(rig *self, unsigned position);

/* The script's octet for the next exchange. */
uint8_t rig_due_octet(const rig *self);

void rig_send(rig *self, uint8_t command, uint8_t octet, flaw defect);
void rig_send_reset(rig *self, uint8_t code);
void rig_wait(rig *self, uint64_t duration_us);

/* Takes what the endpoint has sent, leaving the newest in `own`; returns how many. */
size_t rig_collect(rig *self);

/* Whether the newest PDU is this one. */
bool rig_sent(rig *self, uint8_t command, uint8_t octet);

const ss_event *newest_event(const test_host *host);

#endif
