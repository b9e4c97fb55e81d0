#include "gateway/report/zip_stream.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

enum {
    LOCAL_HEADER = 0x04034B50,
    DATA_DESCRIPTOR = 0x08074B50,
    DIRECTORY_HEADER = 0x02014B50,
    DIRECTORY_END = 0x06054B50,
    VERSION_FOR_DEFLATE = 20,
    MADE_ON_UNIX = 3 << 8,
    SIZES_FOLLOW_DATA = 1 << 3,
    LEVEL = 3, /* The loop waits for it, and higher ones gain little on this text. */
    MEMORY_LEVEL = 8,
    FIRST_YEAR = 80, /* As in struct tm. */
};

static void put(web_buffer *to, size_t octet_count, uint64_t value) {
    to->failed |= value >> (8 * octet_count) != 0;
    for (size_t i = 0; i < octet_count; i++) {
        web_buffer_append(to, &(uint8_t){(uint8_t)(value >> (8 * i))}, 1);
    }
}

/* What a file's two headers share, up to its checksum. */
static void put_method_and_time(const zip_stream *self, web_buffer *to) {
    struct tm utc = {0};
    gmtime_r(&self->time, &utc);
    int year = MIN(MAX(utc.tm_year - FIRST_YEAR, 0), 127);
    put(to, 2, VERSION_FOR_DEFLATE);
    put(to, 2, SIZES_FOLLOW_DATA);
    put(to, 2, Z_DEFLATED);
    put(to, 2, (uint16_t)(utc.tm_hour << 11 | utc.tm_min << 5 | utc.tm_sec / 2));
    put(to, 2, (uint16_t)(year << 9 | (utc.tm_mon + 1) << 5 | utc.tm_mday));
}

static void put_checksum_and_sizes(const zip_stream *self, web_buffer *to) {
    put(to, 4, self->crc);
    put(to, 4, self->deflater.total_out);
    put(to, 4, self->deflater.total_in);
}

static void run_deflater(zip_stream *self, web_buffer *piece, int flush) {
    uint8_t room[4096];
    do {
        self->deflater.next_out = room;
        self->deflater.avail_out = sizeof room;
        piece->failed |= deflate(&self->deflater, flush) == Z_STREAM_ERROR;
        web_buffer_append(piece, room, sizeof room - self->deflater.avail_out);
    } while (self->deflater.avail_out == 0);
    self->deflater.next_out = NULL;
}

static void end_file(zip_stream *self, web_buffer *piece) {
    if (!self->in_file) {
        return;
    }
    run_deflater(self, piece, Z_FINISH);
    put(piece, 4, DATA_DESCRIPTOR);
    put_checksum_and_sizes(self, piece);

    web_buffer *entry = &self->directory;
    put(entry, 4, DIRECTORY_HEADER);
    put(entry, 2, MADE_ON_UNIX | VERSION_FOR_DEFLATE);
    put_method_and_time(self, entry);
    put_checksum_and_sizes(self, entry);
    put(entry, 2, strlen(self->name));
    put(entry, 4, 0); /* The sizes of an extra field and a comment. */
    put(entry, 4, 0); /* The disk, and internal attributes. */
    put(entry, 4, (uint32_t)(S_IFREG | S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH) << 16);
    put(entry, 4, self->file_start);
    web_buffer_text(entry, self->name);
    self->file_count++;
    deflateEnd(&self->deflater);
    self->in_file = false;
}

void zip_begin_file(zip_stream *self, web_buffer *piece, const char *name) {
    size_t before = piece->size;
    end_file(self, piece);
    snprintf(self->name, sizeof self->name, "%s", name);
    self->file_start = self->size + (piece->size - before);
    self->crc = 0;
    self->deflater = (z_stream){0};
    self->in_file = deflateInit2(&self->deflater, LEVEL, Z_DEFLATED, -MAX_WBITS, MEMORY_LEVEL,
                                 Z_DEFAULT_STRATEGY) == Z_OK;
    piece->failed |= !self->in_file;
    put(piece, 4, LOCAL_HEADER);
    put_method_and_time(self, piece);
    put_checksum_and_sizes(self, piece); /* All still 0. */
    put(piece, 2, strlen(self->name));
    put(piece, 2, 0); /* The size of an extra field. */
    web_buffer_text(piece, self->name);
    self->size += piece->size - before;
}

void zip_write(zip_stream *self, web_buffer *piece, const void *octets, size_t size) {
    size_t before = piece->size;
    if (size > 0) {
        self->crc = (uint32_t)crc32_z(self->crc, octets, size);
    }
    self->deflater.next_in = (Bytef *)octets;
    self->deflater.avail_in = (uInt)size;
    /* zlib writes nothing for a second flush in a row, unless another call has come between. */
    run_deflater(self, piece, Z_NO_FLUSH);
    run_deflater(self, piece, Z_SYNC_FLUSH);
    self->size += piece->size - before;
}

void zip_finish(zip_stream *self, web_buffer *piece) {
    size_t before = piece->size;
    end_file(self, piece);
    uint64_t directory_start = self->size + (piece->size - before);
    piece->failed |= self->directory.failed;
    web_buffer_append(piece, self->directory.octets, self->directory.size);
    put(piece, 4, DIRECTORY_END);
    put(piece, 4, 0); /* The numbers of this disk and the first. */
    put(piece, 2, self->file_count);
    put(piece, 2, self->file_count);
    put(piece, 4, self->directory.size);
    put(piece, 4, directory_start);
    put(piece, 2, 0); /* The size of a comment. */
}

void zip_free(zip_stream *self) {
    if (self->in_file) {
        deflateEnd(&self->deflater);
    }
    web_buffer_free(&self->directory);
}
