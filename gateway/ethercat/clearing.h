/* Takes from devices what an earlier main device left in them. With its address or its FMMUs, any
 * device, configured or not, could answer beside the right one or in its place. */
#ifndef GATEWAY_ETHERCAT_CLEARING_H
#define GATEWAY_ETHERCAT_CLEARING_H

#include "gateway/ethercat/channel.h"

typedef enum {
    ECAT_CLEAR_ALL,
    ECAT_CLEAR_ADDRESSES, /* Of all, and leaves their states as they are. */
    ECAT_CLEAR_EACH,      /* By position, so that some can be spared. */
} ecat_clearing_kind;

/* Zeroed, it has ended. */
typedef struct {
    bool is_running;
    ecat_clearing_kind kind;
    ecat_channel channel;
    unsigned step;
    uint16_t position;
} ecat_clearing;

void ecat_clearing_begin(ecat_clearing *self, ecat_clearing_kind kind);

/* Works until it has ended or its channel waits for an answer. */
void ecat_clearing_advance(ecat_clearing *self,
                           bool (*is_spared)(const void *context, uint16_t position),
                           const void *context);

#endif
