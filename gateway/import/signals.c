#include "gateway/import/signals.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_STEM_LENGTH = 52 /* Leaves room for a number. */
};

/* "FSoE" is one word, "InputChannel" two. */
static bool starts_word(const unsigned char *label, size_t i) {
    return i >= 2 && isupper(label[i]) && islower(label[i - 1]) && islower(label[i - 2]);
}

static size_t write_stem(const char *text, char *stem) {
    const unsigned char *label = (const unsigned char *)text;
    size_t length = 0;
    bool after_gap = false;
    for (size_t i = 0; label[i] != '\0' && length < MAX_STEM_LENGTH - 1; i++) {
        if (!isalnum(label[i])) {
            after_gap = true;
            continue;
        }
        if (length > 0 && (after_gap || starts_word(label, i))) {
            stem[length++] = '_';
        }
        stem[length++] = (char)tolower(label[i]);
        after_gap = false;
    }
    stem[length] = '\0';
    return length;
}

void import_name(import_job *job, const char *label, const char *fallback, const json_t *taken,
                 char name[IMPORT_NAME_SIZE]) {
    size_t length = write_stem(label, name);
    if (length == 0) {
        length = write_stem(fallback, name);
    }
    for (unsigned number = 2; json_object_get(taken, name) != NULL && import_spend(job, 10);
         number++) {
        snprintf(name + length, IMPORT_NAME_SIZE - length, "_%u", number);
    }
}

json_t *import_add_direction(import_job *job, json_t *connection, const char *direction,
                             uint32_t octets) {
    json_t *added =
        import_put(job, connection, direction, json_pack("{si}", "octets", (int)octets));
    return import_put(job, added, "signals", json_object());
}

static json_t *type_of(const import_signal *signal) {
    if (signal->bits == 1) {
        return json_string("bool");
    }
    if (signal->kind == IMPORT_REAL && (signal->bits == 32 || signal->bits == 64)) {
        return json_sprintf("f%u", signal->bits);
    }
    return json_sprintf("%c%u", signal->kind == IMPORT_SIGNED ? 'i' : 'u', signal->bits);
}

void import_add_signal(import_job *job, json_t *signals, const import_signal *signal) {
    char fallback[IMPORT_NAME_SIZE];
    char name[IMPORT_NAME_SIZE];
    snprintf(fallback, sizeof fallback, "bit_%u", signal->bit);
    import_name(job, signal->label, fallback, signals, name);
    import_put(job, signals, name,
               json_pack("{si so}", "bit", (int)signal->bit, "type", type_of(signal)));
}
