/* Publishes the gateway's state whenever it changes, and each incident once. */
#ifndef GATEWAY_REPORT_MQTT_REPORTER_H
#define GATEWAY_REPORT_MQTT_REPORTER_H

#include "gateway/report/reporter.h"

/* Zeroed at first. Stays in place until the loop has ended. */
typedef struct {
    reporter base;
    bool asking; /* For the status. */
    uint64_t ask_at_ms;
    json_t *state;      /* The newest, without its time. */
    json_t *state_time; /* NULL unless the state waits to be sent. */
    uint64_t repeat_at_ms;
    uint64_t settled_at_ms; /* Until then, the consequences of an incident may still be arriving. */
} mqtt_reporter;

extern const reporter_kind mqtt_reporter_kind;

void mqtt_reporter_free(mqtt_reporter *self);

#endif
