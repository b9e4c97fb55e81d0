/* One trial: everything starts afresh, one fault is injected while the devices' data changes, and
 * an operator acknowledges until all has recovered. Its seed decides all of that. */
#ifndef GATEWAY_PROVE_TRIAL_H
#define GATEWAY_PROVE_TRIAL_H

#include "gateway/prove/test_bench.h"

/* A wire_error, or one of these. */
enum {
    FAULT_RESTART = WIRE_ERROR_COUNT, /* The device loses power for a while. */
    FAULT_SHORT_DEMAND,               /* A boolean is safe until the gateway has had one frame. */
    FAULT_WORST_CASE, /* Wires and gateway are as slow as they may be, and then the wires fail. */
    FAULT_STALL,      /* The gateway is held up for longer than it may be. */
    FAULT_KIND_COUNT
};

const char *fault_kind_name(unsigned kind);

typedef enum {
    OUTCOME_DETECTED,     /* An end reported it, or rejected a frame. */
    OUTCOME_HARMLESS,     /* None did, and every property held. */
    OUTCOME_UNDETECTABLE, /* A property failed, in a way that the protocol admits to. */
    OUTCOME_CHANCE,       /* A property failed, but not with other session IDs: a CRC matched. */
    OUTCOME_VIOLATION,
    OUTCOME_NOT_INJECTED, /* There was no frame or signal to do it to. */
    OUTCOME_COUNT
} trial_outcome;

typedef struct {
    uint32_t connection;
    unsigned kind;
    uint32_t phase; /* Of the gateway's endpoint, when the fault began. */
    trial_outcome outcome;
    violation found;
} trial_result;

/* Consecutive seeds go through every kind of fault on every connection. */
trial_result trial_run(test_bench *bench, uint64_t seed);

#endif
