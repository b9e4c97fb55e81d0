/* Examines whether this machine can run a configuration, beside a running gateway or without one.
 * Nothing here sends on a bus, opens a serial device, or changes the stored data. */
#ifndef GATEWAY_DOCTOR_DOCTOR_H
#define GATEWAY_DOCTOR_DOCTOR_H

#include "gateway/doctor/findings.h"
#include "gateway/doctor/rights.h"
#include "gateway/plan/plan.h"
#include "gateway/safety/safety_process.h"

typedef struct {
    const safety_options *options; /* As `run` would get them. */
    uint64_t measure_us;           /* For how long the scheduling latency is measured. */
    const plan *given;             /* Of --config, or NULL. */
} doctor_request;

/* What the checks know of the gateway. */
typedef struct {
    const doctor_request *request;
    findings *found;
    bool running;
    json_t *status;          /* Of the running gateway; NULL if none answers. */
    pid_t safety_process;    /* 0 if it is not known. */
    const plan *stored;      /* NULL if there is none. */
    const plan *examined;    /* The given plan, else the stored one. */
    int64_t newest_event_us; /* 0 if there is none. */
    process_rights rights;   /* Of the safety process if they can be read, else of this one. */
} examination;

void doctor_examine(const doctor_request *request, findings *found);

#endif
