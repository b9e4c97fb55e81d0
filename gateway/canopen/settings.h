/* What a CAN port and its links say about CANopen. With `nodes` the gateway is the manager of those
 * devices, with `node_id` it is a device itself, and with neither it takes no part in NMT. */
#ifndef GATEWAY_CANOPEN_SETTINGS_H
#define GATEWAY_CANOPEN_SETTINGS_H

#include "adapters/canopen_safety/canopen_safety.h"
#include "adapters/canopen_safety/signature.h"
#include "gateway/carriers/carrier.h"

enum {
    CANOPEN_MAX_NODE_ID = 127,
    CANOPEN_MAX_NODES = 64,
    CANOPEN_MAX_SRDOS = 64,
    CANOPEN_MAX_WRITES = 24,
    CANOPEN_MAX_VALUE_OCTETS = 32,
    CANOPEN_IDENTITY_FIELDS = 4,
    CANOPEN_LINK_PARAMETER_COUNT = 5,
};

/* The parameter tables explain each field. */
typedef struct {
    uint32_t index;
    uint32_t subindex;
    uint32_t size;
    uint8_t data[CANOPEN_MAX_VALUE_OCTETS];
} canopen_write;

typedef struct {
    uint32_t node_id;
    uint32_t identity[CANOPEN_IDENTITY_FIELDS]; /* As object 0x1018 orders them; 0 for any. */
    uint32_t heartbeat_ms;
    uint32_t sdo_timeout_ms;
    bool keep_other_srdos;
    uint32_t write_count;
    canopen_write writes[CANOPEN_MAX_WRITES];
} canopen_node_settings;

/* The first member of a CAN port's settings. */
typedef struct {
    uint32_t node_id; /* 0 if the gateway is no device. */
    uint32_t identity[CANOPEN_IDENTITY_FIELDS];
    uint32_t heartbeat_ms;
    uint32_t node_count;
    canopen_node_settings nodes[CANOPEN_MAX_NODES];
} canopen_port_settings;

/* Each is 0 if it is not given. */
typedef struct {
    uint32_t node_id;
    uint32_t srdo;
    uint32_t device_refresh_ms;
    uint32_t device_srvt_ms;
    uint32_t mapping_count;
    uint32_t mapping[SS_SRDO_MAX_MAPPING];
} canopen_link_settings;

extern const ss_parameter_table canopen_node_parameters;
extern const ss_parameter canopen_link_parameters[CANOPEN_LINK_PARAMETER_COUNT];

#define CANOPEN_LINK_PARAMETERS                                                                    \
    { canopen_link_parameters, CANOPEN_LINK_PARAMETER_COUNT, sizeof(canopen_link_settings) }

#define CANOPEN_IDENTITY_PARAMETER(owner, field, key, title, explanation)                          \
    {                                                                                              \
        .name = (key), .label = (title), .help = (explanation), .hexadecimal = true,               \
        .maximum = UINT32_MAX, .offset = offsetof(owner, identity[field])                          \
    }
#define CANOPEN_IDENTITY_PARAMETERS(owner, explanation)                                            \
    CANOPEN_IDENTITY_PARAMETER(owner, 0, "vendor_id", "Vendor-ID", explanation),                   \
        CANOPEN_IDENTITY_PARAMETER(owner, 1, "product_code", "Product code", explanation),         \
        CANOPEN_IDENTITY_PARAMETER(owner, 2, "revision", "Revision number", explanation),          \
        CANOPEN_IDENTITY_PARAMETER(owner, 3, "serial_number", "Serial number", explanation)

/* Entries for a CAN carrier's table of port parameters. */
#define CANOPEN_PORT_PARAMETERS                                                                    \
    {.name = "nodes",                                                                              \
     .label = "Managed devices",                                                                   \
     .help = "The CANopen devices that the gateway configures, starts and monitors.",              \
     .type = SS_PARAMETER_RECORDS,                                                                 \
     .maximum = CANOPEN_MAX_NODES,                                                                 \
     .record = &canopen_node_parameters,                                                           \
     .offset = offsetof(canopen_port_settings, nodes),                                             \
     .count_offset = offsetof(canopen_port_settings, node_count)},                                 \
        {.name = "node_id",                                                                        \
         .label = "Own node-ID",                                                                   \
         .help = "Makes the gateway a CANopen device, which another manager has to start.",        \
         .minimum = 1,                                                                             \
         .maximum = CANOPEN_MAX_NODE_ID,                                                           \
         .offset = offsetof(canopen_port_settings, node_id)},                                      \
        {.name = "heartbeat_ms",                                                                   \
         .label = "Own heartbeat",                                                                 \
         .unit = "ms",                                                                             \
         .help = "With an own node-ID: object 0x1017 until the manager writes it; 0 for none.",    \
         .maximum = UINT16_MAX,                                                                    \
         .offset = offsetof(canopen_port_settings, heartbeat_ms)},                                 \
        CANOPEN_IDENTITY_PARAMETERS(                                                               \
            canopen_port_settings,                                                                 \
            "With an own node-ID: what the gateway shows in object 0x1018.")

static inline const canopen_port_settings *canopen_port_of(const port *described) {
    return described->settings;
}

static inline const canopen_link_settings *canopen_link_of(const port_link *link) {
    return link->settings;
}

/* CANopen Safety is the only protocol on CAN. */
static inline const ss_srdo_settings *canopen_srdo_of(const port_link *link) {
    return (const ss_srdo_settings *)link->connection;
}

static inline uint32_t canopen_link_octets(const port_link *link) {
    return link->connection->send_octets + link->connection->receive_octets;
}

/* The link for that SRDO of a managed node or, with node 0, of the gateway; NULL if none. */
port_link *canopen_find_link(const port *described, uint32_t node_id, uint32_t srdo);

/* The octets that a mapping fills in each frame; 0 if its entries are not pairs of equal length. */
uint32_t canopen_mapped_octets(const uint32_t *mapping, size_t count);

/* The CANopen part of a carrier's `check`. */
void canopen_check(const port *described, const ss_problem_sink *problems);

/* The CANopen part of a carrier's `mirror`. */
const char *canopen_mirror(const port *described, const port_link *link,
                           canopen_port_settings *far_port, canopen_link_settings *far_link);

#endif
