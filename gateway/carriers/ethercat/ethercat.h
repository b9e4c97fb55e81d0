/* The gateway as the main device of an EtherCAT segment. A link sends in one device's outputs and
 * receives from its inputs. A PDU that has changed leaves at the end of the turn. */
#ifndef GATEWAY_CARRIERS_ETHERCAT_ETHERCAT_H
#define GATEWAY_CARRIERS_ETHERCAT_ETHERCAT_H

#include "gateway/carriers/ethernet.h"
#include "gateway/ethercat/findings.h"

enum {
    ETHERCAT_MAX_COPIES = 128
};

#define ETHERCAT_NO_OFFSET UINT32_MAX

/* Octets that go from one device's inputs to another's outputs in every cycle. */
typedef struct {
    char from[ECAT_NAME_LENGTH + 1];
    char to[ECAT_NAME_LENGTH + 1];
    uint32_t offsets[ECAT_DIRECTIONS];
    uint32_t octets;
} ethercat_copy_settings;

typedef struct {
    char interface[ETHERNET_INTERFACE_LENGTH + 1];
    uint32_t cycle_ms;
    uint32_t device_count;
    ecat_device_settings devices[ECAT_MAX_DEVICES];
    uint32_t copy_count;
    ethercat_copy_settings copies[ETHERCAT_MAX_COPIES];
} ethercat_port_settings;

typedef struct {
    char device[ECAT_NAME_LENGTH + 1];
    uint32_t fsoe_pdo; /* 0 if it is not given. */
    uint32_t offsets[ECAT_DIRECTIONS];
} ethercat_link_settings;

/* Where something lies in a device's process data, as judged at one start of that device. */
typedef struct {
    uint32_t start_count;
    uint32_t offset;
    bool fits;
} ethercat_place;

typedef struct {
    ethernet_socket socket;
    ethercat_port_settings settings; /* A copy that does not move with the plan. */
    ecat_segment segment;
    ethercat_place copy_places[ETHERCAT_MAX_COPIES][ECAT_DIRECTIONS];
    uint64_t received_us; /* Of the frame in hand. */
    enum {
        ETHERCAT_SCAN_NONE,
        ETHERCAT_SCAN_RUNNING,
        ETHERCAT_SCAN_ENDED
    } scan;
    ecat_findings findings;
} ethercat_port_state;

typedef struct {
    ethercat_place places[ECAT_DIRECTIONS];
    size_t size; /* 0 while there is nothing to send. */
    uint8_t octets[ECAT_MAX_DATA_OCTETS];
} ethercat_link_state;

enum {
    ETHERCAT_PORT_PARAMETER_COUNT = 4,
    ETHERCAT_LINK_PARAMETER_COUNT = 4
};
extern const ss_parameter ethercat_port_parameters[ETHERCAT_PORT_PARAMETER_COUNT];
extern const ss_parameter ethercat_link_parameters[ETHERCAT_LINK_PARAMETER_COUNT];

/* device_count if there is none of that name. */
uint32_t ethercat_find_device(const ethercat_port_settings *settings, const char *name);

/* The size of what the link sends (outputs) or receives (inputs). */
uint32_t ethercat_pdu_octets(const port_link *link, ecat_direction direction);

void ethercat_check(const port *described, const ss_problem_sink *problems);
void *ethercat_bind(const port *described, arena *memory);
void ethercat_open(port *self, uint64_t now_us);
void ethercat_close(port *self);
void ethercat_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool ethercat_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                   uint64_t now_us);
uint64_t ethercat_service(port *self, uint64_t now_us);
size_t ethercat_scan(port *self, port_scan_request request, void *findings, uint64_t now_us);

/* images.c: the segment's fill_outputs and take_inputs. The context is the port. */
void ethercat_fill_outputs(void *context, ecat_device *device);
void ethercat_take_inputs(void *context, ecat_device *device);

#endif
