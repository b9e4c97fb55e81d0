/* One end of one safety connection, as every protocol offers it.
 *
 * An endpoint has no socket, clock, heap, thread or global. Its host hands it frames and the time,
 * and it answers through the host's callbacks. One thread calls it, never from inside one of its
 * own callbacks, and now_us never decreases from one call to the next.
 *
 * A turn of the host is: `receive` for each frame that has arrived, `supervise` on every endpoint
 * that received, is due or whose output changed, and only then `transmit` on each of them. Because
 * all timers run before any output is read, data from a source that has just timed out is never
 * sent as valid. */
#ifndef ADAPTERS_ENDPOINT_H
#define ADAPTERS_ENDPOINT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SS_NEVER UINT64_MAX
#define SS_US_PER_MS 1000U
#define SS_MAX_FRAME_OCTETS 1488U
#define SS_MAX_LINKS 2U

/* The first member of every protocol's settings struct. */
typedef struct {
    uint32_t role; /* An index into the protocol's roles. */
    uint32_t send_octets;
    uint32_t receive_octets;
    uint32_t link_count; /* 1, or 2 for a connection with a redundant port. */
} ss_settings;

typedef struct {
    const uint8_t *octets; /* Valid during the call that passes the frame. */
    size_t size;
    uint32_t channel; /* The address on a medium that has addresses; see medium.h. */
    uint32_t link;    /* Which of the connection's ports. */
} ss_frame;

/* What the host wants sent. The host owns it and changes it only between calls or in callbacks. */
typedef struct {
    const uint8_t *octets; /* send_octets of them. */
    bool valid;            /* If false, send the protocol's fail-safe and none of the octets. */
    uint64_t generation;   /* Grows with every change of the two above. */
} ss_output;

/* What an endpoint knows of its peer's data. Only SS_INPUT_VALID may be acted on. */
typedef enum {
    SS_INPUT_WAITING,   /* None yet, or the host stopped the connection. Not a fault. */
    SS_INPUT_VALID,     /* Fresh and checked. */
    SS_INPUT_PEER_SAFE, /* The connection works and the peer says that it has no valid data. */
    SS_INPUT_FAULT,     /* The connection failed; holds until fresh data or a request. */
} ss_input_state;

typedef enum {
    SS_EVENT_NOTICE,
    SS_EVENT_WARNING, /* Needs attention, but no data became invalid. */
    SS_EVENT_FAULT,
} ss_event_kind;

/* Why something happened. `text` takes the event's values as an ss_problem's texts do. */
typedef struct {
    const char *name; /* Stable, for scripts: "sct". */
    ss_event_kind kind;
    const char *text;   /* "no SRDO for {0} ms (SCT)" */
    const char *remedy; /* What a technician should check; NULL for a notice. */
} ss_cause;

typedef struct {
    const ss_cause *cause; /* Constant storage. */
    int64_t values[2];
    const char *detail;  /* Free text, valid during the call and not to be trusted; or NULL. */
    bool follows_output; /* A fault that is only a consequence of the output becoming invalid. */
} ss_event;

typedef struct {
    void *context;
    const ss_output *output;
    /* Hands frames of one link to the carrier, to leave together and in order. False if they were
     * dropped. The carrier keeps no backlog: to try again, build the frames again. */
    bool (*send)(void *context, const ss_frame *frames, size_t count);
    /* Called for every fresh data frame, changed or not, and for every change of state. `octets`
     * holds receive_octets for SS_INPUT_VALID and is NULL otherwise. The first state is waiting. */
    void (*deliver)(void *context, ss_input_state state, const uint8_t *octets);
    /* The peer has had this generation of the output, be it data or fail-safe: it answered the
     * frame that held it or, in a protocol without answers, see carry_timer.h. The host holds each
     * demand until then. */
    void (*carried)(void *context, uint64_t generation);
    /* A fault is reported just before the SS_INPUT_FAULT that it causes, and once for one outage.
     * A peer that has not yet appeared is no fault. */
    void (*report)(void *context, const ss_event *event);
    /* Unpredictable octets; in a simulation, seeded ones. */
    void (*random)(void *context, uint8_t *octets, size_t size);
    /* For protocols that derive their connection ID at run time: reserves it in place of the one
     * that this endpoint held before. False if another connection of the protocol has it. */
    bool (*claim_id)(void *context, uint32_t connection_id);
} ss_host;

typedef enum {
    SS_REQUEST_STOP,    /* Go safe, tell the peer if the protocol can, and await a restart. */
    SS_REQUEST_RESTART, /* The user's request. Does nothing unless the endpoint awaits it. */
} ss_request;

typedef struct {
    uint32_t phase;         /* An index into the protocol's phases. */
    uint32_t indicator;     /* An index into the protocol's indicators. */
    bool established;       /* Set-up is complete: valid output would reach the peer as data. */
    bool awaits_restart;    /* Nothing more happens before SS_REQUEST_RESTART. */
    uint32_t watchdog_us;   /* The longest time allowed between deliveries; 0 if there is none. */
    uint32_t connection_id; /* The one in use; 0 if there is none. */
    uint64_t rejected;      /* Frames that failed a check. */
} ss_status;

/* `endpoint` is zeroed memory of `size` octets, aligned for any type, that the host owns and does
 * not move. */
typedef struct {
    size_t (*size)(const ss_settings *settings);
    /* Copies the settings, which have passed the protocol's checks, and *host. Sends nothing. */
    void (*start)(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us);
    /* Lets timers expire up to now_us, the time at which the frame arrived, then judges the frame.
     * It may be of any size and content. */
    void (*receive)(void *endpoint, const ss_frame *frame, uint64_t now_us);
    /* Lets timers expire. A time of exactly the limit has expired. */
    void (*supervise)(void *endpoint, uint64_t now_us);
    /* Sends what is due. Only this call reads the output; the others may send frames without safe
     * data. Returns the time, later than now_us, of the next turn it needs, or SS_NEVER. */
    uint64_t (*transmit)(void *endpoint, uint64_t now_us);
    /* The host calls `transmit` afterwards. */
    void (*request)(void *endpoint, ss_request request, uint64_t now_us);
    ss_status (*status)(const void *endpoint);
    /* Optional. For a link whose lower layer has a state of its own, such as a CANopen node's NMT
     * state. A link counts as operational until this says otherwise. Lets timers expire as
     * `receive` does, and a turn follows. */
    void (*set_link_state)(void *endpoint, uint32_t link, bool operational, uint64_t now_us);
} ss_endpoint_operations;

static inline uint64_t ss_ms_to_us(uint32_t time_ms) {
    return (uint64_t)time_ms * SS_US_PER_MS;
}

static inline uint64_t ss_earlier(uint64_t first_us, uint64_t second_us) {
    return first_us < second_us ? first_us : second_us;
}

static inline void ss_report(const ss_host *host, const ss_cause *cause, int64_t first_value,
                             int64_t second_value) {
    host->report(host->context, &(ss_event){.cause = cause, .values = {first_value, second_value}});
}

#endif
