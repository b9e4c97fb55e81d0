#include "gateway/report/mqtt_reporter.h"

#include "gateway/management/answer.h"
#include "gateway/report/json_text.h"
#include "gateway/support/json_member.h"
#include "persist/history.h"

#include <sys/param.h>

enum {
    ASK_EVERY_MS = 1000,
    REPEAT_EVERY_MS = 10000,
    SETTLE_MS = 100,
    EVENTS_PER_LOOK = 64,
};

static uint64_t now_ms(const mqtt_reporter *self) {
    return uv_now(self->base.timer.loop);
}

/* {NAME: {KEY: VALUE}} of the status's list, with only these keys. NULL if memory runs out. */
static json_t *extract(const json_t *status, const char *list, const char *const *keys) {
    json_t *extracted = json_object();
    const char *name = NULL;
    json_t *item = NULL;
    int failed = 0;
    json_object_foreach(json_object_get(status, list), name, item) {
        failed |= json_object_set_new(extracted, name, json_object());
        for (const char *const *key = keys; *key != NULL; key++) {
            failed |= json_object_set(json_object_get(extracted, name), *key,
                                      json_object_get(item, *key));
        }
    }
    if (failed != 0) {
        json_decref(extracted);
        return NULL;
    }
    return extracted;
}

/* No signal's value is in it, so that nobody is tempted to control anything by it. */
static json_t *state_json(const json_t *status) {
    static const char *const of_connection[] = {"protocol",     "role",   "state", "input",
                                                "output_valid", "faults", NULL};
    static const char *const of_port[] = {"up", "problem", NULL};
    static const char *const of_group[] = {"tripped", NULL};
    const json_t *latched = json_object_get(json_object_get(status, "latches"), "routes");
    // clang-format off
    return json_pack("{sb sO sO sO sO so so so sI sO}",
        "online", true,
        "name", json_object_get(status, "name"),
        "version", json_object_get(status, "version"),
        "checksum", json_object_get(status, "checksum"),
        "revision", json_object_get(status, "revision"),
        "connections", extract(status, "connections", of_connection),
        "ports", extract(status, "ports", of_port),
        "groups", extract(status, "groups", of_group),
        "latched_routes", (json_int_t)json_array_size(latched),
        "store_ok", json_object_get(json_object_get(status, "store"), "ok"));
    // clang-format on
}

static void on_status(void *context, management_answer answer) {
    mqtt_reporter *self = context;
    self->asking = false;
    json_t *state = answer.code == MANAGEMENT_OK ? state_json(answer.body) : NULL;
    if (state != NULL && (!json_equal(state, self->state) || now_ms(self) >= self->repeat_at_ms)) {
        mqtt_reporter_free(self);
        self->state = json_incref(state);
        self->state_time = json_incref(json_object_get(answer.body, "time"));
        self->repeat_at_ms = now_ms(self) + REPEAT_EVERY_MS;
        reporter_wake(&self->base, 0);
    }
    json_decref(state);
    json_decref(answer.body);
}

static void write_state(mqtt_reporter *self, web_buffer *message) {
    message->failed |= json_object_set_new(self->state, "time", self->state_time) != 0;
    self->state_time = NULL;
    web_buffer_text(message, MQTT_STATE);
    json_text_append(message, self->state, JSON_COMPACT);
    json_object_del(self->state, "time");
}

typedef struct {
    store *database;
    store_result result;
    int64_t event_id; /* The last one looked at. */
    int64_t incident; /* That it opened, or 0. */
} search;

/* Finds, among an incident's events, the one that made them an incident. */
static void note_opening(void *context, const store_entry *entry) {
    int64_t *opening_id = context;
    bool is_root = entry->id == entry->incident;
    if (*opening_id == 0 && (!is_root || entry->event.kind == STORE_FAULT)) {
        *opening_id = entry->id;
    }
}

/* A fault opens an incident at once. A lesser event becomes a root only with its first consequence,
 * by when the cursor may be past it. So the cursor follows the events that open, not the roots. */
