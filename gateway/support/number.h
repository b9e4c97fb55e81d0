/* Numbers and octet strings as users write them. */
#ifndef GATEWAY_SUPPORT_NUMBER_H
#define GATEWAY_SUPPORT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads all of `text` as decimal, or as hex after 0x. Leading zeros do not mean octal. */
bool number_parse(const char *text, uint64_t *number);

/* The digit's value, or -1. */
int hex_digit(char character);

/* Reads pairs of hex digits, with blanks allowed between pairs. False for any other character, a
 * lone digit, or more than `capacity` octets. */
bool hex_parse(const char *text, uint8_t *octets, size_t capacity, size_t *size);

/* Writes lower-case hex and a terminator: 2 * size + 1 characters. */
void hex_format(const uint8_t *octets, size_t size, char *text);

#endif
