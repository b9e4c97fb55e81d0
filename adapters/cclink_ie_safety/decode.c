#include "adapters/cclink_ie_safety/describe.h"
#include "adapters/cclink_ie_safety/wire.h"
#include "adapters/octets.h"

#define FIELD(name) (1U << SS_CCLINK_IE_##name)
#define RECORD (FIELD(FRAGMENT) | FIELD(MORE_DATA) | FIELD(ERROR_CATEGORY) | FIELD(ERROR_CODE))

static const struct {
    uint8_t command;
    const char *name;
    uint32_t request_fields;
    uint32_t response_fields;
} commands[] = {
    {SS_CCLINK_IE_CONNECT, "S-Connect", FIELD(VERSION) | FIELD(FUNCTIONS) | FIELD(CARRY_COUNTER),
     FIELD(VERSION) | FIELD(FUNCTIONS)},
    {SS_CCLINK_IE_CONFIRM_NETWORK, "S-InitConfirmNetPrm", FIELD(INTERVAL) | FIELD(REFRESH_INTERVAL),
     FIELD(INTERVAL)},
    {SS_CCLINK_IE_VERIFY_STATION, "S-InitVerifyStnPrm", FIELD(LIST),
     FIELD(VENDOR_CODE) | FIELD(UNIT_TYPE) | FIELD(UNIT_VERSION)},
    {SS_CCLINK_IE_INVOKE_FUNCTION, "S-InvokeFunc", FIELD(FUNCTION) | FIELD(SIZE),
     FIELD(FUNCTION) | FIELD(SIZE)},
    {SS_CCLINK_IE_READ_ERROR, "S-ReadErrorInfo", FIELD(FRAGMENT), RECORD},
    {SS_CCLINK_IE_WRITE_ERROR, "S-WriteErrorInfo", RECORD, FIELD(FRAGMENT)},
    {SS_CCLINK_IE_REFRESH_READY, "S-RefreshReady", 0, 0},
    {SS_CCLINK_IE_MEASURE_OFFSET, "S-RefreshMO", 0, 0},
    {SS_CCLINK_IE_GENERATE_OFFSET, "S-RefreshGO", 0, 0},
    {SS_CCLINK_IE_REFRESH, "S-Refresh", 0, 0},
};

static const char *const field_labels[] = {
    [SS_CCLINK_IE_FRAGMENT] = "fragment",
    [SS_CCLINK_IE_FUNCTION] = "function",
    [SS_CCLINK_IE_MORE_DATA] = "more data",
    [SS_CCLINK_IE_VERSION] = "protocol version",
    [SS_CCLINK_IE_FUNCTIONS] = "support functions",
    [SS_CCLINK_IE_CARRY_COUNTER] = "carry counter",
    [SS_CCLINK_IE_LIST] = "parameter list",
    [SS_CCLINK_IE_INTERVAL] = "transmission interval (ticks)",
    [SS_CCLINK_IE_REFRESH_INTERVAL] = "allowable refresh interval (ticks)",
    [SS_CCLINK_IE_VENDOR_CODE] = "vendor code",
    [SS_CCLINK_IE_UNIT_TYPE] = "unit type code",
    [SS_CCLINK_IE_UNIT_VERSION] = "unit version",
    [SS_CCLINK_IE_SIZE] = "data octets",
    [SS_CCLINK_IE_ERROR_CATEGORY] = "error category",
    [SS_CCLINK_IE_ERROR_CODE] = "error code",
};

static const struct {
    uint32_t flag;
    const char *label;
} flags[] = {
    {SS_CCLINK_IE_BUSY, "Busy"},
    {SS_CCLINK_IE_ERROR, "Error state"},
    {SS_CCLINK_IE_SEQUENCE, "Offset op seq"},
    {SS_CCLINK_IE_MO_BUSY, "MO busy"},
    {SS_CCLINK_IE_NO_DATA, "no valid data"},
};

static void add(const ss_field_sink *fields, ss_field field) {
    fields->add(fields->context, &field);
}

static void add_setup_fields(const ss_cclink_ie_pdu *pdu, uint32_t present,
                             const ss_field_sink *fields) {
    const uint32_t hexadecimal =
        FIELD(FUNCTIONS) | FIELD(LIST) | FIELD(VENDOR_CODE) | FIELD(UNIT_TYPE);
    if (ss_cclink_ie_get(pdu, SS_CCLINK_IE_FRAGMENT) > 1) {
        present &= FIELD(FRAGMENT) | FIELD(MORE_DATA);
    }
    for (size_t i = 0; i < SS_COUNT(field_labels); i++) {
        if ((present & 1U << i) != 0) {
            add(fields, (ss_field){.label = field_labels[i],
                                   .number = ss_cclink_ie_get(pdu, (ss_cclink_ie_field)i),
                                   .hexadecimal = (hexadecimal & 1U << i) != 0});
        }
    }
}

void ss_cclink_ie_decode(const ss_settings *common, const ss_frame *frame, bool sent,
                         const ss_field_sink *fields) {
    ss_cclink_ie_pdu pdu;
    if (!ss_cclink_ie_parse(frame, &pdu)) {
        add(fields, (ss_field){.label = "length", .text = "not the 32 octets of a PDU"});
        return;
    }
    bool response = ss_cclink_ie_has(&pdu, SS_CCLINK_IE_ACK);
    const char *name = NULL;
    uint32_t present = 0;
    for (size_t i = 0; i < SS_COUNT(commands); i++) {
        if (commands[i].command == pdu.command) {
            name = commands[i].name;
            present = response ? commands[i].response_fields : commands[i].request_fields;
        }
    }
    add(fields,
        (ss_field){.label = "command", .text = name, .number = pdu.command, .hexadecimal = true});
    add(fields, (ss_field){.label = "kind", .text = response ? "response" : "request"});
    for (size_t i = 0; i < SS_COUNT(flags); i++) {
        if (ss_cclink_ie_has(&pdu, flags[i].flag)) {
            add(fields, (ss_field){.label = flags[i].label, .number = 1});
        }
    }
    add(fields, (ss_field){.label = "CID", .number = pdu.connection_id, .hexadecimal = true});
    add(fields, (ss_field){.label = "TS", .number = pdu.stamp});
    add(fields, (ss_field){.label = "OBL", .number = pdu.baseline});
    size_t data_octets = sent ? common->send_octets : common->receive_octets;
    if (ss_cclink_ie_carries_process_data(&pdu) && data_octets > 0) {
        add(fields, (ss_field){.label = "data", .octets = pdu.data, .size = data_octets});
    }
    add_setup_fields(&pdu, present, fields);
    add(fields, (ss_field){.label = "CRC",
                           .number = ss_get_le32(frame->octets + frame->size - 4),
                           .hexadecimal = true});
}