static void look_at(void *context, const store_entry *entry) {
    search *job = context;
    if (job->incident != 0 || job->result != STORE_OK) {
        return;
    }
    int64_t opening_id = 0;
    if (entry->incident != 0) {
        const store_filter first_two = {
            .incident = entry->incident, .oldest_first = true, .limit = 2};
        int64_t next_page = 0;
        job->result =
            store_event_list(job->database, &first_two, note_opening, &opening_id, &next_page);
    }
    job->event_id = entry->id;
    job->incident = opening_id == entry->id ? entry->incident : 0;
}

/* False if it cannot be read. One that has been trimmed away gives no message. */
static bool write_incident(management *manager, const search *found, web_buffer *message) {
    json_t *query = json_pack("{sI si}", "after", (json_int_t)found->incident - 1, "limit", 1);
    management_answer page =
        query == NULL ? answer_no_memory() : management_incidents(manager, query);
    json_decref(query);
    json_t *incident = json_array_get(json_object_get(page.body, "incidents"), 0);
    bool exists = member_integer(incident, "id") == found->incident;
    if (exists) {
        /* Ids are used again after a restore or in a new database; with the time they are not. */
        json_t *uid =
            json_sprintf("%s/%lld", member_text(incident, "time"), (long long)found->incident);
        message->failed |= json_object_set_new(incident, "uid", uid) != 0;
        web_buffer_text(message, MQTT_INCIDENT);
        json_text_append(message, incident, JSON_COMPACT);
    }
    json_decref(page.body);
    if (exists || page.code != MANAGEMENT_OK) {
        return exists;
    }
    /* A list that lacks it may only have been short of memory. */
    page = management_incident(manager, found->incident);
    json_decref(page.body);
    return page.code == MANAGEMENT_NOT_FOUND;
}

static const char *next_incident(management *manager, web_buffer *message, report_cursor *cursor) {
    search job = {.database = management_store(manager), .event_id = cursor->event_id};
    const store_filter page = {
        .cursor = cursor->event_id, .oldest_first = true, .limit = EVENTS_PER_LOOK};
    int64_t next_page = 0;
    if (store_event_list(job.database, &page, look_at, &job, &next_page) != STORE_OK ||
        job.result != STORE_OK) {
        return store_error(job.database);
    }
    cursor->event_id = job.event_id;
    return job.incident == 0 || write_incident(manager, &job, message)
               ? NULL
               : "cannot read an incident from the database";
}

/* The status is asked for only in a turn that is the incidents', so neither starves the other. */
static const char *next(reporter *base, web_buffer *message, report_cursor *cursor) {
    mqtt_reporter *self = (mqtt_reporter *)base;
    uint64_t time_ms = now_ms(self);
    if (self->state_time != NULL) {
        write_state(self, message);
        return NULL;
    }
    if (!self->asking && time_ms >= self->ask_at_ms) {
        self->asking = true;
        self->ask_at_ms = time_ms + ASK_EVERY_MS;
        management_status(base->manager, (management_reply){on_status, self});
    } else if (!self->asking) {
        reporter_wake(base, self->ask_at_ms - time_ms);
    }
    if (time_ms < self->settled_at_ms) {
        reporter_wake(base, self->settled_at_ms - time_ms);
        return NULL;
    }
    return next_incident(base->manager, message, cursor);
}

static void on_connected(reporter *base) {
    mqtt_reporter *self = (mqtt_reporter *)base;
    mqtt_reporter_free(self);
    self->ask_at_ms = 0;
}

static void on_event(reporter *base) {
    mqtt_reporter *self = (mqtt_reporter *)base;
    uint64_t time_ms = now_ms(self);
    self->ask_at_ms = MIN(self->ask_at_ms, time_ms + SETTLE_MS);
    /* In a flood of events, every other period is free for sending. */
    if (time_ms >= self->settled_at_ms + SETTLE_MS) {
        self->settled_at_ms = time_ms + SETTLE_MS;
    }
}

void mqtt_reporter_free(mqtt_reporter *self) {
    json_decref(self->state);
    json_decref(self->state_time);
    self->state = self->state_time = NULL;
}

const reporter_kind mqtt_reporter_kind = {"mqtt", &mqtt_transport, next, on_connected, on_event};
