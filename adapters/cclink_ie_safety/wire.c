#include "adapters/cclink_ie_safety/wire.h"

#include "adapters/crc.h"
#include "adapters/octets.h"

/* All integers are little-endian, and S-Data is always sent whole. */
enum {
    CONTROL_AT = 0,
    CONNECTION_ID_AT = 4,
    STAMP_AT = 8,
    BASELINE_AT = 10,
    DATA_AT = 12,
    CRC_AT = 28
};

/* 0x1F1922815, most significant bit first, without a final XOR. */
static const ss_sliced_crc crc32 = {
    {32, SS_CRC_TABLE(0xF1922815, 0x12B6783F, 0x256CF07E, 0x4AD9E0FC, 0x95B3C1F8, 0xDAF5ABE5,
                      0x44797FDF, 0x88F2FFBE)},
    {SS_CRC_TABLE(0xE077D769, 0x317D86C7, 0x62FB0D8E, 0xC5F61B1C, 0x7A7E1E2D, 0xF4FC3C5A,
                  0x186A50A1, 0x30D4A142),
     SS_CRC_TABLE(0x61A94284, 0xC3528508, 0x77372205, 0xEE6E440A, 0x2D4EA001, 0x5A9D4002,
                  0xB53A8004, 0x9BE7281D),
     SS_CRC_TABLE(0xC65C782F, 0x7D2AD84B, 0xFA55B096, 0x05394939, 0x0A729272, 0x14E524E4,
                  0x29CA49C8, 0x53949390),
     SS_CRC_TABLE(0xA7292720, 0xBFC06655, 0x8E12E4BF, 0xEDB7E16B, 0x2AFDEAC3, 0x55FBD586,
                  0xABF7AB0C, 0xA67D7E0D),
     SS_CRC_TABLE(0xBD68D40F, 0x8B43800B, 0xE7152803, 0x3FB87813, 0x7F70F026, 0xFEE1E04C,
                  0x0C51E88D, 0x18A3D11A),
     SS_CRC_TABLE(0x3147A234, 0x628F4468, 0xC51E88D0, 0x7BAF39B5, 0xF75E736A, 0x1F2ECEC1,
                  0x3E5D9D82, 0x7CBB3B04),
     SS_CRC_TABLE(0xF9767608, 0x037EC405, 0x06FD880A, 0x0DFB1014, 0x1BF62028, 0x37EC4050,
                  0x6FD880A0, 0xDFB10140)}};

static const struct {
    uint8_t first_bit;
    uint8_t bits;
} layout[] = {
    [SS_CCLINK_IE_FRAGMENT] = {0, 10},
    [SS_CCLINK_IE_FUNCTION] = {10, 5},
    [SS_CCLINK_IE_MORE_DATA] = {15, 1},
    [SS_CCLINK_IE_VERSION] = {16, 4},
    [SS_CCLINK_IE_FUNCTIONS] = {32, 32},
    [SS_CCLINK_IE_CARRY_COUNTER] = {64, 32},
    [SS_CCLINK_IE_LIST] = {16, 16},
    [SS_CCLINK_IE_INTERVAL] = {32, 16},
    [SS_CCLINK_IE_REFRESH_INTERVAL] = {48, 16},
    [SS_CCLINK_IE_VENDOR_CODE] = {32, 16},
    [SS_CCLINK_IE_UNIT_TYPE] = {48, 32},
    [SS_CCLINK_IE_UNIT_VERSION] = {80, 16},
    [SS_CCLINK_IE_SIZE] = {16, 16},
    [SS_CCLINK_IE_ERROR_CATEGORY] = {16, 16},
    [SS_CCLINK_IE_ERROR_CODE] = {32, 16},
};

uint32_t ss_cclink_ie_connection_id(uint32_t source_network, uint32_t source_station,
                                    uint32_t destination_network, uint32_t destination_station) {
    return source_network << 24 | source_station << 16 | destination_network << 8 |
           destination_station;
}

uint32_t ss_cclink_ie_reverse_id(uint32_t connection_id) {
    return connection_id << 16 | connection_id >> 16;
}

uint32_t ss_cclink_ie_crc(uint32_t carry_counter, const uint8_t *octets, size_t size) {
    return (uint32_t)ss_sliced_crc_msb_first(&crc32, carry_counter, octets, size);
}

static bool is_connect_request(const ss_cclink_ie_pdu *pdu) {
    return pdu->command == SS_CCLINK_IE_CONNECT && !ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK);
}

static uint32_t crc_of(const ss_cclink_ie_pdu *pdu, uint64_t ticks, const uint8_t *octets) {
    return ss_cclink_ie_crc(is_connect_request(pdu) ? 0 : (uint32_t)(ticks >> 16), octets, CRC_AT);
}

