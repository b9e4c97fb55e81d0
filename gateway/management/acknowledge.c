/* The acknowledgement service. */
#include "gateway/engine/selection.h"
#include "gateway/link/message.h"
#include "gateway/management/answer.h"
#include "gateway/management/memory.h"
#include "gateway/management/state.h"
#include "gateway/management/status_json.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/spelling.h"
#include "persist/events.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    management *manager;
    management_reply reply;
    json_t *record; /* {who, names, time_us} */
    acknowledgement result;
} request;

static management_answer refuse_name(const plan *compiled, const char *name) {
    spelling nearest = {.word = name};
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        spelling_consider(&nearest, compiled->connections[i].name);
    }
    for (uint32_t i = 0; i < compiled->model.group_count; i++) {
        spelling_consider(&nearest, compiled->group_names[i]);
    }
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        spelling_consider(&nearest, compiled->node_names[i]);
    }
    if (nearest.best != NULL && acknowledge_name_is_known(compiled, nearest.best)) {
        return answer_error(MANAGEMENT_NOT_FOUND,
                            "there is no connection, group or signal '%.200s'; did you mean '%s'?",
                            name, nearest.best);
    }
    return answer_error(MANAGEMENT_NOT_FOUND,
                        "there is no connection, group or signal '%.200s'; the status lists them",
                        name);
}

static bool check_names(const plan *compiled, const json_t *names, management_answer *refusal) {
    if (json_array_size(names) > LINK_MAX_NAMES) {
        *refusal = answer_error(MANAGEMENT_INVALID, "at most %d names can be acknowledged at once",
                                LINK_MAX_NAMES);
        return false;
    }
    bool well_formed = names == NULL || json_is_array(names);
    for (size_t i = 0; well_formed && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        well_formed = name != NULL;
        if (well_formed && !acknowledge_name_is_known(compiled, name)) {
            *refusal = refuse_name(compiled, name);
            return false;
        }
    }
    if (!well_formed) {
        *refusal = answer_error(MANAGEMENT_INVALID, "the names must be a list of texts");
    }
    return well_formed;
}

static json_t *route_reason(const plan *compiled, const status_snapshot *snapshot, uint32_t index) {
    const ss_node *node = &compiled->model.nodes[index];
    uint32_t source = ss_node_source(&compiled->model, node, 0);
    const ss_model_connection *destination = &compiled->model.connections[node->connection];
    if (snapshot->nodes[source].quality != SS_QUALITY_VALID) {
        return json_sprintf("its source %s is not valid (%s)", compiled->node_names[source],
                            status_quality_name(snapshot->nodes[source].quality));
    }
    if (destination->group != SS_NONE && snapshot->groups_tripped[destination->group] != 0) {
        return json_sprintf("the group %s is tripped", compiled->group_names[destination->group]);
    }
    if (destination->owns_restart &&
        snapshot->connections[node->connection].state == CONNECTION_FAULT) {
        return json_sprintf("%s has a fault", compiled->connections[node->connection].name);
    }
    return json_string("it awaits an acknowledgement");
}

static json_t *group_reason(const plan *compiled, const status_snapshot *snapshot, uint32_t group) {
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        if (compiled->model.connections[i].group == group &&
            snapshot->connections[i].input == SS_INPUT_FAULT) {
            return json_sprintf("its member %s has a fault", compiled->connections[i].name);
        }
    }
    return json_string("it is tripped");
}

static json_t *still_latched(const plan *compiled, const status_snapshot *snapshot) {
    json_t *list = json_array();
    for (uint32_t i = 0; i < compiled->model.group_count; i++) {
        if (snapshot->groups_tripped[i] != 0) {
            json_array_append_new(list, json_pack("{ss so}", "name", compiled->group_names[i],
                                                  "reason", group_reason(compiled, snapshot, i)));
        }
    }
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        if (compiled->model.nodes[i].kind == SS_NODE_ROUTE && snapshot->nodes[i].latched) {
            json_array_append_new(list, json_pack("{ss so}", "name", compiled->node_names[i],
                                                  "reason", route_reason(compiled, snapshot, i)));
        }
    }
    return list;
}

