/* Events, incidents with their recordings, and the change log. */
#include "gateway/api/pcapng.h"
#include "gateway/api/table_export.h"

static const table_form event_table = {
    .name = "events",
    .list = management_events,
    .columns = {"id", "time", "kind", "connection", "port", "signal", "cause", "text", "remedy",
                "incident", "delay_ms", "count", "last_time"},
};

static const table_form incident_table = {
    .name = "incidents",
    .list = management_incidents,
    .columns = {"incident", "id", "time", "kind", "connection", "port", "signal", "cause", "text",
                "remedy", "delay_ms", "count", "last_time", "consequence_count", "acknowledged.who",
                "acknowledged.time"},
    .children = "consequences",
};

static const table_form change_table = {
    .name = "changes",
    .list = management_changes,
    .columns = {"id", "time", "kind", "who", "text", "hash"},
};

static void list_events(api_request *request) {
    api_forward_list(request, management_events);
}

static void export_events(api_request *request) {
    table_export(request, &event_table);
}

static void list_incidents(api_request *request) {
    api_forward_list(request, management_incidents);
}

static void export_incidents(api_request *request) {
    table_export(request, &incident_table);
}

static void get_incident(api_request *request) {
    api_forward(request, management_incident(request->manager, request->id));
}

static void get_recordings(api_request *request) {
    api_forward(request, management_recordings(request->manager, request->id));
}

static void export_recordings(api_request *request) {
    management_answer answer = management_recordings(request->manager, request->id);
    if (answer.code != MANAGEMENT_OK || answer.body == NULL) {
        api_forward(request, answer);
        return;
    }
    web_buffer file = {0};
    pcapng_write(&file, json_object_get(answer.body, "recordings"));
    json_decref(answer.body);
    api_offer_download(request, "safespan-incident-%lld.pcapng", (long long)request->id);
    api_respond_buffer(request, "application/x-pcapng", &file);
}

static void list_changes(api_request *request) {
    api_forward_list(request, management_changes);
}

static void export_changes(api_request *request) {
    table_export(request, &change_table);
}

static void verify_changes(api_request *request) {
    api_forward(request, management_verify_changes(request->manager));
}

static const api_route routes[] = {
    {"GET", "/events", API_VIEWER, list_events, 0},
    {"GET", "/events.csv", API_VIEWER, export_events, 0},
    {"GET", "/incidents", API_VIEWER, list_incidents, 0},
    {"GET", "/incidents.csv", API_VIEWER, export_incidents, 0},
    {"GET", "/incidents/{id}", API_VIEWER, get_incident, 0},
    {"GET", "/incidents/{id}/recordings", API_VIEWER, get_recordings, 0},
    {"GET", "/incidents/{id}/recordings.pcapng", API_VIEWER, export_recordings, 0},
    {"GET", "/changes", API_VIEWER, list_changes, 0},
    {"GET", "/changes.csv", API_VIEWER, export_changes, 0},
    {"GET", "/changes/verify", API_VIEWER, verify_changes, 0},
};

const api_route_group api_history_routes = API_ROUTE_GROUP(routes);
