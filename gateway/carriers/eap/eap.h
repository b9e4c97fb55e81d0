/* EAP process data on UDP or raw Ethernet. Each connection publishes one variable and subscribes to
 * one. A PDU that has changed leaves at the end of the turn, and every PDU again in each cycle. */
#ifndef GATEWAY_CARRIERS_EAP_EAP_H
#define GATEWAY_CARRIERS_EAP_EAP_H

#include "gateway/carriers/datagram.h"
#include "gateway/carriers/eap/telegram.h"
#include "gateway/carriers/ethernet.h"

typedef struct {
    datagram_port_settings addresses;
    char interface[ETHERNET_INTERFACE_LENGTH + 1]; /* If given, peers are MAC addresses. */
    uint32_t cycle_ms;
    uint32_t publisher_size;
    uint8_t publisher[EAP_PUBLISHER_OCTETS];
} eap_port_settings;

typedef struct {
    datagram_link_settings addresses;
    uint32_t send_id;
    uint32_t receive_id;
    uint32_t version;
} eap_link_settings;

typedef struct {
    datagram_socket socket;
    ethernet_socket raw_socket;
    uint64_t next_cycle_us;
    uint16_t cycle_index;
} eap_port_state;

typedef struct {
    bool version_reported;
} eap_link_state;

enum {
    EAP_CAUSE_VERSION,
    EAP_CAUSE_COUNT
};
extern const ss_cause eap_causes[EAP_CAUSE_COUNT];

static inline bool eap_is_raw(const port *described) {
    return ((const eap_port_settings *)described->settings)->interface[0] != '\0';
}

void *eap_bind(const port *described, arena *memory);
void eap_open(port *self, uint64_t now_us);
void eap_close(port *self);
void eap_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool eap_send(port *self, port_link *link, const ss_frame *frames, size_t count, uint64_t now_us);
uint64_t eap_service(port *self, uint64_t now_us);

#endif
