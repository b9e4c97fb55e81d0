#include "gateway/safety/event_queue.h"

#include "gateway/engine/causes.h"
#include "gateway/safety/event_text.h"
#include "gateway/support/clock.h"
#include "gateway/support/template.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    DETAIL_SIZE = 160
};

/* Names are copied because the plan may be gone by the time the event is sent. The words are put
 * together only then, off the path of the fail-safe frame. */
typedef struct queued_event {
    ss_event event;
    uint32_t sequence;
    uint32_t root;
    int64_t time_us;
    uint64_t monotonic_us;
    char connection[PLAN_NAME_SIZE];
    char port[PLAN_NAME_SIZE];
    char signal[PLAN_SIGNAL_NAME_SIZE];
    char detail[DETAIL_SIZE];
} queued_event;

bool event_queue_init(event_queue *self, size_t capacity, uint64_t run_id) {
    *self = (event_queue){
        .ring = calloc(capacity, sizeof *self->ring), .capacity = capacity, .run_id = run_id};
    return self->ring != NULL;
}

void event_queue_free(event_queue *self) {
    free(self->ring);
    self->ring = NULL;
}

static queued_event *at(const event_queue *self, size_t position) {
    return &self->ring[(self->first + position) % self->capacity];
}

static void copy_text(char *to, size_t capacity, const char *text_or_null) {
    size_t length = text_or_null != NULL ? strnlen(text_or_null, capacity - 1) : 0;
    if (length > 0) {
        memcpy(to, text_or_null, length);
    }
    to[length] = '\0';
}

static const char *signal_name(const plan *compiled, const engine_event *event) {
    if (event->node != SS_NONE) {
        return compiled->node_names[event->node];
    }
    return event->group != SS_NONE ? compiled->group_names[event->group] : NULL;
}

uint32_t event_queue_add(event_queue *self, const plan *compiled, const engine_event *event) {
    uint32_t sequence = ++self->last_sequence;
    if (self->length == self->capacity) {
        self->lost++;
        return sequence;
    }
    queued_event *entry = at(self, self->length++);
    *entry = (queued_event){.event = event->event,
                            .sequence = sequence,
                            .root = event->root,
                            .time_us = wall_clock_us(),
                            .monotonic_us = monotonic_us()};
    copy_text(entry->detail, sizeof entry->detail, event->event.detail);
    entry->event.detail = entry->detail;
    if (compiled == NULL) {
        return sequence;
    }
    if (event->connection != SS_NONE) {
        copy_text(entry->connection, PLAN_NAME_SIZE, compiled->connections[event->connection].name);
    }
    if (event->port != SS_NONE) {
        copy_text(entry->port, PLAN_NAME_SIZE, compiled->ports[event->port].name);
    }
    copy_text(entry->signal, sizeof entry->signal, signal_name(compiled, event));
    return sequence;
}

void event_queue_add_own(event_queue *self, unsigned cause, int64_t first_value,
                         int64_t second_value) {
    engine_event event = {
        .event = {.cause = &engine_causes[cause], .values = {first_value, second_value}}};
    event_queue_add(self, NULL, &event);
}

static void write_record(const event_queue *self, const queued_event *entry, event_record *record) {
    const ss_cause *cause = entry->event.cause;
    *record = (event_record){.run_id = self->run_id,
                             .sequence = entry->sequence,
                             .root_sequence = entry->root,
                             .time_us = entry->time_us,
                             .monotonic_us = entry->monotonic_us,
                             .kind = cause->kind,
                             .values = {entry->event.values[0], entry->event.values[1]}};
    memcpy(record->connection, entry->connection, sizeof record->connection);
    memcpy(record->port, entry->port, sizeof record->port);
    memcpy(record->signal, entry->signal, sizeof record->signal);
    copy_text(record->cause, sizeof record->cause, cause->name);
    event_text(record->text, sizeof record->text, &entry->event);
    if (cause->remedy != NULL) {
        template_render(record->remedy, sizeof record->remedy, cause->remedy, entry->event.values);
    }
}

size_t event_queue_peek(const event_queue *self, event_record *records, size_t capacity) {
    size_t count = MIN(capacity, self->length - self->sent);
    for (size_t i = 0; i < count; i++) {
        write_record(self, at(self, self->sent + i), &records[i]);
    }
    return count;
}

void event_queue_confirm(event_queue *self, uint32_t sequence) {
    while (self->sent > 0 && at(self, 0)->sequence <= sequence) {
        self->first = (self->first + 1) % self->capacity;
        self->length--;
        self->sent--;
    }
    /* Starting over keeps all but the ring's first pages untouched in normal operation. */
    if (self->length == 0) {
        self->first = 0;
    }
    if (self->lost > self->lost_reported && self->length < self->capacity) {
        event_queue_add_own(self, ENGINE_CAUSE_EVENTS_LOST,
                            (int64_t)(self->lost - self->lost_reported), 0);
        self->lost_reported = self->lost;
    }
}
