/* What master and slave have in common: the numbers of both directions, the SPDU on show, the
 * checks of a received one, and the watchdog. */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_CONNECTION_H
#define ADAPTERS_MECHATROLINK_SAFETY_CONNECTION_H

#include "adapters/mechatrolink_safety/causes.h"
#include "adapters/mechatrolink_safety/settings.h"
#include "adapters/mechatrolink_safety/wire.h"

/* Table 36. */
enum {
    SS_FSCP19_LED_OFF,
    SS_FSCP19_LED_BLINKING,
    SS_FSCP19_LED_ON
};

typedef struct {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    size_t size;
} ss_fscp19_frame;

/* "The variables related to the connection" of Tables 26 and 30. */
typedef struct {
    ss_fscp19_phase phase;
    ss_fscp19_setup setup;
    ss_fscp19_message message;
    ss_fscp19_sequence sent; /* Of the last numbered SPDU; 0 before the first. */
    uint8_t sent_state;
    ss_fscp19_sequence expected;
    uint64_t watchdog_due_us;
    uint64_t sent_generation;
    bool data_sent;
    bool data_owed; /* It is this end's turn to send S_SAFE_DATA. */
    bool peer_failed_safe;
} ss_fscp19_session;

typedef struct {
    ss_host host;
    ss_fscp19_settings settings;
    ss_fscp19_session session;
    ss_input_state input;
    ss_fscp19_frame shown; /* The newest SPDU of this end; each repeat is a copy of it. */
    bool send_due;
    ss_fscp19_frame accepted; /* The newest of the peer, to know its repeats by. */
    /* From then on the peer cannot be using data of this end. S_DISCONNECT does not bring that
     * forward: it names no connection and no direction, so it may be old, or this end's own. */
    uint64_t peer_safe_us;
    uint64_t carried_generation;
    uint64_t rejected;
    uint64_t warned_causes; /* A bit for each index into ss_fscp19_causes. */
    uint64_t warned_us;
} ss_fscp19_connection;

extern const ss_endpoint_operations ss_fscp19_master_operations;
extern const ss_endpoint_operations ss_fscp19_slave_operations;

/* Begins in Idle, with S_NOP on show. */
void ss_fscp19_start(ss_fscp19_connection *connection, const ss_settings *settings,
                     const ss_host *host, uint64_t now_us);

/* Initializes the session, which leads to Idle. */
void ss_fscp19_reset(ss_fscp19_connection *connection);

uint16_t ss_fscp19_random_key(const ss_fscp19_connection *connection);
uint32_t ss_fscp19_watchdog_us(const ss_fscp19_connection *connection);

/* Each of these puts an SPDU on show, to leave with the next ss_fscp19_flush. */
void ss_fscp19_show_nop(ss_fscp19_connection *connection);
void ss_fscp19_show_disconnect(ss_fscp19_connection *connection, ss_fscp19_factor factor);
void ss_fscp19_show_fail_safe(ss_fscp19_connection *connection);
void ss_fscp19_show_fragment(ss_fscp19_connection *connection, const ss_fscp19_message *message);
void ss_fscp19_show_output(ss_fscp19_connection *connection, uint64_t now_us);

/* Sends what is due, and tells the host once the peer is sure to have noticed an invalid output.
 * Returns the time of the next turn that this or the watchdog needs. */
uint64_t ss_fscp19_flush(ss_fscp19_connection *connection, uint64_t now_us);

bool ss_fscp19_is_repeat(const ss_fscp19_connection *connection, const ss_frame *frame);

/* These two reject the SPDU and return false if it fails: in itself, or by its ID or number. */
bool ss_fscp19_read(ss_fscp19_connection *connection, const ss_frame *frame, ss_fscp19_spdu *spdu);
bool ss_fscp19_is_next(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu,
                       uint16_t connection_id);

/* True for S_NOP and S_FAIL_SAFE, which change no state and feed no timer (6.1.7, 6.1.8). */
bool ss_fscp19_pass_over(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu);

/* Counts the SPDU. Each cause is reported once, and again only after a second and a good SPDU. */
void ss_fscp19_reject(ss_fscp19_connection *connection, ss_fscp19_factor factor, int64_t received,
                      int64_t expected);

/* Remembers the frame, so that its repeats are known. */
void ss_fscp19_remember(ss_fscp19_connection *connection, const ss_frame *frame);

/* Delivers accepted S_SAFE_DATA and restarts the watchdog. */
void ss_fscp19_take_data(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu,
                         uint64_t now_us);

/* The same, but the host does not get the data. */
void ss_fscp19_count_data(ss_fscp19_connection *connection, uint64_t now_us);

void ss_fscp19_report_connected(const ss_fscp19_connection *connection);
const ss_cause *ss_fscp19_watchdog_cause(const ss_fscp19_connection *connection);

/* Enters Fail safe, with S_FAIL_SAFE on show. */
void ss_fscp19_fail_safe(ss_fscp19_connection *connection);

/* These make the input invalid. A fault outlasts ss_fscp19_withdraw_input. */
void ss_fscp19_fault(ss_fscp19_connection *connection, const ss_cause *cause, int64_t value);
void ss_fscp19_withdraw_input(ss_fscp19_connection *connection);
void ss_fscp19_stop_input(ss_fscp19_connection *connection);

ss_status ss_fscp19_status(const ss_fscp19_connection *connection);

#endif
