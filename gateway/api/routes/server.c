/* The server's own certificate, host names and description. */
#include "gateway/api/certificate.h"
#include "gateway/api/service.h"
#include "web/assets.h"
#include "web/json.h"
#include "web/origin.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_HOSTS = 64
};

extern const web_asset api_documents[];

static void get_document(api_request *request) {
    web_respond_asset(request->exchange, web_asset_find(api_documents, "openapi.json"));
    api_end(request);
}

static void get_certificate(api_request *request) {
    json_t *description = certificate_describe(management_state_dir(request->manager));
    if (description == NULL && errno == ENOMEM) {
        api_refuse_no_memory(request);
    } else if (description == NULL) {
        api_refuse(request, 404, "not-found", "There is no usable certificate.");
    } else {
        api_respond(request, 200, description);
    }
}

static void put_certificate(api_request *request) {
    const char *folder = management_state_dir(request->manager);
    const char *chain = "";
    const char *key = "";
    const api_member members[] = {
        {"certificate", true, .text = &chain}, {"key", true, .text = &key}, {0}};
    if (!api_read_members(request, members)) {
        return;
    }
    const char *problem = certificate_install(folder, chain, key);
    if (problem != NULL) {
        api_refuse(request, 422, "invalid", "The certificate was not installed: %s.", problem);
        return;
    }
    request->service->hosts.stale_at_ms = 0;
    json_t *description = certificate_describe(folder);
    const char *fingerprint = json_string_value(json_object_get(description, "fingerprint"));
    management_log_change(request->manager, "account", request->caller.who,
                          "Installed the TLS certificate %s",
                          fingerprint != NULL ? fingerprint : "");
    api_respond(request, 200, description);
}

static void get_hosts(api_request *request) {
    json_t *names = NULL;
    store_result result = hosts_get_further(request->service, &names);
    if (result == STORE_OK) {
        api_respond(request, 200, json_pack("{s:O}", "hosts", names));
    } else {
        api_refuse_store(request, result);
    }
    json_decref(names);
}

/* Brings the names into the form in which they are compared. Ends the request if it returns false.
 */
static bool normalise_hosts(api_request *request, json_t *names) {
    if (!json_is_array(names) || json_array_size(names) > MAX_HOSTS) {
        api_refuse(request, 422, "invalid", "\"hosts\" must be a list of at most %d names.",
                   MAX_HOSTS);
        return false;
    }
    for (size_t i = 0; i < json_array_size(names); i++) {
        char host[WEB_HOST_SIZE];
        if (web_host_parse(json_string_value(json_array_get(names, i)), host) == WEB_HOST_INVALID) {
            api_refuse(request, 422, "invalid",
                       "hosts[%zu] is not a DNS name such as gateway.plant.example.", i);
            return false;
        }
        json_array_set_new(names, i, json_string(host));
    }
    return true;
}

static void put_hosts(api_request *request) {
    json_t *names = NULL;
    if (!api_read_members(request, (api_member[]){{"hosts", true, .value = &names}, {0}}) ||
        !normalise_hosts(request, names)) {
        return;
    }
    store_result result = hosts_set_further(request->service, names);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    char *list = json_dumps(names, JSON_COMPACT);
    management_log_change(request->manager, "account", request->caller.who,
                          "Set the further host names to %s", list);
    free(list);
    api_respond(request, 200, json_pack("{s:O}", "hosts", names));
}

static const api_route routes[] = {
    {"GET", "/openapi.json", API_VIEWER, get_document, 0},
    {"GET", "/certificate", API_VIEWER, get_certificate, 0},
    {"PUT", "/certificate", API_ADMINISTRATOR, put_certificate, API_SMALL_BODY},
    {"GET", "/hosts", API_ADMINISTRATOR, get_hosts, 0},
    {"PUT", "/hosts", API_ADMINISTRATOR, put_hosts, API_SMALL_BODY},
};

const api_route_group api_server_routes = API_ROUTE_GROUP(routes);
