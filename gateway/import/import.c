#define ZLIB_CONST
#include "gateway/import/import.h"

#include "gateway/import/eds.h"
#include "gateway/import/esi.h"
#include "gateway/import/settings.h"
#include "gateway/support/number.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = MAX_WBITS + 16, /* zlib's way to ask for the gzip wrapper. */
    FIRST_UNPACKED_OCTETS = 64 * 1024,
};

bool import_choose_modules(import_choices *choices, const char *list) {
    do {
        char word[24] = "";
        list += strspn(list, " ");
        size_t length = strcspn(list, ",");
        if (length >= sizeof word || choices->module_count == IMPORT_MAX_MODULES) {
            return false;
        }
        memcpy(word, list, length);
        list += length;
        if (strncmp(word, "#x", 2) == 0) {
            word[0] = '0';
        }
        uint64_t ident = 0;
        if (!number_parse(word, &ident) || ident > UINT32_MAX) {
            return false;
        }
        choices->modules[choices->module_count++] = (uint32_t)ident;
    } while (*list++ == ',');
    return true;
}

static bool starts_with(const void *octets, size_t size, const char *mark) {
    return size >= strlen(mark) && memcmp(octets, mark, strlen(mark)) == 0;
}

static bool decode(import_job *job, text_file *file, const void *octets, size_t size) {
    if (!text_file_decode(file, octets, size, TEXT_OR_WINDOWS_1252)) {
        return import_fail(job, 0, "%s", file->error);
    }
    return true;
}

static bool make_room(import_job *job, z_stream *stream, uint8_t **unpacked, size_t *capacity) {
    if (*capacity > IMPORT_MAX_OCTETS) {
        return import_fail(job, 0, "unpacked, the file is larger than the limit of %zu MB",
                           IMPORT_MAX_OCTETS >> 20);
    }
    size_t larger_capacity = MIN(2 * *capacity + FIRST_UNPACKED_OCTETS, IMPORT_MAX_OCTETS + 1);
    uint8_t *larger = realloc(*unpacked, larger_capacity);
    if (larger == NULL) {
        return import_fail(job, 0, "not enough memory to unpack the file");
    }
    stream->next_out = larger + *capacity;
    stream->avail_out = (uInt)(larger_capacity - *capacity);
    *unpacked = larger;
    *capacity = larger_capacity;
    return true;
}

/* A gzip file may have several members, and zeros after the last. */
static bool unpack(import_job *job, z_stream *stream, uint8_t **unpacked) {
    size_t capacity = 0;
    int status = Z_OK;
    while ((stream->avail_out > 0 || make_room(job, stream, unpacked, &capacity)) &&
           status == Z_OK) {
        status = inflate(stream, Z_NO_FLUSH);
        if (status == Z_STREAM_END && stream->avail_in > 0 && *stream->next_in != 0) {
            status = inflateReset(stream);
        }
    }
    if (status == Z_MEM_ERROR) {
        import_fail(job, 0, "not enough memory to unpack the file");
    } else if (status != Z_STREAM_END) {
        import_fail(job, 0, "the gzip file is damaged: %s",
                    stream->msg != NULL ? stream->msg : "it is truncated");
    }
    return !job->failed;
}

static bool decode_gzip(import_job *job, text_file *file, const void *octets, size_t size) {
    z_stream stream = {.next_in = octets, .avail_in = (uInt)size};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK) {
        return import_fail(job, 0, "not enough memory to unpack the file");
    }
    uint8_t *unpacked = NULL;
    bool decoded = unpack(job, &stream, &unpacked) &&
                   decode(job, file, unpacked, (size_t)(stream.next_out - unpacked));
    inflateEnd(&stream);
    free(unpacked);
    return decoded;
}

static bool read_text(import_job *job, text_file *file, const void *octets, size_t size) {
    if (size > IMPORT_MAX_OCTETS) {
        return import_fail(job, 0, "the file is larger than the limit of %zu MB",
                           IMPORT_MAX_OCTETS >> 20);
    }
    if (starts_with(octets, size, "PK\3\4")) {
        return import_fail(job, 0, "this is a zip archive; unpack it and import the file inside");
    }
    if (starts_with(octets, size, "\x1F\x8B")) {
        return decode_gzip(job, file, octets, size);
    }
    return decode(job, file, size > 0 ? octets : "", size);
}

static json_t *read_devices(import_job *job, text_file *file) {
    const import_choices *choices = job->choices;
    char first = file->text[strspn(file->text, " \t\n")];
    bool is_xml = first == '<';
    json_t *result = json_pack("{ss ss}", "format", is_xml ? "esi" : "eds", "device_list",
                               is_xml ? "devices" : "nodes");
    json_t *devices = import_put(job, result, "devices", json_array());
    if (first == '\0') {
        import_fail(job, 1, "the file is empty");
    } else if (is_xml && choices->node_id != 0) {
        import_fail(job, 0, "a node-ID is for EDS and DCF files, but this is XML");
    } else if (is_xml) {
        esi_import(job, file, devices);
    } else if (choices->module_count > 0 || choices->device != NULL) {
        import_fail(job, 0, "only an ESI file has modules and devices to choose from");
    } else {
        eds_import(job, file, devices);
    }
    import_apply_settings(job, devices);
    return result;
}

json_t *import_devices(const void *octets, size_t size, const import_choices *choices,
                       char error[IMPORT_ERROR_SIZE]) {
    error[0] = '\0';
    import_job job = {.choices = choices, .error = error};
    text_file file = {0};
    read_text(&job, &file, octets, size);
    json_t *result = file.text != NULL ? read_devices(&job, &file) : NULL;
    text_file_free(&file);
    arena_free(&job.memory);
    if (job.failed) {
        json_decref(result);
        return NULL;
    }
    return result;
}
