/* The keys of the format that no protocol or carrier describes. Validation, the catalogue, the JSON
 * Schema and the reference page all read these tables. */
#ifndef GATEWAY_CONFIG_KEYS_H
#define GATEWAY_CONFIG_KEYS_H

#include <jansson.h>

#include "adapters/parameter.h"
#include "routing/model.h"

#define CONFIG_NOTE_KEY "note"
#define CONFIG_LOGIC_PREFIX "logic"
#define CONFIG_MAX_TIME_MS 3600000U

/* What a key holds, and the type of the field that it is read into. */
typedef enum {
    CONFIG_KEY_PARAMETER,   /* What parameter.type says. */
    CONFIG_KEY_REAL,        /* double. */
    CONFIG_KEY_VALUE,       /* json_t *, to be judged once its signal type is known. */
    CONFIG_KEY_SIGNAL_TYPE, /* ss_type; zero if absent, and without bits for an octet string. */
    CONFIG_KEY_NAME,        /* const char *. */
    CONFIG_KEY_NAMES,       /* config_names, of at least parameter.minimum. */
    CONFIG_KEY_OBJECT,      /* json_t *, as are the next two. */
    CONFIG_KEY_MAP,
    CONFIG_KEY_LIST,
} config_key_kind;

typedef struct {
    ss_parameter parameter;
    config_key_kind kind;
    const char *refers_to; /* What a name names, or which keys an object has; see config.h. */
} config_key;

typedef struct {
    const char *name;
    const char *title;
    const config_key *entries;
    size_t count;
} config_keys;

typedef struct {
    const char *text;
    size_t index; /* In the list as it was written. */
} config_name;

typedef struct {
    config_name *items; /* Sorted. */
    size_t count;
} config_names;

enum {
    CONFIG_TITLE_LENGTH = 63
};

typedef struct {
    uint32_t format;
    char name[CONFIG_TITLE_LENGTH + 1];
    uint32_t max_delay_ms;
    json_t *ports;
    json_t *connections;
    json_t *logic;
    json_t *routes;
    json_t *groups;
    json_t *acknowledge;
} config_top_fields;

typedef struct {
    const char *carrier;
} config_port_fields;

enum {
    CONFIG_ON_FAULT_SIGNAL = 1,
    CONFIG_PEER_FAIL_SAFE_LATCH = 1,
    CONFIG_BYTE_ORDER_BIG = 1,
    CONFIG_RESTART_AUTOMATIC = 1,
    CONFIG_CHANNELS_ANTIVALENT = 1,
};

typedef struct {
    const char *protocol;
    const char *role;
    const char *port;
    json_t *link;
    const char *redundant_port;
    json_t *redundant_link;
    uint32_t on_fault;
    uint32_t peer_fail_safe;
    json_t *receive;
    json_t *send;
} config_connection_fields;

typedef struct {
    uint32_t octets;
    json_t *signals;
} config_data_fields;

typedef struct {
    uint32_t bit;
    ss_type type;
    uint32_t length;
    uint32_t byte_order;
    json_t *safe_value;
    const char *validity_of;
} config_signal_fields;

typedef struct {
    const char *from;
    const char *to;
    uint32_t restart;
    bool hold;
    uint32_t max_reaction_ms;
    bool non_safe;
} config_route_fields;

typedef struct {
    config_names connections;
    config_names stops;
    json_t *acknowledge;
} config_group_fields;

typedef struct {
    const char *signal;
    uint32_t min_ms;
    uint32_t max_ms;
} config_acknowledge_fields;

/* Of a logic block and of all functions. */
typedef struct {
    const char *function;
    config_names inputs;
    const char *connection;
    ss_type type;
    json_t *value;
    json_t *low;
    json_t *high;
    double factor;
    double offset;
    uint32_t channels;
    uint32_t discrepancy_ms;
    uint32_t delay_ms;
} config_logic_fields;

extern const config_keys config_top_keys;
extern const config_keys config_port_keys;
extern const config_keys config_connection_keys;
extern const config_keys config_data_keys;
extern const config_keys config_receive_signal_keys;
extern const config_keys config_send_signal_keys;
extern const config_keys config_route_keys;
extern const config_keys config_logic_keys;
extern const config_keys config_group_keys;
extern const config_keys config_acknowledge_keys;

/* All of the above; NULL-terminated. */
extern const config_keys *const config_all_keys[];

enum {
    CONFIG_MAX_INPUTS = 4096,
    CONFIG_FUNCTION_COUNT = 10
};

typedef struct {
    const char *name;
    const char *label;
    const char *help;
    ss_node_kind kind;
    uint32_t min_inputs;
    uint32_t max_inputs;
    bool takes_numbers; /* Else booleans. */
    config_keys keys;
} config_function;

extern const config_function config_functions[CONFIG_FUNCTION_COUNT];

#endif
