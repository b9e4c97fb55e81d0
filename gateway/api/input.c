/* Reads a request's query and JSON body. */
#include "gateway/api/route.h"
#include "gateway/config/source.h"
#include "gateway/support/spelling.h"
#include "gateway/support/text_file.h"
#include "web/json.h"

#include <string.h>

const char *api_role_name(api_role role) {
    static const char *const names[] = {"none", "viewer", "operator", "engineer", "administrator"};
    return names[role <= API_ADMINISTRATOR ? role : API_ANYONE];
}

json_t *api_query(const api_request *request) {
    json_t *query = json_object();
    const char *name = NULL;
    for (size_t i = 0; (name = web_query_name(request->exchange, i)) != NULL; i++) {
        const char *value = web_query(request->exchange, name);
        if (value[0] != '\0') {
            json_object_set_new(query, name, json_string(value));
        }
    }
    return query;
}

static void refuse_syntax(api_request *request, const char *text, const json_error_t *error) {
    /* A limit's refusal has no position, and says enough itself. */
    config_mistake found = error->position > 0 ? config_find_mistake(text, error)
                                               : (config_mistake){.line = (size_t)error->line};
    api_refuse(request, 400, "bad-json", "The body is not usable JSON: line %zu: %s.", found.line,
               found.cause != NULL ? found.cause : error->text);
}

static bool parse_body(api_request *request) {
    if (request->body->size == 0) {
        request->members = json_object();
        return true;
    }
    text_file file;
    if (!text_file_decode(&file, request->body->octets, request->body->size, TEXT_STRICT)) {
        if (file.lacks_memory) {
            api_refuse_no_memory(request);
        } else {
            api_refuse(request, 400, "bad-json", "The body is not text: %s", file.error);
        }
        return false;
    }
    json_error_t error;
    request->members = web_json_parse(file.text, file.size, &error);
    bool usable = json_is_object(request->members);
    if (request->members == NULL) {
        refuse_syntax(request, file.text, &error);
    } else if (!usable) {
        api_refuse(request, 400, "bad-json", "The body must be a JSON object.");
    }
    explicit_bzero(file.text, file.size);
    text_file_free(&file);
    return usable;
}

static bool check_known(api_request *request, const char *key, const api_member *members) {
    spelling search = {.word = key};
    for (const api_member *member = members; member->name != NULL; member++) {
        if (strcmp(member->name, key) == 0) {
            return true;
        }
        spelling_consider(&search, member->name);
    }
    if (search.best != NULL) {
        api_refuse(request, 422, "invalid", "\"%.64s\" is unknown. Did you mean \"%s\"?", key,
                   search.best);
    } else {
        api_refuse(request, 422, "invalid", "\"%.64s\" is unknown.", key);
    }
    return false;
}

/* NULL, or what the value should have been. */
static const char *take_value(const api_member *member, json_t *value) {
    if (member->text != NULL) {
        *member->text = json_string_value(value);
        return json_is_string(value) ? NULL : "a text";
    }
    if (member->number != NULL) {
        *member->number = json_integer_value(value);
        return json_is_integer(value) && *member->number >= 0 ? NULL : "a whole number from 0";
    }
    if (member->value != NULL) {
        *member->value = value;
        return NULL;
    }
    for (api_role role = API_VIEWER; role <= API_ADMINISTRATOR && json_is_string(value); role++) {
        if (strcmp(json_string_value(value), api_role_name(role)) == 0) {
            *member->role = role;
            return NULL;
        }
    }
    return "viewer, operator, engineer or administrator";
}

bool api_read_members(api_request *request, const api_member *members) {
    if (!parse_body(request)) {
        return false;
    }
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(request->members, key, value) {
        if (!check_known(request, key, members)) {
            return false;
        }
    }
    for (const api_member *member = members; member->name != NULL; member++) {
        value = json_object_get(request->members, member->name);
        bool absent = value == NULL || json_is_null(value);
        const char *wanted = absent ? NULL : take_value(member, value);
        if (wanted != NULL || (absent && member->required)) {
            api_refuse(request, 422, "invalid", "\"%s\" must be %s.", member->name,
                       absent ? "given" : wanted);
            return false;
        }
    }
    return true;
}
