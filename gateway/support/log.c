#include "gateway/support/log.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

void log_error(const char *format, ...) {
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    /* A quotation from a file may hold characters that would steer the terminal. */
    for (char *next = message; *next != '\0'; next++) {
        if (iscntrl((unsigned char)*next) && *next != '\n' && *next != '\t') {
            *next = '?';
        }
    }
    fprintf(stderr, "safespan: %s\n", message);
}

void log_unprinted(void) {
    if (!ferror(stdout)) {
        log_error("out of memory");
    }
}
