/* Reads a member of JSON that the gateway has made itself, or has checked. `object` may be NULL. */
#ifndef GATEWAY_SUPPORT_JSON_MEMBER_H
#define GATEWAY_SUPPORT_JSON_MEMBER_H

#include <jansson.h>

/* "" unless it is a string. */
static inline const char *member_text(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

/* 0 unless it is an integer. */
static inline long long member_integer(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

#endif
