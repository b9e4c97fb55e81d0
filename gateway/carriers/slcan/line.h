/* The slcan (Lawicel) text form of CAN frames. */
#ifndef GATEWAY_CARRIERS_SLCAN_LINE_H
#define GATEWAY_CARRIERS_SLCAN_LINE_H

#include "gateway/carriers/can/message.h"

#include <stdbool.h>

enum {
    SLCAN_LINE_CAPACITY = 32
};

typedef enum {
    SLCAN_NOTHING, /* The line goes on, or is of no concern: an answer, a command, a 29-bit frame.
                    */
    SLCAN_FRAME,
    SLCAN_MALFORMED,
    SLCAN_REFUSAL,
} slcan_item;

/* Zeroed, it is at the start of a line. */
typedef struct {
    char text[SLCAN_LINE_CAPACITY];
    size_t length;
} slcan_reader;

/* Takes the next octet of the stream. *message holds a frame only after SLCAN_FRAME. */
slcan_item slcan_read(slcan_reader *reader, uint8_t octet, can_message *message);

/* Writes a data frame's line into SLCAN_LINE_CAPACITY characters and returns its length. */
size_t slcan_format(const can_message *message, char *text);

/* The digit of the S command for a bit rate, or -1. */
int slcan_bitrate_code(uint32_t bitrate);

#endif
