/* Events and entries of the change log as syslog messages: one line of KEY=VALUE pairs. */
#ifndef GATEWAY_REPORT_SYSLOG_MESSAGE_H
#define GATEWAY_REPORT_SYSLOG_MESSAGE_H

#include "persist/changes.h"
#include "persist/history.h"
#include "web/buffer.h"

enum {
    SYSLOG_MAX_OCTETS = 2048 /* What every receiver should take: RFC 5424, 6.1. */
};

typedef struct {
    bool local;           /* The short header of the local socket, rather than that of RFC 5424. */
    const char *facility; /* "daemon", or "local0" to "local7". */
    const char *host_name;
} syslog_sender;

/* `message` is empty at first. */
void syslog_write_event(web_buffer *message, const syslog_sender *sender, const store_entry *entry);
void syslog_write_change(web_buffer *message, const syslog_sender *sender,
                         const store_change *change);

#endif
