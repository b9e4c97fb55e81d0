/* The descriptor of a safety protocol: all that the rest of the gateway knows about it.
 *
 * adapters/NAME/descriptor.c defines ss_NAME_protocol, and the build lists it in ss_protocols. */
#ifndef ADAPTERS_PROTOCOL_H
#define ADAPTERS_PROTOCOL_H

#include "adapters/analysis.h"
#include "adapters/endpoint.h"
#include "adapters/medium.h"
#include "adapters/parameter.h"

/* The sizes of safe data that a role allows in one direction; 0 to 0 if it has no such direction.
 */
typedef struct {
    uint32_t minimum;
    uint32_t maximum;
} ss_octet_range;

typedef struct {
    const char *name;
    const char *help;
    ss_octet_range send;
    ss_octet_range receive;
    /* No controller stands above this end, so the restart interlock for what it sends is here: a
     * fault of the connection also latches the manual routes into it. */
    bool owns_restart;
    /* The peer only answers, and there is no frame that asks without carrying valid data. */
    bool needs_valid_output;
    /* All connections in this role are one device, which takes a new configuration only at rest:
     * if one of them is added, changed or removed, all are stopped and started anew. */
    bool configured_together;
    const ss_endpoint_operations *operations;
} ss_role;

/* A state of the status lamp that the standard defines. */
typedef struct {
    const char *name; /* "flickering" */
    /* Times on and off in turn, repeated. None is dark; a single one is lit without a pause. */
    const uint16_t *pattern_ms;
    size_t pattern_count;
} ss_indicator;

/* One field of a decoded frame: a text if it has one, else octets if it has them, else a number. */
typedef struct {
    const char *label;
    const char *text;
    const uint8_t *octets;
    size_t size;
    uint64_t number;
    bool hexadecimal;
} ss_field;

typedef struct {
    void (*add)(void *context, const ss_field *field);
    void *context;
} ss_field_sink;

/* Connections of one protocol that stop together. Bit k of a mask stands for domain k. */
typedef struct {
    uint32_t number;     /* Below 32. */
    uint32_t stops;      /* A fault in this domain stops those. */
    uint32_t stopped_by; /* A fault in those stops this one. */
} ss_domain;

/* One of the connections that ss_protocol.check_together compares. */
typedef struct {
    const ss_settings *settings;
    uint32_t port; /* Equal for connections whose first link is on the same port. */
} ss_placement;

typedef struct {
    const char *name;     /* As a configuration names it. */
    const char *label;    /* As people name it. */
    const char *standard; /* Its number. */
    const char *maturity; /* What it has and has not been run against, in a sentence. */
    uint32_t media;       /* The ss_medium bits that it runs on. */
    bool redundant;       /* A connection may have two links. */
    const ss_role *roles;
    size_t role_count;
    ss_parameter_table parameters; /* Of a struct that begins with ss_settings. */
    const ss_cause *causes;
    size_t cause_count;
    const char *const *phases; /* The standard's names of its states. */
    size_t phase_count;
    const ss_indicator *indicators;
    size_t indicator_count;

    /* What ranges cannot express. Parameters and sizes are in range already. The functions after
     * this one get only settings in which it found no error. */
    void (*check)(const ss_settings *settings, const ss_problem_sink *problems);
    /* Clashes and limits among all connections of this protocol in a configuration. Optional. */
    void (*check_together)(const ss_placement *connections, size_t count,
                           const ss_problem_sink *problems);
    /* Fills *analysis, which is zeroed. */
    void (*analyse)(const ss_settings *settings, ss_analysis *analysis);
    /* Fills *peer, a zeroed settings struct, for a far end that works with this one and starts by
     * itself. Its times are the slowest that the analysis allows for, with room for jitter. */
    void (*mirror)(const ss_settings *settings, ss_settings *peer);
    /* Names the fields of a recorded frame, which may be of any size and content. */
    void (*decode)(const ss_settings *settings, const ss_frame *frame, bool sent,
                   const ss_field_sink *fields);
    /* Fills *channels, which is zeroed. Needed for SS_MEDIUM_CAN and SS_MEDIUM_FDL. */
    void (*channels)(const ss_settings *settings, ss_channels *channels);
    /* For a protocol whose every frame names its connection, so that many can share one datagram
     * peer: the name in this connection's frames, and the name in a frame. Optional, as a pair. */
    uint32_t (*connection_key)(const ss_settings *settings);
    bool (*frame_key)(const ss_frame *frame, uint32_t *key);
    /* True, with *domain filled, if the connection belongs to one. Optional. */
    bool (*domain)(const ss_settings *settings, ss_domain *domain);
} ss_protocol;

/* Every protocol, by folder name; NULL-terminated. */
extern const ss_protocol *const ss_protocols[];

/* NULL if there is none of that name. */
const ss_protocol *ss_protocol_find(const char *name);

/* Whether an endpoint may be started with these settings: role, sizes, ranges and `check`. */
bool ss_protocol_accepts(const ss_protocol *protocol, const ss_settings *settings);

#endif
