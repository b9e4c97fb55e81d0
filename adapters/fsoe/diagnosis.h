/* Decides what the user hears of a connection's resets, and keeps the state of its input.
 *
 * Resets are an everyday part of FSoE start-up, so only three things are told: the loss of a
 * running connection, a set-up that is refused, and one that keeps failing. */
#ifndef ADAPTERS_FSOE_DIAGNOSIS_H
#define ADAPTERS_FSOE_DIAGNOSIS_H

#include "adapters/fsoe/causes.h"
#include "adapters/fsoe/indicator.h"

/* Zeroed, it is that of a connection which waits for its peer. */
typedef struct {
    ss_input_state input;
    uint32_t setup_failures; /* Since data last arrived. */
    uint32_t told_codes;     /* A bit for each reset code of set-up told since then. */
    bool told_length;
    uint64_t recent_errors; /* That ended a running connection, each soon after the one before. */
    uint64_t errors_to_warn;
    uint64_t last_error_us;
    ss_fsoe_lamp error_lamp; /* Off while no error is shown. */
    uint64_t error_shown_us; /* When its pattern will have been shown in full. */
} ss_fsoe_diagnosis;

/* The peer has sent data or fail-safe data since the last reset. */
static inline bool ss_fsoe_is_running(const ss_fsoe_diagnosis *diagnosis) {
    return diagnosis->input == SS_INPUT_VALID || diagnosis->input == SS_INPUT_PEER_SAFE;
}

/* Hands checked data to the host; NULL for FailSafeData. */
void ss_fsoe_note_data(ss_fsoe_diagnosis *diagnosis, const ss_host *host, const uint8_t *octets);

/* A reset ended the running connection or an attempt at set-up. */
void ss_fsoe_note_error(ss_fsoe_diagnosis *diagnosis, const ss_host *host, ss_fsoe_error error,
                        uint64_t now_us);

void ss_fsoe_note_wrong_length(ss_fsoe_diagnosis *diagnosis, const ss_host *host, size_t expected,
                               size_t received);

void ss_fsoe_note_stop(ss_fsoe_diagnosis *diagnosis, const ss_host *host);

#endif