static void finish(request *job, management_answer answer) {
    management_reply reply = job->reply;
    json_decref(job->record);
    free(job);
    answer_send(reply, answer);
}

static void on_snapshot(void *context, const plan *compiled, const status_snapshot *snapshot) {
    request *job = context;
    journal_catch_up(job->manager);
    if (snapshot == NULL) {
        finish(job,
               answer_error(MANAGEMENT_UNAVAILABLE, "the acknowledgement was made, but what is "
                                                    "still latched is not known; see the status"));
        return;
    }
    // clang-format off
    finish(job, answer_ok(json_pack("{sI sI sI so}",
        "released", (json_int_t)job->result.released,
        "restarted", (json_int_t)job->result.restarted,
        "refused", (json_int_t)job->result.refused,
        "still_latched", still_latched(compiled, snapshot))));
    // clang-format on
}

static store_result close_incidents(store *database, json_t *record) {
    const json_t *names = json_object_get(record, "names");
    int64_t time_us = json_integer_value(json_object_get(record, "time_us"));
    store_result result = STORE_OK;
    size_t index = 0;
    do { /* Without names, once with NULL. */
        result =
            store_incidents_acknowledge(database, json_string_value(json_array_get(names, index)),
                                        member_text(record, "who"), time_us);
    } while (result == STORE_OK && ++index < json_array_size(names));
    return result;
}

static void log_acknowledgement(const request *job) {
    const json_t *names = json_object_get(job->record, "names");
    char subject[1024] = "everything";
    size_t length = 0;
    for (size_t i = 0; i < json_array_size(names) && length < sizeof subject; i++) {
        length += (size_t)snprintf(subject + length, sizeof subject - length, "%s%s",
                                   i == 0 ? "" : ", ", json_string_value(json_array_get(names, i)));
    }
    management_log_change(job->manager, "acknowledgement", member_text(job->record, "who"),
                          "acknowledged %s: %u released, %u restarted, %u refused", subject,
                          job->result.released, job->result.restarted, job->result.refused);
}

static void on_acknowledged(void *context, const acknowledgement *result) {
    request *job = context;
    management *self = job->manager;
    if (result == NULL) {
        finish(job, answer_stopping());
        return;
    }
    job->result = *result;
    log_acknowledgement(job);
    if (result->refused == 0) {
        journal_add(self, close_incidents, json_incref(job->record));
    }
    if (self->safety == NULL || !safety_client_status(self->safety, on_snapshot, job)) {
        on_snapshot(job, NULL, NULL);
    }
}

static bool send_request(request *job, const json_t *names) {
    size_t count = json_array_size(names);
    const char **texts = memory_require(calloc(count + 1, sizeof *texts));
    for (size_t i = 0; i < count; i++) {
        texts[i] = json_string_value(json_array_get(names, i));
    }
    bool sent = job->record != NULL &&
                safety_client_acknowledge(job->manager->safety, texts, count, on_acknowledged, job);
    free((void *)texts);
    return sent;
}

void management_acknowledge(management *self, const char *who, const json_t *names,
                            management_reply reply) {
    management_answer refusal;
    /* During the start the names are those of the plan that is on its way. */
    const plan *compiled = self->candidate != NULL ? self->candidate->compiled : self->running;
    if (!check_names(compiled, names, &refusal)) {
        answer_send(reply, refusal);
        return;
    }
    request *job = malloc(sizeof *job);
    if (job == NULL) {
        answer_send(reply, answer_no_memory());
        return;
    }
    *job = (request){.manager = self,
                     .reply = reply,
                     .record =
                         json_pack("{so so? sI}", "who", answer_text(who), "names",
                                   json_deep_copy(names), "time_us", (json_int_t)wall_clock_us())};
    if (self->safety == NULL || !send_request(job, names)) {
        finish(job, answer_error(MANAGEMENT_UNAVAILABLE, "the safety process cannot be reached"));
    }
}
