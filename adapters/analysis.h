/* What follows from a connection's settings before it runs: times, load and limits. */
#ifndef ADAPTERS_ANALYSIS_H
#define ADAPTERS_ANALYSIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SS_MAX_TERMS 4U
#define SS_MAX_FIGURES 4U

typedef struct {
    const char *label;  /* "SCT" */
    const char *source; /* Standard and clause, or the reasoning. */
    uint64_t time_us;
    bool assumed; /* The peer decides it and the gateway does not enforce it. */
} ss_term;

/* A worst-case time: the sum of its terms. */
typedef struct {
    ss_term terms[SS_MAX_TERMS];
    size_t count;
} ss_bound;

typedef struct {
    const char *label; /* Names the assumptions too. */
    double value;
    const char *unit;
} ss_figure;

/* The communication errors of IEC 61784-3, 5.3. */
typedef enum {
    SS_ERROR_CORRUPTION = 1U << 0,
    SS_ERROR_REPETITION = 1U << 1,
    SS_ERROR_ORDER = 1U << 2,
    SS_ERROR_LOSS = 1U << 3,
    SS_ERROR_DELAY = 1U << 4,
    SS_ERROR_INSERTION = 1U << 5,
    SS_ERROR_MASQUERADE = 1U << 6,
    SS_ERROR_ADDRESSING = 1U << 7,
} ss_error_class;

/* The bounds leave out the gateway's own delay, and hold for any delay on the wire that the
 * protocol's timers tolerate. */
typedef struct {
    ss_bound receive_demand;    /* The peer's data changes, until it is delivered here. */
    ss_bound receive_fault;     /* The link fails, until the input is invalid here. */
    ss_bound send_demand;       /* The output changes, until the peer has it. */
    ss_bound send_fail_safe;    /* The output becomes invalid, until the peer's input is invalid. */
    ss_bound send_fault;        /* The link fails, until the peer's input is invalid. */
    uint32_t send_frame_octets; /* The longest frame each way. */
    uint32_t receive_frame_octets;
    uint32_t frames_per_second; /* Both ways together, at the configured cycle. */
    bool unprotected;           /* The settings give no safety measures at all. */
    uint32_t undetected_errors; /* The ss_error_class bits that can pass by design. */
    const char *limitation;     /* Says so in words; NULL if there is none. */
    ss_figure figures[SS_MAX_FIGURES];
    size_t figure_count;
} ss_analysis;

static inline void ss_bound_add(ss_bound *bound, ss_term term) {
    bound->terms[bound->count++] = term;
}

static inline uint64_t ss_bound_total_us(const ss_bound *bound) {
    uint64_t total_us = 0;
    for (size_t i = 0; i < bound->count; i++) {
        total_us += bound->terms[i].time_us;
    }
    return total_us;
}

#endif
