/* Hosts one endpoint of any protocol under virtual time and remembers all that it does. */
#ifndef TESTS_SUPPORT_TEST_HOST_H
#define TESTS_SUPPORT_TEST_HOST_H

#include "adapters/protocol.h"

enum {
    TEST_HOST_FRAMES = 64,
    TEST_HOST_EVENTS = 64
};

typedef struct {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    size_t size;
    uint32_t channel;
    uint32_t link;
    uint64_t time_us;
} test_frame;

/* Large, and must not move once started: make it static. Tests may write the first block. */
typedef struct {
    bool blocked;                   /* The carrier refuses every frame. */
    const uint8_t *scripted_random; /* Used up first, before the seeded generator. */
    size_t scripted_random_size;
    uint64_t random_state;
    unsigned ids_to_refuse; /* So many calls of claim_id fail. */

    const ss_endpoint_operations *operations;
    void *endpoint;
    ss_settings settings;
    uint64_t now_us;
    uint64_t deadline_us;
    ss_output output;
    uint8_t output_octets[SS_MAX_FRAME_OCTETS];
    uint64_t carried_generation;
    ss_input_state input_state;
    uint8_t input[SS_MAX_FRAME_OCTETS]; /* Zero unless the state is valid. */
    size_t delivery_count;
    uint32_t claimed_id;
    test_frame frames[TEST_HOST_FRAMES]; /* The newest that were sent, as a ring. */
    size_t sent_count;
    size_t taken_count;
    ss_event events[TEST_HOST_EVENTS]; /* The newest, as a ring, without their detail. */
    size_t event_count;
    size_t fault_count;
} test_host;

/* Starts an endpoint, in place of any earlier one, with an invalid output, and gives it its first
 * turn. Fails the test if the protocol does not accept the settings. */
void test_host_start(test_host *host, const ss_protocol *protocol, const ss_settings *settings,
                     uint64_t now_us);
void test_host_free(test_host *host);

/* Each of these ends with a turn at the host's present time. NULL makes the output invalid. */
void test_host_set_output(test_host *host, const uint8_t *octets);
void test_host_receive(test_host *host, const test_frame *frame);
void test_host_request(test_host *host, ss_request request);
void test_host_set_link_state(test_host *host, bool operational);

/* Moves the time forward, with a turn at each deadline on the way and at no other time. */
void test_host_run_until(test_host *host, uint64_t time_us);

/* The oldest sent frame that has not been taken, or NULL. Older ones than the ring holds are lost.
 */
const test_frame *test_host_take(test_host *host);

/* Runs two hosts on one clock over a wire without loss or delay. */
void test_host_run_pair_until(test_host *first, test_host *second, uint64_t time_us);

ss_status test_host_status(const test_host *host);

/* The name of the newest event's cause, or "". */
const char *test_host_last_cause(const test_host *host);

test_frame test_frame_from_hex(const char *hex);

#endif
