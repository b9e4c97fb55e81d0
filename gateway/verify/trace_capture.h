/* Fills a trace with the PDUs that lie at a given place in a capture's packets. */
#ifndef GATEWAY_VERIFY_TRACE_CAPTURE_H
#define GATEWAY_VERIFY_TRACE_CAPTURE_H

#include "gateway/verify/trace.h"

typedef enum {
    PLACE_UDP_PORT,         /* To which the PDUs are sent. */
    PLACE_EAP_VARIABLE,     /* Its ID. */
    PLACE_ETHERCAT_ADDRESS, /* Logical. */
    PLACE_ETHERCAT_OFFSET, /* In the data of a frame's first logical datagram for that direction. */
    PLACE_RECORDER,        /* The gateway's own file, which knows the directions. */
} place_kind;

enum {
    PLACE_TO_SLAVE,
    PLACE_TO_MASTER,
    PLACE_WAYS
};

typedef struct {
    place_kind kind;
    uint32_t numbers[PLACE_WAYS];
    size_t pdu_octets[PLACE_WAYS]; /* For EtherCAT, where nothing else delimits a PDU. */
    const char *protocol;
    const char *interface;  /* NULL for any. The recorder names them after connections. */
    uint8_t slave_host[16]; /* Tells the directions apart if both ends use one UDP port. */
    size_t slave_host_size; /* 0 for any. */
} pdu_place;

/* Leaves out a PDU that repeats the last one of its direction. The frames point into `octets`. On
 * failure, says why as trace.h does. */
bool trace_take_capture(trace *recording, uint8_t *octets, size_t size, const pdu_place *place);

#endif
