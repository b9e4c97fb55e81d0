/* Defines all of safety_client.h, so the linker leaves the real one out. */
#include "tests/unit/management/fixture.h"

#include <stdio.h>
#include <string.h>

fake_safety safety;

typedef struct {
    const plan *compiled;
    void (*activated)(void *context, const char *error);
    void (*reported)(void *context, const plan *compiled, const status_snapshot *snapshot);
    void (*acknowledged)(void *context, const acknowledgement *result);
    void *context;
} request;

static request requests[MAX_ELEMENTS];
static size_t asked;
static size_t answered;

static bool ask(request made) {
    requests[asked++ % MAX_ELEMENTS] = made;
    return true;
}

static bool answer(bool open) {
    static const port_record ports[MAX_ELEMENTS] = {{.up = true}};
    static const uint8_t tripped[MAX_ELEMENTS];
    static const uint8_t octets[] = {0x01, 0x02, 0xAB, 0xCD};
    static const uint8_t *const images[] = {octets};
    if (answered == asked) {
        return false;
    }
    request next = requests[answered++ % MAX_ELEMENTS];
    if (next.activated != NULL && open && safety.refusals == 0) {
        safety.running = next.compiled;
        safety.activations++;
        next.activated(next.context, NULL);
    } else if (next.activated != NULL) {
        safety.refusals -= open;
        next.activated(next.context, "refused");
    } else if (next.reported != NULL) {
        const status_snapshot snapshot = {
            ports, safety.connections, safety.nodes, tripped, images, images, {100, 2500, 0}, 0};
        next.reported(next.context, safety.running, open ? &snapshot : NULL);
    } else {
        next.acknowledged(next.context, open ? &safety.outcome : NULL);
    }
    return true;
}

bool safety_answer(void) {
    return answer(true);
}

safety_client *safety_client_open(uv_loop_t *loop, const safety_listener *listener) {
    (void)loop;
    safety.listener = *listener;
    return (safety_client *)&safety;
}

void safety_client_close(safety_client *client) {
    (void)client;
    while (answer(false)) {
    }
}

bool safety_client_activate(safety_client *client, const plan *compiled, const latch_names *latches,
                            void (*done)(void *context, const char *error), void *context) {
    (void)client;
    for (size_t i = 0; i < latches->route_count; i++) {
        sprintf(safety.initial_latches + strlen(safety.initial_latches), "%s ", latches->routes[i]);
    }
    return ask((request){.compiled = compiled, .activated = done, .context = context});
}

bool safety_client_status(safety_client *client,
                          void (*done)(void *context, const plan *compiled,
                                       const status_snapshot *snapshot),
                          void *context) {
    (void)client;
    safety.status_requests++;
    return ask((request){.reported = done, .context = context});
}

bool safety_client_acknowledge(safety_client *client, const char *const *names, size_t name_count,
                               void (*done)(void *context, const acknowledgement *result),
                               void *context) {
    (void)client;
    (void)names;
    (void)name_count;
    return ask((request){.acknowledged = done, .context = context});
}

void safety_client_confirm_events(safety_client *client, uint32_t sequence) {
    (void)client;
    safety.confirmed = sequence;
}

void safety_client_ready(safety_client *client) {
    (void)client;
    safety.ready = true;
}

void safety_send_event(uint32_t sequence, uint32_t root, ss_event_kind kind, const char *connection,
                       const char *cause) {
    event_record event = {.run_id = 7,
                          .sequence = sequence,
                          .root_sequence = root,
                          .time_us = INT64_C(1800000000000000) + sequence * INT64_C(100),
                          .monotonic_us = 5000000 + sequence * UINT64_C(100),
                          .kind = kind,
                          .text = "it happened"};
    snprintf(event.connection, sizeof event.connection, "%s", connection);
    snprintf(event.cause, sizeof event.cause, "%s", cause);
    safety.listener.event(safety.listener.context, &event);
}

void safety_send_latch(const char *route) {
    safety.listener.latches(safety.listener.context, &(latch_names){&route, 1, NULL, 0});
}
