#ifndef GATEWAY_SUPPORT_CLOCK_H
#define GATEWAY_SUPPORT_CLOCK_H

#include <stdint.h>
#include <time.h>

#define US_PER_S 1000000

static inline int64_t timespec_to_us(struct timespec time) {
    return (int64_t)time.tv_sec * US_PER_S + time.tv_nsec / 1000;
}

static inline uint64_t monotonic_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)timespec_to_us(now);
}

/* UTC, since 1970. It can jump either way. */
static inline int64_t wall_clock_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return timespec_to_us(now);
}

#endif
