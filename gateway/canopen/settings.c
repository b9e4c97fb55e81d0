#include "gateway/canopen/settings.h"

#define FIELD(owner, field) .name = #field, .offset = offsetof(owner, field)

enum {
    DEFAULT_HEARTBEAT_MS = 500,
    DEFAULT_SDO_TIMEOUT_MS = 1000,
};

static const ss_parameter write_entries[] = {
    {FIELD(canopen_write, index), .label = "Index", .help = "Of the object.", .required = true,
     .hexadecimal = true, .minimum = 0x1000, .maximum = UINT16_MAX},
    {FIELD(canopen_write, subindex), .label = "Sub-index", .help = "Of the object.",
     .maximum = UINT8_MAX},
    {FIELD(canopen_write, data), .label = "Data",
     .help = "As many octets as the object has, the lowest first: 0x1234 is \"34 12\".",
     .type = SS_PARAMETER_OCTETS, .required = true, .minimum = 1,
     .maximum = CANOPEN_MAX_VALUE_OCTETS, .count_offset = offsetof(canopen_write, size)},
};

static const ss_parameter_table write_parameters = {write_entries, SS_COUNT(write_entries),
                                                    sizeof(canopen_write)};

static const ss_parameter node_entries[] = {
    {FIELD(canopen_node_settings, node_id), .label = "Node-ID", .help = "As set on the device.",
     .required = true, .minimum = 1, .maximum = CANOPEN_MAX_NODE_ID},
    CANOPEN_IDENTITY_PARAMETERS(canopen_node_settings,
                                "A device with another value in object 0x1018 is not started; 0 "
                                "accepts any."),
    {FIELD(canopen_node_settings, heartbeat_ms), .label = "Heartbeat", .unit = "ms",
     .help = "Written to object 0x1017. The device counts as lost after three times as long. With "
             "0 it is neither written nor monitored.",
     .maximum = UINT16_MAX, .fallback = DEFAULT_HEARTBEAT_MS},
    {FIELD(canopen_node_settings, sdo_timeout_ms), .label = "SDO time-out", .unit = "ms",
     .help = "How long the device may take to answer.", .minimum = 10, .maximum = UINT16_MAX,
     .fallback = DEFAULT_SDO_TIMEOUT_MS},
    {FIELD(canopen_node_settings, keep_other_srdos), .label = "Keep other SRDOs",
     .help = "Leaves the device's SRDOs that no connection names as they are. Otherwise they are "
             "switched off.",
     .type = SS_PARAMETER_FLAG},
    {.name = "startup_writes",
     .label = "Start-up writes",
     .help = "Written in this order before each start, such as a vendor's application signature.",
     .type = SS_PARAMETER_RECORDS,
     .maximum = CANOPEN_MAX_WRITES,
     .record = &write_parameters,
     .offset = offsetof(canopen_node_settings, writes),
     .count_offset = offsetof(canopen_node_settings, write_count)},
};

const ss_parameter_table canopen_node_parameters = {node_entries, SS_COUNT(node_entries),
                                                    sizeof(canopen_node_settings)};

const ss_parameter canopen_link_parameters[CANOPEN_LINK_PARAMETER_COUNT] = {
    {FIELD(canopen_link_settings, node_id), .label = "Device's node-ID",
     .help = "The one among the port's nodes that is the far end of this SRDO.", .minimum = 1,
     .maximum = CANOPEN_MAX_NODE_ID},
    {FIELD(canopen_link_settings, srdo), .label = "SRDO number",
     .help = "SRDO n is object 0x1300 + n: of the managed device, or of the gateway if the port "
             "has an own node-ID.",
     .minimum = 1, .maximum = CANOPEN_MAX_SRDOS},
    {FIELD(canopen_link_settings, mapping), .label = "Device's mapping",
     .help = "The entries of object 0x1380 + n, plain and inverted in turn. If absent, the device "
             "keeps its own, and only the length is checked.",
     .type = SS_PARAMETER_NUMBERS, .hexadecimal = true, .maximum = SS_SRDO_MAX_MAPPING,
     .count_offset = offsetof(canopen_link_settings, mapping_count)},
    {FIELD(canopen_link_settings, device_refresh_ms), .label = "Device's refresh time",
     .unit = "ms",
     .help = "For a device that produces. If absent, it keeps its own, up to half of the SCT.",
     .minimum = 1, .maximum = UINT16_MAX},
    {FIELD(canopen_link_settings, device_srvt_ms), .label = "Device's SRVT", .unit = "ms",
     .help = "If absent, the device keeps its own.", .minimum = 1, .maximum = UINT8_MAX},
};

port_link *canopen_find_link(const port *described, uint32_t node_id, uint32_t srdo) {
    for (size_t i = 0; i < described->link_count; i++) {
        const canopen_link_settings *settings = canopen_link_of(&described->links[i]);
        if (settings->node_id == node_id && settings->srdo == srdo) {
            return &described->links[i];
        }
    }
    return NULL;
}

uint32_t canopen_mapped_octets(const uint32_t *mapping, size_t count) {
    if (count % 2 != 0) {
        return 0;
    }
    uint32_t bits = 0;
    for (size_t i = 0; i < count; i += 2) {
        if ((uint8_t)mapping[i] != (uint8_t)mapping[i + 1]) {
            return 0;
        }
        bits += (uint8_t)mapping[i];
    }
    return (bits + 7) / 8;
}
