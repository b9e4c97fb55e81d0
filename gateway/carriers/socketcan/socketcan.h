/* CAN through a network interface of the Linux kernel. */
#ifndef GATEWAY_CARRIERS_SOCKETCAN_SOCKETCAN_H
#define GATEWAY_CARRIERS_SOCKETCAN_SOCKETCAN_H

#include "gateway/canopen/settings.h"

#include <net/if.h>

/* The descriptor's parameter table explains each field. */
typedef struct {
    canopen_port_settings canopen;
    char interface[IF_NAMESIZE];
    uint32_t bitrate; /* 0 if not given. */
    uint32_t max_queue_ms;
    bool reset_interface;
} socketcan_settings;

extern const carrier socketcan_carrier;

#endif
