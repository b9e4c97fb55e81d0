#include "gateway/management/activation.h"

#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/management/connection_ids.h"
#include "gateway/management/running_copy.h"
#include "gateway/management/state.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_WHY_OCTETS = 2000
};

static int64_t revision_id(const json_t *data) {
    return json_integer_value(json_object_get(data, "revision"));
}

/* One entry of the journal, so that the log and the revision agree after any crash. */
static store_result write_confirmation(store *database, json_t *data) {
    store_result result = store_revision_confirm(database, revision_id(data));
    return result == STORE_OK ? change_log_write(database, json_object_get(data, "change"))
                              : result;
}

static store_result write_withdrawal(store *database, json_t *data) {
    return store_revision_withdraw(database, revision_id(data));
}

static void withdraw(management *self, int64_t id) {
    journal_add(self, write_withdrawal, json_pack("{sI}", "revision", (json_int_t)id));
}

void activation_succeeded(management *self) {
    revision_free(self->active);
    self->active = self->candidate;
    self->running = self->active->compiled;
    self->candidate = NULL;
    store_revision *record = &self->active->record;
    if (record->pending) {
        record->pending = false;
        json_t *change = change_log_entry(
            "configuration", record->who, "activated revision %" PRId64 ", checksum %s%s%s",
            record->id, record->checksum, record->why[0] == '\0' ? "" : ": ", record->why);
        journal_add(self, write_confirmation,
                    json_pack("{sI so}", "revision", (json_int_t)record->id, "change", change));
    }
    self->started = true;
    running_copy_write(self->state_dir, self->active);
    upkeep_tidy_soon(self);
    connection_ids_update(self, self->active->compiled, NULL);
}

void activation_failed(management *self, const char *error) {
    const store_revision *record = &self->candidate->record;
    if (record->pending) {
        withdraw(self, record->id);
    }
    journal_report(
        self, SS_EVENT_WARNING, "activation-failed", "The configuration before it is unchanged.",
        "the configuration with checksum %s could not be activated: %s", record->checksum, error);
    revision_free(self->candidate);
    self->candidate = NULL;
}

bool activation_may_begin(const management *self, management_answer *refusal) {
    if (self->safety == NULL) {
        *refusal = answer_stopping();
    } else if (self->changing) {
        *refusal = answer_error(MANAGEMENT_CONFLICT,
                                "another change of the configuration is under way; try again");
    }
    return self->safety != NULL && !self->changing;
}

static management_answer answer_starting(void) {
    return answer_error(MANAGEMENT_UNAVAILABLE, "the gateway is starting; try again");
}

management_answer management_configuration(management *self) {
    if (!self->started) {
        return answer_starting();
    }
    const store_revision *record = &self->active->record;
    json_t *body = revision_json(record);
    json_object_set_new(body, "config",
                        revision_is_blank(self->active) ? json_null()
                                                        : json_loads(record->document, 0, NULL));
    upkeep_tidy_soon(self);
    return answer_ok(body);
}

static json_t *difference_from(const revision *active, const config *draft) {
    if (revision_is_blank(active)) {
        return config_difference_json(NULL, draft);
    }
    config *old = config_load_text(active->record.document, strlen(active->record.document));
    json_t *difference =
        old != NULL && old->plan != NULL ? config_difference_json(old, draft) : NULL;
    config_free(old);
    return difference;
}

management_answer management_preview(management *self, const char *text, size_t size) {
    if (!self->started) {
        return answer_starting();
    }
    upkeep_tidy_soon(self);
    config *draft = config_load_text(text, size);
    if (draft == NULL) {
        return answer_no_memory();
    }
    bool valid = draft->plan != NULL;
    // clang-format off
    json_t *body = json_pack("{sb so so sI so so}",
        "valid", valid,
        "problems", config_problems_json(draft),
        "checksum", answer_text(valid ? draft->plan->checksum : NULL),
        "base_revision", (json_int_t)self->active->record.id,
        "difference", valid ? difference_from(self->active, draft) : json_null(),
        "report", valid ? config_report_json(draft) : json_null());
    // clang-format on
    config_free(draft);
    return answer_ok(body);
}

