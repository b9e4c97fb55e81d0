/* The comparison between the two channels that build or check an SPDU (IEC 61784-3-19, 5.3.6).
 * Both run on one processor, so it finds a passing error of memory or arithmetic, not a lasting
 * one.
 */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_CROSS_CHECK_H
#define ADAPTERS_MECHATROLINK_SAFETY_CROSS_CHECK_H

#include "adapters/crc.h"

#include <stdbool.h>

/* What one channel hands to the other. */
typedef struct {
    uint32_t crcs[2];
    uint32_t transfer_crc; /* CRC 3, over the two above. It is never sent. */
} ss_fscp19_channel;

ss_fscp19_channel ss_fscp19_channel_result(const ss_crc *transfer_crc, uint32_t first_crc,
                                           uint32_t second_crc);

/* True if each channel finds the other's result intact and equal to its own. */
bool ss_fscp19_cross_check(const ss_crc *transfer_crc, const ss_fscp19_channel *first,
                           const ss_fscp19_channel *second);

#endif
