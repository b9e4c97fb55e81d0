/* Reports to what the plant already runs: Prometheus, syslog and an MQTT broker. Each is off until
 * it is configured, takes nothing in, and works from the store and the status alone. */
#ifndef GATEWAY_REPORT_REPORTING_H
#define GATEWAY_REPORT_REPORTING_H

#include "gateway/management/management.h"
#include "gateway/report/settings.h"
#include "web/buffer.h"

typedef struct reporting reporting;

/* The management process's own, from management_open on. */
reporting *management_reporting(management *self);

/* Once the store is open. NULL if memory runs out. */
reporting *reporting_start(management *manager);

/* These three accept NULL. While it is paused the store may be replaced; afterwards it reads its
 * settings again. After reporting_stop the loop can end, and then it is freed. */
void reporting_pause(reporting *self, bool paused);
void reporting_stop(reporting *self);
void reporting_free(reporting *self);

/* {metrics: {settings}, syslog: REPORTER, mqtt: REPORTER}, where a REPORTER is
 * {settings, state, sent, failures, events_behind, last_error: {time, text}}.
 * Settings that are more secret than `most` are only said to be set or not. */
management_answer reporting_describe(reporting *self, report_secrecy most);

/* As report_settings_change, and puts them to use. Answers as reporting_describe, without secrets.
 * `changes` may be NULL. */
management_answer reporting_change(reporting *self, const char *who, json_t *changes);

/* The same answer for a gateway that does not run: it has only the settings. */
management_answer reporting_describe_stored(store *database, report_secrecy most);

bool reporting_has_metrics(const reporting *self);

/* `status` is the body that management_status gave. */
void reporting_write_metrics(reporting *self, const json_t *status, web_buffer *text);

#endif
