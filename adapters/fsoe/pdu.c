#include "adapters/fsoe/pdu.h"

#include "adapters/crc.h"
#include "adapters/octets.h"

/* Polynomial 0x139B7. */
static const ss_sliced_crc polynomial = {
    {16, SS_CRC_TABLE(0x39B7, 0x736E, 0xE6DC, 0xF40F, 0xD1A9, 0x9AE5, 0x0C7D, 0x18FA)},
    {SS_CRC_TABLE(0x31F4, 0x63E8, 0xC7D0, 0xB617, 0x5599, 0xAB32, 0x6FD3, 0xDFA6),
     SS_CRC_TABLE(0x86FB, 0x3441, 0x6882, 0xD104, 0x9BBF, 0x0EC9, 0x1D92, 0x3B24),
     SS_CRC_TABLE(0x7648, 0xEC90, 0xE097, 0xF899, 0xC885, 0xA8BD, 0x68CD, 0xD19A),
     SS_CRC_TABLE(0x9A83, 0x0CB1, 0x1962, 0x32C4, 0x6588, 0xCB10, 0xAF97, 0x6699),
     SS_CRC_TABLE(0xCD32, 0xA3D3, 0x7E11, 0xFC22, 0xC1F3, 0xBA51, 0x4D15, 0x9A2A),
     SS_CRC_TABLE(0x0DE3, 0x1BC6, 0x378C, 0x6F18, 0xDE30, 0x85D7, 0x3219, 0x6432),
     SS_CRC_TABLE(0xC864, 0xA97F, 0x6B49, 0xD692, 0x9493, 0x1091, 0x2122, 0x4244)}};

const char *ss_fsoe_command_name(uint8_t command) {
    switch (command) {
    case SS_FSOE_FAIL_SAFE_DATA:
        return "FailSafeData";
    case SS_FSOE_RESET:
        return "Reset";
    case SS_FSOE_PROCESS_DATA:
        return "ProcessData";
    case SS_FSOE_SESSION:
        return "Session";
    case SS_FSOE_PARAMETER:
        return "Parameter";
    case SS_FSOE_CONNECTION:
        return "Connection";
    default:
        return NULL;
    }
}

const char *ss_fsoe_code_meaning(uint8_t code) {
    static const char *const meanings[] = {
        [SS_FSOE_CODE_NONE] = "local reset or acknowledgement",
        [SS_FSOE_CODE_UNEXPECTED_COMMAND] = "unexpected command",
        [SS_FSOE_CODE_UNKNOWN_COMMAND] = "unknown command",
        [SS_FSOE_CODE_CONNECTION_ID] = "wrong connection ID",
        [SS_FSOE_CODE_CRC] = "wrong CRC",
        [SS_FSOE_CODE_WATCHDOG] = "watchdog expired",
        [SS_FSOE_CODE_ADDRESS] = "wrong slave address",
        [SS_FSOE_CODE_ECHO] = "wrong echo of set-up data",
        [SS_FSOE_CODE_COMMUNICATION_LENGTH] = "wrong length of communication parameters",
        [SS_FSOE_CODE_COMMUNICATION_VALUE] = "watchdog time not accepted",
        [SS_FSOE_CODE_APPLICATION_LENGTH] = "wrong length of application parameters",
        [SS_FSOE_CODE_APPLICATION_VALUE] = "application parameters not accepted",
    };
    if (code <= SS_FSOE_CODE_APPLICATION_VALUE) {
        return meanings[code];
    }
    return code >= SS_FSOE_CODE_FIRST_DEVICE_SPECIFIC ? "device-specific parameter error"
                                                      : "undefined code";
}

/* A block is up to two data octets and their CRC. */
static size_t block_count(size_t octets) {
    return (octets + 1) / 2;
}

static size_t block_data_size(size_t octets) {
    return octets == 1 ? 1 : 2;
}

static size_t block_offset(size_t block) {
    return 1 + 4 * block;
}

void ss_fsoe_unpack(const uint8_t *frame, size_t octets, ss_fsoe_pdu *pdu) {
    pdu->command = frame[0];
    pdu->connection_id = ss_get_le16(frame + ss_fsoe_frame_size(octets) - 2);
    pdu->octets = octets;
    for (size_t i = 0; i < octets; i++) {
        pdu->data[i] = frame[block_offset(i / 2) + i % 2];
    }
}

