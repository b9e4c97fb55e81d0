#include "gateway/carriers/slcan/line.h"

#include "gateway/support/number.h"

enum {
    IDENTIFIER_DIGITS = 3,
    HEADER_LENGTH = 1 + IDENTIFIER_DIGITS + 1,
    TIME_STAMP_DIGITS = 4,
};

static uint32_t hex_value(const char *text, size_t digits) {
    uint32_t value = 0;
    for (size_t i = 0; i < digits; i++) {
        value = value << 4 | (uint32_t)hex_digit(text[i]);
    }
    return value;
}

static bool parse_frame(const char *text, size_t length, can_message *message) {
    for (size_t i = 1; i < length; i++) {
        if (hex_digit(text[i]) < 0) {
            return false;
        }
    }
    if (length < HEADER_LENGTH) {
        return false;
    }
    bool remote = text[0] == 'r';
    uint32_t identifier = hex_value(text + 1, IDENTIFIER_DIGITS);
    size_t length_code = hex_value(text + 1 + IDENTIFIER_DIGITS, 1);
    size_t size = remote ? 0 : length_code;
    size_t end = HEADER_LENGTH + 2 * size;
    if (identifier > SS_CAN_IDENTIFIER_MASK || length_code > SS_CAN_MAX_OCTETS ||
        (length != end && length != end + TIME_STAMP_DIGITS)) {
        return false;
    }
    *message =
        (can_message){.channel = identifier | (remote ? SS_CAN_REMOTE : 0), .size = (uint8_t)size};
    for (size_t i = 0; i < size; i++) {
        message->octets[i] = (uint8_t)hex_value(text + HEADER_LENGTH + 2 * i, 2);
    }
    return true;
}

slcan_item slcan_read(slcan_reader *reader, uint8_t octet, can_message *message) {
    if (octet == '\a') {
        reader->length = 0;
        return SLCAN_REFUSAL;
    }
    if (octet != '\r' && octet != '\n') {
        /* A line that fills the room is longer than any frame's, so cutting it makes none valid. */
        if (reader->length < sizeof reader->text) {
            reader->text[reader->length++] = (char)octet;
        }
        return SLCAN_NOTHING;
    }
    size_t length = reader->length;
    reader->length = 0;
    if (length == 0 || (reader->text[0] != 't' && reader->text[0] != 'r')) {
        return SLCAN_NOTHING;
    }
    return parse_frame(reader->text, length, message) ? SLCAN_FRAME : SLCAN_MALFORMED;
}

size_t slcan_format(const can_message *message, char *text) {
    static const char digits[] = "0123456789ABCDEF";
    size_t length = 0;
    text[length++] = 't';
    for (unsigned digit = IDENTIFIER_DIGITS; digit-- > 0;) {
        text[length++] = digits[message->channel >> 4 * digit & 0xF];
    }
    text[length++] = digits[message->size];
    for (size_t i = 0; i < message->size; i++) {
        text[length++] = digits[message->octets[i] >> 4];
        text[length++] = digits[message->octets[i] & 0xF];
    }
    text[length++] = '\r';
    return length;
}

int slcan_bitrate_code(uint32_t bitrate) {
    /* Adapters disagree on whether S7 is 750 or 800 kbit/s. */
    static const struct {
        uint32_t bitrate;
        int code;
    } codes[] = {{10000, 0},  {20000, 1},  {50000, 2},  {100000, 3}, {125000, 4},
                 {250000, 5}, {500000, 6}, {750000, 7}, {800000, 7}, {1000000, 8}};
    for (size_t i = 0; i < sizeof codes / sizeof codes[0]; i++) {
        if (codes[i].bitrate == bitrate) {
            return codes[i].code;
        }
    }
    return -1;
}
