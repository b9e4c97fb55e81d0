/* A scripted peer for one FSCP 8/2 endpoint, which shares no logic with the other role. */
#ifndef TESTS_CCLINK_IE_SAFETY_SCRIPT_H
#define TESTS_CCLINK_IE_SAFETY_SCRIPT_H

#include "adapters/cclink_ie_safety/connection.h"
#include "tests/support/test_host.h"

/* What script_settings comes to in ticks: 10, 10 and 30 ms. */
enum {
    INTERVAL = 79,
    PERIOD = 40,
    REFRESH_INTERVAL = 235,
    LINK_DELAY = 77,
    ALLOWABLE_DELAY = 156
};

#define TICKS(count) ((uint64_t)(count)*128)
#define NO_PDU 0xFFFFFFFFU

extern test_host host;

/* Station 0 and station 1 of network 1, with 2 octets from the master and 3 from the slave. */
ss_cclink_ie_settings script_settings(uint32_t role);

/* Starts `host` at time 0, when the master's clock is 0x71234. */
void script_start(const ss_cclink_ie_settings *settings);

/* Plays words, each optionally followed by +modifiers.
 *   PDUs: connect network station size30 size31 ready mo go refresh read1..4 write1..4
 *   Modifiers: busy error reserved mobusy nodata ack seq fragment wrong list functions last old
 *     skip early corrupt foreign
 *   Others: timeout (the round trip), silence (a refresh interval), send (until a PDU leaves),
 *     until-mo, feedN (N times refresh), again (the last frame), stop, restart */
void script_play(const char *script);

/* CTRL of the newest PDU that the last word brought about, or NO_PDU. */
uint32_t script_answer(void);

/* The newest PDU that the endpoint has sent. */
const ss_cclink_ie_pdu *script_newest(void);

/* Sends S-Refresh now, stamped so many ticks after the last one. */
void script_refresh_stamped(int step_ticks);

/* The name of the first fault, or "". */
const char *script_fault(void);

#endif
