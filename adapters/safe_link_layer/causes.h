/* What a Safe Link Layer connection can report. */
#ifndef ADAPTERS_SAFE_LINK_LAYER_CAUSES_H
#define ADAPTERS_SAFE_LINK_LAYER_CAUSES_H

#include "adapters/endpoint.h"

typedef enum {
    SS_SLL_CAUSE_CRC,
    SS_SLL_CAUSE_SEQUENCE,
    SS_SLL_CAUSE_FORMAT,
    SS_SLL_CAUSE_LEVEL,
    SS_SLL_CAUSE_VERSION,
    SS_SLL_CAUSE_AUTHENTICATION,
    SS_SLL_CAUSE_UNEXPECTED,
    SS_SLL_CAUSE_SET_UP_TIMEOUT,
    SS_SLL_CAUSE_IDLE_TIMEOUT,
    SS_SLL_CAUSE_MAX_AGE,
    SS_SLL_CAUSE_LENGTH,
    SS_SLL_CAUSE_PEER_DISCONNECT,
    SS_SLL_CAUSE_INTERRUPTED,
    SS_SLL_CAUSE_SEND_FAILED,
    SS_SLL_CAUSE_SEQUENCE_EXHAUSTED,
    SS_SLL_CAUSE_FINAL,
    SS_SLL_CAUSE_UNSUPERVISED,
    SS_SLL_CAUSE_OTHER_COMMAND,
    SS_SLL_CAUSE_MULTICAST_REJECTED,
    SS_SLL_CAUSE_SENDER_RESTARTED,
    SS_SLL_CAUSE_BUS_LOST,
    SS_SLL_CAUSE_BUS_RESTORED,
    SS_SLL_CAUSE_WITHDRAWN,
    SS_SLL_CAUSE_PEER_WITHDREW,
    SS_SLL_CAUSE_COUNT,
} ss_sll_cause;

extern const ss_cause ss_sll_causes[SS_SLL_CAUSE_COUNT];

static inline ss_event ss_sll_event(ss_sll_cause cause, int64_t first_value, int64_t second_value) {
    return (ss_event){.cause = &ss_sll_causes[cause], .values = {first_value, second_value}};
}

#endif
