/* Watching the gateway, and acknowledging its faults. */
#include "gateway/api/live.h"

static void get_status(api_request *request) {
    management_status(request->manager, api_forward_later(request));
}

static void acknowledge(api_request *request) {
    json_t *names = NULL;
    if (!api_read_members(request, (api_member[]){{"names", false, .value = &names}, {0}})) {
        return;
    }
    /* Anything else would pass for an empty list, and acknowledge everything. */
    if (names != NULL && !json_is_array(names)) {
        api_refuse(request, 422, "invalid", "\"names\" must be a list of texts.");
        return;
    }
    management_acknowledge(request->manager, request->caller.who, names,
                           api_forward_later(request));
}

static const api_route routes[] = {
    {"GET", "/status", API_VIEWER, get_status, 0},
    {"GET", "/stream", API_VIEWER, live_watch, 0},
    {"POST", "/acknowledge", API_OPERATOR, acknowledge, API_SMALL_BODY},
};

const api_route_group api_status_routes = API_ROUTE_GROUP(routes);
