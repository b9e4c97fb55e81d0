/* The FSoE Safety PDU and its CRC chain (IEC 61784-3-12, 7.1). */
#ifndef ADAPTERS_FSOE_PDU_H
#define ADAPTERS_FSOE_PDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SS_FSOE_MAX_OCTETS 254U
#define SS_FSOE_MAX_PDU_OCTETS (2 * SS_FSOE_MAX_OCTETS + 3)

typedef enum {
    SS_FSOE_FAIL_SAFE_DATA = 0x08,
    SS_FSOE_RESET = 0x2A,
    SS_FSOE_PROCESS_DATA = 0x36,
    SS_FSOE_SESSION = 0x4E,
    SS_FSOE_PARAMETER = 0x52,
    SS_FSOE_CONNECTION = 0x64,
} ss_fsoe_command;

/* The first data octet of a Reset (Table 28). */
typedef enum {
    SS_FSOE_CODE_NONE,
    SS_FSOE_CODE_UNEXPECTED_COMMAND,
    SS_FSOE_CODE_UNKNOWN_COMMAND,
    SS_FSOE_CODE_CONNECTION_ID,
    SS_FSOE_CODE_CRC,
    SS_FSOE_CODE_WATCHDOG,
    SS_FSOE_CODE_ADDRESS,
    SS_FSOE_CODE_ECHO,
    SS_FSOE_CODE_COMMUNICATION_LENGTH,
    SS_FSOE_CODE_COMMUNICATION_VALUE,
    SS_FSOE_CODE_APPLICATION_LENGTH,
    SS_FSOE_CODE_APPLICATION_VALUE,
    SS_FSOE_CODE_FIRST_DEVICE_SPECIFIC = 0x80,
} ss_fsoe_code;

/* A PDU without its CRCs. */
typedef struct {
    uint8_t command;
    uint16_t connection_id;
    size_t octets; /* Of safe data: 1 or an even number. */
    uint8_t data[SS_FSOE_MAX_OCTETS];
} ss_fsoe_pdu;

/* What one direction remembers of its last PDU. Zeroed, it is the state after a Reset. */
typedef struct {
    uint16_t sequence;
    uint16_t crc; /* CRC_0, which the other direction's next PDU inherits. */
} ss_fsoe_chain;

typedef struct {
    uint16_t expected;
    uint16_t received;
} ss_fsoe_mismatch;

static inline bool ss_fsoe_size_allowed(size_t octets) {
    return octets == 1 || (octets >= 2 && octets <= SS_FSOE_MAX_OCTETS && octets % 2 == 0);
}

static inline size_t ss_fsoe_frame_size(size_t octets) {
    return octets == 1 ? 6 : 2 * octets + 3;
}

static inline bool ss_fsoe_is_data(uint8_t command) {
    return command == SS_FSOE_PROCESS_DATA || command == SS_FSOE_FAIL_SAFE_DATA;
}

/* NULL for an undefined command. */
const char *ss_fsoe_command_name(uint8_t command);

/* What a reset code means, in a few words. */
const char *ss_fsoe_code_meaning(uint8_t code);

/* Takes apart a frame of ss_fsoe_frame_size(octets) without judging it. */
void ss_fsoe_unpack(const uint8_t *frame, size_t octets, ss_fsoe_pdu *pdu);

/* CRC_`block` as it stands in the frame. */
uint16_t ss_fsoe_frame_crc(const uint8_t *frame, size_t octets, size_t block);

/* Writes the frame that follows `own`, the sender's chain, and advances that. `other` is the chain
 * of the opposite direction. With both NULL, the PDU stands alone, as a Reset does; with `other`
 * NULL it begins a chain, as the master's first Session PDU does. Neither of those two skips a
 * sequence number to avoid a repeated CRC_0 (7.1.3.4). */
void ss_fsoe_pack(const ss_fsoe_pdu *pdu, ss_fsoe_chain *own, const ss_fsoe_chain *other,
                  uint8_t *frame);

/* Whether `frame`, which unpacks to `pdu`, has the CRCs that ss_fsoe_pack gives. Advances `own`
 * only if so, and else fills *mismatch from the first wrong CRC. */
bool ss_fsoe_check_crcs(const ss_fsoe_pdu *pdu, ss_fsoe_chain *own, const ss_fsoe_chain *other,
                        const uint8_t *frame, ss_fsoe_mismatch *mismatch);

#endif
