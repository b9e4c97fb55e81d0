#include "gateway/verify/candump.h"

#include "gateway/support/number.h"

#include <linux/can.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define BLANKS " \t"

enum {
    MAX_SECOND_DIGITS = 12,
    US_PER_SECOND = 1000000,
    BASE_ID_DIGITS = 3,
    EXTENDED_ID_DIGITS = 8,
};

static bool parse_time(const char *text, uint64_t *time_us) {
    size_t whole = text[0] == '(' ? strspn(text + 1, DIGITS) : 0;
    if (whole == 0 || whole > MAX_SECOND_DIGITS || text[1 + whole] != '.') {
        return false;
    }
    const char *fraction = text + whole + 2;
    size_t places = strspn(fraction, DIGITS);
    *time_us = strtoull(text + 1, NULL, 10) * US_PER_SECOND;
    uint64_t weight_us = US_PER_SECOND;
    for (size_t i = 0; i < places; i++) {
        weight_us /= 10;
        *time_us += weight_us * (uint64_t)(fraction[i] - '0');
    }
    return places > 0 && strcmp(fraction + places, ")") == 0;
}

static const char *parse_payload(char *text, candump_record *record) {
    if (text[0] == '#') {
        uint8_t octets[CANFD_MAX_DLEN];
        size_t size = 0;
        record->classic = false;
        return hex_digit(text[1]) >= 0 && hex_parse(text + 2, octets, sizeof octets, &size)
                   ? NULL
                   : "the CAN FD data is not a flag digit and up to 64 octets in hex";
    }
    /* A length code above 8 follows as in "_C"; the frame has 8 octets all the same. */
    char *suffix = strchr(text, '_');
    if (suffix != NULL && hex_digit(suffix[1]) >= 0 && suffix[2] == '\0') {
        *suffix = '\0';
    }
    if ((text[0] == 'R' || text[0] == 'r') && text[1 + strspn(text + 1, DIGITS)] == '\0') {
        record->channel |= SS_CAN_REMOTE;
        return NULL;
    }
    return hex_parse(text, record->octets, sizeof record->octets, &record->size)
               ? NULL
               : "the data is not up to 8 octets in hex";
}

static const char *parse_frame(char *text, candump_record *record) {
    size_t digits = strspn(text, HEX_DIGITS);
    if (text[digits] != '#' || (digits != BASE_ID_DIGITS && digits != EXTENDED_ID_DIGITS)) {
        return "the frame does not start with an identifier of 3 or 8 hex digits and #";
    }
    record->classic = digits == BASE_ID_DIGITS;
    record->channel = (uint32_t)strtoul(text, NULL, 16);
    if (record->classic && record->channel > SS_CAN_IDENTIFIER_MASK) {
        return "the identifier has more than 11 bits";
    }
    return parse_payload(text + digits + 1, record);
}

static bool is_direction(const char *word) {
    return strchr("RTrt", word[0]) != NULL && word[1] == '\0';
}

const char *candump_parse(char *line, candump_record *record) {
    char *rest = NULL;
    const char *time = strtok_r(line, BLANKS, &rest);
    *record = (candump_record){.interface = strtok_r(NULL, BLANKS, &rest)};
    char *frame = strtok_r(NULL, BLANKS, &rest);
    const char *direction = strtok_r(NULL, BLANKS, &rest);
    if (frame == NULL || !parse_time(time, &record->time_us) ||
        (direction != NULL && !is_direction(direction)) || strtok_r(NULL, BLANKS, &rest) != NULL) {
        return "not a line of candump -L, such as \"(1700000000.000000) can0 101#55AA\"";
    }
    return parse_frame(frame, record);
}
