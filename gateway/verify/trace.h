/* A recorded exchange between a master and a slave, of any protocol:
 *
 *     # key: value
 *     M 2a0000c42d0000
 *     S 2a0000c42d0000
 *
 * Blank lines, other lines that begin with # and keys that nobody asks for are comments. A function
 * that returns false has written the file, the line and the cause to standard error. */
#ifndef GATEWAY_VERIFY_TRACE_H
#define GATEWAY_VERIFY_TRACE_H

#include "gateway/support/text_file.h"

#include <stdint.h>

typedef struct {
    bool from_master;
    uint8_t *octets;
    size_t size;        /* At least 1. */
    size_t line_number; /* In a capture, the number of the frame that carried it. */
} trace_frame;

typedef struct {
    const char *key;
    const char *value;
    size_t line_number; /* 0 for an option. */
} trace_header;

typedef struct {
    const char *path;
    trace_frame *frames;
    size_t frame_count; /* At least 1. */
    trace_header *headers;
    size_t header_count;
    const trace_header *options; /* Those that have a value win over the header. */
    size_t option_count;
    bool is_capture;
    text_file file;
    uint8_t *octets;
} trace;

/* Reads a text into a trace that is zeroed but for its path and options. Free it in any case. */
bool trace_take_text(trace *recording, const void *octets, size_t size);
void trace_free(trace *recording);

/* The option that stands for a key, without its dashes. */
void trace_option_name(const char *key, char *name, size_t capacity);

/* Says what is wrong with a value, and where it came from. Always false. */
__attribute__((format(printf, 3, 4))) bool
trace_refuse(const trace *recording, const trace_header *header, const char *format, ...);

/* Sets *header to the key's line, or to NULL if there is none. False if there are two. */
bool trace_find(const trace *recording, const char *key, const trace_header **header);

/* A number that must be there. */
bool trace_number(const trace *recording, const char *key, uint32_t minimum, uint32_t maximum,
                  uint32_t *number);

/* Octets in hex; none if the key is absent. */
bool trace_octets(const trace *recording, const char *key, uint8_t *octets, size_t capacity,
                  size_t *size);

/* Print the last line of `safespan verify` and return its exit status. `index` counts from 0. A
 * capture whose very first PDU is out of place has missed the start, and gets no verdict. */
int trace_report_valid(const trace *recording);
int trace_report_invalid(const trace *recording, size_t index, const char *cause,
                         const char *explanation);

#endif
