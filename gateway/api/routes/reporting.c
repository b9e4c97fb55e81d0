/* The reporters' settings and state, and the metrics. */
#include "gateway/report/reporting.h"
#include "gateway/api/route.h"
#include "gateway/report/metrics.h"

static void get_reporting(api_request *request) {
    api_forward(request,
                reporting_describe(management_reporting(request->manager), REPORT_PRIVATE));
}

static void change_reporting(api_request *request) {
    json_t *own = NULL;
    const api_member members[] = {{"metrics", false, .value = &own},
                                  {"syslog", false, .value = &own},
                                  {"mqtt", false, .value = &own},
                                  {0}};
    if (api_read_members(request, members)) {
        api_forward(request, reporting_change(management_reporting(request->manager),
                                              request->caller.who, request->members));
    }
}

static void send_metrics(void *context, management_answer status) {
    api_request *request = context;
    if (status.code != MANAGEMENT_OK) {
        api_forward(request, status);
        return;
    }
    web_buffer text = {0};
    reporting_write_metrics(management_reporting(request->manager), status.body, &text);
    json_decref(status.body);
    api_respond_buffer(request, METRICS_CONTENT_TYPE, &text);
}

static void get_metrics(api_request *request) {
    if (reporting_has_metrics(management_reporting(request->manager))) {
        management_status(request->manager, (management_reply){send_metrics, request});
    } else {
        api_refuse(request, 404, "not-found",
                   "Metrics are off. An administrator can turn them on in the settings, or with "
                   "`safespan reporting metrics.enabled=true`.");
    }
}

static const api_route routes[] = {
    {"GET", "/reporting", API_VIEWER, get_reporting, 0},
    {"PATCH", "/reporting", API_ADMINISTRATOR, change_reporting, API_SMALL_BODY},
    {"GET", "/metrics", API_VIEWER, get_metrics, 0},
};

const api_route_group api_reporting_routes = API_ROUTE_GROUP(routes);
