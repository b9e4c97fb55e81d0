/* Slows the guessing of passwords. Failures are counted for each account from each client, for each
 * client, and for each account. Past a few, every failure doubles the wait before the next try. The
 * waits that a stranger can impose on an account's owner stay short. */
#ifndef WEB_THROTTLE_H
#define WEB_THROTTLE_H

#include <stdint.h>

enum {
    WEB_THROTTLE_SCOPES = 3,
    WEB_THROTTLE_ENTRIES = 64
};

typedef struct {
    uint64_t key;
    uint64_t last_failure_ms;
    uint32_t failures;
} web_throttle_entry;

/* Zeroed, it is ready. The time must never decrease. */
typedef struct {
    web_throttle_entry entries[WEB_THROTTLE_SCOPES][WEB_THROTTLE_ENTRIES];
} web_throttle;

typedef struct {
    const char *account; /* Upper and lower case count as the same. */
    const char *client;
} web_guess;

/* How long until this guess may be tried; 0 if now. */
uint64_t web_throttle_wait_ms(const web_throttle *throttle, web_guess guess, uint64_t now_ms);

void web_throttle_fail(web_throttle *throttle, web_guess guess, uint64_t now_ms);

void web_throttle_succeed(web_throttle *throttle, web_guess guess);

#endif
