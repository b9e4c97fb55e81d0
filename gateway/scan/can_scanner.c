/* Turns the survey of a CAN bus into devices and connections. */
#include "gateway/canopen/objects.h"
#include "gateway/canopen/survey.h"
#include "gateway/scan/scanner.h"
#include "gateway/support/json_build.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    CYCLES_PER_SCT = 3,
    NOTE_SIZE = 8192,
    CHECKED_IDENTITY_FIELDS = 2, /* A spare part has another revision and serial number. */
};

typedef struct {
    char text[NOTE_SIZE];
} note;

__attribute__((format(printf, 2, 3))) static void add_sentence(note *self, const char *format,
                                                               ...) {
    size_t length = strlen(self->text);
    if (length > 0 && length + 1 < sizeof self->text) {
        self->text[length++] = ' ';
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->text + length, sizeof self->text - length, format, arguments);
    va_end(arguments);
}

static json_t *hex(uint32_t number) {
    return json_sprintf("0x%X", number);
}

static uint32_t within(uint64_t value, uint32_t maximum) {
    return value == 0 ? 1 : (uint32_t)ss_earlier(value, maximum);
}

/* NULL unless a cycle has been measured. */
static const survey_pairs *heard_on(const survey_findings *findings, uint32_t cob_id_1) {
    uint32_t slot = cob_id_1 - SS_SRDO_FIRST_COB_ID;
    return slot < SURVEY_COB_IDS && findings->heard[slot].count > 1 ? &findings->heard[slot] : NULL;
}

static uint64_t cycle_us(const survey_pairs *pairs) {
    return (pairs->last_us - pairs->first_us) / (pairs->count - 1);
}

static void note_cycle(note *remarks, uint32_t cob_id_1, const survey_pairs *pairs) {
    add_sentence(remarks, "The SRDO on 0x%X comes every %.1f ms (longest gap %.1f ms, %u pairs).",
                 cob_id_1, (double)cycle_us(pairs) / SS_US_PER_MS,
                 (double)pairs->longest_cycle_us / SS_US_PER_MS, pairs->count);
}

/* The gateway's end of an SRDO that a device has these parameters for. */
static json_t *connection_json(json_t *name, const uint32_t *fields, uint32_t octets) {
    bool consumes = fields[SRDO_DIRECTION] == SS_SRDO_DIRECTION_PRODUCER;
    uint32_t first = fields[SRDO_COB_ID_1];
    json_t *connection =
        json_pack("{so ss ss so so}", "name", name, "protocol", ss_canopen_safety_protocol.name,
                  "role", consumes ? "consumer" : "producer", "cob_id_1", hex(first), "cob_id_2",
                  hex(fields[SRDO_COB_ID_2]));
    if (first < SS_SRDO_FIRST_COB_ID || first > SS_SRDO_LAST_COB_ID || first % 2 == 0 ||
        fields[SRDO_COB_ID_2] != first + 1) {
        build_member(&connection, "nonstandard_cob_ids", json_true());
    }
    uint32_t time_ms = fields[SRDO_TIME];
    if (consumes) {
        uint32_t sct_ms = within((uint64_t)CYCLES_PER_SCT * time_ms, UINT16_MAX);
        uint32_t srvt_ms = fields[SRDO_SRVT] != 0 ? fields[SRDO_SRVT] : CANOPEN_DEFAULT_SRVT_MS;
        build_member(&connection, "sct_ms", json_integer(sct_ms));
        build_member(&connection, "srvt_ms", json_integer(within(srvt_ms, sct_ms)));
    } else {
        build_member(&connection, "refresh_ms",
                     json_integer(within(time_ms / CYCLES_PER_SCT, UINT16_MAX)));
        build_member(&connection, "consumer_sct_ms", json_integer(time_ms));
    }
    build_member(&connection, consumes ? "receive" : "send",
                 json_pack("{si s{}}", "octets", (int)octets, "signals"));
    return connection;
}

static json_t *link_json(const survey_srdo *srdo) {
    json_t *link = json_pack("{si si}", "node_id", (int)srdo->node_id, "srdo", (int)srdo->number);
    if (srdo->fields[SRDO_MAPPING_COUNT] <= SURVEY_MAX_MAPPING) {
        json_t *mapping = json_array();
        for (size_t i = 0; i < srdo->fields[SRDO_MAPPING_COUNT]; i++) {
            build_entry(&mapping, hex(srdo->fields[SRDO_MAPPING + i]));
        }
        build_member(&link, "mapping", mapping);
    }
    return link;
}

static json_t *node_connections(const survey_findings *findings, uint32_t node_id, note *remarks) {
    json_t *connections = json_array();
    for (const survey_srdo *srdo = findings->srdos; srdo < findings->srdos + findings->srdo_count;
         srdo++) {
        if (srdo->node_id != node_id) {
            continue;
        }
        if (srdo->octets == 0 || srdo->octets > SS_CAN_MAX_OCTETS) {
            add_sentence(remarks, "SRDO %u has no usable mapping.", srdo->number);
            continue;
        }
        const survey_pairs *pairs = heard_on(findings, srdo->fields[SRDO_COB_ID_1]);
        if (pairs != NULL) {
            note_cycle(remarks, srdo->fields[SRDO_COB_ID_1], pairs);
        }
        json_t *connection = connection_json(json_sprintf("node%u_srdo%u", node_id, srdo->number),
                                             srdo->fields, srdo->octets);
        build_member(&connection, "link", link_json(srdo));
        build_entry(&connections, connection);
    }
    return connections;
}

