#include "gateway/report/syslog_message.h"

#include "gateway/management/answer.h"
#include "web/text.h"

#include <inttypes.h>
#include <string.h>
#include <syslog.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

enum {
    MAX_HOST_NAME = 255,
    HEADER_ROOM = MAX_HOST_NAME + 96,
    MAX_PAIRS_OCTETS = SYSLOG_MAX_OCTETS - HEADER_ROOM,
    PAIR_ROOM = 24, /* For a key, the quotes and one character. */
};

/* Leaves out an empty value, and cuts one that does not fit between two characters. */
static void add_pair(web_buffer *pairs, const char *key, const char *value) {
    if (value[0] == '\0' || pairs->size + PAIR_ROOM > MAX_PAIRS_OCTETS) {
        return;
    }
    bool quoted = false;
    for (const char *at = value; *at != '\0'; at++) {
        quoted |= (unsigned char)*at <= ' ' || strchr("\"\\=\x7F", *at) != NULL;
    }
    web_buffer_format(pairs, " %s=%s", key, quoted ? "\"" : "");
    while (*value != '\0' && pairs->size + sizeof "four\"" <= MAX_PAIRS_OCTETS) {
        size_t length = web_utf8_length(value);
        if (length == 0) {
            web_buffer_text(pairs, "?");
        } else if ((unsigned char)*value < ' ' || *value == '\x7F') {
            web_buffer_text(pairs, " "); /* A line break could pass for a second message. */
        } else {
            web_buffer_text(pairs, *value == '"' || *value == '\\' ? "\\" : "");
            web_buffer_append(pairs, value, length);
        }
        value += length == 0 ? 1 : length;
    }
    web_buffer_text(pairs, quoted ? "\"" : "");
}

static bool is_within(const char *text, unsigned char lowest, unsigned char highest) {
    for (; *text != '\0'; text++) {
        if ((unsigned char)*text < lowest || (unsigned char)*text > highest) {
            return false;
        }
    }
    return true;
}

static int facility_code(const char *name) {
    bool is_local = strncmp(name, "local", 5) == 0 && name[5] >= '0' && name[5] <= '7';
    return is_local ? LOG_LOCAL0 + (name[5] - '0') * (LOG_LOCAL1 - LOG_LOCAL0) : LOG_DAEMON;
}

typedef struct {
    int severity;
    int64_t time_us;
    const char *message_id;
} heading;

/* Frees `pairs`. */
static void finish(web_buffer *message, const syslog_sender *sender, heading head,
                   web_buffer *pairs) {
    int priority = facility_code(sender->facility) | head.severity;
    json_t *time = answer_time(head.time_us);
    if (time == NULL || pairs->failed) {
        message->failed = true;
    } else if (sender->local) {
        /* The daemon stamps it with the time of arrival, which after an outage is much later. */
        web_buffer_format(message, "<%d>safespan: %s time=%s", priority, pairs->octets,
                          json_string_value(time));
    } else {
        const char *host = sender->host_name;
        bool usable = host[0] != '\0' && strlen(host) <= MAX_HOST_NAME && is_within(host, '!', '~');
        web_buffer_format(message, "<%d>1 %s %s safespan - %s - %s%s", priority,
                          json_string_value(time), usable ? host : "-", head.message_id,
                          is_within(pairs->octets, ' ', '~') ? "" : BYTE_ORDER_MARK, pairs->octets);
    }
    json_decref(time);
    web_buffer_free(pairs);
}

void syslog_write_event(web_buffer *message, const syslog_sender *sender,
                        const store_entry *entry) {
    static const struct {
        const char *name;
        int severity;
    } kinds[] = {[STORE_NOTICE] = {"notice", LOG_NOTICE},
                 [STORE_WARNING] = {"warning", LOG_WARNING},
                 [STORE_FAULT] = {"fault", LOG_ERR}};
    const store_event *event = &entry->event;
    size_t kind = event->kind < SS_COUNT(kinds) ? event->kind : STORE_FAULT;
    web_buffer pairs = {0};
    web_buffer_format(&pairs, "event=%" PRId64 " kind=%s", entry->id, kinds[kind].name);
    if (entry->incident != 0) {
        web_buffer_format(&pairs, " incident=%" PRId64, entry->incident);
    }
    add_pair(&pairs, "cause", event->cause);
    add_pair(&pairs, "connection", event->connection);
    add_pair(&pairs, "port", event->port);
    add_pair(&pairs, "signal", event->signal);
    add_pair(&pairs, "text", event->text);
    add_pair(&pairs, "remedy", event->remedy);
    finish(message, sender, (heading){kinds[kind].severity, event->time_us, "event"}, &pairs);
}

void syslog_write_change(web_buffer *message, const syslog_sender *sender,
                         const store_change *change) {
    web_buffer pairs = {0};
    web_buffer_format(&pairs, "change=%" PRId64, change->id);
    add_pair(&pairs, "kind", change->kind);
    add_pair(&pairs, "hash", change->hash);
    add_pair(&pairs, "who", change->who);
    add_pair(&pairs, "text", change->text);
    finish(message, sender, (heading){LOG_INFO, change->time_us, "change"}, &pairs);
}