static management_answer answer_active(const management *self, bool changed) {
    const store_revision *record = &self->active->record;
    return answer_ok(json_pack("{sI ss sb}", "revision", (json_int_t)record->id, "checksum",
                               record->checksum, "changed", changed));
}

/* True if that settles the request. */
static bool answer_at_once(const management *self, const management_activation *request,
                           const config *draft, management_answer *answer) {
    const store_revision *active = &self->active->record;
    if (draft->plan == NULL) {
        *answer = answer_error(MANAGEMENT_INVALID, "the configuration has %zu error%s",
                               draft->error_count, draft->error_count == 1 ? "" : "s");
        json_object_set_new(answer->body, "problems", config_problems_json(draft));
    } else if (request->why != NULL && strlen(request->why) > MAX_WHY_OCTETS) {
        *answer =
            answer_error(MANAGEMENT_INVALID, "the reason is longer than %d octets", MAX_WHY_OCTETS);
    } else if (request->checksum != NULL &&
               strcasecmp(request->checksum, draft->plan->checksum) != 0) {
        *answer = answer_error(MANAGEMENT_CONFLICT,
                               "the configuration has the checksum %s, not the confirmed %.64s",
                               draft->plan->checksum, request->checksum);
    } else if (revision_is(self->active, draft)) {
        *answer = answer_active(self, false);
    } else if (request->base_revision >= 0 && request->base_revision != active->id) {
        *answer = answer_error(MANAGEMENT_CONFLICT,
                               "the draft was made from revision %" PRId64 ", but revision %" PRId64
                               " by %s is active now; compare them first",
                               request->base_revision, active->id,
                               active->id == 0 ? "nobody" : active->who);
    } else {
        return false;
    }
    return true;
}

typedef struct {
    management *manager;
    management_reply reply;
} activation;

static void on_activated(void *context, const char *error) {
    activation job = *(activation *)context;
    free(context);
    management *self = job.manager;
    management_answer answer;
    if (error == NULL) {
        activation_succeeded(self);
        answer = answer_active(self, true);
    } else {
        activation_failed(self, error);
        answer = answer_error(MANAGEMENT_FAILED,
                              "the configuration could not be activated, and the old one stays: %s",
                              error);
    }
    self->changing = false;
    journal_catch_up(self);
    answer_send(job.reply, answer);
}

/* False, with an answer, if the candidate is not on its way. */
static bool propose(management *self, management_reply reply, management_answer *answer) {
    /* The journal may still owe the store the outcome of the last activation. */
    store_result result = journal_flush(self);
    if (result == STORE_OK) {
        result = store_revision_propose(self->database, &self->candidate->record);
    }
    activation *job = result == STORE_OK && self->safety != NULL ? malloc(sizeof *job) : NULL;
    if (job != NULL) {
        *job = (activation){self, reply};
        if (safety_client_activate(self->safety, self->candidate->compiled, &(latch_names){0},
                                   on_activated, job)) {
            return true;
        }
        free(job);
    }
    *answer = answer_error(MANAGEMENT_UNAVAILABLE, "the configuration was not activated: %s",
                           result == STORE_OK ? "the safety process cannot be reached"
                                              : store_error(self->database));
    /* Even a commit that reports a failure may have reached the disk. */
    if (self->candidate->record.id != 0) {
        withdraw(self, self->candidate->record.id);
    }
    revision_free(self->candidate);
    self->candidate = NULL;
    return false;
}

/* True if the answer is yet to come. */
static bool begin(management *self, const management_activation *request, management_reply reply,
                  management_answer *answer) {
    config *draft = config_load_text(request->text, request->size);
    if (draft != NULL && answer_at_once(self, request, draft, answer)) {
        config_free(draft);
        return false;
    }
    self->candidate = draft == NULL ? NULL : revision_new(draft, request->who, request->why);
    if (self->candidate == NULL) {
        *answer = answer_no_memory();
        return false;
    }
    self->changing = propose(self, reply, answer);
    return self->changing;
}

void management_activate(management *self, const management_activation *request,
                         management_reply reply) {
    management_answer answer = {0};
    upkeep_tidy_soon(self);
    if (!activation_may_begin(self, &answer) || !begin(self, request, reply, &answer)) {
        answer_send(reply, answer);
    }
}
