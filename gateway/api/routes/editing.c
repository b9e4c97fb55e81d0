/* From a draft to a configuration that runs. */
#include "gateway/api/route.h"
#include "gateway/config/config.h"
#include "gateway/support/text_file.h"
#include "web/json.h"

#include <stdlib.h>
#include <string.h>

static void get_catalogue(api_request *request) {
    api_respond(request, 200, config_catalogue_json());
}

static void get_schema(api_request *request) {
    api_respond(request, 200, config_schema_json());
}

static void get_connection_ids(api_request *request) {
    api_forward(request, management_connection_ids(request->manager));
}

/* For an editor that imports a file, which may be in an encoding that it cannot read itself. */
static json_t *read_draft(const web_buffer *body) {
    text_file file;
    json_error_t error;
    if (!text_file_decode(&file, body->octets, body->size, TEXT_STRICT)) {
        return file.lacks_memory ? NULL : json_null();
    }
    json_t *draft = web_json_parse(file.text, file.size, &error);
    text_file_free(&file);
    return draft != NULL ? draft : json_null();
}

static void preview(api_request *request) {
    const web_buffer *body = request->body;
    management_answer answer = management_preview(request->manager, body->octets, body->size);
    if (answer.code == MANAGEMENT_OK &&
        json_object_set_new(answer.body, "config", read_draft(body)) != 0) {
        json_decref(answer.body);
        api_refuse_no_memory(request);
        return;
    }
    api_forward(request, answer);
}

/* The revision that an If-Match field names, or -1. */
static int64_t revision_in_tag(const char *tag) {
    if (tag == NULL) {
        return -1;
    }
    const char *digits = tag + (tag[0] == '"');
    size_t length = strspn(digits, "0123456789");
    bool whole = length > 0 && strcmp(digits + length, digits == tag ? "" : "\"") == 0;
    return whole ? strtoll(digits, NULL, 10) : -1;
}

/* Reads what the engineer confirmed, and the configuration too unless `document` is NULL. Ends the
 * request if it returns false. */
static bool read_confirmation(api_request *request, management_activation *activation,
                              json_t **document) {
    *activation = (management_activation){
        .who = request->caller.who,
        .base_revision = revision_in_tag(web_header(request->exchange, "If-Match"))};
    const api_member members[] = {{"checksum", true, .text = &activation->checksum},
                                  {"base_revision", false, .number = &activation->base_revision},
                                  {"why", false, .text = &activation->why},
                                  {document != NULL ? "config" : NULL, true, .value = document},
                                  {0}};
    if (!api_read_members(request, members)) {
        return false;
    }
    if (activation->base_revision < 0) {
        api_refuse(request, 428, "base-revision-required",
                   "Give the revision that the draft was made from, as \"base_revision\" or as "
                   "If-Match, so that nobody's change is overwritten unawares.");
        return false;
    }
    return true;
}

static void activate(api_request *request, management_activation activation,
                     const json_t *document) {
    web_buffer text = {0};
    web_json_write(&text, document);
    activation.text = text.octets;
    activation.size = text.size;
    if (text.failed) {
        api_refuse_no_memory(request);
    } else {
        management_activate(request->manager, &activation, api_forward_later(request));
    }
    web_buffer_free(&text);
}

static void put_configuration(api_request *request) {
    management_activation activation;
    json_t *document = NULL;
    if (read_confirmation(request, &activation, &document)) {
        activate(request, activation, document);
    }
}

static void restore_revision(api_request *request) {
    management_activation activation;
    if (!read_confirmation(request, &activation, NULL)) {
        return;
    }
    management_answer revision = management_revision(request->manager, request->id);
    if (revision.code != MANAGEMENT_OK || revision.body == NULL) {
        api_forward(request, revision);
        return;
    }
    char why[48];
    snprintf(why, sizeof why, "Back to revision %lld", (long long)request->id);
    if (activation.why == NULL) {
        activation.why = why;
    }
    activate(request, activation, json_object_get(revision.body, "config"));
    json_decref(revision.body);
}

static const api_route routes[] = {
    {"GET", "/catalogue", API_VIEWER, get_catalogue, 0},
    {"GET", "/schema", API_VIEWER, get_schema, 0},
    {"GET", "/connection-ids", API_VIEWER, get_connection_ids, 0},
    {"POST", "/config/preview", API_ENGINEER, preview, CONFIG_MAX_OCTETS},
    {"PUT", "/config", API_ENGINEER, put_configuration, CONFIG_MAX_OCTETS},
    {"POST", "/revisions/{id}/restore", API_ENGINEER, restore_revision, API_SMALL_BODY},
};

const api_route_group api_editing_routes = API_ROUTE_GROUP(routes);