uint16_t ss_fsoe_frame_crc(const uint8_t *frame, size_t octets, size_t block) {
    return ss_get_le16(frame + block_offset(block) + block_data_size(octets));
}

/* The part that all CRCs of one PDU share (Tables 6 and 7). */
static uint16_t header_crc(const ss_fsoe_pdu *pdu, uint16_t inherited, uint16_t sequence) {
    uint8_t header[7];
    ss_put_le16(header, inherited);
    ss_put_le16(header + 2, pdu->connection_id);
    ss_put_le16(header + 4, sequence);
    header[6] = pdu->command;
    return (uint16_t)ss_crc_slice_msb_first(&polynomial, 0, header, sizeof header);
}

/* Three virtual zero octets follow the data, and all blocks but the first begin with their index.
 */
static uint16_t first_block_crc(const ss_fsoe_pdu *pdu, uint16_t header) {
    const uint8_t covered[5] = {pdu->data[0], pdu->octets == 1 ? 0 : pdu->data[1]};
    return (uint16_t)ss_crc_slice_msb_first(&polynomial, header, covered,
                                            block_data_size(pdu->octets) + 3);
}

static inline uint16_t later_block_crc(const ss_fsoe_pdu *pdu, uint16_t header, size_t block) {
    _Static_assert(SS_FSOE_MAX_OCTETS / 2 <= UINT8_MAX, "the index's high octet is zero");
    const uint8_t covered[7] = {(uint8_t)block, 0, pdu->data[2 * block], pdu->data[2 * block + 1]};
    return (uint16_t)ss_crc_slice_msb_first(&polynomial, header, covered, sizeof covered);
}

/* Finds the PDU's sequence number and CRC_0, and returns its header CRC. */
static uint16_t follow(const ss_fsoe_pdu *pdu, const ss_fsoe_chain *own, const ss_fsoe_chain *other,
                       ss_fsoe_chain *next) {
    bool chained = other != NULL;
    uint16_t header;
    next->sequence = chained ? own->sequence : 0;
    do {
        next->sequence = next->sequence == UINT16_MAX ? 1 : (uint16_t)(next->sequence + 1);
        header = header_crc(pdu, chained ? other->crc : 0, next->sequence);
        next->crc = first_block_crc(pdu, header);
    } while (chained && next->crc == own->crc);
    return header;
}

void ss_fsoe_pack(const ss_fsoe_pdu *pdu, ss_fsoe_chain *own, const ss_fsoe_chain *other,
                  uint8_t *frame) {
    ss_fsoe_chain next;
    uint16_t header = follow(pdu, own, other, &next);
    size_t data_size = block_data_size(pdu->octets);
    frame[0] = pdu->command;
    ss_copy(frame + block_offset(0), pdu->data, data_size);
    ss_put_le16(frame + block_offset(0) + data_size, next.crc);
    for (size_t block = 1, count = block_count(pdu->octets); block < count; block++) {
        uint8_t *place = frame + block_offset(block);
        ss_put_le16(place + 2, later_block_crc(pdu, header, block));
        ss_copy(place, pdu->data + 2 * block, 2);
    }
    ss_put_le16(frame + ss_fsoe_frame_size(pdu->octets) - 2, pdu->connection_id);
    if (own != NULL) {
        *own = next;
    }
}

bool ss_fsoe_check_crcs(const ss_fsoe_pdu *pdu, ss_fsoe_chain *own, const ss_fsoe_chain *other,
                        const uint8_t *frame, ss_fsoe_mismatch *mismatch) {
    ss_fsoe_chain next;
    uint16_t header = follow(pdu, own, other, &next);
    for (size_t block = 0; block < block_count(pdu->octets); block++) {
        uint16_t expected = block == 0 ? next.crc : later_block_crc(pdu, header, block);
        uint16_t received = ss_fsoe_frame_crc(frame, pdu->octets, block);
        if (received != expected) {
            *mismatch = (ss_fsoe_mismatch){expected, received};
            return false;
        }
    }
    if (own != NULL) {
        *own = next;
    }
    return true;
}
