#include "gateway/management/answer.h"

#include "gateway/management/memory.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/number.h"
#include "web/json.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

management_answer answer_ok(json_t *body) {
    return body == NULL ? answer_no_memory() : (management_answer){MANAGEMENT_OK, body};
}

management_answer answer_error(management_code code, const char *format, ...) {
    char sentence[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sentence, sizeof sentence, format, arguments);
    va_end(arguments);
    return (management_answer){code, json_pack("{so}", "error", answer_text(sentence))};
}

management_answer answer_no_memory(void) {
    return answer_error(MANAGEMENT_FAILED, "out of memory");
}

management_answer answer_stopping(void) {
    return answer_error(MANAGEMENT_UNAVAILABLE, "the gateway is stopping");
}

management_answer answer_store_failure(store_result result, const char *action, const char *error) {
    management_code code = MANAGEMENT_FAILED;
    if (result == STORE_NOT_FOUND) {
        code = MANAGEMENT_NOT_FOUND;
    } else if (result == STORE_DUPLICATE) {
        code = MANAGEMENT_CONFLICT;
    } else if (result == STORE_BUSY || result == STORE_FULL) {
        code = MANAGEMENT_UNAVAILABLE;
    }
    return answer_error(code, "cannot %s: %s", action, error);
}

const char *answer_sentence(management_answer answer) {
    return answer.body == NULL ? "out of memory" : member_text(answer.body, "error");
}

json_t *answer_text(const char *text) {
    if (text == NULL || text[0] == '\0') {
        return json_null();
    }
    return web_json_text(text);
}

json_t *answer_time(int64_t time_us) {
    int64_t fraction_us = (time_us % US_PER_S + US_PER_S) % US_PER_S;
    time_t seconds = (time_t)(time_us / US_PER_S - (time_us % US_PER_S < 0));
    struct tm parts = {0};
    char text[40];
    gmtime_r(&seconds, &parts);
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &parts);
    return json_sprintf("%s.%06dZ", text, (int)fraction_us);
}

json_t *answer_id(int64_t id) {
    return id == 0 ? json_null() : json_integer(id);
}

json_t *answer_milliseconds(int64_t time_us) {
    return json_real((double)time_us / SS_US_PER_MS);
}

json_t *answer_hex(const uint8_t *octets, size_t size) {
    char *text = memory_require(malloc(2 * size + 1));
    hex_format(octets, size, text);
    json_t *value = json_string(text);
    free(text);
    return value;
}
