/* Builds JSON without a check at each step. The first two take over the reference to `value`. If
 * it is NULL or memory runs out, the container becomes NULL, and so does all that it is put into.
 */
#ifndef GATEWAY_SUPPORT_JSON_BUILD_H
#define GATEWAY_SUPPORT_JSON_BUILD_H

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

/* jansson's own copies leave members out, without a word, when memory runs out. */
static inline json_t *build_copy(const json_t *value) {
    json_t *copy = json_deep_copy(value);
    if (!json_equal(copy, value)) {
        json_decref(copy);
        return NULL;
    }
    return copy;
}

#endif
