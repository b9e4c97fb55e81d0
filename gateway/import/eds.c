#include "gateway/import/eds.h"

#include "adapters/medium.h"
#include "gateway/canopen/settings.h"
#include "gateway/import/eds_sheet.h"
#include "gateway/import/signals.h"

#include <stdio.h>
#include <sys/param.h>

enum {
    FIRST_REAL_OBJECT = 0x1000, /* A mapping names a data type, which lies below, for a gap. */
    HEARTBEAT_OBJECT = 0x1017,
    IDENTITY_OBJECT = 0x1018,
    COMMUNICATION_BASE = 0x1300,
    MAPPING_BASE = 0x1380,
    APPLICATION_SIGNATURE_OBJECT = 0x63FF,
    MAX_MAPPING_ENTRIES = 128,
    MAX_BITS = 8 * SS_CAN_MAX_OCTETS,
    REFRESHES_PER_SCT = 3,
    FIRST_SRDO_ID = 0x101,
    LAST_SRDO_ID = 0x17F,
};

enum {
    SUB_DIRECTION = 1,
    SUB_TIME = 2,
    SUB_SRVT = 3,
    SUB_COB_ID_1 = 5,
    SUB_COB_ID_2 = 6
};

enum {
    DIRECTION_OFF,
    DEVICE_PRODUCES,
    DEVICE_CONSUMES
};

typedef struct {
    import_job *job;
    eds_sheet sheet;
    json_t *device;
    char name[IMPORT_NAME_SIZE];
} reader;

typedef struct {
    uint32_t number;
    uint32_t direction;
    uint32_t time_ms;
    uint32_t srvt_ms;
    uint32_t cob_ids[2];
    uint32_t mapping[MAX_MAPPING_ENTRIES];
    uint32_t mapping_count;
    uint32_t bits;
} srdo;

/* Of an entry's value; 0 if it has none, as every entry once the job has failed. */
static size_t line_of(const reader *self, uint32_t index, int subindex) {
    const eds_entry *value = eds_object_value(&self->sheet, index, subindex);
    return value != NULL ? value->line : 0;
}

/* An entry must be there, but may be empty, which counts as 0. */
static uint32_t read_entry(reader *self, uint32_t index, int subindex, uint32_t maximum) {
    const eds_entry *value = eds_object_value(&self->sheet, index, subindex);
    if (value == NULL && !eds_has_object(&self->sheet, index, subindex)) {
        const eds_entry *name =
            eds_object_key(&self->sheet, index, EDS_WHOLE_OBJECT, "ParameterName");
        import_fail(self->job, name != NULL ? name->line : self->sheet.file->line_number,
                    "an SRDO needs [%04Xsub%X], which the file lacks", index, (unsigned)subindex);
    }
    return eds_number(&self->sheet, value, maximum);
}

static void check_pair(reader *self, const srdo *read, uint32_t second) {
    size_t line = line_of(self, MAPPING_BASE + read->number, (int)second);
    uint32_t entry = read->mapping[second - 1];
    if ((entry & UINT8_MAX) != (read->mapping[second] & UINT8_MAX) || (entry & UINT8_MAX) == 0) {
        import_fail(self->job, line,
                    "SRDO %u maps %u bits here and %u as their inverse (EN 50325-5, 6.4.1.4)",
                    read->number, entry & UINT8_MAX, read->mapping[second] & UINT8_MAX);
    } else if (read->bits > MAX_BITS) {
        import_fail(self->job, line, "SRDO %u maps more than %d bits", read->number, MAX_BITS);
    } else if (entry >> 16 >= FIRST_REAL_OBJECT &&
               !eds_has_object(&self->sheet, entry >> 16, EDS_WHOLE_OBJECT)) {
        import_fail(self->job, line,
                    "SRDO %u maps object 0x%04X, which the file lacks; is it truncated?",
                    read->number, entry >> 16);
    }
}

static void read_mapping(reader *self, srdo *read) {
    uint32_t index = MAPPING_BASE + read->number;
    read->mapping_count = read_entry(self, index, 0, MAX_MAPPING_ENTRIES);
    if (read->mapping_count % 2 != 0) {
        import_fail(self->job, line_of(self, index, 0),
                    "SRDO %u maps %u entries, but each needs its inverse (EN 50325-5, 6.4.1.4)",
                    read->number, read->mapping_count);
    }
    for (uint32_t i = 0; i < read->mapping_count && !self->job->failed; i += 2) {
        read->mapping[i] = read_entry(self, index, (int)i + 1, UINT32_MAX);
        read->mapping[i + 1] = read_entry(self, index, (int)i + 2, UINT32_MAX);
        if (read->mapping[i] == 0 && read->mapping[i + 1] == 0) {
            read->mapping_count = i; /* Some files count the room, not the entries in use. */
            return;
        }
        read->bits += read->mapping[i] & UINT8_MAX;
        check_pair(self, read, i + 1);
    }
}

