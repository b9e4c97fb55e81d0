/* The gateway's metrics in the text format of Prometheus, version 0.0.4. */
#ifndef GATEWAY_REPORT_METRICS_H
#define GATEWAY_REPORT_METRICS_H

#include "web/buffer.h"

#include <jansson.h>

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

enum {
    METRICS_MAX_CAUSE_SERIES = 1000 /* Further ones are counted together, as cause="other". */
};

/* Counts an event, as event_json gives it, in the object `causes` if it is a fault or a warning. */
void metrics_count_event(json_t *causes, const json_t *event);

/* `status` is that of management_status, and `reporters` that of reporting_describe. */
void metrics_write(web_buffer *text, const json_t *status, json_t *reporters, json_t *causes);

#endif
