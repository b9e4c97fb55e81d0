/* Sends every event, and every entry of the change log. */
#ifndef GATEWAY_REPORT_SYSLOG_REPORTER_H
#define GATEWAY_REPORT_SYSLOG_REPORTER_H

#include "gateway/report/reporter.h"

extern const reporter_kind syslog_reporter_kind;

#endif
