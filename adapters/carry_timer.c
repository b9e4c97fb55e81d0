#include "adapters/carry_timer.h"

static void time_newest(ss_carry_timer *timer, uint64_t now_us) {
    timer->running = timer->newest_generation > timer->timed_generation;
    timer->timed_generation = timer->newest_generation;
    timer->since_us = now_us;
}

void ss_carry_timer_sent(ss_carry_timer *timer, uint64_t generation, uint64_t now_us) {
    timer->newest_generation = generation;
    /* A running timer is left alone, or an output that keeps changing would never be carried. */
    if (!timer->running) {
        time_newest(timer, now_us);
    }
}

void ss_carry_timer_supervise(ss_carry_timer *timer, const ss_host *host, uint64_t hold_us,
                              uint64_t now_us) {
    if (now_us >= ss_carry_timer_deadline_us(timer, hold_us)) {
        uint64_t generation = timer->timed_generation;
        time_newest(timer, now_us);
        host->carried(host->context, generation);
    }
}

uint64_t ss_carry_timer_deadline_us(const ss_carry_timer *timer, uint64_t hold_us) {
    return timer->running ? timer->since_us + hold_us : SS_NEVER;
}
