#include "gateway/management/query.h"

#include "gateway/management/answer.h"
#include "gateway/management/event_json.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/number.h"
#include "gateway/support/spelling.h"

#include <ctype.h>
#include <string.h>

enum {
    DEFAULT_LIMIT = 100,
    MAX_LIMIT = 1000,
};

static void refuse(query_reader *reader, const char *key, const char *cause, const char *detail) {
    if (!reader->failed) {
        reader->failed = true;
        reader->refusal = answer_error(MANAGEMENT_INVALID, "'%.64s' %s%s", key, cause, detail);
    }
}

static void check_key(query_reader *reader, const char *key, const char *const *keys) {
    spelling nearest = {.word = key};
    for (; *keys != NULL; keys++) {
        if (strcmp(*keys, key) == 0) {
            return;
        }
        spelling_consider(&nearest, *keys);
    }
    if (nearest.best != NULL) {
        refuse(reader, key, "is not a filter of this list; the nearest is ", nearest.best);
    } else {
        refuse(reader, key, "is not a filter of this list", "");
    }
}

query_reader query_begin(const json_t *query, const char *const *keys) {
    query_reader reader = {.query = query};
    json_t *object = (json_t *)query; /* jansson's iterators want it writable. */
    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at)) {
        check_key(&reader, json_object_iter_key(at), keys);
    }
    return reader;
}

static const json_t *given(const query_reader *reader, const char *key) {
    const json_t *value = json_object_get(reader->query, key);
    bool empty = json_is_null(value) || (json_is_string(value) && json_string_length(value) == 0);
    return empty ? NULL : value;
}

const char *query_text(query_reader *reader, const char *key) {
    const json_t *value = given(reader, key);
    if (value != NULL && !json_is_string(value)) {
        refuse(reader, key, "must be a text", "");
    }
    return json_string_value(value);
}

int64_t query_number(query_reader *reader, const char *key) {
    const json_t *value = given(reader, key);
    uint64_t number = (uint64_t)json_integer_value(value);
    bool readable = value == NULL || json_is_integer(value) ||
                    (json_is_string(value) && number_parse(json_string_value(value), &number));
    if (!readable || number > INT64_MAX) {
        refuse(reader, key, "must be a whole number, 0 or more", "");
        return 0;
    }
    return (int64_t)number;
}

int64_t query_limit(query_reader *reader) {
    int64_t limit = given(reader, "limit") == NULL ? DEFAULT_LIMIT : query_number(reader, "limit");
    if (limit < 1 || limit > MAX_LIMIT) {
        refuse(reader, "limit", "must be from 1 to 1000", "");
    }
    return limit;
}

/* A date, or a date and a time, in UTC. */
static bool parse_time(const char *text, int64_t *time_us) {
    struct tm parts = {0};
    const char *rest = strptime(text, "%Y-%m-%d", &parts);
    if (rest != NULL && (*rest == 'T' || *rest == ' ')) {
        rest = strptime(rest + 1, "%H:%M", &parts);
    }
    if (rest != NULL && *rest == ':') {
        rest = strptime(rest + 1, "%S", &parts);
    }
    if (rest == NULL) {
        return false;
    }
    int day = parts.tm_mday;
    *time_us = (int64_t)timegm(&parts) * US_PER_S;
    if (*rest == '.') {
        for (int64_t unit_us = US_PER_S / 10; isdigit((unsigned char)*++rest); unit_us /= 10) {
            *time_us += (*rest - '0') * unit_us;
        }
    }
    return parts.tm_mday == day && *time_us > 0 && (*rest == '\0' || strcmp(rest, "Z") == 0);
}

static int64_t query_time(query_reader *reader, const char *key) {
    const char *text = query_text(reader, key);
    int64_t time_us = 0;
    if (text != NULL && !parse_time(text, &time_us)) {
        refuse(reader, key, "must be a time in UTC, such as 2026-03-01 or 2026-03-01T14:30:00Z",
               "");
    }
    return time_us;
}

static bool query_flag(query_reader *reader, const char *key) {
    const json_t *value = given(reader, key);
    if (value == NULL || json_is_boolean(value)) {
        return json_is_true(value);
    }
    const char *text = member_text(reader->query, key);
    if (strcmp(text, "true") != 0 && strcmp(text, "false") != 0) {
        refuse(reader, key, "must be true or false", "");
    }
    return strcmp(text, "true") == 0;
}

store_filter query_filter(query_reader *reader) {
    store_filter filter = {.oldest_first = given(reader, "after") != NULL,
                           .by_acknowledged = given(reader, "acknowledged") != NULL};
    if (filter.oldest_first && given(reader, "before") != NULL) {
        refuse(reader, "after", "cannot be combined with 'before'", "");
    }
    filter.cursor = query_number(reader, filter.oldest_first ? "after" : "before");
    filter.limit = query_limit(reader);
    filter.connection = query_text(reader, "connection");
    filter.port = query_text(reader, "port");
    filter.cause = query_text(reader, "cause");
    filter.search = query_text(reader, "search");
    filter.since_us = query_time(reader, "since");
    filter.until_us = query_time(reader, "until");
    filter.acknowledged = query_flag(reader, "acknowledged");
    const char *kind = query_text(reader, "kind");
    filter.by_kind = kind != NULL;
    if (kind != NULL && !event_kind_parse(kind, &filter.kind)) {
        refuse(reader, "kind", "must be fault, warning or notice", "");
    }
    return filter;
}

int64_t query_cut_page(json_t *items, int64_t limit, const char *id_key) {
    if (json_array_remove(items, (size_t)limit) != 0) {
        return 0;
    }
    return json_integer_value(json_object_get(json_array_get(items, (size_t)limit - 1), id_key));
}

management_answer query_answer(store *database, store_result result, const char *name,
                               json_t *items, int64_t next) {
    if (result != STORE_OK) {
        json_decref(items);
        return answer_store_failure(result, "read the database", store_error(database));
    }
    return answer_ok(json_pack("{so so}", name, items, "next", answer_id(next)));
}
