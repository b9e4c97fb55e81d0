#include "gateway/support/number.h"

int hex_digit(char character) {
    if (character >= '0' && character <= '9') {
        return character - '0';
    }
    int lower = character | 0x20;
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

bool number_parse(const char *text, uint64_t *number) {
    int base = 10;
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        base = 16;
        text += 2;
    }
    uint64_t value = 0;
    do {
        int digit = hex_digit(*text);
        if (digit < 0 || digit >= base || __builtin_mul_overflow(value, base, &value) ||
            __builtin_add_overflow(value, digit, &value)) {
            return false;
        }
    } while (*++text != '\0');
    *number = value;
    return true;
}

bool hex_parse(const char *text, uint8_t *octets, size_t capacity, size_t *size) {
    *size = 0;
    while (*text != '\0') {
        if (*text == ' ' || *text == '\t') {
            text++;
            continue;
        }
        int high = hex_digit(text[0]);
        int low = hex_digit(text[1]);
        if (high < 0 || low < 0 || *size == capacity) {
            return false;
        }
        octets[(*size)++] = (uint8_t)(high << 4 | low);
        text += 2;
    }
    return true;
}

void hex_format(const uint8_t *octets, size_t size, char *text) {
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        *text++ = digits[octets[i] >> 4];
        *text++ = digits[octets[i] & 0x0F];
    }
    *text = '\0';
}
