/* Builds JSON without a check at each step. Both functions take over the reference to `value`. If
 * it is NULL or memory runs out, the container becomes NULL, and so does all that it is put into.
 */
#ifndef GATEWAY_CONFIG_JSON_BUILD_H
#define GATEWAY_CONFIG_JSON_BUILD_H

#include <jansson.h>

static inline void build_member(json_t **object, const char *key, json_t *value) {
    if (json_object_set_new(*object, key, value) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

static inline void build_entry(json_t **list, json_t *value) {
    if (json_array_append_new(*list, value) != 0) {
        json_decref(*list);
        *list = NULL;
    }
}

#endif
