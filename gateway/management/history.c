/* The services that read revisions, events and incidents from the store. */
#include "gateway/management/answer.h"
#include "gateway/management/event_json.h"
#include "gateway/management/query.h"
#include "gateway/management/state.h"

#include <inttypes.h>

#define FILTER_KEYS                                                                                \
    "before", "after", "limit", "kind", "connection", "port", "cause", "search", "since", "until"

enum {
    CONSEQUENCES_IN_A_LIST = 20,
    CONSEQUENCES_IN_FULL = 2000,
};

static management_answer answer_one(management *self, store_result result, json_t *body,
                                    const char *what, int64_t id) {
    if (result == STORE_OK) {
        return answer_ok(body);
    }
    json_decref(body);
    return result == STORE_NOT_FOUND
               ? answer_error(MANAGEMENT_NOT_FOUND, "there is no %s %" PRId64, what, id)
               : answer_store_failure(result, "read the database", store_error(self->database));
}

static void add_revision(void *context, const store_revision *record) {
    json_array_append_new(context, revision_json(record));
}

management_answer management_revisions(management *self, const json_t *query) {
    static const char *const keys[] = {"before", "limit", NULL};
    query_reader reader = query_begin(query, keys);
    int64_t before_id = query_number(&reader, "before");
    int64_t limit = query_limit(&reader);
    if (reader.failed) {
        return reader.refusal;
    }
    json_t *items = json_array();
    store_result result =
        store_revision_list(self->database, before_id, limit + 1, add_revision, items);
    for (size_t i = 0; i < json_array_size(items); i++) {
        json_t *item = json_array_get(items, i);
        int64_t id = json_integer_value(json_object_get(item, "revision"));
        json_object_set_new(item, "active", json_boolean(id == self->active->record.id));
    }
    int64_t next = query_cut_page(items, limit, "revision");
    return query_answer(self->database, result, "revisions", items, next);
}

static void keep_revision(void *context, const store_revision *record) {
    json_t *body = revision_json(record);
    json_object_set_new(body, "config", json_loads(record->document, 0, NULL));
    *(json_t **)context = body;
}

management_answer management_revision(management *self, int64_t revision_id) {
    json_t *body = NULL;
    store_result result = store_revision_get(self->database, revision_id, keep_revision, &body);
    return answer_one(self, result, body, "revision", revision_id);
}

static void add_event(void *context, const store_entry *entry) {
    json_array_append_new(context, event_json(entry));
}

management_answer management_events(management *self, const json_t *query) {
    static const char *const keys[] = {FILTER_KEYS, NULL};
    query_reader reader = query_begin(query, keys);
    store_filter filter = query_filter(&reader);
    if (reader.failed) {
        return reader.refusal;
    }
    json_t *items = json_array();
    int64_t next = 0;
    store_result result = store_event_list(self->database, &filter, add_event, items, &next);
    return query_answer(self->database, result, "events", items, next);
}

typedef struct {
    store *database;
    int64_t consequence_limit;
    json_t *items;
    store_result result;
} incident_reader;

static void add_incident(void *context, const store_incident *incident) {
    incident_reader *reader = context;
    const store_filter beneath = {.incident = incident->root.id,
                                  .cursor = incident->root.id,
                                  .oldest_first = true,
                                  .limit = reader->consequence_limit};
    json_t *consequences = json_array();
    int64_t next = 0;
    if (reader->result == STORE_OK) {
        reader->result =
            store_event_list(reader->database, &beneath, add_event, consequences, &next);
    }
    json_t *item = event_json(&incident->root);
    json_object_set_new(item, "consequences", consequences);
    json_object_set_new(item, "consequence_count", json_integer(incident->consequence_count));
    json_object_set_new(item, "acknowledged",
                        incident->acknowledged_by == NULL
                            ? json_null()
                            : json_pack("{so so}", "who", answer_text(incident->acknowledged_by),
                                        "time", answer_time(incident->acknowledged_us)));
    json_object_set_new(item, "recordings", json_integer(incident->recording_count));
    json_array_append_new(reader->items, item);
}

management_answer management_incidents(management *self, const json_t *query) {
    static const char *const keys[] = {FILTER_KEYS, "acknowledged", NULL};
    query_reader reader = query_begin(query, keys);
    store_filter filter = query_filter(&reader);
    if (reader.failed) {
        return reader.refusal;
    }
    incident_reader page = {self->database, CONSEQUENCES_IN_A_LIST, json_array(), STORE_OK};
    int64_t next = 0;
    store_result result = store_incident_list(self->database, &filter, add_incident, &page, &next);
    return query_answer(self->database, result == STORE_OK ? page.result : result, "incidents",
                        page.items, next);
}

management_answer management_incident(management *self, int64_t incident) {
    incident_reader page = {self->database, CONSEQUENCES_IN_FULL, json_array(), STORE_OK};
    store_result result = store_incident_get(self->database, incident, add_incident, &page);
    json_t *body = json_incref(json_array_get(page.items, 0));
    json_decref(page.items);
    return answer_one(self, result == STORE_OK ? page.result : result, body, "incident", incident);
}

static void ignore_incident(void *context, const store_incident *incident) {
    (void)context;
    (void)incident;
}

/* One that cannot be read leaves a null. */
static void add_recording(void *context, const char *document) {
    json_t *recording = json_loads(document, 0, NULL);
    json_array_append_new(context, recording != NULL ? recording : json_null());
}

management_answer management_recordings(management *self, int64_t incident) {
    json_t *items = json_array();
    store_result result = store_incident_get(self->database, incident, ignore_incident, NULL);
    if (result == STORE_OK) {
        result = store_recording_list(self->database, incident, add_recording, items);
    }
    for (size_t i = 0; i < json_array_size(items); i++) {
        if (!json_is_object(json_array_get(items, i))) {
            json_decref(items);
            return answer_error(MANAGEMENT_FAILED, "a recording of incident %" PRId64 " is damaged",
                                incident);
        }
    }
    return answer_one(self, result, json_pack("{so}", "recordings", items), "incident", incident);
}
