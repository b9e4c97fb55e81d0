#include "adapters/mechatrolink_safety/cross_check.h"

#include "adapters/octets.h"

enum {
    VERDICT_NG = 0x00,
    VERDICT_OK = 0x01
};

/* Volatile, or the compiler would see that the two must agree and drop the comparison. */
typedef struct {
    volatile uint8_t result;
    volatile uint8_t inverse;
} verdict;

ss_fscp19_channel ss_fscp19_channel_result(const ss_crc *transfer_crc, uint32_t first_crc,
                                           uint32_t second_crc) {
    uint8_t octets[8];
    ss_put_le32(octets, first_crc);
    ss_put_le32(octets + 4, second_crc);
    uint64_t value = ss_crc_lsb_first(transfer_crc, UINT32_MAX, octets, sizeof octets);
    return (ss_fscp19_channel){{first_crc, second_crc}, (uint32_t)value};
}

static bool approves(const ss_crc *transfer_crc, const ss_fscp19_channel *own,
                     const ss_fscp19_channel *other) {
    ss_fscp19_channel taken =
        ss_fscp19_channel_result(transfer_crc, other->crcs[0], other->crcs[1]);
    bool agrees = taken.transfer_crc == other->transfer_crc && taken.crcs[0] == own->crcs[0] &&
                  taken.crcs[1] == own->crcs[1];
    uint8_t result = agrees ? VERDICT_OK : VERDICT_NG;
    verdict notice = {result, (uint8_t)~result};
    return notice.result == VERDICT_OK && notice.inverse == UINT8_MAX - VERDICT_OK;
}

bool ss_fscp19_cross_check(const ss_crc *transfer_crc, const ss_fscp19_channel *first,
                           const ss_fscp19_channel *second) {
    return approves(transfer_crc, first, second) && approves(transfer_crc, second, first);
}
