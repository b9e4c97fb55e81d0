#include "gateway/support/octet_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

/* Returns an errno value, EFBIG above the limit. */
static int read_stream(octet_file *file, FILE *stream, size_t max_octets) {
    struct stat facts;
    size_t capacity = BUFSIZ;
    if (fstat(fileno(stream), &facts) == 0 && S_ISREG(facts.st_mode)) {
        if ((uintmax_t)facts.st_size > max_octets) {
            return EFBIG;
        }
        capacity += (size_t)facts.st_size;
    }
    for (;; capacity *= 2) {
        capacity = MIN(capacity, max_octets + 1);
        uint8_t *larger = realloc(file->octets, capacity);
        if (larger == NULL) {
            return ENOMEM;
        }
        file->octets = larger;
        file->size += fread(larger + file->size, 1, capacity - file->size, stream);
        if (file->size > max_octets) {
            return EFBIG;
        }
        if (file->size < capacity) {
            return ferror(stream) ? errno : 0;
        }
    }
}

bool octet_file_read(octet_file *file, const char *path, size_t max_octets) {
    *file = (octet_file){0};
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    if (stream == NULL) {
        snprintf(file->error, sizeof file->error, "%s", strerror(errno));
        return false;
    }
    int error = read_stream(file, stream, max_octets);
    if (stream != stdin) {
        fclose(stream);
    }
    if (error == 0) {
        return true;
    }
    free(file->octets);
    *file = (octet_file){0};
    if (error == EFBIG) {
        snprintf(file->error, sizeof file->error, "the file is larger than the limit of %zu MB",
                 max_octets >> 20);
    } else {
        snprintf(file->error, sizeof file->error, "%s", strerror(error));
    }
    return false;
}
