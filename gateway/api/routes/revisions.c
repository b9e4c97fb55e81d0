/* Reading the configuration that runs and those before it. */
#include "gateway/api/route.h"
#include "gateway/config/config.h"
#include "gateway/support/clock.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The revision that the path names, or else the one that runs. After NULL the request has ended. */
static json_t *read_revision(api_request *request) {
    management_answer answer = strstr(request->route->path, "{id}") != NULL
                                   ? management_revision(request->manager, request->id)
                                   : management_configuration(request->manager);
    if (answer.code != MANAGEMENT_OK || answer.body == NULL) {
        api_forward(request, answer);
        return NULL;
    }
    return answer.body;
}

static json_int_t number_of(const json_t *revision) {
    return json_integer_value(json_object_get(revision, "revision"));
}

/* The same, but not the emptiness of a blank gateway. */
static json_t *read_filled_revision(api_request *request) {
    json_t *revision = read_revision(request);
    if (revision != NULL && number_of(revision) == 0) {
        json_decref(revision);
        api_refuse(request, 404, "not-found", "The gateway has no configuration yet.");
        return NULL;
    }
    return revision;
}

static void get_revision(api_request *request) {
    json_t *revision = read_revision(request);
    if (revision != NULL) {
        web_add_header(request->exchange, "ETag", "\"%lld\"", number_of(revision));
        api_respond(request, 200, revision);
    }
}

/* Shows 0.1 as it was typed, unless some number needs all 17 digits to stay the same. */
static char *format_document(const json_t *document) {
    char *text = json_dumps(document, JSON_INDENT(2) | JSON_REAL_PRECISION(DBL_DIG));
    json_t *read_back = json_loads(text, 0, NULL);
    if (!json_equal(read_back, document)) {
        free(text);
        text = json_dumps(document, JSON_INDENT(2));
    }
    json_decref(read_back);
    return text;
}

static void get_file(api_request *request) {
    json_t *revision = read_filled_revision(request);
    if (revision == NULL) {
        return;
    }
    char *text = format_document(json_object_get(revision, "config"));
    web_buffer file = {.failed = text == NULL};
    web_buffer_format(&file, "%s\n", text != NULL ? text : "");
    free(text);
    api_offer_download(request, "safespan-revision-%lld.json", number_of(revision));
    json_decref(revision);
    api_respond_buffer(request, "application/json", &file);
}

static void get_report(api_request *request) {
    json_t *revision = read_filled_revision(request);
    if (revision == NULL) {
        return;
    }
    config *loaded = config_load_json(json_object_get(revision, "config"));
    if (loaded == NULL) {
        api_refuse_no_memory(request);
    } else if (loaded->plan == NULL) {
        json_t *body = json_pack("{s:s, s:o}", "error",
                                 "This version of the program does not accept that revision.",
                                 "problems", config_problems_json(loaded));
        api_forward(request, (management_answer){MANAGEMENT_INVALID, body});
    } else {
        json_t *report =
            json_pack("{s:s, s:o, s:O, s:o, s:o}", "version", SAFESPAN_VERSION, "printed",
                      api_time_json(wall_clock_us()), "canonical", loaded->canonical, "report",
                      config_report_json(loaded), "warnings", config_problems_json(loaded));
        json_object_update_missing(report, revision);
        api_respond(request, 200, report);
    }
    config_free(loaded);
    json_decref(revision);
}

static void list_revisions(api_request *request) {
    api_forward_list(request, management_revisions);
}

static const api_route routes[] = {
    {"GET", "/config", API_VIEWER, get_revision, 0},
    {"GET", "/config/file", API_VIEWER, get_file, 0},
    {"GET", "/config/report", API_VIEWER, get_report, 0},
    {"GET", "/revisions", API_VIEWER, list_revisions, 0},
    {"GET", "/revisions/{id}", API_VIEWER, get_revision, 0},
    {"GET", "/revisions/{id}/file", API_VIEWER, get_file, 0},
    {"GET", "/revisions/{id}/report", API_VIEWER, get_report, 0},
};

const api_route_group api_revisions_routes = API_ROUTE_GROUP(routes);
