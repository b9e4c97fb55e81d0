/* A SocketCAN port at work. The functions are those of `carrier`. */
#ifndef GATEWAY_CARRIERS_SOCKETCAN_SESSION_H
#define GATEWAY_CARRIERS_SOCKETCAN_SESSION_H

#include "gateway/canopen/layer.h"
#include "gateway/carriers/receive_clock.h"
#include "gateway/carriers/socket_options.h"
#include "gateway/carriers/socketcan/socketcan.h"
#include "gateway/carriers/socketcan/transmitter.h"

#include <linux/can.h>

enum {
    SOCKETCAN_CAUSE_BUS_OFF,
    SOCKETCAN_CAUSE_ERROR_PASSIVE,
    SOCKETCAN_CAUSE_OVERRUN,
    SOCKETCAN_CAUSE_NOT_PURGED,
    SOCKETCAN_CAUSE_COUNT
};

typedef struct {
    bool has_socket;
    int socket;
    bool has_errand; /* It opens the socket or, once there is one, purges the interface. */
    int errand;
    receive_clock clock;
    transmitter sender;
    bool filtered;
    bool hears_canopen;
    socket_overflow overflow;
    uint64_t quiet_until_us[SOCKETCAN_CAUSE_COUNT];
    canopen_layer canopen;
} socketcan_session;

extern const ss_cause socketcan_causes[SOCKETCAN_CAUSE_COUNT + CANOPEN_CAUSE_COUNT];

void *socketcan_bind(const port *described, arena *memory);
void socketcan_open(port *self, uint64_t now_us);
void socketcan_close(port *self);
void socketcan_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool socketcan_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us);
uint64_t socketcan_service(port *self, uint64_t now_us);
size_t socketcan_scan(port *self, port_scan_request request, void *findings, uint64_t now_us);

/* The part of `ready` that judges an error frame. */
void socketcan_take_error(port *self, const struct can_frame *frame, uint64_t now_us);

#endif
