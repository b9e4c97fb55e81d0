#include "gateway/canopen/dictionary.h"

#include "gateway/canopen/objects.h"

enum {
    TRANSMISSION_TYPE = 254,
    BITS_PER_OCTET = 8,
    SRDO_NUMBER_MASK = 0x7F,
};

const char *const canopen_identity_names[CANOPEN_IDENTITY_FIELDS] = {
    "Vendor-ID", "Product code", "Revision number", "Serial number"};

static uint32_t mapping_entry(uint32_t index, uint32_t subindex) {
    return index << 16 | subindex << 8 | BITS_PER_OCTET;
}

void dictionary_srdo(const port *described, uint32_t number, srdo_record *record) {
    const port_link *link = canopen_find_link(described, 0, number);
    const ss_srdo_settings *own = canopen_srdo_of(link);
    bool produces = own->common.role == SS_SRDO_PRODUCER;
    uint32_t octets = canopen_link_octets(link);
    *record = (srdo_record){{
        [SRDO_DIRECTION] = produces ? SS_SRDO_DIRECTION_PRODUCER : SS_SRDO_DIRECTION_CONSUMER,
        [SRDO_TIME] = produces ? own->refresh_ms : own->sct_ms,
        [SRDO_SRVT] = produces ? CANOPEN_DEFAULT_SRVT_MS : own->srvt_ms,
        [SRDO_COB_ID_1] = own->cob_id_1,
        [SRDO_COB_ID_2] = own->cob_id_2,
        [SRDO_MAPPING_COUNT] = 2 * octets,
    }};
    uint32_t *entry = record->fields + SRDO_MAPPING;
    for (uint32_t subindex = 1; subindex <= octets; subindex++) {
        *entry++ = mapping_entry(CANOPEN_PLAIN_DATA + number, subindex);
        *entry++ = mapping_entry(CANOPEN_INVERTED_DATA + number, subindex);
    }
}

size_t dictionary_parameter_field(uint32_t subindex) {
    size_t field = 0;
    while (field < SRDO_MAPPING_COUNT && srdo_field_object(1, field).subindex != subindex) {
        field++;
    }
    return field;
}

static dictionary_object find_srdo_object(const port *described, uint32_t index) {
    uint32_t number = index & SRDO_NUMBER_MASK;
    const port_link *link = canopen_find_link(described, 0, number);
    if (link == NULL) {
        return (dictionary_object){0};
    }
    uint32_t octets = canopen_link_octets(link);
    switch (index - number) {
    case CANOPEN_SRDO_PARAMETERS:
        return (dictionary_object){DICTIONARY_RECORD, "SRDO communication parameter", number,
                                   CANOPEN_SRDO_COB_ID_2};
    case CANOPEN_SRDO_MAPPING:
        return (dictionary_object){DICTIONARY_ARRAY, "SRDO mapping parameter", number, 2 * octets};
    case CANOPEN_PLAIN_DATA:
        return (dictionary_object){DICTIONARY_ARRAY, "Safe data", number, octets};
    case CANOPEN_INVERTED_DATA:
        return (dictionary_object){DICTIONARY_ARRAY, "Inverted safe data", number, octets};
    default:
        return (dictionary_object){0};
    }
}

static bool uses_gfc(const port *described) {
    bool used = false;
    for (size_t i = 0; i < described->link_count; i++) {
        const ss_srdo_settings *own = canopen_srdo_of(&described->links[i]);
        used |= own->obey_gfc || own->send_gfc;
    }
    return used;
}

/* Without a name if the index is no variable. */
static dictionary_entry variable(const port *described, uint32_t index) {
    switch (index) {
    case CANOPEN_DEVICE_TYPE:
        return (dictionary_entry){.name = "Device type", .size = 4};
    case CANOPEN_ERROR_REGISTER:
        return (dictionary_entry){.name = "Error register", .size = 1};
    case CANOPEN_DEVICE_NAME:
        return (dictionary_entry){.name = "Manufacturer device name", .text = "Safespan"};
    case CANOPEN_HEARTBEAT_TIME:
        return (dictionary_entry){"Producer heartbeat time", 2, DICTIONARY_WRITABLE,
                                  canopen_port_of(described)->heartbeat_ms, NULL};
    case CANOPEN_GFC:
        return (dictionary_entry){"Global fail-safe command parameter", 1, DICTIONARY_WRITABLE,
                                  uses_gfc(described), NULL};
    case CANOPEN_CONFIGURATION_VALID:
        return (dictionary_entry){"Configuration valid", 1, DICTIONARY_WRITABLE, CANOPEN_VALID,
                                  NULL};
    default:
        return (dictionary_entry){0};
    }
}

dictionary_object dictionary_find(const port *described, uint32_t index) {
    const char *name = variable(described, index).name;
    if (name != NULL) {
        return (dictionary_object){DICTIONARY_VARIABLE, name, 0, 0};
    }
    if (index == CANOPEN_IDENTITY) {
        return (dictionary_object){DICTIONARY_RECORD, "Identity", 0, CANOPEN_IDENTITY_FIELDS};
    }
    if (index == CANOPEN_SIGNATURES) {
        return (dictionary_object){DICTIONARY_ARRAY, "Safety configuration signature", 0,
                                   (uint32_t)described->link_count};
    }
    return find_srdo_object(described, index);
}

static dictionary_entry srdo_entry(const port *described, uint32_t index, uint32_t subindex) {
    uint32_t number = index & SRDO_NUMBER_MASK;
    srdo_record record;
    dictionary_srdo(described, number, &record);
    if (index >= CANOPEN_PLAIN_DATA) {
        bool produced = record.fields[SRDO_DIRECTION] == SS_SRDO_DIRECTION_PRODUCER;
        return (dictionary_entry){"Octet", 1, produced ? DICTIONARY_PRODUCED : DICTIONARY_CONSUMED,
                                  0, NULL};
    }
    bool is_mapping = index - number == CANOPEN_SRDO_MAPPING;
    if (!is_mapping && subindex == CANOPEN_SRDO_TRANSMISSION_TYPE) {
        return (dictionary_entry){
            .name = "Transmission type", .size = 1, .value = TRANSMISSION_TYPE};
    }
    size_t field =
        is_mapping ? SRDO_MAPPING_COUNT + subindex : dictionary_parameter_field(subindex);
    return (dictionary_entry){srdo_field_name(field), srdo_field_object(number, field).size,
                              is_mapping ? DICTIONARY_READ_ONLY : DICTIONARY_WRITABLE,
                              record.fields[field], NULL};
}

dictionary_entry dictionary_entry_at(const port *described, uint32_t index, uint32_t subindex) {
    dictionary_object object = dictionary_find(described, index);
    if (object.kind == DICTIONARY_VARIABLE) {
        return variable(described, index);
    }
    if (subindex == 0) {
        return (dictionary_entry){
            .name = "Highest sub-index supported", .size = 1, .value = object.highest_subindex};
    }
    if (index == CANOPEN_IDENTITY) {
        return (dictionary_entry){.name = canopen_identity_names[subindex - 1],
                                  .size = 4,
                                  .value = canopen_port_of(described)->identity[subindex - 1]};
    }
    if (index == CANOPEN_SIGNATURES) {
        srdo_record record;
        dictionary_srdo(described, subindex, &record);
        return (dictionary_entry){"Signature", 2, DICTIONARY_WRITABLE,
                                  srdo_record_signature(&record), NULL};
    }
    return srdo_entry(described, index, subindex);
}
