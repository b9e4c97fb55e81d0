/* Reading a vendor's device file. It can take seconds, so it happens off the loop. */
#include "gateway/import/import.h"

#include "gateway/api/service.h"
#include "gateway/canopen/settings.h"
#include "gateway/support/number.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    uv_work_t work;
    api_request *request;
    json_t *query;
    import_choices choices;
    json_t *result;
    char error[IMPORT_ERROR_SIZE];
} import_task;

static void free_task(import_task *task) {
    json_decref(task->query);
    free(task);
}

static void work(uv_work_t *handle) {
    import_task *task = handle->data;
    const web_buffer *body = task->request->body;
    task->result = import_devices(body->octets, body->size, &task->choices, task->error);
}

static void on_worked(uv_work_t *handle, int status) {
    (void)status;
    import_task *task = handle->data;
    const char *name = json_string_value(json_object_get(task->query, "name"));
    if (task->result != NULL) {
        api_respond(task->request, 200, task->result);
    } else {
        api_refuse(task->request, 422, "invalid", "%s: %s", name != NULL ? name : "The file",
                   task->error);
    }
    free_task(task);
}

/* Returns NULL, or what is wrong. */
static const char *read_query(json_t *query, import_choices *choices) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(query, key, value) {
        const char *text = json_string_value(value);
        uint64_t node_id = 0;
        if (strcmp(key, "node_id") == 0) {
            if (!number_parse(text, &node_id) || node_id < 1 || node_id > CANOPEN_MAX_NODE_ID) {
                return "node_id must be a whole number from 1 to 127.";
            }
            choices->node_id = (uint32_t)node_id;
        } else if (strcmp(key, "module") == 0) {
            if (!import_choose_modules(choices, text)) {
                return "module must be a list of up to 64 module idents, such as 190,0x1F7E40.";
            }
        } else if (strcmp(key, "device") == 0) {
            choices->device = text;
        } else if (strcmp(key, "name") != 0) {
            return "The query takes only name, node_id, device and module.";
        }
    }
    return NULL;
}

static void import_file(api_request *request) {
    import_task *task = malloc(sizeof *task);
    json_t *query = api_query(request);
    if (task == NULL || query == NULL) {
        free(task);
        json_decref(query);
        api_refuse_no_memory(request);
        return;
    }
    *task = (import_task){.work.data = task, .request = request, .query = query};
    const char *objection = read_query(query, &task->choices);
    if (objection != NULL) {
        api_refuse(request, 422, "invalid", "%s", objection);
        free_task(task);
        return;
    }
    uv_queue_work(request->service->loop, &task->work, work, on_worked);
}

static const api_route routes[] = {
    {"POST", "/import", API_ENGINEER, import_file, IMPORT_MAX_OCTETS},
};

const api_route_group api_import_routes = API_ROUTE_GROUP(routes);
