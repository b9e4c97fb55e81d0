/* What an FSCP 8/1 master and slave have in common: the checks of an image, the timers and Fail
 * safe. Each role's endpoint begins with this struct. */
#ifndef ADAPTERS_CCLINK_SAFETY_STATION_H
#define ADAPTERS_CCLINK_SAFETY_STATION_H

#include "adapters/carry_timer.h"
#include "adapters/cclink_safety/causes.h"
#include "adapters/cclink_safety/timing.h"
#include "adapters/cclink_safety/wire.h"

typedef struct {
    ss_cclink_settings settings;
    ss_host host;
    ss_cclink_times times;
    ss_cclink_phase phase;
    uint32_t step_index; /* Of the poll that is out, or next; stops at the first I/O step. */
    uint8_t running_number;
    uint16_t counter;        /* PSD of that poll, once it is I/O. */
    uint64_t monitor_due_us; /* These three are SS_NEVER while they do not run. */
    uint64_t data_monitor_due_us;
    uint64_t reset_due_us;
    bool needs_restart;
    bool must_tell_peer; /* Of Fail safe; the role clears it. */
    bool fault_reported;
    bool foreign_reported;
    ss_carry_timer silence; /* Outside SCL running, no image carries the output. */
    uint64_t rejected;
} ss_cclink_station;

extern const ss_endpoint_operations ss_cclink_master_operations;
extern const ss_endpoint_operations ss_cclink_slave_operations;

/* The longest time from one new image to the next. */
uint32_t ss_cclink_watchdog_us(const ss_cclink_station *station);

/* The present step, with the counter as its word if it is I/O. */
ss_cclink_step ss_cclink_present_step(const ss_cclink_station *station);

/* Goes on to the next step, after delivering the image's data if the present one is I/O. */
void ss_cclink_complete_step(ss_cclink_station *station, const ss_cclink_image *image);

/* Goes to Fail safe for an image that was not what it had to be. Returns false. */
bool ss_cclink_refuse(ss_cclink_station *station, ss_cclink_cause cause, int64_t found,
                      int64_t expected, uint64_t now_us);

void ss_cclink_fail(ss_cclink_station *station, ss_cclink_cause cause, int64_t first_value,
                    int64_t second_value, uint64_t now_us);

/* Lets timers expire, then checks size, CRC and link ID. True, with *image filled, if they are
 * right and the station is not in Fail safe. In Idle a wrong image is only counted. */
bool ss_cclink_admit(ss_cclink_station *station, const ss_frame *frame, uint64_t now_us,
                     ss_cclink_image *image);

/* Refuses the image unless it has the running number and the command of the present step and, if
 * `check_word`, its PSD. */
bool ss_cclink_check_step(ss_cclink_station *station, const ss_cclink_image *image, bool check_word,
                          uint64_t now_us);

uint16_t ss_cclink_random_word(const ss_cclink_station *station);

/* Adds the link ID and, to I/O outside Fail safe, the output. Any other image is marked busy. An
 * image that the carrier drops is made up for by the next poll. */
void ss_cclink_send(ss_cclink_station *station, ss_cclink_image image);

/* Ends a `transmit`, and returns when the station needs its next turn. */
uint64_t ss_cclink_finish_turn(ss_cclink_station *station, uint64_t now_us);

/* Endpoint operations of both roles. */
void ss_cclink_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                     uint64_t now_us);
void ss_cclink_supervise(void *endpoint, uint64_t now_us);
void ss_cclink_request(void *endpoint, ss_request request, uint64_t now_us);
ss_status ss_cclink_status(const void *endpoint);
#define SS_CCLINK_COMMON_OPERATIONS                                                                \
    .start = ss_cclink_start, .supervise = ss_cclink_supervise, .request = ss_cclink_request,      \
    .status = ss_cclink_status

#endif
