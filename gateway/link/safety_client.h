/* The management process's end of the link to the safety process.
 *
 * `safespan run` is the safety process. It makes the state folder, locks it, and starts
 *     safespan manage --state DIR --web WHERE [--config FILE] [--restarted]
 * with the link as descriptor SAFETY_LINK_DESCRIPTOR and without privileges. Only the first start
 * gets --config. If that one exits before it has called safety_client_ready, `run` exits with the
 * same status; after that it is started again whenever it ends. */
#ifndef GATEWAY_LINK_SAFETY_CLIENT_H
#define GATEWAY_LINK_SAFETY_CLIENT_H

#include "gateway/link/records.h"

#include <uv.h>

enum {
    SAFETY_LINK_DESCRIPTOR = 3
};

/* Latches by name, which is how they outlive a plan and a run. */
typedef struct {
    const char *const *routes; /* Node names. */
    size_t route_count;
    const char *const *groups;
    size_t group_count;
} latch_names;

/* Arguments are valid during the call. */
typedef struct {
    void *context;
    /* Comes again, to the next management process, until safety_client_confirm_events covers it.
     * Unconfirmed events wait in a bounded queue; a loss is itself an event, `events-lost`. */
    void (*event)(void *context, const event_record *event);
    /* The whole set, after each change and each activation. */
    void (*latches)(void *context, const latch_names *latches);
    /* The frames around an incident on one of the connections that it touched, oldest first. Sent
     * once, a moment after the events, and lost if no management process is there to take it. */
    void (*recording)(void *context, uint64_t run_id, uint32_t root_sequence, uint32_t connection,
                      const recorded_frame *frames, const uint8_t *const *octets, size_t count);
    /* The safety process has ended, or has sent all that it had and waits for this one to exit, or
     * has sent what makes no sense. */
    void (*closed)(void *context);
} safety_listener;

typedef struct safety_client safety_client;

/* NULL if memory runs out. Nothing is reported before the first activation. */
safety_client *safety_client_open(uv_loop_t *loop, const safety_listener *listener);

/* Frees the client once the loop has run. Requests still open are answered as failed. */
void safety_client_close(safety_client *client);

/* Each request is answered exactly once, in order, and never from inside the call. If one returns
 * false, it was not made and is not answered. */

/* Makes the safety process run the plan, which must stay alive until the answer and, if that is
 * success (a NULL error), until another activation succeeds. Connections and ports that are the
 * same as before carry on undisturbed, and so does everything if it fails. `latches` counts only
 * for the first plan of a run: from then on the safety process keeps them itself. */
bool safety_client_activate(safety_client *client, const plan *compiled, const latch_names *latches,
                            void (*done)(void *context, const char *error), void *context);

/* `snapshot` is NULL if the link has closed; `compiled` is the plan that it describes. */
bool safety_client_status(safety_client *client,
                          void (*done)(void *context, const plan *compiled,
                                       const status_snapshot *snapshot),
                          void *context);

/* Acknowledges what the names stand for: connections, groups, "connection.signal" of a route's
 * destination, or "logic.block"; everything if there are none. A name that stands for nothing is
 * passed over: see acknowledge_name_is_known. `result` is NULL if the link has closed. The events
 * and latches that it causes arrive before the answer. */
bool safety_client_acknowledge(safety_client *client, const char *const *names, size_t name_count,
                               void (*done)(void *context, const acknowledgement *result),
                               void *context);

typedef struct {
    const carrier *carried_by; /* NULL if the plan that runs has no such port. */
    bool up;
    const void *findings;
    size_t size; /* 0 until the scan has ended. */
} scan_report;

/* Passes the request to the port's carrier.scan. `report` is NULL if the link has closed. */
bool safety_client_scan(safety_client *client, const char *port_name, port_scan_request wanted,
                        void (*done)(void *context, const scan_report *report), void *context);

/* Events up to this sequence number are stored. */
void safety_client_confirm_events(safety_client *client, uint32_t sequence);

/* The plan runs and the control socket answers. */
void safety_client_ready(safety_client *client);

#endif