/* The device chooses its name, so only printable ASCII of it is kept. */
static json_t *node_name(const survey_node *node, uint32_t node_id) {
    char name[sizeof node->name.octets + 1] = "";
    size_t length = 0;
    for (; length < node->name.size && node->name.octets[length] != '\0'; length++) {
        uint8_t octet = node->name.octets[length];
        name[length] = (char)(octet >= ' ' && octet <= '~' ? octet : '?');
    }
    return json_sprintf("node %u%s%s", node_id, length > 0 ? ": " : "", name);
}

static json_t *node_record(const survey_node *node, uint32_t node_id) {
    static const char *const keys[CHECKED_IDENTITY_FIELDS] = {"vendor_id", "product_code"};
    json_t *record = json_pack("{si}", "node_id", (int)node_id);
    for (size_t i = 0; i < CHECKED_IDENTITY_FIELDS; i++) {
        if (node->identity[i] != 0) {
            build_member(&record, keys[i], hex(node->identity[i]));
        }
    }
    if (!node->has_heartbeat_time) {
        build_member(&record, "heartbeat_ms", json_integer(0));
    }
    return record;
}

static void note_node(const survey_findings *findings, const survey_node *node, note *remarks) {
    if (node->has_state) {
        add_sentence(remarks, "It is %s.", canopen_state_text(node->state));
    }
    if (node->identified) {
        add_sentence(remarks, "Vendor-ID 0x%X, product code 0x%X, revision 0x%X, serial 0x%X.",
                     node->identity[0], node->identity[1], node->identity[2], node->identity[3]);
    }
    if (findings->listened_only) {
        add_sentence(remarks, "It was not asked, because this scan only listened.");
    } else if (node->in_use && !node->complete) {
        add_sentence(remarks, "It was left alone, because another SDO client is using it.");
    } else if (!node->complete) {
        add_sentence(remarks, "Its objects could not all be read.");
    }
}

static json_t *node_json(const survey_findings *findings, uint32_t node_id) {
    const survey_node *node = &findings->nodes[node_id];
    note remarks = {""};
    note_node(findings, node, &remarks);
    json_t *connections = node_connections(findings, node_id, &remarks);
    if (node->complete && json_array_size(connections) == 0) {
        add_sentence(&remarks, "It has no SRDO that is switched on.");
    }
    return json_pack("{so so ss so so}", "name", node_name(node, node_id), "product_code",
                     node->identified ? json_integer(node->identity[1]) : json_null(), "note",
                     remarks.text, "device",
                     node->identified ? node_record(node, node_id) : json_null(), "connections",
                     connections);
}

static bool has_known_producer(const survey_findings *findings, uint32_t cob_id_1) {
    for (size_t i = 0; i < findings->srdo_count; i++) {
        const uint32_t *fields = findings->srdos[i].fields;
        if (fields[SRDO_DIRECTION] == SS_SRDO_DIRECTION_PRODUCER &&
            fields[SRDO_COB_ID_1] == cob_id_1) {
            return true;
        }
    }
    return false;
}

static json_t *heard_json(uint32_t cob_id_1, const survey_pairs *pairs) {
    note remarks = {""};
    note_cycle(&remarks, cob_id_1, pairs);
    uint32_t fields[SRDO_MAPPING] = {
        [SRDO_DIRECTION] = SS_SRDO_DIRECTION_PRODUCER,
        [SRDO_TIME] = within((cycle_us(pairs) + SS_US_PER_MS / 2) / SS_US_PER_MS, UINT16_MAX),
        [SRDO_COB_ID_1] = cob_id_1,
        [SRDO_COB_ID_2] = cob_id_1 + 1};
    return json_pack("{so sn ss sn s[o]}", "name", json_sprintf("SRDO on 0x%X", cob_id_1),
                     "product_code", "note", remarks.text, "device", "connections",
                     connection_json(json_sprintf("srdo_%x", cob_id_1), fields, pairs->octets));
}

static json_t *describe(const void *octets, size_t size) {
    (void)size;
    const survey_findings *findings = octets;
    json_t *devices = json_array();
    for (uint32_t node_id = 1; node_id <= CANOPEN_MAX_NODE_ID; node_id++) {
        if (findings->nodes[node_id].present) {
            build_entry(&devices, node_json(findings, node_id));
        }
    }
    for (uint32_t cob_id = SS_SRDO_FIRST_COB_ID; cob_id <= SS_SRDO_LAST_COB_ID; cob_id++) {
        const survey_pairs *pairs = heard_on(findings, cob_id);
        if (pairs != NULL && !has_known_producer(findings, cob_id)) {
            build_entry(&devices, heard_json(cob_id, pairs));
        }
    }
    return devices;
}

const scanner can_scanner = {.carriers = (const char *const[]){"slcan", "socketcan", NULL},
                             .device_list = "nodes",
                             .describe = describe};
