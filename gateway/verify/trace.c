#include "gateway/verify/trace.h"

#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char blanks[] = " \t";

static void add_header(trace *recording, char *after_hash) {
    char *key = after_hash + strspn(after_hash, blanks);
    char *key_end = key + strcspn(key, ": \t");
    char *colon = key_end + strspn(key_end, blanks);
    if (*colon == ':') {
        *key_end = '\0';
        recording->headers[recording->header_count++] =
            (trace_header){key, colon + 1 + strspn(colon + 1, blanks), recording->file.line_number};
    }
}

static const char *hex_defect(const char *text) {
    if (*text == '\0') {
        return "the frame has no octets";
    }
    return text[strspn(text, "0123456789abcdefABCDEF \t")] != '\0'
               ? "the frame holds a character that is not a hex digit"
               : "the frame has half an octet; each takes two hex digits";
}

/* Stores the frame's octets at *pool and moves that on. */
static bool add_frame(trace *recording, const char *line, uint8_t **pool) {
    trace_frame frame = {.octets = *pool, .line_number = recording->file.line_number};
    int sender = toupper((unsigned char)line[0]);
    const char *defect = NULL;
    if ((sender != 'M' && sender != 'S') || strchr(blanks, line[1]) == NULL) {
        defect = "expected 'M HEX', 'S HEX' or '# KEY: VALUE'";
    } else if (!hex_parse(line + 1, frame.octets, strlen(line) / 2, &frame.size) ||
               frame.size == 0) {
        defect = hex_defect(line + 1);
    }
    if (defect != NULL) {
        log_error("%s: line %zu: %s", recording->path, frame.line_number, defect);
        return false;
    }
    frame.from_master = sender == 'M';
    recording->frames[recording->frame_count++] = frame;
    *pool += frame.size;
    return true;
}

/* Of the lines that begin with one of the characters, after any blanks. */
static size_t count_lines(const char *text, const char *initials) {
    size_t count = 0;
    while (*(text += strspn(text, " \t\n")) != '\0') {
        count += strchr(initials, *text) != NULL;
        text += strcspn(text, "\n");
    }
    return count;
}

static bool parse(trace *recording) {
    const char *text = recording->file.text;
    recording->frames = calloc(count_lines(text, "MSms") + 1, sizeof *recording->frames);
    recording->headers = calloc(count_lines(text, "#") + 1, sizeof *recording->headers);
    recording->octets = malloc(recording->file.size / 2 + 1);
    if (recording->frames == NULL || recording->headers == NULL || recording->octets == NULL) {
        log_error("%s: not enough memory to read it", recording->path);
        return false;
    }
    uint8_t *pool = recording->octets;
    for (char *line; (line = text_file_next_line(&recording->file)) != NULL;) {
        if (line[0] == '#') {
            add_header(recording, line + 1);
        } else if (line[0] != '\0' && !add_frame(recording, line, &pool)) {
            return false;
        }
    }
    if (recording->frame_count == 0) {
        log_error("%s: there is no frame to check; expected lines 'M HEX' and 'S HEX'",
                  recording->path);
        return false;
    }
    return true;
}

bool trace_take_text(trace *recording, const void *octets, size_t size) {
    if (!text_file_decode(&recording->file, octets, size, TEXT_OR_WINDOWS_1252)) {
        log_error("%s: %s", recording->path, recording->file.error);
        return false;
    }
    return parse(recording);
}

void trace_free(trace *recording) {
    free(recording->frames);
    free(recording->headers);
    free(recording->octets);
    text_file_free(&recording->file);
    *recording = (trace){0};
}

void trace_option_name(const char *key, char *name, size_t capacity) {
    snprintf(name, capacity, "%s", key);
    for (char *gap = name; (gap = strchr(gap, '_')) != NULL;) {
        *gap = '-';
    }
}

bool trace_refuse(const trace *recording, const trace_header *header, const char *format, ...) {
    char cause[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (header->line_number > 0) {
        log_error("%s: line %zu: %s: %s", recording->path, header->line_number, header->key, cause);
    } else {
        char option[32];
        trace_option_name(header->key, option, sizeof option);
        log_error("--%s: %s", option, cause);
    }
    return false;
}

bool trace_find(const trace *recording, const char *key, const trace_header **header) {
    *header = NULL;
    for (size_t i = 0; i < recording->option_count; i++) {
        if (recording->options[i].value != NULL && strcmp(recording->options[i].key, key) == 0) {
            *header = &recording->options[i];
            return true;
        }
    }
    for (size_t i = 0; i < recording->header_count; i++) {
        const trace_header *candidate = &recording->headers[i];
        if (strcasecmp(candidate->key, key) != 0) {
            continue;
        }
        if (*header != NULL) {
            log_error("%s: line %zu: %s was already given in line %zu", recording->path,
                      candidate->line_number, key, (*header)->line_number);
            return false;
        }
        *header = candidate;
    }
    return true;
}

bool trace_number(const trace *recording, const char *key, uint32_t minimum, uint32_t maximum,
                  uint32_t *number) {
    const trace_header *header;
    if (!trace_find(recording, key, &header)) {
        return false;
    }
    if (header == NULL && recording->is_capture) {
        char option[32];
        trace_option_name(key, option, sizeof option);
        log_error("%s: a capture has no header, so --%s is needed", recording->path, option);
        return false;
    }
    if (header == NULL) {
        log_error("%s: %s is missing; add '# %s: NUMBER' above line %zu", recording->path, key, key,
                  recording->frames[0].line_number);
        return false;
    }
    uint64_t value;
    if (!number_parse(header->value, &value) || value < minimum || value > maximum) {
        return trace_refuse(recording, header,
                            "'%.40s' is not a whole number from %" PRIu32 " to %" PRIu32,
                            header->value, minimum, maximum);
    }
    *number = (uint32_t)value;
    return true;
}

bool trace_octets(const trace *recording, const char *key, uint8_t *octets, size_t capacity,
                  size_t *size) {
    const trace_header *header;
    *size = 0;
    if (!trace_find(recording, key, &header)) {
        return false;
    }
    if (header != NULL && !hex_parse(header->value, octets, capacity, size)) {
        return trace_refuse(recording, header, "expected at most %zu octets as pairs of hex digits",
                            capacity);
    }
    return true;
}

int trace_report_valid(const trace *recording) {
    printf("frames checked: %zu\nvalid\n", recording->frame_count);
    return EXIT_SUCCESS;
}

int trace_report_invalid(const trace *recording, size_t index, const char *cause,
                         const char *explanation) {
    size_t place = recording->frames[index].line_number;
    if (recording->is_capture && index == 0) {
        log_error("%s: no verdict: the capture must hold the connection's start, but its first "
                  "PDU, in frame %zu, is none with these settings: %s",
                  recording->path, place, explanation);
        return EXIT_UNUSABLE;
    }
    printf("%s %zu: %s\ninvalid at frame %zu: %s\n", recording->is_capture ? "frame" : "line",
           place, explanation, recording->is_capture ? place : index + 1, cause);
    return EXIT_FAULT;
}
