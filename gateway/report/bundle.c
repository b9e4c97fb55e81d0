#include "gateway/report/bundle.h"

#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/management/event_json.h"
#include "gateway/management/revision.h"
#include "gateway/report/json_text.h"
#include "gateway/report/settings.h"
#include "gateway/report/zip_stream.h"
#include "gateway/support/clock.h"
#include "persist/changes.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

enum {
    ROWS_PER_PIECE = 200,
    RECORDING_OCTETS_PER_PIECE = 128 * 1024,
    NAME_SIZE = 48,
};

struct bundle {
    store *database;
    json_t *status;
    json_t *reporters;
    json_t *problems;
    char name[NAME_SIZE];
    zip_stream zip;
    size_t part;
    int64_t before_id; /* Where the part goes on; 0 at its start. */
};

/* One call of a part's reader. Lists come newest first, so they end however many events follow. */
typedef struct {
    bundle *whole;
    web_buffer text;
    char file[NAME_SIZE]; /* Set if the text begins a file. */
    int64_t last_id;      /* 0 once there is no more. */
    store_result result;
} page;

/* Both take the JSON over. */
static void add_line(page *part, int64_t id, json_t *line) {
    json_text_append(&part->text, line, JSON_COMPACT);
    web_buffer_text(&part->text, "\n");
    json_decref(line);
    part->last_id = id;
}

static void add_document(page *part, json_t *document) {
    json_text_append(&part->text, document, JSON_INDENT(2));
    web_buffer_text(&part->text, "\n");
    json_decref(document);
}

static store_result read_status(page *part) {
    json_t *status = part->whole->status;
    add_document(part, status != NULL ? json_incref(status) : json_null());
    return STORE_OK;
}

/* The settings are read here, so that no caller can hand a credential in. */
static store_result read_reporting(page *part) {
    management_answer loaded = report_settings_load(part->whole->database);
    if (loaded.code != MANAGEMENT_OK) {
        json_decref(loaded.body);
        return STORE_FAILED;
    }
    json_t *shown = json_object();
    const char *name = NULL;
    json_t *own = NULL;
    json_object_foreach(loaded.body, name, own) {
        json_t *live = json_object_get(part->whole->reporters, name);
        json_t *settings = report_settings_show(loaded.body, name, REPORT_OPEN);
        part->text.failed |= json_object_set_new(shown, name, json_object()) != 0;
        json_t *described = json_object_get(shown, name);
        part->text.failed |= live != NULL && json_object_update(described, live) != 0;
        part->text.failed |= json_object_set_new(described, "settings", settings) != 0;
    }
    json_decref(loaded.body);
    add_document(part, shown);
    return STORE_OK;
}

static void add_revision(void *context, const store_revision *record) {
    add_line(context, record->id, revision_json(record));
}

static store_result read_revisions(page *part) {
    return store_revision_list(part->whole->database, part->whole->before_id, ROWS_PER_PIECE,
                               add_revision, part);
}

