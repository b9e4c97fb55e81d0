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

/* The master's first PDU without compare_sizes, and its S-Refresh at 0x72000. */
#define CONNECT_HEX "0000000001010001341200000000000003000000070000000000000021bbdb68"
#define REFRESH_HEX "ff0000000101000100200000a5010000000000000000000000000000dcd29fbc"

/* The ways to each state. */
#define M2 "connect "
#define M3 M2 "network "
#define M4 "connect+functions network station "
#define M5 M3 "station "
#define M6 M5 "ready go "
#define M7 "connect+functions network station+wrong "
#define M7_READING M7 "write1 write2 write3 "
#define M7_INVOKING M7_READING "read1 read2 read3 "
#define S1 "connect "
#define S2 S1 "network "
#define S3 S2 "station "
#define S4 S3 "size30 "
#define S5 S3 "ready "
#define S6 S5 "go "
#define S7 S1 "network+wrong "

extern test_host host;

/* Station 0 and station 1 of network 1, with 2 octets from the master and 3 from the slave. */
ss_cclink_ie_settings script_settings(uint32_t role);

/* Starts `host` at time 0, when the master's clock is 0x71234. */
void script_start(const ss_cclink_ie_settings *settings);

/* Plays words, each optionally followed by +modifiers.
 *   PDUs: connect network station size30 size31 ready mo go refresh read1..4 write1..4
 *   Modifiers: busy error reserved mobusy nodata ack seq fragment wrong list functions last old
 *     same skip early corrupt foreign interval type obl
 *   Others: timeout (the round trip), silence (a refresh interval), send (until a PDU leaves),
 *     until-mo, feedN (N times refresh), pauseN (ticks), again (the last frame), stop, restart,
 *     block (the carrier refuses, or works again) */
void script_play(const char *script);

/* CTRL of the newest PDU that the last word brought about, or NO_PDU. */
uint32_t script_answer(void);

/* The newest PDU that the endpoint has sent. */
const ss_cclink_ie_pdu *script_newest(void);

/* Sends S-Refresh now, stamped so many ticks after the last one. */
void script_refresh_stamped(int step_ticks);

/* Sends S-Connect-req now, at this time of a master's clock. */
void script_connect_stamped(uint64_t ticks);

/* The name of the first fault, or "". */
const char *script_fault(void);

#endif
