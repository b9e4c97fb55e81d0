#include "web/text.h"

#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t web_utf8_length(const char *text) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *octets = (const unsigned char *)text;
    size_t length = 0;
    while (length < 5 && (octets[0] & (0x80U >> length)) != 0) {
        length++;
    }
    if (length < 2 || length > 4) {
        return length == 0 ? 1 : 0;
    }
    uint32_t character = octets[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((octets[i] & 0xC0U) != 0x80U) {
            return 0;
        }
        character = character << 6 | (octets[i] & 0x3FU);
    }
    bool surrogate = character >= 0xD800 && character <= 0xDFFF;
    return character < smallest[length] || character > 0x10FFFF || surrogate ? 0 : length;
}

size_t web_utf8_count(const char *text) {
    size_t count = 0;
    for (; *text != '\0'; count++) {
        size_t length = web_utf8_length(text);
        text += length > 0 ? length : 1;
    }
    return count;
}

static bool is_utf8(const char *text) {
    size_t length = 1;
    while (*text != '\0' && length > 0) {
        length = web_utf8_length(text);
        text += length;
    }
    return length > 0;
}

bool web_percent_decode(char *text, bool plus_is_blank) {
    char *to = text;
    for (const char *from = text; *from != '\0'; from++, to++) {
        if (*from == '+' && plus_is_blank) {
            *to = ' ';
        } else if (*from != '%') {
            *to = *from;
        } else if (isxdigit((unsigned char)from[1]) && isxdigit((unsigned char)from[2])) {
            *to = (char)strtol((char[]){from[1], from[2], '\0'}, NULL, 16);
            from += 2;
        } else {
            return false;
        }
    }
    *to = '\0';
    return strlen(text) == (size_t)(to - text) && is_utf8(text);
}

static bool could_be_formula(const char *field) {
    char first = field[strspn(field, " \n")];
    return first != '\0' && strchr("=+-@\t\r", first) != NULL;
}

static void write_csv_field(web_buffer *table, const char *field) {
    /* Where the list separator is a semicolon, a spreadsheet would split an unquoted field there.
     */
    const char *quote = strpbrk(field, "\",;\t\r\n") != NULL ? "\"" : "";
    web_buffer_text(table, quote);
    web_buffer_text(table, could_be_formula(field) ? "'" : "");
    for (; *field != '\0'; field++) {
        web_buffer_append(table, field, 1);
        if (*field == '"') {
            web_buffer_text(table, "\"");
        } else if (*field == ';' && could_be_formula(field + 1)) {
            web_buffer_text(table, "'");
        }
    }
    web_buffer_text(table, quote);
}

void web_csv_row(web_buffer *table, const char *const *fields, size_t count) {
    for (size_t i = 0; i < count; i++) {
        write_csv_field(table, fields[i] != NULL ? fields[i] : "");
        web_buffer_text(table, i + 1 < count ? "," : "\r\n");
    }
}
