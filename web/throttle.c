#include "web/throttle.h"

#include "web/secret.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    FIRST_WAIT_MS = 1000,
    MAX_DOUBLINGS = 20,
    FORGET_AFTER_MS = 60 * 60 * 1000,
};

static const struct {
    bool by_account;
    bool by_client;
    uint32_t free_failures;
    uint64_t max_wait_ms;
} scopes[WEB_THROTTLE_SCOPES] = {
    {true, true, 4, 300000},
    {false, true, 19, 30000},
    {true, false, 19, 30000},
};

static uint64_t key_of(size_t scope, web_guess guess) {
    char text[256];
    snprintf(text, sizeof text, "%s %s", scopes[scope].by_client ? guess.client : "",
             scopes[scope].by_account ? guess.account : "");
    for (char *next = text; *next != '\0'; next++) {
        *next = (char)tolower((unsigned char)*next);
    }
    char digest[WEB_DIGEST_SIZE];
    web_digest(text, strlen(text), digest);
    digest[2 * sizeof(uint64_t)] = '\0';
    return strtoull(digest, NULL, 16);
}

static uint32_t failures_of(const web_throttle_entry *entry, uint64_t now_ms) {
    return now_ms - entry->last_failure_ms < FORGET_AFTER_MS ? entry->failures : 0;
}

/* The entry with that key, or else the one that matters least. */
static size_t find_place(const web_throttle_entry *entries, uint64_t key, uint64_t now_ms) {
    size_t least = 0;
    for (size_t i = 0; i < WEB_THROTTLE_ENTRIES; i++) {
        if (entries[i].key == key) {
            return i;
        }
        if (failures_of(&entries[i], now_ms) < failures_of(&entries[least], now_ms)) {
            least = i;
        }
    }
    return least;
}

uint64_t web_throttle_wait_ms(const web_throttle *throttle, web_guess guess, uint64_t now_ms) {
    uint64_t until_ms = now_ms;
    for (size_t scope = 0; scope < WEB_THROTTLE_SCOPES; scope++) {
        uint64_t key = key_of(scope, guess);
        const web_throttle_entry *entries = throttle->entries[scope];
        const web_throttle_entry *entry = &entries[find_place(entries, key, now_ms)];
        if (entry->key == key && entry->failures > scopes[scope].free_failures) {
            uint32_t doublings = entry->failures - scopes[scope].free_failures - 1;
            uint64_t wait_ms = (uint64_t)FIRST_WAIT_MS << MIN(doublings, MAX_DOUBLINGS);
            wait_ms = MIN(wait_ms, scopes[scope].max_wait_ms);
            until_ms = MAX(until_ms, entry->last_failure_ms + wait_ms);
        }
    }
    return until_ms - now_ms;
}

void web_throttle_fail(web_throttle *throttle, web_guess guess, uint64_t now_ms) {
    for (size_t scope = 0; scope < WEB_THROTTLE_SCOPES; scope++) {
        uint64_t key = key_of(scope, guess);
        web_throttle_entry *entries = throttle->entries[scope];
        web_throttle_entry *entry = &entries[find_place(entries, key, now_ms)];
        uint32_t failures = (entry->key == key ? failures_of(entry, now_ms) : 0) + 1;
        *entry = (web_throttle_entry){.key = key, .last_failure_ms = now_ms, .failures = failures};
    }
}

void web_throttle_succeed(web_throttle *throttle, web_guess guess) {
    /* The wider counts stay: knowing one password must not buy guesses at the others. */
    uint64_t key = key_of(0, guess);
    for (size_t i = 0; i < WEB_THROTTLE_ENTRIES; i++) {
        if (throttle->entries[0][i].key == key) {
            throttle->entries[0][i] = (web_throttle_entry){0};
        }
    }
}