/* False, with a note or a failure, if the SRDO gives no connection. */
static bool read_srdo(reader *self, srdo *read) {
    uint32_t index = COMMUNICATION_BASE + read->number;
    read->direction = read_entry(self, index, SUB_DIRECTION, DEVICE_CONSUMES);
    if (read->direction == DIRECTION_OFF) {
        import_note(self->job, self->device, "SRDO %u is switched off.", read->number);
        return false;
    }
    read->time_ms = read_entry(self, index, SUB_TIME, UINT16_MAX);
    read->srvt_ms = read_entry(self, index, SUB_SRVT, UINT8_MAX);
    read->cob_ids[0] = read_entry(self, index, SUB_COB_ID_1, UINT32_MAX) & SS_CAN_IDENTIFIER_MASK;
    read->cob_ids[1] = read_entry(self, index, SUB_COB_ID_2, UINT32_MAX) & SS_CAN_IDENTIFIER_MASK;
    read_mapping(self, read);
    const char *lacking = NULL;
    if (read->bits == 0) {
        lacking = "mapping";
    } else if (read->cob_ids[0] == 0 || read->cob_ids[1] == 0) {
        lacking = "COB-IDs";
    } else if (read->time_ms == 0 || (read->srvt_ms == 0 && read->direction == DEVICE_PRODUCES)) {
        lacking = "times";
    }
    if (lacking != NULL) {
        import_note(self->job, self->device, "The file gives SRDO %u no %s.", read->number,
                    lacking);
    }
    return lacking == NULL && !self->job->failed;
}

/* A part of a number has no sign. */
static import_number_kind kind_of(uint32_t data_type, uint32_t bits) {
    static const struct {
        uint8_t data_type;
        uint8_t bits;
        import_number_kind kind;
    } types[] = {{0x02, 8, IMPORT_SIGNED},  {0x03, 16, IMPORT_SIGNED}, {0x04, 32, IMPORT_SIGNED},
                 {0x08, 32, IMPORT_REAL},   {0x10, 24, IMPORT_SIGNED}, {0x11, 64, IMPORT_REAL},
                 {0x12, 40, IMPORT_SIGNED}, {0x13, 48, IMPORT_SIGNED}, {0x14, 56, IMPORT_SIGNED},
                 {0x15, 64, IMPORT_SIGNED}};
    for (size_t i = 0; i < SS_COUNT(types); i++) {
        if (types[i].data_type == data_type && types[i].bits == bits) {
            return types[i].kind;
        }
    }
    return IMPORT_UNSIGNED;
}

static void add_signals(reader *self, const srdo *read, json_t *signals) {
    import_signal signal = {0};
    for (uint32_t i = 0; i < read->mapping_count; i += 2, signal.bit += signal.bits) {
        uint32_t index = read->mapping[i] >> 16;
        int subindex = (int)(read->mapping[i] >> 8 & UINT8_MAX);
        signal.bits = read->mapping[i] & UINT8_MAX;
        if (index < FIRST_REAL_OBJECT) {
            continue;
        }
        int typed = eds_has_object(&self->sheet, index, subindex) ? subindex : EDS_WHOLE_OBJECT;
        const eds_entry *type = eds_object_key(&self->sheet, index, typed, "DataType");
        signal.kind = kind_of(eds_number(&self->sheet, type, UINT16_MAX), signal.bits);
        signal.label = eds_object_name(
            &self->sheet, index, typed == EDS_WHOLE_OBJECT && subindex == 0 ? typed : subindex);
        import_add_signal(self->job, signals, &signal);
    }
}

static void add_times(import_job *job, const srdo *read, json_t *connection) {
    if (read->direction == DEVICE_PRODUCES) {
        uint32_t sct_ms = MAX(REFRESHES_PER_SCT * read->time_ms, read->time_ms + read->srvt_ms);
        import_put(job, connection, "sct_ms", json_integer(MIN(sct_ms, UINT16_MAX)));
        import_put(job, connection, "srvt_ms", json_integer(read->srvt_ms));
    } else {
        import_put(job, connection, "refresh_ms",
                   json_integer(MAX(read->time_ms / REFRESHES_PER_SCT, 1)));
        import_put(job, connection, "consumer_sct_ms", json_integer(read->time_ms));
    }
}

static void add_link(reader *self, const srdo *read, json_t *connection) {
    import_job *job = self->job;
    json_t *link = import_put(
        job, connection, "link",
        json_pack("{si si}", "node_id", (int)self->sheet.node_id, "srdo", (int)read->number));
    json_t *mapping = import_put(job, link, "mapping", json_array());
    for (uint32_t i = 0; i < read->mapping_count; i++) {
        import_append(job, mapping, import_hex(read->mapping[i], 8));
    }
    if (read->direction == DEVICE_PRODUCES) {
        import_put(job, link, "device_refresh_ms", json_integer(read->time_ms));
    } else if (read->srvt_ms != 0) {
        import_put(job, link, "device_srvt_ms", json_integer(read->srvt_ms));
    }
}