/* No key of a configuration is a secret, but people write passwords into notes. The checksum does
 * not cover them. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as a configuration, which has been validated.
static void remove_notes(json_t *value) {
    if (json_is_string(json_object_get(value, "note"))) {
        json_object_del(value, "note");
    }
    for (void *at = json_object_iter(value); at != NULL; at = json_object_iter_next(value, at)) {
        remove_notes(json_object_iter_value(at));
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        remove_notes(json_array_get(value, i));
    }
}

static void add_configuration(void *context, const store_revision *record) {
    page *part = context;
    json_t *document = json_loads(record->document, 0, NULL);
    remove_notes(document);
    add_document(part, document);
    snprintf(part->file, sizeof part->file, "configurations/revision-%" PRId64 ".json", record->id);
}

static void note_revision(void *context, const store_revision *record) {
    ((page *)context)->last_id = record->id;
}

static store_result read_configuration(page *part) {
    store *database = part->whole->database;
    store_result result =
        store_revision_list(database, part->whole->before_id, 1, note_revision, part);
    return result == STORE_OK && part->last_id != 0
               ? store_revision_get(database, part->last_id, add_configuration, part)
               : result;
}

static void add_event(void *context, const store_entry *entry) {
    add_line(context, entry->id, event_json(entry));
}

static store_result read_events(page *part) {
    const store_filter filter = {.cursor = part->whole->before_id, .limit = ROWS_PER_PIECE};
    int64_t next = 0;
    return store_event_list(part->whole->database, &filter, add_event, part, &next);
}

static store_result visit_incidents(page *part, store_incident_visitor *visit) {
    const store_filter filter = {.cursor = part->whole->before_id, .limit = ROWS_PER_PIECE};
    int64_t next = 0;
    store_result result = store_incident_list(part->whole->database, &filter, visit, part, &next);
    return result == STORE_OK ? part->result : result;
}

static void add_incident(void *context, const store_incident *incident) {
    bool open = incident->acknowledged_by == NULL;
    // clang-format off
    add_line(context, incident->root.id, json_pack("{so sI sI so so}",
        "root", event_json(&incident->root),
        "consequence_count", (json_int_t)incident->consequence_count,
        "recordings", (json_int_t)incident->recording_count,
        "acknowledged_by", answer_text(incident->acknowledged_by),
        "acknowledged_time", open ? json_null() : answer_time(incident->acknowledged_us)));
    // clang-format on
}

static store_result read_incidents(page *part) {
    return visit_incidents(part, add_incident);
}

static void add_recording(void *context, const char *document) {
    page *part = context;
    web_buffer_format(&part->text, "{\"incident\":%" PRId64 ",\"recording\":%s}\n", part->last_id,
                      document);
}

static void add_recordings(void *context, const store_incident *incident) {
    page *part = context;
    if (part->result != STORE_OK || part->text.size > RECORDING_OCTETS_PER_PIECE) {
        return;
    }
    part->last_id = incident->root.id;
    if (incident->recording_count > 0) {
        part->result =
            store_recording_list(part->whole->database, incident->root.id, add_recording, part);
    }
}

static store_result read_recordings(page *part) {
    return visit_incidents(part, add_recordings);
}

static void add_change(void *context, const store_change *change) {
    add_line(context, change->id, change_log_json(change));
}

static store_result read_changes(page *part) {
    return store_change_list(part->whole->database, NULL, part->whole->before_id, ROWS_PER_PIECE,
                             add_change, part);
}

static store_result read_about(page *part) {
    const bundle *self = part->whole;
    struct utsname system = {0};
    uname(&system);
    // clang-format off
    add_document(part, json_pack("{si ss so sb s{so so so} sO}",
        "format", 1,
        "version", SAFESPAN_VERSION,
        "time", answer_time((int64_t)self->zip.time * US_PER_S),
        "running", self->status != NULL,
        "system",
            "host", answer_text(system.nodename),
            "kernel", answer_text(system.release),
            "machine", answer_text(system.machine),
        "problems", self->problems));
    // clang-format on
    return STORE_OK;
}

static const struct {
    const char *name; /* A folder's reader names its files itself. */
    store_result (*read)(page *part);
} parts[] = {
    {"status.json", read_status},
    {"reporting.json", read_reporting},
    {"revisions.jsonl", read_revisions},
    {"configurations/", read_configuration},
    {"events.jsonl", read_events},
    {"incidents.jsonl", read_incidents},
    {"recordings.jsonl", read_recordings},
    {"changes.jsonl", read_changes},
    {"about.json", read_about},
};

bundle *bundle_open(store *database, json_t *status, json_t *reporters) {
    bundle *self = malloc(sizeof *self);
    if (self == NULL) {
        json_decref(status);
        json_decref(reporters);
        return NULL;
    }
    *self = (bundle){database, status, reporters, json_array(), .zip.time = time(NULL)};
    if (self->problems == NULL) {
        bundle_free(self);
        return NULL;
    }
    struct tm utc = {0};
    gmtime_r(&self->zip.time, &utc);
    strftime(self->name, sizeof self->name, "safespan-bundle-%Y%m%dT%H%M%SZ", &utc);
    return self;
}

const char *bundle_name(const bundle *self) {
    return self->name;
}

const json_t *bundle_problems(const bundle *self) {
    return self->problems;
}

static void add_page(bundle *self, web_buffer *piece) {
    const char *name = parts[self->part].name;
    page part = {.whole = self};
    if (self->before_id == 0 && name[strlen(name) - 1] != '/') {
        snprintf(part.file, sizeof part.file, "%s", name);
    }
    if (parts[self->part].read(&part) != STORE_OK) {
        char problem[NAME_SIZE + STORE_ERROR_SIZE];
        snprintf(problem, sizeof problem, "%s is not complete: %s", name,
                 store_error(self->database));
        piece->failed |= json_array_append_new(self->problems, answer_text(problem)) != 0;
    }
    if (part.file[0] != '\0') {
        char path[ZIP_NAME_SIZE];
        snprintf(path, sizeof path, "%s/%s", self->name, part.file);
        zip_begin_file(&self->zip, piece, path);
    }
    piece->failed |= part.text.failed;
    zip_write(&self->zip, piece, part.text.octets, part.text.size);
    web_buffer_free(&part.text);
    /* In a damaged database even the order of the ids is in doubt, and this must end. */
    bool goes_on = part.last_id > 0 && (self->before_id == 0 || part.last_id < self->before_id);
    self->before_id = goes_on ? part.last_id : 0;
    self->part += !goes_on;
}

bool bundle_next(bundle *self, web_buffer *piece) {
    if (self->part == SS_COUNT(parts)) {
        zip_finish(&self->zip, piece);
        return false;
    }
    add_page(self, piece);
    return true;
}

void bundle_free(bundle *self) {
    zip_free(&self->zip);
    json_decref(self->status);
    json_decref(self->reporters);
    json_decref(self->problems);
    free(self);
}
