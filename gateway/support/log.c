#include "gateway/support/log.h"

#include <stdarg.h>
#include <stdio.h>

void log_error(const char *format, ...) {
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fprintf(stderr, "safespan: %s\n", message);
}
