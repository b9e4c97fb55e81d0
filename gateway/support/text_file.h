/* The one place where files that users bring become text: UTF-8 with LF line ends, whether they
 * were saved with a byte-order mark, as UTF-16 or UTF-32, or with CRLF or CR. */
#ifndef GATEWAY_SUPPORT_TEXT_FILE_H
#define GATEWAY_SUPPORT_TEXT_FILE_H

#include <stdbool.h>
#include <stddef.h>

/* What to do with octets that are not UTF-8 in a file that has no byte-order mark. */
typedef enum {
    TEXT_STRICT,         /* Refuse the file: a guess could change a name. */
    TEXT_OR_WINDOWS_1252 /* For formats in which such octets can only be in comments and labels. */
} text_policy;

typedef struct {
    char *text; /* Terminated, and without any other NUL. */
    size_t size;
    char error[160];    /* After a failure: the cause, with the line if there is one. */
    bool lacks_memory;  /* That cause says nothing about the text. */
    size_t line_number; /* Of the line that text_file_next_line returned last, from 1. */
    size_t next_offset;
} text_file;

/* Reads `path`, or standard input for "-". After a failure there is nothing to free. */
bool text_file_read(text_file *file, const char *path, size_t max_octets, text_policy policy);

/* The same for octets that are in memory already. */
bool text_file_decode(text_file *file, const void *octets, size_t size, text_policy policy);

/* The next line without the blanks around it, or NULL at the end. Cuts `text` up as it goes. */
char *text_file_next_line(text_file *file);

void text_file_free(text_file *file);

#endif
