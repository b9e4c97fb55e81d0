#include "gateway/api/route.h"

#include <criterion/criterion.h>
#include <ctype.h>

static void expect_described(const json_t *paths, const api_route *route) {
    char method[8] = "";
    for (size_t i = 0; route->method[i] != '\0'; i++) {
        method[i] = (char)tolower((unsigned char)route->method[i]);
    }
    json_t *methods = json_object_get(paths, route->path);
    const json_t *operation = json_object_get(methods, method);
    cr_assert_not_null(operation, "%s %s is not described", route->method, route->path);
    const char *role = json_string_value(json_object_get(operation, "x-role"));
    cr_expect_str_eq(role != NULL ? role : "none", api_role_name(route->role), "%s %s",
                     route->method, route->path);
    json_object_del(methods, method);
}

Test(routes, the_table_and_the_openapi_document_agree) {
    json_t *document =
        json_load_file(PROJECT_DIR "/gateway/api/openapi.json", JSON_REJECT_DUPLICATES, NULL);
    json_t *paths = json_object_get(document, "paths");
    cr_assert_gt(json_object_size(paths), 0);
    for (const api_route_group *const *group = api_route_groups; *group != NULL; group++) {
        for (size_t i = 0; i < (*group)->count; i++) {
            expect_described(paths, &(*group)->routes[i]);
        }
    }
    const char *path = NULL;
    json_t *left_over = NULL;
    json_object_foreach(paths, path, left_over) {
        cr_expect_eq(json_object_size(left_over), 0, "%s has an operation without a route", path);
    }
    json_decref(document);
}
