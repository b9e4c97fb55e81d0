/* One line of the log format that `candump -L` and python-can write. */
#ifndef GATEWAY_VERIFY_CANDUMP_H
#define GATEWAY_VERIFY_CANDUMP_H

#include "adapters/medium.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    uint64_t time_us;
    const char *interface; /* Points into the line. */
    bool classic;          /* False for 29-bit, CAN FD and error frames, which have only a time. */
    uint32_t channel;      /* As on SS_MEDIUM_CAN. */
    uint8_t octets[SS_CAN_MAX_OCTETS];
    size_t size;
} candump_record;

/* Cuts `line` up. Returns NULL, or what is wrong with it. */
const char *candump_parse(char *line, candump_record *record);

#endif
