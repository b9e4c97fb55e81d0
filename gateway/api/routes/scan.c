/* Looking for the devices on a port. */
#include "gateway/management/scan.h"

#include "gateway/api/route.h"

static void scan(api_request *request) {
    json_t *query = api_query(request);
    management_scan(request->manager, query, api_forward_later(request));
    json_decref(query);
}

static const api_route routes[] = {
    {"POST", "/scan", API_ENGINEER, scan, 0},
};

const api_route_group api_scan_routes = API_ROUTE_GROUP(routes);
