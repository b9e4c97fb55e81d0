/* What SFSPM-M and SFSPM-S have in common: the clock, the timers, the checks of 12.5.3, and how a
 * connection ends. Each role's endpoint begins with this struct. */
#ifndef ADAPTERS_CCLINK_IE_SAFETY_CONNECTION_H
#define ADAPTERS_CCLINK_IE_SAFETY_CONNECTION_H

#include "adapters/carry_timer.h"
#include "adapters/cclink_ie_safety/timing.h"

typedef struct {
    ss_cclink_ie_settings settings;
    ss_host host;
    ss_cclink_ie_limits limits;
    uint32_t own_id;
    ss_cclink_ie_phase phase;
    uint64_t offset_ticks; /* From the host's time to the master's safety clock. */
    uint64_t peer_ticks;   /* The time of the last PDU that was accepted. */
    uint64_t send_due_us;  /* This and the next four are SS_NEVER while they do not run. */
    uint64_t roundtrip_due_us;
    uint64_t refresh_due_us; /* delay_detection_timer */
    uint64_t offset_due_us;
    uint64_t resolve_due_us; /* When Terminate ends, unless it needs a restart. */
    bool exchanging;         /* A PDU with process data has been accepted. */
    bool needs_restart;
    bool must_tell_peer;      /* Of the termination; the role clears it. */
    ss_cclink_ie_cause cause; /* Of the termination. */
    uint32_t reported;        /* A bit for each cause, so that an outage reports it once. */
    bool fault_reported;
    ss_carry_timer carry_timer;
    uint64_t rejected;
} ss_cclink_ie_connection;

/* A PDU with the right size, CID and CRC. */
typedef struct {
    ss_cclink_ie_pdu pdu;
    uint64_t ticks; /* Its stamp, as a time on the master's clock. */
    uint64_t now_us;
} ss_cclink_ie_arrival;

extern const ss_endpoint_operations ss_cclink_ie_master_operations;
extern const ss_endpoint_operations ss_cclink_ie_slave_operations;

/* The CID of the master's PDUs. */
uint32_t ss_cclink_ie_master_id(const ss_cclink_ie_settings *settings);

static inline uint64_t ss_cclink_ie_clock(const ss_cclink_ie_connection *connection,
                                          uint64_t now_us) {
    return now_us / SS_CCLINK_IE_TICK_US + connection->offset_ticks;
}

/* When the clock will have advanced by so many ticks. */
static inline uint64_t ss_cclink_ie_after_ticks_us(uint64_t now_us, uint32_t ticks) {
    return (now_us / SS_CCLINK_IE_TICK_US + ticks) * SS_CCLINK_IE_TICK_US;
}

void ss_cclink_ie_start_roundtrip(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Notes that the offset has been corrected, and expects the next correction. */
void ss_cclink_ie_offset_corrected(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Enters Refresh. The first PDU to be accepted must be stamped after peer_ticks, and starts
 * delay_detection_timer (12.5.3.6): a master waits a round trip for it, which may be longer. */
void ss_cclink_ie_enter_refresh(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Lets Terminate end once the peer has had time to ask for more. */
void ss_cclink_ie_linger(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Reports a warning, unless it has been reported since data last began to flow. */
void ss_cclink_ie_warn(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                       int64_t first_value, int64_t second_value);

/* Reports the error record whose first fragment the PDU holds. */
void ss_cclink_ie_report_record(ss_cclink_ie_connection *connection, const ss_cclink_ie_pdu *pdu);

void ss_cclink_ie_terminate(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                            int64_t first_value, int64_t second_value, uint64_t now_us);

/* For want of a usable measurement of the offset. */
void ss_cclink_ie_terminate_for_offset(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Terminates, and returns false, unless CTRL is normal, `expected` and without the Error bit. */
bool ss_cclink_ie_check_control(ss_cclink_ie_connection *connection,
                                const ss_cclink_ie_arrival *arrival, bool expected);

/* Terminates, and returns false, unless the field of S-Data has this value. */
bool ss_cclink_ie_check_field(ss_cclink_ie_connection *connection,
                              const ss_cclink_ie_arrival *arrival, ss_cclink_ie_field field,
                              uint32_t expected);

/* The same for the version and the functions of S-Connect, either way. */
bool ss_cclink_ie_check_connect(ss_cclink_ie_connection *connection,
                                const ss_cclink_ie_arrival *arrival);

/* This end's size of the data that one of the two functions compares. */
uint32_t ss_cclink_ie_compared_octets(const ss_cclink_ie_connection *connection, uint32_t function);

/* Lets timers expire, then fills *arrival. False, and counted, if the frame is to be discarded. */
bool ss_cclink_ie_admit(ss_cclink_ie_connection *connection, const ss_frame *frame, uint64_t now_us,
                        ss_cclink_ie_arrival *arrival);

/* Checks a PDU in Refresh and delivers its data. correction_ticks is how far the sender has moved
 * its clock since its last PDU. False if the PDU was a repetition or ended the connection. */
bool ss_cclink_ie_accept_refresh(ss_cclink_ie_connection *connection,
                                 const ss_cclink_ie_arrival *arrival, bool expected,
                                 int32_t correction_ticks);

/* Adds CID, stamp and Error state bit, and sends. False if the carrier dropped the PDU. */
bool ss_cclink_ie_send(ss_cclink_ie_connection *connection, ss_cclink_ie_pdu *pdu, uint64_t ticks);

/* The same with the output as S-Data. Sets send_due_us, to try again soon if need be. */
bool ss_cclink_ie_send_refresh(ss_cclink_ie_connection *connection, ss_cclink_ie_pdu *pdu,
                               uint64_t now_us);

/* Ends a `transmit`, and returns its result. */
uint64_t ss_cclink_ie_finish_turn(ss_cclink_ie_connection *connection, uint64_t now_us);

/* Endpoint operations of both roles. A master adds to the first. */
void ss_cclink_ie_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                        uint64_t now_us);
void ss_cclink_ie_supervise(void *endpoint, uint64_t now_us);
void ss_cclink_ie_request(void *endpoint, ss_request request, uint64_t now_us);
ss_status ss_cclink_ie_status(const void *endpoint);
#define SS_CCLINK_IE_COMMON_OPERATIONS                                                             \
    .supervise = ss_cclink_ie_supervise, .request = ss_cclink_ie_request,                          \
    .status = ss_cclink_ie_status

#endif
