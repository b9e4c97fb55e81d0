/* What the files of this adapter share. */
#ifndef ADAPTERS_CANOPEN_SAFETY_SRDO_H
#define ADAPTERS_CANOPEN_SAFETY_SRDO_H

#include "adapters/canopen_safety/canopen_safety.h"

typedef enum {
    SS_SRDO_CAUSE_SCT,
    SS_SRDO_CAUSE_SRVT,
    SS_SRDO_CAUSE_INVERSION,
    SS_SRDO_CAUSE_ORDER,
    SS_SRDO_CAUSE_LENGTH,
    SS_SRDO_CAUSE_GFC,
    SS_SRDO_CAUSE_RTR,
    SS_SRDO_CAUSE_BLOCKED,
    SS_SRDO_CAUSE_NMT,
    SS_SRDO_CAUSE_COUNT,
} ss_srdo_cause;

typedef enum {
    SS_SRDO_WAITING,
    SS_SRDO_OPERATIONAL,
    SS_SRDO_SAFE,
    SS_SRDO_STOPPED,
    SS_SRDO_PHASE_COUNT,
} ss_srdo_phase;

extern const ss_cause ss_srdo_causes[SS_SRDO_CAUSE_COUNT];
extern const ss_endpoint_operations ss_srdo_consumer_operations;
extern const ss_endpoint_operations ss_srdo_producer_operations;

static inline const ss_srdo_settings *ss_srdo_settings_of(const ss_settings *settings) {
    return (const ss_srdo_settings *)settings;
}

/* Tries once: the GFC only speeds up what the SRDO does anyway (6.3.1). */
static inline void ss_srdo_send_gfc(const ss_host *host) {
    host->send(host->context, &(ss_frame){.channel = SS_SRDO_GFC_ID}, 1);
}

void ss_srdo_check(const ss_settings *common, const ss_problem_sink *problems);
void ss_srdo_check_together(const ss_placement *connections, size_t count,
                            const ss_problem_sink *problems);
void ss_srdo_analyse(const ss_settings *settings, ss_analysis *analysis);

#endif
