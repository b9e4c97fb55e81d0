/* A black channel: it moves frames and knows nothing about safety.
 *
 * A port is one carrier at work, and a link is one connection's use of a port. The port's host
 * opens it, watches its descriptors and, after a failure, closes it and keeps trying to open it
 * again. All of this runs in the safety loop: nothing may block, and only `bind` may allocate.
 *
 * gateway/carriers/NAME/descriptor.c defines NAME_carrier, and the build lists it in `carriers`. */
#ifndef GATEWAY_CARRIERS_CARRIER_H
#define GATEWAY_CARRIERS_CARRIER_H

#include "adapters/protocol.h"
#include "gateway/support/arena.h"

typedef struct {
    const ss_protocol *protocol;
    const ss_settings *connection;
    const void *settings; /* The link's parameters. */
    /* While the port runs: link_state_size octets, zeroed at first, that stay with the link for as
     * long as its connection runs unchanged on this port. */
    void *state;
    uint32_t connection_index; /* These two are the host's. */
    uint32_t link_index;
} port_link;

typedef struct {
    const void *settings; /* The port's parameters. */
    port_link *links;
    size_t link_count;
    void *state; /* While it runs: port_state_size octets, zeroed at first, that do not move. */
    struct port_host *host;
} port;

enum {
    PORT_READABLE = 1,
    PORT_WRITABLE = 2,
    PORT_FAILED = 4
};
enum {
    PORT_MAX_WATCHES = 2,
    PORT_SCAN_OCTETS = 60 * 1024
};

typedef enum {
    PORT_SCAN_BEGIN,
    PORT_SCAN_LISTEN, /* Begins too, but without sending, if the medium allows that. */
    PORT_SCAN_FETCH,
} port_scan_request;

typedef struct {
    const char *name; /* As a configuration names it. */
    const char *label;
    const char *help; /* Also what it has and has not been run against. */
    ss_medium medium;
    uint32_t max_frame_octets;
    ss_parameter_table port_parameters;
    ss_parameter_table link_parameters; /* A connection's `link` object; may be empty. */
    const ss_cause *causes;             /* Its own, beside those of port_causes.h. */
    size_t cause_count;
    size_t port_state_size;
    size_t link_state_size;

    /* Judges a port with all its links, before anything runs; parameters are in range already. A
     * problem's subject is a link's index, CARRIER_THE_PORT, or CARRIER_NO_MEMORY. */
    void (*check)(const port *described, const ss_problem_sink *problems);
    /* Writes a text that is equal for two ports that cannot be open together, such as
     * "udp 127.0.0.1:20002", or "" if there is no such limit. Optional. */
    void (*resource)(const port *described, char *text, size_t capacity);
    /* The time that the carrier itself can add to a sent frame's way, such as a bus cycle.
     * Optional. */
    uint64_t (*delay_us)(const port *described);
    /* Fills the zeroed settings for the far end of one link. Links whose far ports come out equal
     * share one. Returns NULL, or why the far end cannot be played. */
    const char *(*mirror)(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings);
    /* The carrier that `mirror` fills settings for, if it is another one. */
    const char *far_carrier;

    /* Builds the tables that lead from frames to links, in `memory`, which lasts as long as
     * port->links. Called before the first `open` and again, open or not, whenever a new plan keeps
     * the port: port->links is then another array. It cannot fail other than by exhausting
     * `memory`, and writes only the memory that it gets; the result becomes port_tables(). */
    void *(*bind)(const port *described, arena *memory);
    /* Starts to open, and sooner or later calls port_up or port_fail. */
    void (*open)(port *self, uint64_t now_us);
    /* Closes whatever is open, also after a partial `open`, and forgets all frames not yet sent. */
    void (*close)(port *self);
    /* A watched descriptor is ready. Reads until nothing is left, up to a bound. */
    void (*ready)(port *self, unsigned watch, unsigned events, uint64_t now_us);
    /* Only while the port is up. Sends the frames, or keeps them for `service` in place of any that
     * the link had there. False if they were dropped. */
    bool (*send)(port *self, port_link *link, const ss_frame *frames, size_t count,
                 uint64_t now_us);
    /* Called at the end of each turn in which the port was opened, bound, ready, given frames or
     * due. Flushes and runs timers; returns its next deadline or SS_NEVER. Optional. */
    uint64_t (*service)(port *self, uint64_t now_us);
    /* The link's output has changed: frames kept from before are old and must not leave. A `send`
     * may follow in the same turn. For carriers that keep frames beyond a turn. Optional. */
    void (*withdraw)(port *self, port_link *link, uint64_t now_us);
    /* Only while the port is up. Looks for devices without disturbing any connection; a request to
     * begin joins a scan that is under way. Returns 0 until the scan has ended, and then the size
     * of its findings: up to PORT_SCAN_OCTETS without pointers, written to aligned memory, for the
     * carrier's scanner (gateway/scan/scanner.h). `service` follows. Optional. */
    size_t (*scan)(port *self, port_scan_request request, void *findings, uint64_t now_us);
} carrier;

#define CARRIER_THE_PORT SIZE_MAX
#define CARRIER_NO_MEMORY                                                                          \
    (SIZE_MAX - 1) /* The check was not made, which says nothing of the port. */

/* Every carrier, by folder name; NULL-terminated. */
extern const carrier *const carriers[];

/* NULL if there is none of that name. */
const carrier *carrier_find(const char *name);

/* What the link's connection sends and receives on, for a medium with channels. */
ss_channels port_link_channels(const port_link *link);

/* What the host does for a running port. */

void *port_tables(const port *self);

/* Watches a non-blocking descriptor for PORT_READABLE and PORT_WRITABLE, in place of what that
 * watch, below PORT_MAX_WATCHES, had. Before closing a descriptor, end its watch with -1. */
void port_watch(port *self, unsigned watch, int descriptor, unsigned events);

void port_up(port *self);

/* The port cannot be opened, or has vanished. The host records that once for each outage, as a
 * fault only if the port had been up. It calls `close` after the carrier's function has returned.
 */
void port_fail(port *self, const ss_event *event);

/* Hands a frame to a link's connection. received_us is when it arrived, by the kernel's time stamp
 * where there is one. Never call it from `send` or `withdraw`. It may call `send`, for an answer
 * without safe data. */
void port_deliver(port *self, const port_link *link, const ss_frame *frame, uint64_t received_us);

/* Tells a link's connection whether the layer below it, such as a CANopen node, is operational.
 * The rules of port_deliver apply. */
void port_set_link_state(port *self, const port_link *link, bool operational, uint64_t now_us);

/* Records an event of the port, or of one link's connection. */
void port_report(port *self, const port_link *link_or_null, const ss_event *event);

#endif