static void add_connection(reader *self, const srdo *read) {
    import_job *job = self->job;
    bool consumes = read->direction == DEVICE_PRODUCES;
    json_t *connection = import_append(
        job, json_object_get(self->device, "connections"),
        json_pack("{so ss ss so so}", "name", json_sprintf("%s_srdo%u", self->name, read->number),
                  "protocol", "canopen-safety", "role", consumes ? "consumer" : "producer",
                  "cob_id_1", import_hex(read->cob_ids[0], 3), "cob_id_2",
                  import_hex(read->cob_ids[1], 3)));
    add_times(job, read, connection);
    add_signals(
        self, read,
        import_add_direction(job, connection, consumes ? "receive" : "send", (read->bits + 7) / 8));
    add_link(self, read, connection);
    uint32_t first = read->cob_ids[0];
    if (first < FIRST_SRDO_ID || first > LAST_SRDO_ID || first % 2 == 0 ||
        read->cob_ids[1] != first + 1) {
        import_note(job, self->device,
                    "The COB-IDs of SRDO %u do not follow EN 50325-5; change them, or allow them "
                    "with nonstandard_cob_ids.",
                    read->number);
    }
}

static void add_connections(reader *self) {
    bool has_srdo = false;
    for (uint32_t number = 1; number <= CANOPEN_MAX_SRDOS && !self->job->failed; number++) {
        if (eds_has_object(&self->sheet, COMMUNICATION_BASE + number, EDS_WHOLE_OBJECT)) {
            has_srdo = true;
            srdo read = {.number = number};
            if (read_srdo(self, &read)) {
                add_connection(self, &read);
            }
        }
    }
    if (!has_srdo) {
        import_note(self->job, self->device, "The device has no safety data: it has no SRDO.");
    } else if (eds_has_object(&self->sheet, APPLICATION_SIGNATURE_OBJECT, EDS_WHOLE_OBJECT)) {
        import_note(self->job, self->device,
                    "Object 0x63FF may be a signature of the application's parameters; if the "
                    "manual says so, add it to startup_writes.");
    }
}

static uint32_t read_identity(reader *self, const char *key, int subindex) {
    const eds_entry *entry = eds_object_value(&self->sheet, IDENTITY_OBJECT, subindex);
    uint32_t number =
        eds_number(&self->sheet, eds_find(&self->sheet, "DeviceInfo", key), UINT32_MAX);
    return number != 0 ? number : eds_number(&self->sheet, entry, UINT32_MAX);
}

static void add_device(reader *self, json_t *devices) {
    const eds_entry *name = eds_find(&self->sheet, "DeviceInfo", "ProductName");
    import_identity identity = {.name = name != NULL ? name->value : "CANopen device"};
    identity.vendor_id = read_identity(self, "VendorNumber", 1);
    identity.product_code = read_identity(self, "ProductNumber", 2);
    identity.revision = read_identity(self, "RevisionNumber", 3);
    import_name(self->job, identity.name, "device", NULL, self->name);
    self->device = import_add_device(self->job, devices, &identity);
    json_t *record = json_object_get(self->device, "device");
    import_put(self->job, record, "node_id", json_integer(self->sheet.node_id));
    import_put(self->job, record, "vendor_id", import_hex(identity.vendor_id, 8));
    import_put(self->job, record, "product_code", import_hex(identity.product_code, 8));
    if (!eds_has_object(&self->sheet, HEARTBEAT_OBJECT, EDS_WHOLE_OBJECT)) {
        import_put(self->job, record, "heartbeat_ms", json_integer(0));
    }
}

/* 0 if the file has none. The section's name is misspelt in the format itself. */
static uint32_t own_node_id(eds_sheet *sheet) {
    const eds_entry *entry = eds_find(sheet, "DeviceComissioning", "NodeID");
    entry = entry != NULL ? entry : eds_find(sheet, "DeviceCommissioning", "NodeID");
    uint32_t node_id = eds_number(sheet, entry, UINT8_MAX);
    return node_id <= CANOPEN_MAX_NODE_ID ? node_id : 0;
}

void eds_import(import_job *job, text_file *file, json_t *devices) {
    reader self = {.job = job};
    if (!eds_sheet_read(&self.sheet, job, file)) {
        return;
    }
    uint32_t own = own_node_id(&self.sheet);
    uint32_t chosen = job->choices->node_id;
    self.sheet.node_id = chosen != 0 ? chosen : MAX(own, 1);
    add_device(&self, devices);
    add_connections(&self);
    if (json_array_size(json_object_get(self.device, "connections")) == 0) {
        return;
    }
    if (chosen == 0 && own == 0) {
        import_note(job, self.device, "The file names no node-ID, so 1 is assumed.");
    } else if (own != 0 && own != self.sheet.node_id) {
        import_note(job, self.device,
                    "The file was made for node %u; COB-IDs that it gives as plain numbers stay.",
                    own);
    }
    if (self.sheet.octal_like_line != 0) {
        import_note(job, self.device,
                    "Numbers with a leading zero, as in line %zu, were read as decimal, not octal.",
                    self.sheet.octal_like_line);
    }
}
