#include "gateway/support/text_file.h"

#include "gateway/support/octet_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    const char *mark;
    size_t mark_size;
} encoding;

/* UTF-32LE comes before UTF-16LE, whose mark is the start of its own. */
static const encoding marked_encodings[] = {
    {"UTF-32LE", "\xFF\xFE\0\0", 4}, {"UTF-32BE", "\0\0\xFE\xFF", 4}, {"UTF-8", "\xEF\xBB\xBF", 3},
    {"UTF-16LE", "\xFF\xFE", 2},     {"UTF-16BE", "\xFE\xFF", 2},
};

static encoding detect_encoding(const char *octets, size_t size) {
    for (size_t i = 0; i < sizeof marked_encodings / sizeof marked_encodings[0]; i++) {
        const encoding *candidate = &marked_encodings[i];
        if (size >= candidate->mark_size &&
            memcmp(octets, candidate->mark, candidate->mark_size) == 0) {
            return *candidate;
        }
    }
    /* All our formats begin with ASCII, which unmarked UTF-16 pairs with a zero octet. */
    if (size >= 2 && (octets[0] == 0) != (octets[1] == 0)) {
        return (encoding){.name = octets[0] == 0 ? "UTF-16BE" : "UTF-16LE"};
    }
    return (encoding){.name = "UTF-8"};
}

/* Returns an errno value. After EILSEQ, `file` has what came before the bad octet. */
static int convert(text_file *file, const char *from, const char *octets, size_t size) {
    /* No octet of the other encodings becomes more than three of UTF-8. */
    size_t room = strcmp(from, "UTF-8") == 0 ? size : 3 * size;
    text_file_free(file);
    file->text = malloc(room + 1);
    if (file->text == NULL) {
        return ENOMEM;
    }
    iconv_t converter = iconv_open("UTF-8", from);
    if ((intptr_t)converter == -1) {
        return errno;
    }
    char *input = (char *)octets;
    char *output = file->text;
    bool converted = size == 0 || iconv(converter, &input, &size, &output, &room) != (size_t)-1;
    iconv_close(converter);
    file->size = (size_t)(output - file->text);
    /* The C library lets the obsolete sequences beyond U+10FFFF pass. */
    for (size_t i = 0; i + 1 < file->size; i++) {
        const unsigned char *pair = (const unsigned char *)file->text + i;
        if (pair[0] > 0xF4 || (pair[0] == 0xF4 && pair[1] > 0x8F)) {
            file->size = i;
            converted = false;
        }
    }
    return converted ? 0 : EILSEQ;
}

static void unify_line_ends(text_file *file) {
    size_t kept = 0;
    bool after_return = false;
    for (size_t i = 0; i < file->size; i++) {
        char character = file->text[i];
        if (character == '\r') {
            file->text[kept++] = '\n';
        } else if (character != '\n' || !after_return) {
            file->text[kept++] = character;
        }
        after_return = character == '\r';
    }
    file->size = kept;
    file->text[kept] = '\0';
}

static size_t count_lines(const char *text) {
    size_t lines = 1;
    for (; (text = strchr(text, '\n')) != NULL; text++) {
        lines++;
    }
    return lines;
}

bool text_file_decode(text_file *file, const void *octets, size_t size, text_policy policy) {
    *file = (text_file){0};
    encoding found = detect_encoding(octets, size);
    const char *body = (const char *)octets + found.mark_size;
    int error = convert(file, found.name, body, size - found.mark_size);
    if (error == EILSEQ && policy == TEXT_OR_WINDOWS_1252 && found.mark_size == 0) {
        error = convert(file, "WINDOWS-1252", body, size);
        error = error == 0 || error == ENOMEM ? error : convert(file, "ISO-8859-1", body, size);
    }
    if (error != 0 && error != EILSEQ) {
        snprintf(file->error, sizeof file->error, "cannot read it as %s: %s", found.name,
                 strerror(error));
        file->lacks_memory = error == ENOMEM;
        text_file_free(file);
        return false;
    }
    unify_line_ends(file);
    if (strlen(file->text) != file->size) {
        snprintf(file->error, sizeof file->error, "line %zu: a NUL octet; this is not a text file",
                 count_lines(file->text));
    } else if (error != 0) {
        snprintf(file->error, sizeof file->error,
                 "line %zu: a character that is not valid %s; save the file as UTF-8",
                 count_lines(file->text), found.name);
    } else {
        return true;
    }
    text_file_free(file);
    return false;
}

bool text_file_read(text_file *file, const char *path, size_t max_octets, text_policy policy) {
    octet_file whole;
    if (!octet_file_read(&whole, path, max_octets)) {
        *file = (text_file){0};
        snprintf(file->error, sizeof file->error, "%s", whole.error);
        return false;
    }
    bool decoded = text_file_decode(file, whole.octets, whole.size, policy);
    free(whole.octets);
    return decoded;
}

char *text_file_next_line(text_file *file) {
    if (file->next_offset >= file->size) {
        return NULL;
    }
    char *line = file->text + file->next_offset;
    size_t length = strcspn(line, "\n");
    file->next_offset += length + 1;
    file->line_number++;
    while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\t')) {
        length--;
    }
    line[length] = '\0';
    return line + strspn(line, " \t");
}

void text_file_free(text_file *file) {
    free(file->text);
    file->text = NULL;
    file->size = 0;
}
