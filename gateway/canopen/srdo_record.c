#include "gateway/canopen/srdo_record.h"

#include "gateway/canopen/objects.h"

static const struct {
    uint8_t subindex;
    uint8_t size;
    const char *name;
} parameters[SRDO_MAPPING_COUNT] = {
    [SRDO_DIRECTION] = {CANOPEN_SRDO_DIRECTION, 1, "Information direction"},
    [SRDO_TIME] = {CANOPEN_SRDO_TIME, 2, "Refresh time or SCT"},
    [SRDO_SRVT] = {CANOPEN_SRDO_SRVT, 1, "SRVT"},
    [SRDO_COB_ID_1] = {CANOPEN_SRDO_COB_ID_1, 4, "COB-ID 1"},
    [SRDO_COB_ID_2] = {CANOPEN_SRDO_COB_ID_2, 4, "COB-ID 2"},
};

size_t srdo_field_count(const srdo_record *record) {
    return SRDO_MAPPING +
           (size_t)ss_earlier(record->fields[SRDO_MAPPING_COUNT], SS_SRDO_MAX_MAPPING);
}

sdo_object srdo_field_object(uint32_t number, size_t field) {
    if (field < SRDO_MAPPING_COUNT) {
        return (sdo_object){(uint16_t)(CANOPEN_SRDO_PARAMETERS + number),
                            parameters[field].subindex, parameters[field].size};
    }
    return (sdo_object){(uint16_t)(CANOPEN_SRDO_MAPPING + number),
                        (uint8_t)(field - SRDO_MAPPING_COUNT), field == SRDO_MAPPING_COUNT ? 1 : 4};
}

const char *srdo_field_name(size_t field) {
    if (field < SRDO_MAPPING_COUNT) {
        return parameters[field].name;
    }
    return field == SRDO_MAPPING_COUNT ? "Number of mapped objects" : "Mapped object";
}

uint32_t srdo_record_octets(const srdo_record *record) {
    uint32_t count = record->fields[SRDO_MAPPING_COUNT];
    return count <= SS_SRDO_MAX_MAPPING
               ? canopen_mapped_octets(record->fields + SRDO_MAPPING, count)
               : 0;
}

uint16_t srdo_record_signature(const srdo_record *record) {
    const uint32_t *fields = record->fields;
    return ss_srdo_signature(
        &(ss_srdo_objects){.direction = (uint8_t)fields[SRDO_DIRECTION],
                           .time_ms = (uint16_t)fields[SRDO_TIME],
                           .srvt_ms = (uint8_t)fields[SRDO_SRVT],
                           .cob_id_1 = fields[SRDO_COB_ID_1],
                           .cob_id_2 = fields[SRDO_COB_ID_2],
                           .mapping_count = (uint8_t)(srdo_field_count(record) - SRDO_MAPPING),
                           .mapping = fields + SRDO_MAPPING});
}
