/* Keeps one port at work: opens it, watches its descriptors, and reopens it after a failure. It
 * provides the port_* functions of carrier.h. */
#ifndef GATEWAY_SAFETY_PORT_HOST_H
#define GATEWAY_SAFETY_PORT_HOST_H

#include "gateway/carriers/carrier.h"
#include "gateway/link/records.h"

#include <uv.h>

/* What a port needs from whoever runs it. */
typedef struct {
    void *context;
    void (*deliver)(void *context, const port_link *link, const ss_frame *frame,
                    uint64_t received_us);
    void (*link_state)(void *context, const port_link *link, bool operational, uint64_t time_us);
    /* Returns the event's number. */
    uint32_t (*report)(void *context, uint32_t port_index, const port_link *link_or_null,
                       const ss_event *event);
    /* `root` is the number of the fault that took it down, or 0. */
    void (*changed)(void *context, uint32_t port_index, bool up, uint32_t root);
    /* Asks for port_host_service at the end of this turn. */
    void (*needs_service)(void *context, uint32_t port_index);
} port_owner;

typedef struct port_host port_host;

/* Touches neither the loop nor the system yet. NULL if memory runs out. */
port_host *port_host_new(uv_loop_t *loop, const carrier *carried_by);

/* Gives the port its place in a plan, and announces its state there. `described` and `tables` last
 * until the next call. A new port opens at its first service. */
void port_host_bind(port_host *self, const port_owner *owner, uint32_t port_index,
                    const port *described, void *tables);

/* Closes the port. The memory is freed once the loop has run. */
void port_host_close(port_host *self);

/* Opens, flushes or closes, as is due. Returns the next deadline. */
uint64_t port_host_service(port_host *self, uint64_t now_us);

bool port_host_send(port_host *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us);
void port_host_withdraw(port_host *self, port_link *link, uint64_t now_us);
/* As carrier.scan; 0 also while the port is down. */
size_t port_host_scan(port_host *self, port_scan_request request, void *findings, uint64_t now_us);
void port_host_unplug(port_host *self, bool unplugged);
const port_record *port_host_status(const port_host *self);

#endif
