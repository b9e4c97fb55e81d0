/* How a connection and the engine as a whole are doing. */
#ifndef GATEWAY_ENGINE_STATE_H
#define GATEWAY_ENGINE_STATE_H

#include "adapters/endpoint.h"

typedef enum {
    CONNECTION_WAITING,   /* For its peer, its port or its first data. */
    CONNECTION_RUNNING,   /* Valid safe data goes each way that it has. */
    CONNECTION_FAIL_SAFE, /* It works, but one side has no valid data to send. */
    CONNECTION_FAULT,
    CONNECTION_STOPPED, /* Without a fault of its own, it awaits an acknowledgement. */
} connection_state;

/* "waiting", "running", "fail-safe", "fault" or "stopped". */
const char *connection_state_name(connection_state state);

typedef struct {
    ss_status protocol;
    uint8_t state; /* A connection_state. */
    uint8_t input; /* An ss_input_state. */
    bool output_valid;
    uint32_t last_gap_us; /* Between the last two deliveries; compare protocol.watchdog_us. */
    uint32_t longest_gap_us;
    uint64_t frames_received;
    uint64_t frames_sent;
    uint64_t faults;
} connection_status;

/* The engine's own delay: from a frame's arrival, or a deadline, to the turn that deals with it. */
typedef struct {
    uint32_t last_us;
    uint32_t longest_us;
    uint64_t stalls;
} engine_delays;

typedef struct {
    uint32_t released;  /* Routes and groups. */
    uint32_t restarted; /* Connections. */
    uint32_t refused;   /* Routes and groups whose cause persists. */
} acknowledgement;

#endif
