#include "gateway/management/journal.h"

#include "gateway/management/answer.h"
#include "gateway/management/event_json.h"
#include "gateway/management/latches.h"
#include "gateway/management/memory.h"
#include "gateway/management/state.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "persist/history.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    GATHER_MS = 2,
    RETRY_MS = 400,
    FAILURES_BEFORE_REPORT = 3, /* A command that holds the lock for a moment is no news. */
    BATCH_ENTRIES = 256,
    MAX_OWN_ENTRIES = 2048,
    EVENTS_KEPT = 250000,
};

struct journal_entry {
    journal_entry *next;
    bool own;
    journal_writer *write; /* NULL for an event. */
    json_t *data;
    int64_t event_id;
    event_record event[];
};

_Static_assert((int)STORE_NOTICE == (int)SS_EVENT_NOTICE &&
                   (int)STORE_WARNING == (int)SS_EVENT_WARNING &&
                   (int)STORE_FAULT == (int)SS_EVENT_FAULT,
               "kinds are stored as they come");

static void on_timer(uv_timer_t *timer);

static void schedule(management *self, uint64_t delay_ms) {
    uv_timer_t *timer = &self->journal.timer;
    if (!self->stopping && !self->journal.paused && !uv_is_active((uv_handle_t *)timer)) {
        uv_timer_start(timer, on_timer, delay_ms, 0);
    }
}

/* NULL if there is no room, which for an event of the safety process there always is. */
static journal_entry *append(management *self, bool own, size_t event_count) {
    journal *queue = &self->journal;
    if (own && queue->own_length >= MAX_OWN_ENTRIES) {
        queue->dropped++;
        return NULL;
    }
    /* An event that was passed over would be confirmed together with the next. */
    journal_entry *entry =
        memory_require(calloc(1, sizeof *entry + event_count * sizeof entry->event[0]));
    entry->own = own;
    *(queue->first == NULL ? &queue->first : &queue->last->next) = entry;
    queue->last = entry;
    queue->length++;
    queue->own_length += own;
    schedule(self, GATHER_MS);
    return entry;
}

static void remove_first(journal *queue) {
    journal_entry *entry = queue->first;
    queue->first = entry->next;
    queue->length--;
    queue->own_length -= entry->own;
    json_decref(entry->data);
    free(entry);
}

void journal_add_event(management *self, const event_record *event) {
    append(self, false, 1)->event[0] = *event;
}

void journal_report(management *self, ss_event_kind kind, const char *cause, const char *remedy,
                    const char *format, ...) {
    event_record event = {.run_id = self->journal.run_id,
                          .sequence = ++self->journal.sequence,
                          .time_us = wall_clock_us(),
                          .monotonic_us = monotonic_us(),
                          .kind = kind};
    snprintf(event.cause, sizeof event.cause, "%s", cause);
    snprintf(event.remedy, sizeof event.remedy, "%s", remedy == NULL ? "" : remedy);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(event.text, sizeof event.text, format, arguments);
    va_end(arguments);
    if (kind != SS_EVENT_NOTICE) {
        log_error("%s. %s", event.text, event.remedy);
    }
    journal_entry *entry = append(self, true, 1);
    if (entry != NULL) {
        entry->event[0] = event;
    }
}

void journal_add(management *self, journal_writer *write, json_t *data) {
    if (data == NULL) {
        self->journal.dropped++;
        return;
    }
    journal_entry *entry = append(self, true, 0);
    if (entry == NULL) {
        json_decref(data);
        return;
    }
    entry->write = write;
    entry->data = data;
}

void journal_set_latches(management *self, json_t *latches) {
    json_decref(self->journal.latches);
    self->journal.latches = latches;
    /* A full disk still takes an empty file, and a lock does not hold one up. */
    if (latches == NULL ||
        (latches_any(latches) && (self->journal.failures > 0 || self->journal.paused))) {
        latches_mark_unknown(self->state_dir, true);
    }
    schedule(self, 0);
}

static store_result write_event(store *database, journal_entry *entry) {
    const event_record *record = entry->event;
    char text[EVENT_LINE_SIZE];
    event_line(record, text);
    const store_event_origin origin = {record->run_id, record->sequence, record->root_sequence,
                                       record->monotonic_us};
    const store_event event = {.time_us = record->time_us,
                               .kind = (store_event_kind)record->kind,
                               .connection = record->connection,
                               .port = record->port,
                               .signal = record->signal,
                               .cause = record->cause,
                               .text = text,
                               .remedy = record->remedy,
                               .values = {record->values[0], record->values[1]}};
    return store_event_add(database, &origin, &event, &entry->event_id);
}

static store_result write_batch(management *self, size_t count) {
    store *database = self->database;
    store_result result = store_begin(database);
    if (result == STORE_OK && self->journal.latches != NULL) {
        result = latches_write(database, self->journal.latches);
    }
    journal_entry *entry = self->journal.first;
    for (size_t i = 0; result == STORE_OK && i < count; i++, entry = entry->next) {
        result = entry->write != NULL ? entry->write(database, entry->data)
                                      : write_event(database, entry);
    }
    if (result == STORE_OK) {
        result = store_events_trim(database, EVENTS_KEPT);
    }
    return store_end(database, result);
}

