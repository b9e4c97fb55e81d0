/* The gateway's own subdevice, without a port, for the targets of both ends of EtherCAT. */
#ifndef TESTS_FUZZ_SUPPORT_ETHERCAT_DEVICE_H
#define TESTS_FUZZ_SUPPORT_ETHERCAT_DEVICE_H

#include "gateway/ethercat/profile.h"

typedef struct {
    ecat_profile profile;
    uint8_t sii[ECAT_PROFILE_SII_OCTETS];
    ecat_subdevice chip;
} ethercat_device;

/* Set `profile` first. From then on each change of state and each mailbox answer is checked. */
void ethercat_device_power_up(ethercat_device *self);

#endif
