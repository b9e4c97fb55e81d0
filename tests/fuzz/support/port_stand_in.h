/* Takes the place of a port's host, so that a carrier's code runs without a loop. Its functions are
 * weak: a target that uses the real host gets that one. */
#ifndef TESTS_FUZZ_SUPPORT_PORT_STAND_IN_H
#define TESTS_FUZZ_SUPPORT_PORT_STAND_IN_H

#include "gateway/carriers/carrier.h"

typedef void port_stand_in_deliver(const port_link *link, const ss_frame *frame);

/* A carrier is given the address of `port`. Events are put into words and then forgotten. */
typedef struct {
    port port;
    void *tables; /* The target sets it. */
    port_stand_in_deliver *deliver;
} port_stand_in;

/* Calling it also makes the linker find the stand-in before the real host. */
port_stand_in port_stand_in_for(port described, port_stand_in_deliver *deliver);

#endif
