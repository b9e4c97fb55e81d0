/* The PDU of FSCP 8/2 (IEC 61784-3-8, 12.7.1). Every choice that the standard leaves open and that
 * changes an octet on the wire is made here or in wire.c. */
#ifndef ADAPTERS_CCLINK_IE_SAFETY_WIRE_H
#define ADAPTERS_CCLINK_IE_SAFETY_WIRE_H

#include "adapters/endpoint.h"

#define SS_CCLINK_IE_PDU_OCTETS 32U
#define SS_CCLINK_IE_DATA_OCTETS 16U

/* Cmd, in bits 0 to 7 of CTRL. */
typedef enum {
    SS_CCLINK_IE_CONNECT = 0x00,
    SS_CCLINK_IE_CONFIRM_NETWORK = 0x01,
    SS_CCLINK_IE_VERIFY_STATION = 0x02,
    SS_CCLINK_IE_INVOKE_FUNCTION = 0x03,
    SS_CCLINK_IE_READ_ERROR = 0xFA,
    SS_CCLINK_IE_WRITE_ERROR = 0xFB,
    SS_CCLINK_IE_REFRESH_READY = 0xFC,
    SS_CCLINK_IE_MEASURE_OFFSET = 0xFD,
    SS_CCLINK_IE_GENERATE_OFFSET = 0xFE,
    SS_CCLINK_IE_REFRESH = 0xFF,
} ss_cclink_ie_command;

/* The other bits of CTRL, in the order of Table 34. */
#define SS_CCLINK_IE_ACK (1U << 8)
#define SS_CCLINK_IE_BUSY (1U << 9)
#define SS_CCLINK_IE_ERROR (1U << 10)
#define SS_CCLINK_IE_SEQUENCE (1U << 11)
#define SS_CCLINK_IE_MO_BUSY (1U << 12)
/* Our own, in a reserved bit: S-Data is zero and is not process data. The standard can say so only
 * by ending the connection, and two connections that feed each other could then never start. */
#define SS_CCLINK_IE_NO_DATA (1U << 13)

#define SS_CCLINK_IE_PROTOCOL_VERSION 0U
/* support_functions (Table 38): the network and the station parameter check. */
#define SS_CCLINK_IE_PARAMETER_CHECKS 0x3U
/* Our own two functions, by bit number. Each compares the data size of one direction. */
#define SS_CCLINK_IE_COMPARE_MASTER_OCTETS 30U
#define SS_CCLINK_IE_COMPARE_SLAVE_OCTETS 31U
#define SS_CCLINK_IE_SIZE_CHECKS 0xC0000000U

/* The parameter lists: which of the fields that follow are present. */
#define SS_CCLINK_IE_MASTER_NETWORK_LIST 0x3U
#define SS_CCLINK_IE_SLAVE_NETWORK_LIST 0x1U
#define SS_CCLINK_IE_STATION_LIST 0x7U

/* An error record has 34 octets and a fragment holds 14. */
#define SS_CCLINK_IE_RECORD_FRAGMENTS 3U

/* The fields of S-Data outside safety refresh. */
typedef enum {
    SS_CCLINK_IE_FRAGMENT,
    SS_CCLINK_IE_FUNCTION,
    SS_CCLINK_IE_MORE_DATA,
    SS_CCLINK_IE_VERSION,
    SS_CCLINK_IE_FUNCTIONS,
    SS_CCLINK_IE_CARRY_COUNTER,
    SS_CCLINK_IE_LIST,
    SS_CCLINK_IE_INTERVAL,
    SS_CCLINK_IE_REFRESH_INTERVAL,
    SS_CCLINK_IE_VENDOR_CODE,
    SS_CCLINK_IE_UNIT_TYPE,
    SS_CCLINK_IE_UNIT_VERSION,
    SS_CCLINK_IE_SIZE,
    SS_CCLINK_IE_ERROR_CATEGORY,
    SS_CCLINK_IE_ERROR_CODE,
} ss_cclink_ie_field;

typedef struct {
    uint8_t command;
    uint32_t flags; /* CTRL without Cmd. */
    uint32_t connection_id;
    uint16_t stamp;    /* TS */
    uint16_t baseline; /* OBL */
    uint8_t data[SS_CCLINK_IE_DATA_OCTETS];
} ss_cclink_ie_pdu;

/* Tables 39 to 41. */
typedef struct {
    uint16_t category;
    uint16_t code;
} ss_cclink_ie_record;

static inline bool ss_cclink_ie_has(const ss_cclink_ie_pdu *pdu, uint32_t flag) {
    return (pdu->flags & flag) != 0;
}

static inline uint32_t ss_cclink_ie_control(const ss_cclink_ie_pdu *pdu) {
    return pdu->flags | pdu->command;
}

/* The CID of PDUs from one station to another. The source comes first (12.8.1.2), so that a PDU
 * which returns to its sender is not taken for the peer's. */
uint32_t ss_cclink_ie_connection_id(uint32_t source_network, uint32_t source_station,
                                    uint32_t destination_network, uint32_t destination_station);

/* The CID of the opposite direction. */
uint32_t ss_cclink_ie_reverse_id(uint32_t connection_id);

uint32_t ss_cclink_ie_crc(uint32_t carry_counter, const uint8_t *octets, size_t size);

/* `ticks` is the time on the master's clock for which the PDU's stamp stands. */
void ss_cclink_ie_encode(const ss_cclink_ie_pdu *pdu, uint64_t ticks,
                         uint8_t octets[SS_CCLINK_IE_PDU_OCTETS]);

/* False if the frame has not the size of a PDU. Does not look at the CRC. */
bool ss_cclink_ie_parse(const ss_frame *frame, ss_cclink_ie_pdu *pdu);

/* The time on the master's clock for which the stamp stands: the one nearest to clock_ticks, except
 * in S-Connect-req, which states it whole. */
uint64_t ss_cclink_ie_pdu_ticks(const ss_cclink_ie_pdu *pdu, uint64_t clock_ticks);

/* For a frame that ss_cclink_ie_parse has made into *pdu. */
bool ss_cclink_ie_crc_matches(const ss_frame *frame, const ss_cclink_ie_pdu *pdu, uint64_t ticks);

/* Whether the command is known and has no flag that it cannot have. */
bool ss_cclink_ie_control_is_normal(const ss_cclink_ie_pdu *pdu);

bool ss_cclink_ie_carries_process_data(const ss_cclink_ie_pdu *pdu);

uint32_t ss_cclink_ie_get(const ss_cclink_ie_pdu *pdu, ss_cclink_ie_field field);

/* The field must still be zero. */
void ss_cclink_ie_put(ss_cclink_ie_pdu *pdu, ss_cclink_ie_field field, uint32_t value);

/* Fills S-Data with fragment 1, 2 or 3 of a record. An endpoint has no calendar, so the time of
 * occurrence is zero; there are no details. */
void ss_cclink_ie_put_record(ss_cclink_ie_pdu *pdu, ss_cclink_ie_record record, uint32_t fragment);

#endif
