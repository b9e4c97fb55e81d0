/* CoE transfers that fit one mailbox, as operations of a channel. An abort by the device fails with
 * ECAT_CAUSE_SDO_ABORT and leaves the channel ready for another operation. */
#ifndef GATEWAY_ETHERCAT_SDO_H
#define GATEWAY_ETHERCAT_SDO_H

#include "gateway/ethercat/channel.h"

/* Reads a number of up to four octets. */
ecat_progress ecat_sdo_read(ecat_channel *channel, uint32_t index, uint32_t subindex,
                            uint32_t *value);

ecat_progress ecat_sdo_write(ecat_channel *channel, const ecat_startup_write *write);
ecat_progress ecat_sdo_write_number(ecat_channel *channel, uint32_t index, uint32_t subindex,
                                    uint32_t value, uint32_t octets);

static inline bool ecat_sdo_aborted(const ecat_channel *channel, ecat_progress progress) {
    return progress == ECAT_FAILED && channel->failure == ECAT_CAUSE_SDO_ABORT;
}

#endif
