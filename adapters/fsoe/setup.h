/* What a master transfers before the Data state (IEC 61784-3-12, 7.2.2). */
#ifndef ADAPTERS_FSOE_SETUP_H
#define ADAPTERS_FSOE_SETUP_H

#include "adapters/fsoe/fsoe.h"

enum {
    SS_FSOE_SESSION_OCTETS = 2,
    SS_FSOE_CONNECTION_OCTETS = 4, /* The connection ID, then the slave address. */
    /* The parameters: a length, the watchdog time, a length, the application's octets. */
    SS_FSOE_COMMUNICATION_OCTETS = 2,
    SS_FSOE_WATCHDOG_OFFSET = 2,
    SS_FSOE_APPLICATION_LENGTH_OFFSET = 4,
    SS_FSOE_APPLICATION_OFFSET = 6,
};

/* The octets that one phase moves, a part in each PDU. */
typedef struct {
    size_t size;
    size_t done;
    uint8_t octets[SS_FSOE_APPLICATION_OFFSET + SS_FSOE_MAX_APPLICATION_OCTETS];
} ss_fsoe_transfer;

/* Begins the transfer of a set-up phase with what a master of these settings sends. The session ID
 * is left to the caller. */
void ss_fsoe_transfer_begin(ss_fsoe_transfer *transfer, ss_fsoe_phase phase,
                            const ss_fsoe_settings *settings);

/* The most that one PDU moves: what fits both directions. */
size_t ss_fsoe_part_capacity(const ss_settings *settings);

/* How many octets the next PDU moves; 0 when the transfer is complete. */
size_t ss_fsoe_next_part(const ss_fsoe_transfer *transfer, const ss_settings *settings);

/* The command of a phase; ProcessData for the Data state. */
uint8_t ss_fsoe_phase_command(ss_fsoe_phase phase);

#endif
