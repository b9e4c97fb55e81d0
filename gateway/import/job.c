#include "gateway/import/job.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_STEPS = 400 * 1000 * 1000,
    STEPS_PER_VALUE = 1000, /* Of the result, which holds memory until the end. */
    MAX_NOTE_OCTETS = 4000,
};

bool import_fail(import_job *job, size_t line, const char *format, ...) {
    if (job->failed) {
        return false;
    }
    job->failed = true;
    size_t used =
        line > 0 ? (size_t)snprintf(job->error, IMPORT_ERROR_SIZE, "line %zu: ", line) : 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(job->error + used, IMPORT_ERROR_SIZE - used, format, arguments);
    va_end(arguments);
    /* Quotations from the file may hold control characters, or end in half a character. */
    for (char *next = job->error; *next != '\0'; next++) {
        if ((unsigned char)*next < ' ' || (unsigned char)*next > '~') {
            *next = '?';
        }
    }
    return false;
}

static void *fail_for_memory(import_job *job) {
    import_fail(job, 0, "not enough memory to read the file");
    return NULL;
}

void *import_alloc(import_job *job, size_t count, size_t item_size) {
    void *items = arena_alloc(&job->memory, count, item_size);
    return items != NULL ? items : fail_for_memory(job);
}

bool import_spend(import_job *job, size_t steps) {
    if (!job->failed && (job->spent += steps) > MAX_STEPS) {
        import_fail(job, 0, "the file describes too much to import at once; choose one device");
    }
    return !job->failed;
}

json_t *import_put(import_job *job, json_t *object, const char *key, json_t *value) {
    import_spend(job, STEPS_PER_VALUE);
    return json_object_set_new(object, key, value) == 0 ? value : fail_for_memory(job);
}

json_t *import_append(import_job *job, json_t *list, json_t *value) {
    import_spend(job, STEPS_PER_VALUE);
    return json_array_append_new(list, value) == 0 ? value : fail_for_memory(job);
}

void import_note(import_job *job, json_t *device, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    json_t *sentence = json_vsprintf(format, arguments);
    va_end(arguments);
    const char *added = json_string_value(sentence);
    const char *note = json_string_value(json_object_get(device, "note"));
    if (added == NULL || note == NULL) {
        fail_for_memory(job);
    } else if (strlen(note) < MAX_NOTE_OCTETS && strstr(note, added) == NULL) {
        import_put(job, device, "note", json_sprintf("%s%s%s", note, *note ? " " : "", added));
    }
    json_decref(sentence);
}

json_t *import_add_device(import_job *job, json_t *devices, const import_identity *identity) {
    return import_append(job, devices,
                         json_pack("{ss sI sI sI ss s{} s[] s[] s[]}", "name", identity->name,
                                   "vendor_id", (json_int_t)identity->vendor_id, "product_code",
                                   (json_int_t)identity->product_code, "revision",
                                   (json_int_t)identity->revision, "note", "", "device",
                                   "connections", "parameters", "modules"));
}

json_t *import_hex(uint32_t number, int digits) {
    return json_sprintf("0x%0*" PRIX32, digits, number);
}
