#include "gateway/management/connection_ids.h"

#include "gateway/management/answer.h"
#include "gateway/management/memory.h"
#include "gateway/management/state.h"
#include "gateway/support/json_member.h"
#include "persist/connection_ids.h"

#include <stdlib.h>
#include <string.h>

enum {
    POLL_MS = 5000,
    PROPOSALS = 8,
};

static const ss_parameter *id_parameter(const ss_protocol *protocol) {
    for (size_t i = 0; i < protocol->parameters.count; i++) {
        const ss_parameter *parameter = &protocol->parameters.entries[i];
        if (parameter->type == SS_PARAMETER_NUMBER &&
            strcmp(parameter->name, "connection_id") == 0) {
            return parameter;
        }
    }
    return NULL;
}

static bool configured_id(const plan_connection *connection, uint32_t *id) {
    const ss_parameter *parameter = id_parameter(connection->protocol);
    if (parameter == NULL || !ss_parameter_applies(parameter, connection->settings->role)) {
        return false;
    }
    memcpy(id, (const uint8_t *)connection->settings + parameter->offset, sizeof *id);
    return *id >= parameter->minimum && *id <= parameter->maximum;
}

static json_t *id_json(const store_connection_id *entry) {
    return json_pack("{ss sI ss sb sb}", "protocol", entry->protocol, "id", (json_int_t)entry->id,
                     "connection", entry->connection, "derived", entry->derived, "in_use",
                     entry->in_use);
}

static store_result write_ids(store *database, json_t *list) {
    size_t count = json_array_size(list);
    store_connection_id *ids = memory_require(calloc(count + 1, sizeof *ids));
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(list, i);
        ids[i] = (store_connection_id){.protocol = member_text(item, "protocol"),
                                       .id = json_integer_value(json_object_get(item, "id")),
                                       .connection = member_text(item, "connection"),
                                       .derived = json_is_true(json_object_get(item, "derived"))};
    }
    store_result result = store_connection_ids_replace(database, ids, count);
    free(ids);
    return result;
}

/* FNV-1a. A list of every ID would be as large as the plan, to be built at each look. */
static uint64_t digest_of(const plan *compiled, const status_snapshot *snapshot) {
    uint64_t digest = UINT64_C(0xCBF29CE484222325);
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        uint32_t id = 0;
        if (!configured_id(&compiled->connections[i], &id)) {
            id = snapshot != NULL ? snapshot->connections[i].protocol.connection_id : 0;
        }
        digest = (digest ^ id) * UINT64_C(0x100000001B3);
    }
    return digest;
}

void connection_ids_update(management *self, const plan *compiled,
                           const status_snapshot *snapshot) {
    uint64_t digest = digest_of(compiled, snapshot);
    /* While the store fails, the queue has better uses; a later look finds the same. */
    if (snapshot != NULL && (digest == self->connection_ids_digest || self->journal.failures > 0)) {
        return;
    }
    self->connection_ids_digest = digest;
    json_t *list = json_array();
    size_t configured_count = 0;
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        const plan_connection *connection = &compiled->connections[i];
        store_connection_id entry = {connection->protocol->name, 0, connection->name, false, true};
        uint32_t id = 0;
        if (configured_id(connection, &id)) {
            entry.id = id;
            json_array_insert_new(list, configured_count++, id_json(&entry));
        } else if (snapshot != NULL && snapshot->connections[i].protocol.connection_id != 0) {
            entry.id = snapshot->connections[i].protocol.connection_id;
            entry.derived = true;
            json_array_append_new(list, id_json(&entry));
        }
    }
    journal_add(self, write_ids, list);
}

static void on_snapshot(void *context, const plan *compiled, const status_snapshot *snapshot) {
    management *self = context;
    if (snapshot != NULL && !self->stopping) {
        connection_ids_update(self, compiled, snapshot);
    }
}

static void on_timer(uv_timer_t *timer) {
    management *self = timer->data;
    if (self->safety != NULL && !self->changing) {
        safety_client_status(self->safety, on_snapshot, self);
    }
}

void connection_ids_init(management *self) {
    uv_timer_init(self->loop, &self->connection_id_timer);
    self->connection_id_timer.data = self;
    uv_timer_start(&self->connection_id_timer, on_timer, POLL_MS, POLL_MS);
}

static void add_id(void *context, const store_connection_id *entry) {
    json_array_append_new(context, id_json(entry));
}

static store_result propose(store *database, const ss_protocol *protocol, json_t *proposals) {
    const ss_parameter *parameter = id_parameter(protocol);
    if (parameter == NULL) {
        return STORE_OK;
    }
    json_t *list = json_array();
    store_result result = STORE_OK;
    int64_t lowest = parameter->minimum > 0 ? parameter->minimum : 1;
    for (int i = 0; result == STORE_OK && i < PROPOSALS; i++) {
        int64_t id = 0;
        result =
            store_connection_id_propose(database, protocol->name, lowest, parameter->maximum, &id);
        if (result == STORE_OK) {
            json_array_append_new(list, json_integer(id));
        }
        lowest = id + 1;
    }
    json_object_set_new(proposals, protocol->name, list);
    return result == STORE_NOT_FOUND ? STORE_OK : result;
}

management_answer management_connection_ids(management *self) {
    journal_catch_up(self);
    json_t *ids = json_array();
    json_t *proposals = json_object();
    store_result result = store_connection_ids_list(self->database, add_id, ids);
    for (const ss_protocol *const *at = ss_protocols; result == STORE_OK && *at != NULL; at++) {
        result = propose(self->database, *at, proposals);
    }
    json_t *body = json_pack("{so so}", "connection_ids", ids, "free", proposals);
    if (result != STORE_OK) {
        json_decref(body);
        return answer_store_failure(result, "read the database", store_error(self->database));
    }
    return answer_ok(body);
}
