/* One plan at work: its engine, its ports, and the ways between them. */
#ifndef GATEWAY_SAFETY_INSTALLATION_H
#define GATEWAY_SAFETY_INSTALLATION_H

#include "gateway/plan/compare.h"
#include "gateway/safety/port_host.h"
#include "gateway/safety/runtime.h"
#include "gateway/support/schedule.h"
#include "gateway/support/worklist.h"

typedef struct {
    const plan *compiled;
    const runtime_listener *listener;
    arena memory;
    engine *engine;
    const plan_matches *matches; /* The engine's. */
    port *described;
    port_host **hosts;
    void **tables;
    port_link **links; /* SS_MAX_LINKS places for each connection. */
    worklist to_service;
    schedule port_deadlines;
    uint64_t now_us;
    uint64_t last_received_us;
    bool retired; /* Its ports only flush: its connections have stopped or moved on. */
} installation;

/* Allocates all that the plan needs and changes nothing. NULL if memory runs out. */
installation *installation_new(uv_loop_t *loop, const plan *compiled,
                               const runtime_listener *listener, const installation *old);

/* Takes over what is unchanged from `old`, which may be NULL, and frees that. Cannot fail. */
void installation_start(installation *self, installation *old, uint64_t now_us);

/* Ends a turn: the engine settles, then the ports send. */
void installation_settle(installation *self, uint64_t now_us);
uint64_t installation_deadline_us(const installation *self);

/* Sends frames past the listener. */
bool installation_send(installation *self, uint32_t connection, const ss_frame *frames,
                       size_t count);

void installation_free(installation *self);

#endif
