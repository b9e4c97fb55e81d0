/* Stands in for the peer's answer in protocols that have none: a generation of the output counts as
 * carried once it, or a later one, has been on the wire for a stated time. Zeroed, it is idle. */
#ifndef ADAPTERS_CARRY_TIMER_H
#define ADAPTERS_CARRY_TIMER_H

#include "adapters/endpoint.h"

typedef struct {
    uint64_t timed_generation;
    uint64_t newest_generation;
    uint64_t since_us;
    bool running;
} ss_carry_timer;

/* Notes that a frame with this generation has left, or that the silence which stands for it began.
 */
void ss_carry_timer_sent(ss_carry_timer *timer, uint64_t generation, uint64_t now_us);

/* Tells the host of a generation that has been out for hold_us. Call it from `supervise`. */
void ss_carry_timer_supervise(ss_carry_timer *timer, const ss_host *host, uint64_t hold_us,
                              uint64_t now_us);

uint64_t ss_carry_timer_deadline_us(const ss_carry_timer *timer, uint64_t hold_us);

#endif
