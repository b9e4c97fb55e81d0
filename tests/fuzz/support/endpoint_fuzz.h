/* Fuzzes any protocol through its descriptor. The input picks settings, and then plays the wire,
 * the clock and the user between a real endpoint and its mirror. After every step this must hold:
 *
 * - Deadlines lie ahead, and only valid input has octets (see test_host.h).
 * - Status and events name what the descriptor lists, and a fault is reported before it shows.
 * - An endpoint that awaits a restart has no valid input, and only that request releases it.
 * - Unless a frame was forged, valid input is what the peer output.
 * - It is also no older than the analysis says, unless the wire did what the analysis admits to be
 *   undetected. */
#ifndef TESTS_FUZZ_SUPPORT_ENDPOINT_FUZZ_H
#define TESTS_FUZZ_SUPPORT_ENDPOINT_FUZZ_H

#include "tests/fuzz/support/fuzz.h"
#include "tests/support/test_host.h"

/* All but the protocol are optional. */
typedef struct {
    const ss_protocol *protocol;
    /* Steers drawn settings, each of which is in its range, towards some that are accepted. */
    void (*adjust)(ss_settings *settings);
    /* Gives a frame of any size and content the checksums that `receiver` expects now. */
    void (*seal)(const test_host *receiver, test_frame *frame);
    /* Whether `carried` proves that the peer holds no older data as valid. Then that is checked. */
    bool (*carried_is_proof)(const ss_settings *sender);
    /* With this, the wire is mended after the input and both ends get a restart request. Each must
     * then have the other's data within so long. 0 skips that. */
    uint64_t (*recovery_us)(const ss_settings *settings, const ss_settings *peer);
    /* Whether the end only offers a restart now, and goes on without one if its peer returns. */
    bool (*only_offers_restart)(const test_host *end);
    /* The protocol's own properties, for each end after every step. */
    void (*check)(const test_host *end);
} endpoint_fuzz_target;

/* The body of LLVMFuzzerTestOneInput. With ENDPOINT_FUZZ_TRACE set in the environment, it tells
 * what the input does on stderr. */
void endpoint_fuzz(const endpoint_fuzz_target *target, fuzz_input input);

#endif
