/* The ways in which a request ends. */
#include "gateway/api/service.h"
#include "gateway/support/clock.h"
#include "web/json.h"

#include <stdio.h>
#include <stdlib.h>

void api_end(api_request *request) {
    json_decref(request->members);
    api_release(request->service);
    free(request);
}

void api_respond(api_request *request, int status, json_t *body) {
    web_respond_json(request->exchange, status, body);
    api_end(request);
}

void api_respond_empty(api_request *request) {
    web_respond(request->exchange, 204, NULL, NULL, 0);
    api_end(request);
}

void api_respond_buffer(api_request *request, const char *content_type, web_buffer *body) {
    if (body->failed) {
        api_refuse_no_memory(request);
    } else {
        web_respond(request->exchange, 200, content_type, body->octets, body->size);
        api_end(request);
    }
    web_buffer_free(body);
}

void api_respond_stream(api_request *request, const char *content_type,
                        const web_stream_source *source) {
    web_respond_stream(request->exchange, content_type, source);
    api_end(request);
}

void api_refuse(api_request *request, int status, const char *code, const char *format, ...) {
    web_buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    web_buffer_format_list(&message, format, arguments);
    va_end(arguments);
    if (status == 401) {
        web_add_header(request->exchange, "WWW-Authenticate", "Bearer realm=\"Safespan\"");
    }
    api_respond(request, status, web_json_error(code, message.failed ? code : message.octets));
    web_buffer_free(&message);
}

void api_refuse_no_memory(api_request *request) {
    api_refuse(request, 503, "out-of-memory", "The gateway is out of memory.");
}

void api_refuse_store(api_request *request, store_result result) {
    if (result == STORE_NOT_FOUND) {
        api_refuse(request, 404, "not-found", "It does not exist, or not any more.");
    } else if (result == STORE_DUPLICATE) {
        api_refuse(request, 409, "duplicate", "That name is taken.");
    } else {
        api_refuse(request, 503, "unavailable", "The database cannot be used: %s",
                   store_error(management_store(request->manager)));
    }
}

void api_forward(api_request *request, management_answer answer) {
    static const struct {
        int status;
        const char *code;
    } refusals[] = {
        [MANAGEMENT_INVALID] = {422, "invalid"},   [MANAGEMENT_NOT_FOUND] = {404, "not-found"},
        [MANAGEMENT_CONFLICT] = {409, "conflict"}, [MANAGEMENT_UNAVAILABLE] = {503, "unavailable"},
        [MANAGEMENT_FAILED] = {500, "failed"},
    };
    if (answer.code == MANAGEMENT_OK || answer.body == NULL) {
        api_respond(request, 200, answer.body);
        return;
    }
    json_t *body = web_json_error(refusals[answer.code].code,
                                  json_string_value(json_object_get(answer.body, "error")));
    json_t *problems = json_object_get(answer.body, "problems");
    if (problems != NULL) {
        json_object_set(json_object_get(body, "error"), "problems", problems);
    }
    json_decref(answer.body);
    api_respond(request, refusals[answer.code].status, body);
}

static void forward_answer(void *request, management_answer answer) {
    api_forward(request, answer);
}

management_reply api_forward_later(api_request *request) {
    return (management_reply){forward_answer, request};
}

void api_forward_list(api_request *request,
                      management_answer (*list)(management *manager, const json_t *query)) {
    json_t *query = api_query(request);
    api_forward(request, list(request->manager, query));
    json_decref(query);
}

void api_offer_download(api_request *request, const char *format, ...) {
    char name[96];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);
    web_add_header(request->exchange, "Content-Disposition", "attachment; filename=\"%s\"", name);
}

json_t *api_time_json(int64_t time_us) {
    struct tm utc;
    char text[40];
    if (time_us == 0 || gmtime_r(&(time_t){(time_t)(time_us / US_PER_S)}, &utc) == NULL) {
        return json_null();
    }
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", &utc);
    return json_string(text);
}
