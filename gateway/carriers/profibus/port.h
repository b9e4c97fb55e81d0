/* The `profibus` carrier at work: one station on one stream. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_PORT_H
#define GATEWAY_CARRIERS_PROFIBUS_PORT_H

#include "gateway/carriers/profibus/station.h"
#include "gateway/carriers/stream.h"

typedef struct {
    char device[STREAM_DEVICE_LENGTH + 1];
    fdl_settings bus;
} profibus_settings;

typedef struct {
    stream line;
    fdl_station station;
    uint64_t now_us;     /* For the station's callbacks. */
    uint64_t settled_us; /* What arrives before this may have waited in an adapter. */
    uint64_t written_octets;
    uint64_t watched_octets; /* So many had been written at watched_us. */
    uint64_t watched_us;
    uint64_t silent_until_us[FDL_EVENT_COUNT];
} profibus_port;

extern const carrier profibus_carrier;
extern const ss_cause profibus_causes[FDL_EVENT_COUNT];

/* The carrier's functions of the same names; see gateway/carriers/carrier.h. */
uint64_t profibus_delay_us(const port *described);
void *profibus_bind(const port *described, arena *memory);
void profibus_open(port *self, uint64_t now_us);
void profibus_close(port *self);
void profibus_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool profibus_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                   uint64_t now_us);
uint64_t profibus_service(port *self, uint64_t now_us);
void profibus_withdraw(port *self, port_link *link, uint64_t now_us);

#endif
