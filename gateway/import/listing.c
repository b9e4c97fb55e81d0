#include "gateway/import/listing.h"

#include <ctype.h>
#include <string.h>

static const char *text_of(const json_t *object, const char *key) {
    return json_string_value(json_object_get(object, key));
}

static long long number_of(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

/* A vendor's text may hold characters that would steer the terminal. */
static void print_label(const char *text, FILE *stream) {
    for (; *text != '\0'; text++) {
        fputc(iscntrl((unsigned char)*text) ? ' ' : *text, stream);
    }
}

static void print_direction(const json_t *connection, const char *key, FILE *stream) {
    const json_t *direction = json_object_get(connection, key);
    if (direction == NULL) {
        return;
    }
    long long octets = number_of(direction, "octets");
    fprintf(stream, "    %s %lld octet%s\n", key, octets, octets == 1 ? "" : "s");
    const char *name = NULL;
    json_t *signal = NULL;
    json_object_foreach(json_object_get(direction, "signals"), name, signal) {
        fprintf(stream, "      bit %-4lld %-5s %s\n", number_of(signal, "bit"),
                text_of(signal, "type"), name);
    }
}

static void print_parameter(const json_t *parameter, FILE *stream) {
    fprintf(stream, "    parameter %s = %lld (%lld to %lld, default %lld)\n",
            text_of(parameter, "name"), number_of(parameter, "value"),
            number_of(parameter, "minimum"), number_of(parameter, "maximum"),
            number_of(parameter, "default"));
    const json_t *choices = json_object_get(parameter, "choices");
    for (size_t i = 0; i < json_array_size(choices); i++) {
        fprintf(stream, "      %lld: ", number_of(json_array_get(choices, i), "value"));
        print_label(text_of(json_array_get(choices, i), "name"), stream);
        fputc('\n', stream);
    }
}

static void print_connection(json_t *connection, const json_t *parameters, FILE *stream) {
    const char *name = text_of(connection, "name");
    fprintf(stream, "  connection %s\n", name);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(connection, key, value) {
        if (json_is_integer(value)) {
            fprintf(stream, "    %s %lld\n", key, (long long)json_integer_value(value));
        } else if (json_string_length(value) > 0 && strcmp(key, "name") != 0) {
            fprintf(stream, "    %s %s\n", key, json_string_value(value));
        }
    }
    print_direction(connection, "receive", stream);
    print_direction(connection, "send", stream);
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        if (strcmp(text_of(json_array_get(parameters, i), "connection"), name) == 0) {
            print_parameter(json_array_get(parameters, i), stream);
        }
    }
}

static void print_device(const json_t *device, FILE *stream) {
    print_label(text_of(device, "name"), stream);
    fprintf(stream, ": vendor 0x%llX, product code 0x%08llX, revision 0x%08llX\n",
            (unsigned long long)number_of(device, "vendor_id"),
            (unsigned long long)number_of(device, "product_code"),
            (unsigned long long)number_of(device, "revision"));
    if (*text_of(device, "note") != '\0') {
        fputs("  note: ", stream);
        print_label(text_of(device, "note"), stream);
        fputc('\n', stream);
    }
    size_t i = 0;
    json_t *item = NULL;
    json_array_foreach(json_object_get(device, "modules"), i, item) {
        fprintf(stream,
                "  safety module 0x%08llX, %s: ", (unsigned long long)number_of(item, "ident"),
                json_is_true(json_object_get(item, "fitted")) ? "fitted" : "also fits");
        print_label(text_of(item, "name"), stream);
        fputc('\n', stream);
    }
    json_array_foreach(json_object_get(device, "connections"), i, item) {
        print_connection(item, json_object_get(device, "parameters"), stream);
    }
}

void import_print_listing(const json_t *result, FILE *stream) {
    const json_t *devices = json_object_get(result, "devices");
    for (size_t i = 0; i < json_array_size(devices); i++) {
        fputs(i > 0 ? "\n" : "", stream);
        print_device(json_array_get(devices, i), stream);
    }
}