static void keep_event(void *context, const store_entry *entry) {
    *(json_t **)context = event_json(entry);
}

static void publish(management *self, int64_t event_id) {
    json_t *event = NULL;
    if (self->subscribers != NULL) {
        store_event_get(self->database, event_id, keep_event, &event);
    }
    management_subscriber *next = NULL;
    for (management_subscriber *at = self->subscribers; event != NULL && at != NULL; at = next) {
        next = at->next;
        at->event(at->context, event);
    }
    json_decref(event);
}

static void retire_batch(management *self, size_t count) {
    journal *queue = &self->journal;
    if (queue->latches != NULL) {
        json_decref(queue->latches);
        queue->latches = NULL;
        latches_mark_unknown(self->state_dir, false);
    }
    int64_t event_ids[BATCH_ENTRIES];
    uint32_t confirmed = 0;
    for (size_t i = 0; i < count; i++) {
        event_ids[i] = queue->first->event_id;
        confirmed = queue->first->own ? confirmed : queue->first->event[0].sequence;
        remove_first(queue);
    }
    if (confirmed != 0 && self->safety != NULL) {
        safety_client_confirm_events(self->safety, confirmed);
    }
    for (size_t i = 0; i < count; i++) {
        if (event_ids[i] != 0) {
            publish(self, event_ids[i]);
        }
    }
}

static void note_failure(management *self) {
    journal *queue = &self->journal;
    snprintf(queue->problem, sizeof queue->problem, "%s", store_error(self->database));
    if (latches_any(queue->latches)) {
        latches_mark_unknown(self->state_dir, true);
    }
    if (++queue->failures != FAILURES_BEFORE_REPORT) {
        return;
    }
    journal_report(self, SS_EVENT_WARNING, "store-unavailable",
                   "The safety connections are not affected, and events wait. Free some disk "
                   "space, or close the program that uses the database.",
                   "cannot write to the database: %s", queue->problem);
}

static void note_success(management *self) {
    journal *queue = &self->journal;
    if (queue->failures >= FAILURES_BEFORE_REPORT) {
        journal_report(self, SS_EVENT_NOTICE, "store-available", NULL,
                       "the database can be written again");
    }
    queue->failures = 0;
    queue->problem[0] = '\0';
    uint64_t dropped = queue->dropped;
    if (dropped > 0 && queue->own_length < MAX_OWN_ENTRIES) {
        queue->dropped = 0;
        journal_report(self, SS_EVENT_WARNING, "records-lost",
                       "The change log and the recordings have a gap here.",
                       "%" PRIu64 " records were lost while the database could not be written",
                       dropped);
    }
}

static bool has_work(const journal *queue) {
    return queue->first != NULL || queue->latches != NULL;
}

static store_result commit_batch(management *self) {
    size_t count = self->journal.length < BATCH_ENTRIES ? self->journal.length : BATCH_ENTRIES;
    store_result result = write_batch(self, count);
    if (result == STORE_OK) {
        retire_batch(self, count);
        note_success(self);
        upkeep_tidy_soon(self);
    } else {
        note_failure(self);
    }
    return result;
}

static void on_timer(uv_timer_t *timer) {
    management *self = timer->data;
    store_result result = has_work(&self->journal) ? commit_batch(self) : STORE_OK;
    uv_timer_stop(timer);
    uv_update_time(self->loop);
    if (has_work(&self->journal)) {
        schedule(self, result == STORE_OK ? 1 : RETRY_MS);
    }
}

store_result journal_flush(management *self) {
    store_result result = self->journal.paused ? STORE_BUSY : STORE_OK;
    while (result == STORE_OK && has_work(&self->journal)) {
        result = commit_batch(self);
    }
    return result;
}

void journal_catch_up(management *self) {
    if (self->journal.failures == 0) {
        journal_flush(self);
    }
}

void journal_pause(management *self, bool paused) {
    self->journal.paused = paused;
    uv_timer_stop(&self->journal.timer);
    schedule(self, 0);
    reporting_pause(self->reports, paused);
}

void journal_init(management *self) {
    uv_timer_init(self->loop, &self->journal.timer);
    self->journal.timer.data = self;
    /* Not random: at boot that could block, and the two clocks make it unique enough. */
    self->journal.run_id = (uint64_t)wall_clock_us() ^ monotonic_us() << 32;
}

void journal_finish(management *self) {
    journal *queue = &self->journal;
    if (self->database != NULL && !queue->paused && journal_flush(self) != STORE_OK) {
        log_error("%zu records could not be stored: %s", queue->length, queue->problem);
    }
    for (; queue->first != NULL; remove_first(queue)) {
        if (!queue->first->own) {
            char text[EVENT_LINE_SIZE];
            event_line(queue->first->event, text);
            log_error("not stored: %s", text);
        }
    }
    json_decref(queue->latches);
}
