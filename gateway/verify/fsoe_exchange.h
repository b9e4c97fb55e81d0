/* Judges a recorded FSoE exchange: could correct nodes have sent each of its PDUs? */
#ifndef GATEWAY_VERIFY_FSOE_EXCHANGE_H
#define GATEWAY_VERIFY_FSOE_EXCHANGE_H

#include "adapters/fsoe/fsoe.h"
#include "gateway/verify/trace.h"

typedef struct {
    size_t index;      /* Of the first wrong frame. */
    const char *cause; /* Stable, for scripts. */
    char explanation[160];
} fsoe_defect;

/* The master's settings, but for the cycle, from the header. On failure, says why as trace.h does.
 */
bool fsoe_exchange_settings(const trace *recording, ss_fsoe_settings *master);

/* The sizes of the master's and the slave's PDUs, likewise. */
bool fsoe_exchange_pdu_octets(const trace *recording, size_t octets[2]);

/* A capture may begin in mid-connection. Checks can then start at a Reset, or after three data PDUs
 * in turn: each passes its CRC on, and the CRCs give away the sequence numbers. Returns the index
 * of the first frame that is checked, which is the frame count if there is none. */
size_t fsoe_exchange_first_checked(const trace *recording, const ss_fsoe_settings *master);

/* False, with *defect filled, if a frame is wrong. */
bool fsoe_exchange_check(const trace *recording, const ss_fsoe_settings *master,
                         fsoe_defect *defect);

#endif
