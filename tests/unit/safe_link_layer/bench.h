/* One endpoint, and a scripted peer that builds its telegrams without the adapter's code. The
 * addresses and random numbers are those of the example in SUBSET-057, 5.3.1. */
#ifndef TESTS_UNIT_SAFE_LINK_LAYER_BENCH_H
#define TESTS_UNIT_SAFE_LINK_LAYER_BENCH_H

#include "adapters/safe_link_layer/connection.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <string.h>

#define MASTER_RANDOM 0x01234567U
#define SLAVE_RANDOM 0x89ABCDEFU
#define MS UINT64_C(1000)

extern test_host host;
extern const uint8_t some_data[2];
extern uint32_t peer_sequence; /* Of the scripted peer's next telegram. */

/* Two octets each way, a cycle of 100 ms, a maximum age of 300 ms, an idle timeout of 500 ms. */
ss_sll_settings bench_settings(ss_sll_role role, ss_sll_level level);
void bench_start(const ss_sll_settings *settings);
void bench_stop(void);

/* Starts, and plays the set-up as far as `wanted`. Leaves no frame to take. */
void bench_reach(const ss_sll_settings *settings, ss_sll_state wanted);
void reach(ss_sll_role role, ss_sll_level level, ss_sll_state wanted); /* With bench_settings. */

/* From Idle or wConAck to Data, with whatever random number the endpoint draws. */
void bench_connect(void);

/* `command` lacks the level's bits. Each uses up a sequence number. */
test_frame peer_telegram(uint8_t command, const char *body_hex);
test_frame peer_connect(uint8_t command, uint16_t idle_timeout_ms, uint8_t version);
test_frame peer_authentication(uint8_t command);

void feed(test_frame frame);
void feed_on(uint32_t link, test_frame frame);
void pass_ms(uint64_t time_ms);
void discard_sent(void);
ss_sll_state state(void);
bool was_reported(const char *cause);
bool reported(const char *cause, int64_t first_value, int64_t second_value);
bool frame_is(const test_frame *frame, const char *hex);

/* Takes the next frame other than an idle telegram, which must be a disconnect of this kind. */
void expect_disconnect(bool final, uint8_t reason);

#endif
