/* Keeps one destination supplied from the store: connects, tries again after a failure, and moves
 * its cursor only past what has been delivered. The store is the queue, so an outage of any length
 * costs no memory. */
#ifndef GATEWAY_REPORT_REPORTER_H
#define GATEWAY_REPORT_REPORTER_H

#include "gateway/management/management.h"
#include "gateway/report/courier.h"
#include "gateway/report/cursor.h"
#include "web/buffer.h"

typedef struct reporter reporter;

typedef struct {
    const char *name;
    const transport *way;
    /* Writes the next message, if there is one, and moves `cursor` past it and past all that needs
     * none. Returns NULL, or why it cannot. */
    const char *(*next)(reporter *self, web_buffer *message, report_cursor *cursor);
    /* Both optional: a connection has been made, and an event has been stored. */
    void (*connected)(reporter *self);
    void (*event)(reporter *self);
} reporter_kind;

typedef enum {
    REPORTER_OFF,
    REPORTER_CONNECTING, /* For the first time with these settings. */
    REPORTER_CONNECTED,
    REPORTER_FAILING,
} reporter_state;

struct reporter {
    const reporter_kind *kind;
    management *manager;
    json_t *settings; /* Its own; NULL while it is off. */
    uv_timer_t timer;
    reporter_state state;

    courier *courier;
    uint64_t attempt_ms; /* When the courier set out; without one, when the next will. */
    uint64_t retry_delay_ms;
    bool in_flight;

    bool cursor_loaded;
    report_cursor cursor;
    report_cursor cursor_in_flight;
    report_cursor cursor_saved;
    uint64_t save_at_ms;

    uint64_t sent;
    uint64_t failures;
    int64_t error_time_us;
    char error[2 * TRANSPORT_ERROR_SIZE];
};

void reporter_init(reporter *self, const reporter_kind *kind, management *manager);

/* Starts afresh if the settings differ from those in use. NULL turns it off. */
void reporter_configure(reporter *self, json_t *settings);

void reporter_note_event(reporter *self);

/* Has `next` asked within this time, if a message can be sent then. */
void reporter_wake(reporter *self, uint64_t delay_ms);

/* {state, sent, failures, events_behind, last_error: {time, text}} */
json_t *reporter_describe(const reporter *self);

/* Turns it off, and closes its handle. */
void reporter_close(reporter *self);

#endif
