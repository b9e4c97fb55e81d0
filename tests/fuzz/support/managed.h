/* A management process on this thread, with a real store in a scratch folder. The target plays the
 * safety process, so no port of a configuration is ever opened. */
#ifndef TESTS_FUZZ_SUPPORT_MANAGED_H
#define TESTS_FUZZ_SUPPORT_MANAGED_H

#include "gateway/api/api.h"
#include "gateway/link/message.h"
#include "gateway/management/management.h"

typedef struct {
    uv_loop_t loop;
    management *manager;
    api *web;
    uint16_t port;
    int link;        /* The safety process's end. */
    uv_poll_t watch; /* While it is active, each request on the link gets a plain answer. */
    bool ready;
    bool stopped;
} managed;

/* Starts on examples/press-cell.json, with the same history, accounts and tokens each time: the
 * number of each role is the name of an account and the secret of its token, and L is the secret of
 * the administrator's login. Only one may run at a time, and it must not move. */
void managed_start(managed *self, bool with_web);

/* Requires that it ends cleanly and leaves a whole store. */
void managed_stop(managed *self);

/* A start takes many times as long as a request. This one keeps running from input to input, until
 * an input that has changed it calls managed_shared_stop. */
managed *managed_shared(bool with_web);
void managed_shared_stop(void);

/* Runs the loop until a reply made by managed_reply has come. The caller frees the body. */
typedef struct {
    management_answer answer;
    unsigned count;
} managed_outcome;
management_reply managed_reply(managed_outcome *outcome);
void managed_await(managed *self, const managed_outcome *outcome);

/* Requires the form that management.h promises, frees the body, and returns the code. */
management_code managed_check(management_answer answer);

/* Puts every service that reads the store to work, and the exports too. True if all succeed. */
bool managed_read_all(managed *self);

/* A path in the state folder, valid until the next call. */
const char *managed_path(const char *name);

/* The database that each start begins with. */
const uint8_t *managed_database(size_t *size);

void managed_write_file(const char *name, const void *octets, size_t size);

#endif
