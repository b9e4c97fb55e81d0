/* The gateway as the last subdevice of someone else's segment. A link receives from its slot's
 * outputs, in OP only, and sends in its inputs. */
#ifndef GATEWAY_CARRIERS_ETHERCAT_SUBDEVICE_SUBDEVICE_PORT_H
#define GATEWAY_CARRIERS_ETHERCAT_SUBDEVICE_SUBDEVICE_PORT_H

#include "gateway/carriers/ethernet.h"
#include "gateway/ethercat/profile.h"

typedef struct {
    char interface[ETHERNET_INTERFACE_LENGTH + 1];
    char device_name[ECAT_NAME_LENGTH + 1];
    uint32_t vendor;
    uint32_t product;
    uint32_t revision;
    uint32_t serial;
} subdevice_port_settings;

typedef struct {
    uint32_t slot;
} subdevice_link_settings;

typedef struct {
    ethernet_socket socket;
    ecat_profile profile; /* The one that it was powered up with. */
    uint8_t sii[ECAT_PROFILE_SII_OCTETS];
    ecat_subdevice device;
    uint16_t refusal_reported; /* A status code; 0 since it was last in OP. */
} subdevice_port_state;

typedef struct {
    uint8_t pdu[ECAT_PROFILE_MAX_PDU_OCTETS];
} subdevice_link_state;

enum {
    SUBDEVICE_CAUSE_OPERATIONAL,
    SUBDEVICE_CAUSE_LEFT_OP,
    SUBDEVICE_CAUSE_REFUSED,
    SUBDEVICE_CAUSE_COUNT
};
extern const ss_cause subdevice_causes[SUBDEVICE_CAUSE_COUNT];

extern const carrier ethercat_subdevice_carrier;

/* Fills the profile and, for each of its slots, the index of the link. Slots that no link has are
 * left out. */
void subdevice_describe(const port *described, ecat_profile *profile, size_t *slot_links);

void *subdevice_bind(const port *described, arena *memory);
void subdevice_open(port *self, uint64_t now_us);
void subdevice_close(port *self);
void subdevice_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool subdevice_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us);
uint64_t subdevice_service(port *self, uint64_t now_us);

#endif
