/* One master, one slave, and a worked exchange that is built without the adapter's code. */
#ifndef TESTS_UNIT_MECHATROLINK_SAFETY_BENCH_H
#define TESTS_UNIT_MECHATROLINK_SAFETY_BENCH_H

#include "adapters/mechatrolink_safety/connection.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <string.h>

#define PROTOCOL (&ss_mechatrolink_safety_protocol)
#define CYCLE_US UINT64_C(10000)
#define WATCHDOG_US UINT64_C(100000)
#define RESPONSE_US UINT64_C(205000)

enum {
    WORKED_ID = 0x6C19,
    FIRST_DATA = 10, /* The number of the first S_SAFE_DATA. */
    NOTHING = -1,    /* In place of a command. */
};

extern test_host master;
extern test_host slave;
extern const uint8_t outputs[SS_FSCP19_MAX_DATA_OCTETS];
extern const uint8_t inputs[SS_FSCP19_MAX_DATA_OCTETS];

/* The fields of an SPDU with four data octets. */
typedef struct {
    uint16_t command;
    uint16_t id;
    uint16_t number;
    uint8_t state;
    uint8_t data[4];
    uint32_t extended;
    uint8_t reserved;
} fields;

test_frame frame_of(fields spdu);
test_frame disconnect_frame(uint8_t factor);

/* The SPDU of that number, from 1, in the worked exchange. */
fields from_master(uint32_t count);
fields from_slave(uint32_t count);

ss_fscp19_settings master_settings(void);
ss_fscp19_settings slave_settings(void);

/* Starts the endpoint at the host's present time, with valid output. */
void power_on(test_host *host, ss_fscp19_settings settings);

/* A fresh endpoint that has received so many SPDUs of the worked exchange. */
void master_after(uint32_t answers);
void slave_after(uint32_t requests);

void feed_disconnect(test_host *host, uint8_t factor);
void feed(test_host *host, fields spdu);
void wait_us(test_host *host, uint64_t time_us);
void run_both_us(uint64_t time_us);
bool both_run(void);

/* The newest frame that the host sent. */
const test_frame *shown(const test_host *host);
bool shows(const test_host *host, test_frame frame);
bool last_cause_is(const test_host *host, const char *name);
bool last_event_is(const test_host *host, const char *name, int64_t first, int64_t second);
void free_hosts(void);

#endif
