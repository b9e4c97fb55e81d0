#include "gateway/api/certificate.h"
#include "gateway/api/service.h"

#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#define SETTING_NAME "web-hosts"

enum {
    FRESH_MS = 2000
};

store_result hosts_get_further(api *service, json_t **names) {
    char *text = NULL;
    store_result result =
        store_setting_get(management_store(service->manager), SETTING_NAME, &text);
    *names = result == STORE_OK ? json_loads(text, 0, NULL) : NULL;
    free(text);
    if (!json_is_array(*names)) {
        json_decref(*names);
        *names = json_array();
    }
    return result == STORE_NOT_FOUND ? STORE_OK : result;
}

store_result hosts_set_further(api *service, const json_t *names) {
    char *text = json_dumps(names, JSON_COMPACT);
    store_result result =
        text != NULL ? store_setting_set(management_store(service->manager), SETTING_NAME, text)
                     : STORE_FAILED;
    free(text);
    service->hosts.stale_at_ms = 0;
    return result;
}

static json_t *gather_names(api *service) {
    json_t *names = NULL;
    hosts_get_further(service, &names); /* After a failure the others still count. */
    json_t *certificate = certificate_describe(management_state_dir(service->manager));
    json_array_extend(names, json_object_get(certificate, "names"));
    json_decref(certificate);
    char machine[HOST_NAME_MAX + 1] = "";
    if (gethostname(machine, HOST_NAME_MAX) == 0) {
        json_array_append_new(names, json_string(machine));
        json_array_append_new(names, json_sprintf("%s.local", machine));
    }
    return names;
}

bool hosts_allow(api *service, const char *host) {
    host_list *list = &service->hosts;
    if (uv_now(service->loop) >= list->stale_at_ms) {
        json_decref(list->names);
        list->names = gather_names(service);
        list->stale_at_ms = uv_now(service->loop) + FRESH_MS;
    }
    size_t i = 0;
    json_t *name = NULL;
    json_array_foreach(list->names, i, name) {
        if (json_is_string(name) && strcasecmp(json_string_value(name), host) == 0) {
            return true;
        }
    }
    return false;
}
