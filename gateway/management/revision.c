#include "gateway/management/revision.h"

#include "gateway/management/answer.h"
#include "gateway/support/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static revision *assemble(config *loaded, const store_revision *record) {
    revision *self = calloc(1, sizeof *self);
    if (self == NULL) {
        config_free(loaded);
        return NULL;
    }
    self->compiled = loaded != NULL ? loaded->plan : plan_new();
    self->record = *record;
    const char **texts[] = {&self->record.who, &self->record.why, &self->record.name,
                            &self->record.checksum, &self->record.document};
    for (size_t i = 0; i < SS_COUNT(texts); i++) {
        *texts[i] = arena_text(&self->memory, *texts[i] == NULL ? "" : *texts[i]);
    }
    if (loaded != NULL) {
        loaded->plan = NULL;
        config_free(loaded);
    }
    if (self->compiled == NULL || self->memory.exhausted) {
        revision_free(self);
        return NULL;
    }
    return self;
}

revision *revision_new(config *loaded, const char *who, const char *why) {
    char *document = json_dumps(loaded->document, JSON_COMPACT);
    if (document == NULL) {
        config_free(loaded);
        return NULL;
    }
    revision *self = assemble(loaded, &(store_revision){.pending = true,
                                                        .time_us = wall_clock_us(),
                                                        .who = who,
                                                        .why = why,
                                                        .name = loaded->plan->name,
                                                        .checksum = loaded->plan->checksum,
                                                        .document = document});
    free(document);
    return self;
}

revision *revision_blank(void) {
    return assemble(NULL, &(store_revision){0});
}

typedef struct {
    revision *found;
    store_result result;
    char *error;
} loading;

static const config_problem *first_error(const config *loaded) {
    const config_problem *problem = loaded->problems;
    while (problem->warning) {
        problem++;
    }
    return problem;
}

static void compile(void *context, const store_revision *record) {
    loading *job = context;
    config *loaded = config_load_text(record->document, strlen(record->document));
    job->result = STORE_DAMAGED;
    if (loaded != NULL && loaded->plan == NULL) {
        snprintf(job->error, STORE_ERROR_SIZE, "revision %" PRId64 " is not valid: %s: %s",
                 record->id, first_error(loaded)->place, first_error(loaded)->cause);
        config_free(loaded);
    } else if (loaded != NULL && strcmp(loaded->plan->checksum, record->checksum) != 0) {
        snprintf(job->error, STORE_ERROR_SIZE,
                 "revision %" PRId64 " has the checksum %s, but %s is stored", record->id,
                 loaded->plan->checksum, record->checksum);
        config_free(loaded);
    } else {
        job->found = loaded == NULL ? NULL : assemble(loaded, record);
        job->result = job->found == NULL ? STORE_FAILED : STORE_OK;
    }
}

store_result revision_load(store *database, int64_t before_id, revision **found,
                           char error[STORE_ERROR_SIZE]) {
    loading job = {.error = error};
    snprintf(error, STORE_ERROR_SIZE, "out of memory");
    store_result result = store_revision_newest(database, before_id, compile, &job);
    *found = job.found;
    if (result != STORE_OK) {
        snprintf(error, STORE_ERROR_SIZE, "%s", store_error(database));
        return result;
    }
    return job.result;
}

void revision_free(revision *self) {
    if (self == NULL) {
        return;
    }
    plan_free(self->compiled);
    arena_free(&self->memory);
    free(self);
}

bool revision_is(const revision *self, const config *loaded) {
    if (strcmp(self->record.checksum, loaded->plan->checksum) != 0) {
        return false;
    }
    json_t *document = json_loads(self->record.document, 0, NULL);
    bool same = json_equal(document, loaded->document);
    json_decref(document);
    return same;
}

json_t *revision_json(const store_revision *record) {
    // clang-format off
    return json_pack("{sI so so so so so}",
        "revision", (json_int_t)record->id,
        "time", record->id == 0 ? json_null() : answer_time(record->time_us),
        "who", answer_text(record->who),
        "why", answer_text(record->why),
        "name", answer_text(record->name),
        "checksum", answer_text(record->checksum));
    // clang-format on
}
