/* The CANopen layer under virtual time, on a bus with one scripted device. */
#ifndef TESTS_UNIT_CANOPEN_RIG_H
#define TESTS_UNIT_CANOPEN_RIG_H

#include "gateway/canopen/layer.h"

#define MS ((uint64_t)SS_US_PER_MS)

enum {
    RIG_NODE_ID = 5,
    RIG_LOG_SIZE = 16384,
};

typedef struct {
    uint16_t index;
    uint8_t subindex;
    uint8_t size;
    uint32_t value;
    bool read_only;
    bool forgets; /* It confirms a write and keeps its value. */
} rig_entry;

typedef struct {
    canopen_port_settings settings;
    ss_srdo_settings connections[2];
    canopen_link_settings link_settings[2];
    can_link_state link_states[2];
    port_link links[2];
    port port;
    canopen_layer layer;
    bool producer_is_up; /* As the first link was last told. */
    uint64_t now_us;
    uint64_t deadline_us;

    /* The device answers expedited transfers of these, and nothing if there are none. */
    rig_entry entries[32];
    size_t entry_count;

    char frames[RIG_LOG_SIZE]; /* "605#4018100100000000 " for each frame sent. */
    char writes[RIG_LOG_SIZE]; /* "1301.1=0 " for each write to the device, "nmt=80 " likewise. */
    char events[RIG_LOG_SIZE]; /* "CAUSE: TEXT\n", and "interrupted LINK\n". */
} canopen_rig;

extern canopen_rig rig;

/* One link, a producer of two octets on 0x111 and 0x112 for a consumer with an SCT of 50 ms. A
 * second, not yet counted, consumes one octet on 0x113 with an SCT of 100 ms. No role is set. */
void rig_start(void);

/* Makes the gateway the manager of a device with two SRDOs that are both switched off. */
void rig_start_manager(void);
rig_entry *rig_entry_at(uint16_t index, uint8_t subindex);

can_message rig_message(const char *text); /* "705#05" */
void rig_hear(const char *text);

/* Serves the layer only when the port's host would. */
void rig_run_for(uint64_t duration_us);
void rig_clear_logs(void);
size_t rig_count(const char *log, const char *text);

#endif
