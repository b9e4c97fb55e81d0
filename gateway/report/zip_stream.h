/* Writes a ZIP archive from front to back, in pieces, with zlib's compression. It never seeks and
 * holds no file in memory, so an archive can be sent while the disk is full. No ZIP64: beyond 4 GiB
 * or 65 535 files it fails. Any failure, of memory too, makes the piece fail. */
#ifndef GATEWAY_REPORT_ZIP_STREAM_H
#define GATEWAY_REPORT_ZIP_STREAM_H

#include "web/buffer.h"

#include <stdint.h>
#include <time.h>
#include <zlib.h>

enum {
    ZIP_NAME_SIZE = 96
};

/* Zeroed at first, but for `time`. */
typedef struct {
    time_t time; /* Of every file. */
    uint64_t size;
    uint32_t file_count;
    web_buffer directory;
    bool in_file;
    char name[ZIP_NAME_SIZE];
    uint64_t file_start;
    uint32_t crc;
    z_stream deflater;
} zip_stream;

/* Ends the file before it. */
void zip_begin_file(zip_stream *self, web_buffer *piece, const char *name);

/* Adds at least one octet to the piece. */
void zip_write(zip_stream *self, web_buffer *piece, const void *octets, size_t size);

void zip_finish(zip_stream *self, web_buffer *piece);
void zip_free(zip_stream *self);

#endif