void ss_cclink_ie_encode(const ss_cclink_ie_pdu *pdu, uint64_t ticks,
                         uint8_t octets[SS_CCLINK_IE_PDU_OCTETS]) {
    ss_put_le32(octets + CONTROL_AT, ss_cclink_ie_control(pdu));
    ss_put_le32(octets + CONNECTION_ID_AT, pdu->connection_id);
    ss_put_le16(octets + STAMP_AT, pdu->stamp);
    ss_put_le16(octets + BASELINE_AT, pdu->baseline);
    ss_copy(octets + DATA_AT, pdu->data, sizeof pdu->data);
    ss_put_le32(octets + CRC_AT, crc_of(pdu, ticks, octets));
}

bool ss_cclink_ie_parse(const ss_frame *frame, ss_cclink_ie_pdu *pdu) {
    if (frame->size != SS_CCLINK_IE_PDU_OCTETS) {
        return false;
    }
    uint32_t control = ss_get_le32(frame->octets + CONTROL_AT);
    pdu->command = (uint8_t)control;
    pdu->flags = control & ~0xFFU;
    pdu->connection_id = ss_get_le32(frame->octets + CONNECTION_ID_AT);
    pdu->stamp = ss_get_le16(frame->octets + STAMP_AT);
    pdu->baseline = ss_get_le16(frame->octets + BASELINE_AT);
    ss_copy(pdu->data, frame->octets + DATA_AT, sizeof pdu->data);
    return true;
}

uint64_t ss_cclink_ie_pdu_ticks(const ss_cclink_ie_pdu *pdu, uint64_t clock_ticks) {
    if (is_connect_request(pdu)) {
        return (uint64_t)ss_cclink_ie_get(pdu, SS_CCLINK_IE_CARRY_COUNTER) << 16 | pdu->stamp;
    }
    /* Counting wraps as 12.7.2.7 does would reject a PDU that is in flight across one. */
    uint64_t earliest_ticks = clock_ticks - 0x8000U;
    return earliest_ticks + (uint16_t)(pdu->stamp - earliest_ticks);
}

bool ss_cclink_ie_crc_matches(const ss_frame *frame, const ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    return ss_get_le32(frame->octets + CRC_AT) == crc_of(pdu, ticks, frame->octets);
}

bool ss_cclink_ie_carries_process_data(const ss_cclink_ie_pdu *pdu) {
    return pdu->command >= SS_CCLINK_IE_MEASURE_OFFSET;
}

bool ss_cclink_ie_control_is_normal(const ss_cclink_ie_pdu *pdu) {
    if (pdu->command > SS_CCLINK_IE_INVOKE_FUNCTION && pdu->command < SS_CCLINK_IE_READ_ERROR) {
        return false;
    }
    uint32_t allowed = SS_CCLINK_IE_ERROR | SS_CCLINK_IE_SEQUENCE;
    allowed |= pdu->command == SS_CCLINK_IE_REFRESH ? 0 : SS_CCLINK_IE_ACK;
    allowed |= ss_cclink_ie_carries_process_data(pdu) ? SS_CCLINK_IE_MO_BUSY | SS_CCLINK_IE_NO_DATA
                                                      : SS_CCLINK_IE_BUSY;
    return (pdu->flags & ~allowed) == 0;
}

uint32_t ss_cclink_ie_get(const ss_cclink_ie_pdu *pdu, ss_cclink_ie_field field) {
    uint32_t word = ss_get_le32(pdu->data + layout[field].first_bit / 8);
    return word >> layout[field].first_bit % 8 & UINT32_MAX >> (32 - layout[field].bits);
}

void ss_cclink_ie_put(ss_cclink_ie_pdu *pdu, ss_cclink_ie_field field, uint32_t value) {
    uint8_t *word = pdu->data + layout[field].first_bit / 8;
    value &= UINT32_MAX >> (32 - layout[field].bits);
    ss_put_le32(word, ss_get_le32(word) | value << layout[field].first_bit % 8);
}

void ss_cclink_ie_put_record(ss_cclink_ie_pdu *pdu, ss_cclink_ie_record record, uint32_t fragment) {
    ss_cclink_ie_put(pdu, SS_CCLINK_IE_FRAGMENT, fragment);
    ss_cclink_ie_put(pdu, SS_CCLINK_IE_MORE_DATA, fragment < SS_CCLINK_IE_RECORD_FRAGMENTS);
    if (fragment == 1) {
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_ERROR_CATEGORY, record.category);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_ERROR_CODE, record.code);
    }
}
