/* A whole file as it is, for formats that are binary or told apart by their content. */
#ifndef GATEWAY_SUPPORT_OCTET_FILE_H
#define GATEWAY_SUPPORT_OCTET_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t *octets; /* The caller frees them. NULL after a failure. */
    size_t size;
    char error[160];
} octet_file;

/* Reads `path`, or standard input for "-". A regular file above the limit is refused unread. */
bool octet_file_read(octet_file *file, const char *path, size_t max_octets);

#endif
