/* Builds the answers of the services, and the values in them. */
#ifndef GATEWAY_MANAGEMENT_ANSWER_H
#define GATEWAY_MANAGEMENT_ANSWER_H

#include "gateway/management/management.h"

/* Takes the body over; NULL makes it a failure. */
management_answer answer_ok(json_t *body);
__attribute__((format(printf, 2, 3))) management_answer answer_error(management_code code,
                                                                     const char *format, ...);
management_answer answer_no_memory(void);
management_answer answer_stopping(void);

/* "cannot ACTION: ERROR", with the code that suits the result. */
management_answer answer_store_failure(store_result result, const char *action, const char *error);

/* The sentence of an answer that is not MANAGEMENT_OK. */
const char *answer_sentence(management_answer answer);

static inline void answer_send(management_reply reply, management_answer answer) {
    reply.done(reply.context, answer);
}

/* null for NULL or "". A question mark stands for each octet that is not UTF-8. */
json_t *answer_text(const char *text);

/* "2026-03-01T12:00:00.123456Z" */
json_t *answer_time(int64_t time_us);

/* null for 0. */
json_t *answer_id(int64_t id);

json_t *answer_milliseconds(int64_t time_us);
json_t *answer_hex(const uint8_t *octets, size_t size);

/* Flags for json_dumps that write 0.1 as 0.1. */
#define ANSWER_DUMP_FLAGS (JSON_COMPACT | JSON_REAL_PRECISION(15))

#endif
