/* The management process on a loop of the test's, with a safety process that the test plays. */
#ifndef TESTS_UNIT_MANAGEMENT_FIXTURE_H
#define TESTS_UNIT_MANAGEMENT_FIXTURE_H

#include "gateway/link/safety_client.h"
#include "gateway/management/process.h"
#include "tests/support/scratch_dir.h"

#include <criterion/criterion.h>

enum {
    MAX_ELEMENTS = 16 /* Of each kind in the plans of these tests. */
};

/* What stands behind safety_client.h here. */
typedef struct {
    safety_listener listener;
    const plan *running;
    char initial_latches[256]; /* Each name followed by a blank. */
    unsigned activations;
    unsigned status_requests;
    uint32_t confirmed;
    bool ready;
    unsigned refusals; /* So many of the next activations fail. */
    acknowledgement outcome;
    connection_status connections[MAX_ELEMENTS];
    ss_signal_state nodes[MAX_ELEMENTS];
} fake_safety;

extern fake_safety safety;
extern management *manager;

/* Answers the oldest request; false if there is none. */
bool safety_answer(void);
void safety_send_event(uint32_t sequence, uint32_t root, ss_event_kind kind, const char *connection,
                       const char *cause);
void safety_send_latch(const char *route);

/* An FSoE master "drive" whose signal `in` is routed back to `out`. The text lasts until the next
 * call. */
const char *configuration(int connection_id, const char *note);

/* Starts it with this text as --config, or without for NULL. Whether it became ready. */
bool start(const char *text, bool restarted);
/* Returns the exit status. */
int stop(void);
void fixture_end(void);

/* Runs the loop and answers requests until the reply has come. */
management_reply reply_to_test(void);
management_answer await_answer(void);
management_answer activate(const char *text, const char *checksum, int64_t base_revision);

/* Runs the loop until *value reaches `wanted`. */
void run_until(const uint32_t *value, uint32_t wanted);

/* On a connection of its own, which stays open, so "BEGIN IMMEDIATE" locks the database. */
void run_sql(const char *script);

/* A member such as "events.0.text" as compact JSON with ' for "; a "*" step maps over a list. */
const char *member(const json_t *body, const char *path);

/* Keeps the body until the test ends. */
const json_t *expect(management_code code, management_answer answer);

#define assert_member(body, path, expected)                                                        \
    do {                                                                                           \
        const char *found = member(body, path);                                                    \
        cr_assert_str_eq(found, expected, "%s is %s", path, found);                                \
    } while (0)
#define ok(answer) expect(MANAGEMENT_OK, answer)

#endif
